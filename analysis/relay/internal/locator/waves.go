package locator

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// Times here are in cycles of the mains.
const (
	// bandLimit is the highest harmonic at which the cable model is trusted.
	bandLimit = 16
	// longestArc bounds the stretch that is fitted.
	longestArc = 6.0
	// smoothing is the deviation of the Gaussian through which waveforms are compared.
	smoothing = 1.0 / 50
	// guard is left out at both ends of the fault, where the gap is not yet, or no longer, conducting.
	guard = 0.12
	// fineCycle is the least number of points in a cycle of the rebuilt waveforms.
	fineCycle = 256
)

// gapWaves rebuilds the voltage across a trial fault and the current through
// it, sample by sample. What the fault added to the record is carried to the
// trial place by a numerical Laplace transform, so the offset and the
// transients are used and not merely suffered.
type gapWaves struct {
	record   *wave.Record
	state    *State
	first    int     // sample at which the transforms start
	damping  float64 // 1/s
	networks []*feeder.Network
	spectra  [][2]feeder.Vector // voltages and currents in each bin
	inverse  *fourier.FFT
	step     float64 // s between rebuilt points
	from, to int     // rebuilt points that are fitted
	// growth undoes the damping; cos and sin are the mains at the rebuilt points.
	growth, cos, sin []float64
}

func newGapWaves(m Measurement, state *State) *gapWaves {
	r, cycle, onset, end := m.Record, m.Cycle(), m.Onset, m.End
	g := &gapWaves{record: r, state: state, first: max(onset-int(cycle/2), 0)}
	last := min(r.Len(), end+int(cycle), onset+int((longestArc+0.5)*cycle))
	fade := int(cycle / 4)
	size := 64 * int(math.Ceil((float64(last-g.first)+2*cycle)/64))
	period := float64(size) * r.Interval
	finer := int(math.Ceil(fineCycle / cycle))
	g.damping, g.step, g.inverse = 3/period, r.Interval/float64(finer), fourier.NewFFT(size*finer)
	g.from = (onset-g.first)*finer + int(guard*cycle*float64(finer))
	g.to = (min(end, last-fade)-g.first)*finer - int(guard*cycle*float64(finer))
	for k := range size * finer {
		sin, cos := math.Sincos(2 * math.Pi * (float64(g.first) + float64(k)/float64(finer)) / cycle)
		g.growth, g.cos, g.sin = append(g.growth, math.Exp(g.damping*g.step*float64(k))), append(g.cos, cos), append(g.sin, sin)
	}

	bins := int(min(bandLimit*r.Frequency*period, 0.45*float64(size)))
	g.spectra = make([][2]feeder.Vector, bins)
	forward, added := fourier.NewFFT(size), make([]float64, size)
	steady := [2]feeder.Vector{state.measured.V, state.measured.I}
	for q, set := range [2]wave.Set{r.Voltages, r.Currents} {
		for p, x := range set {
			less := func(i int) float64 { return x[i] - real(steady[q][p]*cmplx.Rect(1, 2*math.Pi*float64(i)/cycle)) }
			var offset float64
			for i := max(g.first-int(cycle), 0); i < g.first; i++ {
				offset += less(i) / cycle
			}
			for i := g.first; i < last; i++ {
				added[i-g.first] = (less(i) - offset) * math.Exp(-g.damping*float64(i-g.first)*r.Interval) * ease(float64(last-i)/float64(fade))
			}
			for k, c := range forward.Coefficients(nil, added)[:bins] {
				g.spectra[k][q][p] = c * complex(ease(2*(1-float64(k)/float64(bins)))/float64(size), 0)
			}
		}
	}
	for k := range bins {
		g.networks = append(g.networks, state.Feeder.Solve(complex(g.damping, 2*math.Pi*float64(k)/period)))
	}
	return g
}

// ease rises smoothly from 0 at 0 to 1 at 1, and stays there.
func ease(x float64) float64 { return (1 - math.Cos(math.Pi*min(x, 1))) / 2 }

// rebuild returns the gap's voltage and current, and the current in each phase that they leave unexplained.
func (g *gapWaves) rebuild(fault feeder.Fault, steady feeder.Gap) (volts, amperes []float64, left wave.Set) {
	var spectra [5][]complex128
	for i := range spectra {
		spectra[i] = make([]complex128, g.inverse.Len()/2+1)
	}
	for k, n := range g.networks {
		port := n.Port(fault.Span, fault.Offset, fault.Phase)
		gap, v, i := port.Gap(fault), g.spectra[k][0], g.spectra[k][1]
		through := gap.Current(v, i, fault.Phase)
		for p, sound := range gap.Input.Times(v) {
			spectra[p][k] = i[p] - sound - gap.Gain[p]*through
		}
		spectra[3][k], spectra[4][k] = gap.Gain.Dot(v)-gap.Impedance*through, through
	}
	var waves [5][]float64
	for i, spectrum := range spectra {
		waves[i] = g.inverse.Sequence(nil, spectrum)
		floats.Mul(waves[i], g.growth)
	}
	standing := steady.Gain.Dot(g.state.measured.V)
	floats.AddScaled(waves[3], real(standing), g.cos)
	floats.AddScaled(waves[3], -imag(standing), g.sin)
	return waves[3], waves[4], wave.Set(waves[:3])
}

// smoother returns a function that takes a rebuilt waveform, or its slope per
// radian of the mains, through the Gaussian at the fitted points.
func (g *gapWaves) smoother(slope bool) func(x []float64) []float64 {
	sigma := smoothing / g.record.Frequency / g.step
	reach := int(5 * sigma)
	kernel := make([]float64, 2*reach+1)
	for i := range kernel {
		d := float64(i-reach) / sigma
		kernel[i] = math.Exp(-d*d/2) / (sigma * math.Sqrt(2*math.Pi))
		if slope {
			kernel[i] *= d / (2 * math.Pi * smoothing)
		}
	}
	return func(x []float64) (out []float64) {
		for k := max(g.from, reach); k < g.to; k += int(sigma) {
			out = append(out, floats.Dot(kernel, x[k-reach:k+reach+1]))
		}
		return out
	}
}
