package filterbank

import (
	"math"

	"github.com/pdstation/pdstation/analysis/internal/fft"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"gonum.org/v1/gonum/floats"
)

const (
	maxDecimation = 32
	// A decimated filter is flat up to passShare of its band, and rolls off to
	// nothing at the edge, which leaves room to interpolate between its outputs.
	passShare = 0.7
	// bandLoss is the share of a template's energy over noise that may be given
	// up to narrow its band: 0.05 dB.
	bandLoss = 0.012
	// guard is the samples by which the roll-off and the interpolation reach further.
	guard = 6 * maxDecimation
)

// filter is one template's matched filter. Its output peaks at the template's centre.
type filter struct {
	response   fft.Response
	plan       *fft.Plan // shared by the filters of one decimation
	decimation int
	origin     float64 // s from the centre to the instant reported
	sigma      float64 // of the amplitude
	bandwidth  float64 // rms, in radians per sample
	// straddle is the least share of a peak that the nearest output sample shows.
	straddle float32
	// lobes bounds the output at each distance from a peak of one, in decimated samples.
	lobes []float32
}

// lobe returns the bound at a distance in input samples.
func (f *filter) lobe(distance float64) float32 {
	if i := int(distance) / f.decimation; i < len(f.lobes) {
		return f.lobes[i]
	}
	return 0
}

// designer holds what the filters of a bank have in common.
type designer struct {
	Options
	n        int
	reach    int // samples by which a filter outlasts its template on either side
	interval float64
	// weight is one over the noise's variance per bin, as the whitener has it,
	// and variance is what was measured.
	weight, variance []float64
	plans            map[int]*fft.Plan
	re, im           []float32
}

func newDesigner(s *noise.Spectrum, span int, o Options) *designer {
	whitener := s.Whitener()
	d := &designer{Options: o, reach: len(whitener) + guard, interval: s.Interval, plans: map[int]*fft.Plan{}}
	// Longer blocks waste less on their overlap, but fall out of the cache.
	d.n = fft.Len(4 * (span + 2*d.reach + 2*maxDecimation))
	d.re, d.im = make([]float32, d.n), make([]float32, d.n)
	for k, a := range d.spectrum(whitener, 0) {
		d.weight = append(d.weight, squared(a))
		d.variance = append(d.variance, s.At(float64(k)/float64(d.n)/s.Interval)/(2*s.Interval))
	}
	return d
}

func (d *designer) newPlan(n int) *fft.Plan {
	if d.Portable {
		return fft.NewPortable(n)
	}
	return fft.New(n)
}

// plan returns the plan that the filters of one length share.
func (d *designer) plan(n int) *fft.Plan {
	if d.plans[n] == nil {
		d.plans[n] = d.newPlan(n)
	}
	return d.plans[n]
}

// spectrum returns the lower half of the transform of x, with x[centre] at time zero.
func (d *designer) spectrum(x []float64, centre int) []complex128 {
	clear(d.re)
	clear(d.im)
	peak := floats.Norm(x, math.Inf(1))
	for i, v := range x {
		d.re[(i-centre+d.n)%d.n] = float32(v / peak)
	}
	d.plan(d.n).Forward(d.re, d.im)
	out := make([]complex128, d.n/2)
	for k := range out {
		out[k] = complex(float64(d.re[k])*peak, float64(d.im[k])*peak)
	}
	return out
}

func squared(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

func centreOf(x []float64) int {
	low, high := floats.MinIdx(x), floats.MaxIdx(x)
	if -x[low] > x[high] {
		return low
	}
	return high
}

// rollOff is the gain at a share of a decimated filter's band.
func rollOff(share float64) float64 {
	u := min(max((1-share)/(1-passShare), 0), 1)
	return u * u * (3 - 2*u)
}

// decimation returns the most by which a band can be narrowed, given each bin's
// signal over noise.
func (d *designer) decimation(merit []float64) int {
	total := floats.Sum(merit)
	decimation := 1
	for !d.FullBand && decimation < maxDecimation {
		// What is left of the ratio behind a gain g is (Σg·m)²/Σg²·m.
		var signal, variance float64
		band := merit[:len(merit)/(2*decimation)]
		for k, m := range band {
			g := rollOff(float64(k) / float64(len(band)))
			signal, variance = signal+g*m, variance+g*g*m
		}
		if !(signal*signal >= (1-bandLoss)*total*variance) {
			break
		}
		decimation *= 2
	}
	return decimation
}

// design returns a template's filter, whose side lobes are followed for span samples.
func (d *designer) design(t Template, span int) (filter, bool) {
	centre := centreOf(t.Samples)
	gains := d.spectrum(t.Samples, centre)
	merit := make([]float64, len(gains))
	for k, s := range gains {
		merit[k] = squared(s) * d.weight[k]
	}
	f := filter{decimation: d.decimation(merit), origin: t.Origin - float64(centre)*d.interval}
	gains, merit = gains[:len(gains)/f.decimation], merit[:len(gains)/f.decimation]
	var signal, variance, moment float64
	for k, s := range gains {
		g := 1.0
		if f.decimation > 1 {
			g = rollOff(float64(k) / float64(len(gains)))
		}
		gains[k] = complex(real(s)*d.weight[k]*g, -imag(s)*d.weight[k]*g)
		merit[k] *= g
		sides := float64(min(k+1, 2)) / float64(d.n)
		omega := 2 * math.Pi * float64(k) / float64(d.n)
		signal += sides * merit[k]
		variance += sides * squared(gains[k]) * d.variance[k]
		moment += sides * merit[k] * omega * omega
	}
	f.sigma, f.bandwidth = math.Sqrt(variance)/signal, math.Sqrt(moment/signal)
	if !(f.sigma > 0) || math.IsInf(f.sigma, 0) {
		return f, false
	}
	scale := complex(1/(math.Sqrt(variance)*float64(d.n)), 0)
	for k := range gains {
		gains[k] *= scale
	}
	f.response, f.plan = fft.NewResponse(gains), d.plan(2*len(gains))
	// The mean of cos(ω·τ) over the band is at least 1 - (ω·τ)²/2.
	f.straddle = float32(max(1-math.Pow(f.bandwidth*float64(f.decimation)/2, 2)/2, 0.6))
	f.lobes = d.lobes(merit, span/f.decimation)
	return f, true
}

// lobes returns the envelope of a filter's answer to its own template, as a
// share of the peak, made to fall steadily.
func (d *designer) lobes(merit []float64, count int) []float32 {
	n := 2 * len(merit)
	re, im := d.re[:n], d.im[:n]
	clear(re)
	clear(im)
	total := floats.Sum(merit)
	for k, m := range merit {
		re[k] = float32(m / total)
	}
	d.plan(n).Forward(re, im)
	lobes := make([]float32, count)
	var highest float32
	for i := count - 1; i >= 0; i-- {
		highest = max(highest, re[i]*re[i]+im[i]*im[i])
		lobes[i] = float32(math.Sqrt(float64(highest)))
	}
	return lobes
}
