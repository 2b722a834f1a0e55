package singleended

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/fft"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/si"
)

const (
	// lead is how many samples of a pattern come before its first pulse.
	lead = 96
	// bandNoise is the variance that the band's taper leaves of unit white noise.
	bandNoise = 0.46
	// maxPeriod bounds a pattern's length on the grid, and maxBlock in a record's own samples.
	maxPeriod = 1 << 13
	maxBlock  = 1 << 22
)

// A spectrum has one value for each bin of a grid, and nothing at 0 Hz.
type spectrum = []complex128

// grid is the time and frequency axis on which patterns are compared. It is
// coarser on a longer cable, so the work for a pulse is the same on any. Times
// on it are in its own samples.
type grid struct {
	interval   float64 // s, of the records
	decimation int
	n          int     // samples in a period, which outlasts a train of echoes
	bins       int     // a third of n, which leaves room to interpolate
	trip       float64 // samples to the far end and back, by the datasheet

	plan, fine, block *fft.Plan
	re, im            []float32
}

func newGrid(c analysis.Circuit, interval float64) (*grid, error) {
	trip := 2 * c.Delay(c.Length())
	period := 2.5*trip + min(60*trip, 72e-6)
	switch {
	case !(trip >= 12*interval):
		return nil, fmt.Errorf("an echo returns within %s, too soon for samples %s apart: sample faster", si.Format(trip, "s"), si.Format(interval, "s"))
	case !(period/interval <= maxBlock):
		return nil, fmt.Errorf("samples %s apart are too fine for echoes %s apart: sample more slowly", si.Format(interval, "s"), si.Format(trip, "s"))
	}
	g := &grid{interval: interval, decimation: 1}
	for period/g.step() > maxPeriod || c.Sensor.HighCut > 0 && 9*c.Sensor.HighCut*g.step() < 1 && trip > 200*g.step() {
		g.decimation *= 2
	}
	g.n = fft.Len(max(int(period/g.step()), 1024, 4096/g.decimation))
	g.bins, g.trip = g.n/3, trip/g.step()
	g.plan, g.fine, g.block = fft.New(g.n), fft.New(2*g.n), fft.New(g.n*g.decimation)
	g.re, g.im = make([]float32, 2*g.n), make([]float32, 2*g.n)
	return g, nil
}

// step returns the seconds between the grid's samples.
func (g *grid) step() float64 { return g.interval * float64(g.decimation) }

func (g *grid) frequency(k int) float64 { return float64(k) / (float64(g.n) * g.step()) }

// omega returns a bin's frequency in radians per sample.
func (g *grid) omega(k int) float64 { return 2 * math.Pi * float64(k) / float64(g.n) }

func (g *grid) spectrum() spectrum { return make(spectrum, g.bins) }

// delay moves a spectrum later by some samples.
func (g *grid) delay(s spectrum, samples float64) {
	turn, step := complex(1, 0), cmplx.Rect(1, -g.omega(1)*samples)
	for k := range s {
		s[k] *= turn
		turn *= step
	}
}

// waves turns two spectra into one period each of their signals. The second may
// be nil. Where x has twice the period's length, it gets half samples too.
func (g *grid) waves(x, y []float64, a, b spectrum) {
	plan, n := g.plan, len(x)
	if n > g.n {
		plan = g.fine
	}
	re, im := g.re[:n], g.im[:n]
	clear(re)
	clear(im)
	for k := 1; k < g.bins; k++ {
		u, v := a[k], complex128(0)
		if b != nil {
			v = b[k]
		}
		re[k], im[k] = float32(real(u)-imag(v)), float32(imag(u)+real(v))
		re[n-k], im[n-k] = float32(real(u)+imag(v)), float32(real(v)-imag(u))
	}
	plan.Forward(im, re) // the inverse, but for its scale
	scale := 1 / float64(g.n)
	for i := range x {
		x[i] = float64(re[i]) * scale
	}
	for i := range y {
		y[i] = float64(im[i]) * scale
	}
}

// A curve is a period of a signal in half samples, which is fine enough to interpolate.
type curve []float64

func (g *grid) curve(s spectrum) curve {
	x := make(curve, 2*g.n)
	g.waves(x, nil, s, nil)
	return x
}

// at returns the value at any time, by a cubic.
func (x curve) at(samples float64) float64 {
	floor := math.Floor(2 * samples)
	i, u, mask := int(floor), 2*samples-floor, len(x)-1
	a, b, c, d := x[(i-1)&mask], x[i&mask], x[(i+1)&mask], x[(i+2)&mask]
	return b + u*(c-a/3-b/2-d/6+u*((a+c)/2-b+u*((d-a)/6+(b-c)/2)))
}

func (g *grid) wave(s spectrum) []float64 {
	x := make([]float64, g.n)
	g.waves(x, nil, s, nil)
	return x
}

// transform is the inverse of wave, for up to a period of samples.
func (g *grid) transform(dst spectrum, x []float64) spectrum {
	clear(g.re)
	clear(g.im)
	for i, v := range x {
		g.re[i] = float32(v)
	}
	g.plan.Forward(g.re[:g.n], g.im[:g.n])
	for k := 1; k < g.bins; k++ {
		dst[k] = complex(float64(g.re[k]), float64(g.im[k]))
	}
	return dst
}

// whitening returns the filter that takes volts to the grid, where noise is
// white and of unit density. It notches carriers and tapers to the band's edge.
func (g *grid) whitening(s *noise.Spectrum) spectrum {
	re, im := make([]float32, g.block.Len()), make([]float32, g.block.Len())
	for i, tap := range s.Whitener() {
		re[i] = float32(tap)
	}
	g.block.Forward(re, im)
	gain := g.spectrum()
	for k := 1; k < g.bins; k++ {
		taper := math.Pow(math.Cos(math.Pi*max(float64(k)/float64(g.bins)-0.5, 0)), 2)
		gain[k] = complex(float64(re[k]), float64(im[k])) * complex(taper*math.Sqrt(float64(g.decimation)), 0)
	}
	return gain
}

// filter passes a record's samples through a gain and onto the grid.
func (g *grid) filter(x []float32, gain spectrum, s *noise.Spectrum) []float64 {
	d, size := g.decimation, g.block.Len()
	after := g.n / 16
	before := len(s.Whitener())/d + after
	hop := g.n - before - after
	out := make([]float64, len(x)/d)
	padded := make([]float32, (len(out)+2*hop)*d+size)
	copy(padded[before*d:], x)
	s.Continue(padded[:before*d], padded[before*d+len(x):][:after*d], x)
	gains := make([]complex128, g.n/2)
	copy(gains, gain)
	response := fft.NewResponse(gains)
	for start := 0; start < len(out); start += 2 * hop {
		g.block.Load(padded[start*d:][:size], padded[(start+hop)*d:][:size])
		g.plan.Filter(g.block, response)
		g.plan.Read(g.re[:g.n], g.im[:g.n], 0)
		for block, y := range [][]float32{g.im, g.re} {
			part := out[min(start+block*hop, len(out)):min(start+(block+1)*hop, len(out))]
			for i := range part {
				part[i] = float64(y[before+i]) / float64(size)
			}
		}
	}
	return out
}

func square(v float64) float64 { return v * v }

func squared(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

func scaled(v complex128, by float64) complex128 { return complex(real(v)*by, imag(v)*by) }

// quotient is a/b without the guards against overflow, which triple its cost.
func quotient(a, b complex128) complex128 { return scaled(a*cmplx.Conj(b), 1/squared(b)) }

// exponential gives exp(x) for a series of x that is nearly evenly spaced, as a
// cable's γ is from bin to bin, for a few products each.
type exponential struct{ x, step, value, growth complex128 }

func newExponential() exponential { return exponential{value: 1, growth: 1} }

func (e *exponential) next(x complex128) complex128 {
	step := x - e.x
	if d := step - e.step; squared(d) < 1e-8 {
		e.growth *= 1 + d*(1+d*(0.5+scaled(d, 1.0/6)))
		e.value *= e.growth
	} else {
		e.growth, e.value = cmplx.Exp(step), cmplx.Exp(x)
	}
	e.x, e.step = x, step
	return e.value
}

// smoothRatio returns a/b averaged over reach bins to either side. It falls to
// zero where b is weak against its own mean.
func smoothRatio(a, b spectrum, reach int) spectrum {
	var mean float64
	for _, v := range b {
		mean += squared(v) / float64(len(b))
	}
	ratio := make(spectrum, len(a))
	for k := range ratio {
		var cross complex128
		power := 2e-3 * mean * float64(reach)
		for j := max(k-reach, 0); j < min(k+reach+1, len(a)); j++ {
			weight := 1 - math.Abs(float64(j-k))/float64(reach+1)
			cross, power = cross+scaled(a[j]*cmplx.Conj(b[j]), weight), power+weight*squared(b[j])
		}
		ratio[k] = scaled(cross, 1/power)
	}
	return ratio
}
