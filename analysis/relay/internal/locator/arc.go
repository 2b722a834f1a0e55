package locator

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// Times here are in cycles of the mains.
const (
	// bandLimit is the highest harmonic at which the cable model is trusted.
	bandLimit = 16
	// smoothing is the deviation of the Gaussian through which waveforms are compared.
	smoothing = 1.0 / 50
	// guard is left out at both ends of the fault, where the gap is not yet, or no longer, conducting.
	guard = 0.12
	// fineCycle is the least number of points in a cycle of the rebuilt waveforms.
	fineCycle = 256
	// longestArc bounds the stretch that is fitted.
	longestArc = 6.0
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
}

func newGapWaves(r *wave.Record, state *State, onset, end int) *gapWaves {
	cycle := r.Cycle()
	g := &gapWaves{record: r, state: state, first: max(onset-int(cycle/2), 0)}
	last := min(r.Len(), end+int(cycle), onset+int((longestArc+0.5)*cycle))
	fade := int(cycle / 4)
	size := 64 * int(math.Ceil((float64(last-g.first)+2*cycle)/64))
	period := float64(size) * r.Interval
	finer := int(math.Ceil(fineCycle / cycle))
	g.damping, g.step, g.inverse = 3/period, r.Interval/float64(finer), fourier.NewFFT(size*finer)
	g.from = (onset-g.first)*finer + int(guard*cycle*float64(finer))
	g.to = (min(end, last-fade)-g.first)*finer - int(guard*cycle*float64(finer))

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
		for k := range waves[i] {
			waves[i][k] *= math.Exp(g.damping * g.step * float64(k))
		}
	}
	standing, omega := steady.Gain.Dot(g.state.measured.V), 2*math.Pi*g.record.Frequency
	for k := range waves[3] {
		waves[3][k] += real(standing * cmplx.Rect(1, omega*(float64(g.first)*g.record.Interval+float64(k)*g.step)))
	}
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

// arcShape returns the voltage of a Kizilcay arc per volt of its steady
// voltage: its conductance follows the current's magnitude with a time constant.
func (g *gapWaves) arcShape(amperes []float64, cycles float64) []float64 {
	shape := make([]float64, len(amperes))
	x := g.step * g.record.Frequency / cycles
	keep, mean := math.Exp(-x), -math.Expm1(-x)/x
	var lagged float64
	for k := 1; k < len(amperes); k++ {
		lagged = keep*lagged + (1-mean)*math.Abs(amperes[k]) + (mean-keep)*math.Abs(amperes[k-1])
		shape[k] = amperes[k] / (lagged + 1e-12)
	}
	return shape
}

// arcBasis returns the waveforms of an arc that lengthens, at the time constant
// that fits best, and its steady voltage. Both are empty if a plain resistance fits as well.
func (g *gapWaves) arcBasis(volts, amperes, current, slope []float64) (wave.Basis, float64) {
	smooth := g.smoother(false)
	basisAt := func(cycles float64) (basis wave.Basis, shape []float64) {
		shape = smooth(g.arcShape(amperes, cycles))
		growing := slices.Clone(shape)
		floats.Mul(growing, floats.Span(make([]float64, len(shape)), -1, 1))
		basis.Add(shape)
		basis.Add(growing)
		return basis, shape
	}
	left := func(basis wave.Basis) float64 { return wave.MeanSquare(basis.Fit(volts, current, slope).Residual) }
	best, least := 0.0, math.Inf(1)
	for cycles := 1e-3; cycles < 0.1; cycles *= 1.3 {
		if basis, _ := basisAt(cycles); left(basis) < least {
			best, least = cycles, left(basis)
		}
	}
	basis, shape := basisAt(best)
	var plain wave.Basis
	plain.Add(slope)
	steady := plain.Fit(volts, shape, current).Coefficients[0]
	if steady <= 0 || least > left(nil)/2 {
		return nil, 0
	}
	// A neighbour's waveforms take up the error in the time constant, and its drift.
	neighbour, _ := basisAt(best * 1.15)
	for _, column := range neighbour {
		basis.Add(column)
	}
	return basis, steady
}

// spread returns the variance that white noise would need to disturb a slow fit as much as this residual does.
func spread(residual []float64, fitted int) float64 {
	total := floats.Dot(residual, residual)
	for lag := 1; lag < len(residual); lag++ {
		product := floats.Dot(residual[lag:], residual[:len(residual)-lag])
		if product <= 0 {
			break
		}
		total += 2 * product
	}
	// Through the Gaussian, about one point in 3.5 is independent.
	return total / max(float64(len(residual))-3.5*float64(fitted), 3.5)
}

// phasors returns those that the relay would measure if the fault were steady
// and its arc a resistance, and the arc's voltage. Whatever is wrong with the
// trial fault shows in them, as a reactance in the gap and as currents in the sound phases.
func (g *gapWaves) phasors(fault feeder.Fault, v feeder.Vector) (wave.Phasors, float64) {
	port := g.state.Network.Port(fault.Span, fault.Offset, fault.Phase)
	gap := port.Gap(fault)
	volts, amperes, left := g.rebuild(fault, gap)
	smooth := g.smoother(false)
	volts, current, slope := smooth(volts), smooth(amperes), g.smoother(true)(amperes)
	basis, arcVolts := g.arcBasis(volts, amperes, current, slope)
	law := basis.Fit(volts, current, slope)
	reactance := law.Coefficients[1]
	floats.AddScaled(volts, -reactance, slope)
	through := gap.Gain.Dot(v) / (gap.Impedance + complex(floats.Dot(volts, current)/floats.Dot(current, current), reactance))
	out := wave.Phasors{V: v, I: gap.Input.Times(v)}
	for p := range out.I {
		stray := wave.Basis{}.Fit(smooth(left[p]), current, slope)
		out.I[p] += through * (gap.Gain[p] + complex(stray.Coefficients[0], stray.Coefficients[1]))
		out.SigmaI[p] = math.Hypot(cmplx.Abs(through)*math.Sqrt(spread(stray.Residual, 2)*stray.Variances[1]), wave.Precision*cmplx.Abs(out.I[p]))
		out.SigmaV[p] = wave.Precision * cmplx.Abs(g.state.measured.V[p])
	}
	out.SigmaV[fault.Phase] += cmplx.Abs(through) * math.Sqrt(spread(law.Residual, len(basis)+2)*law.Variances[1])
	return out, arcVolts
}

// Follow corrects a location made from phasors, for a fault that arcs or is too
// short to settle, by fitting the waveforms of samples onset..end-1. It also
// returns the corrected phasors and the arc's voltage, which is zero for a plain resistance.
func Follow(r *wave.Record, onset, end int, location Location, during wave.Phasors) (Location, wave.Phasors, float64) {
	g := newGapWaves(r, location.State, onset, end)
	var arcVolts float64
	for range 5 {
		last := location.Candidates[0]
		corrected, volts := g.phasors(last.Fault, during.V)
		next := g.state.Locate(corrected, last.Fault.Phase)
		if len(next.Candidates) == 0 {
			break
		}
		location, during, arcVolts = next, corrected, volts
		if now := next.Candidates[0]; now.Path == last.Path && math.Abs(now.Distance-last.Distance) < next.Noise/5 {
			break
		}
	}
	return location, during, arcVolts
}

// Arcing reports whether a fault of some cycles has added a third harmonic to its phase's current.
func Arcing(r *wave.Record, onset, end, phase int, during wave.Phasors) bool {
	x, angle, n := r.Currents[phase], 2*math.Pi/r.Cycle(), int(math.Round(2*r.Cycle()))
	third := func(to int) complex128 {
		from := max(to-n, 0)
		// A raised cosine keeps the mains and the offset from leaking in.
		turn := 2 * math.Pi / float64(to-from)
		centre := cmplx.Rect(0.5, turn*float64(from))
		return wave.Fourier(x, from, to, 3*angle) - centre*wave.Fourier(x, from, to, 3*angle+turn) - cmplx.Conj(centre)*wave.Fourier(x, from, to, 3*angle-turn)
	}
	noise := during.SigmaI[phase] * math.Sqrt(3*float64(end-onset)/float64(n))
	return cmplx.Abs(third(end)-third(onset)) > max(4*noise, 3e-4*cmplx.Abs(during.I[phase]))
}
