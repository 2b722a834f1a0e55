package locator

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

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

// follow corrects a location made from phasors, for a fault that arcs or is too
// short to settle, by fitting its waveforms.
func follow(m Measurement, location Location) Location {
	g := newGapWaves(m, location.State)
	for range 5 {
		last := location.Candidates[0]
		corrected, volts := g.phasors(last.Fault, m.During.V)
		next := g.state.locate(corrected, m.Phase)
		if len(next.Candidates) == 0 {
			break
		}
		location, location.Waveforms, location.Arc = next, true, volts
		if now := next.Candidates[0]; now.Path == last.Path && math.Abs(now.Distance-last.Distance) < next.Noise/5 {
			break
		}
	}
	return location
}
