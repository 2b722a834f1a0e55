package locator

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// harmonic returns a harmonic's phasor over the n samples before one. A raised
// cosine keeps the mains and the offset from leaking in.
func (m Measurement) harmonic(x []float64, order float64, to, n int) complex128 {
	from, angle := max(to-n, 0), order*2*math.Pi/m.Cycle()
	turn := 2 * math.Pi / float64(to-from)
	centre := cmplx.Rect(0.5, turn*float64(from))
	return wave.Fourier(x, from, to, angle) - centre*wave.Fourier(x, from, to, angle+turn) - cmplx.Conj(centre)*wave.Fourier(x, from, to, angle-turn)
}

// added returns what the fault has added to a harmonic, over its last whole cycles.
func (m Measurement) added(x []float64, order float64, cycles int) complex128 {
	samples := func(cycles int) int { return int(math.Round(float64(cycles) * m.Cycle())) }
	before := min(cycles, max(int(float64(m.Onset)/m.Cycle()), 1))
	return m.harmonic(x, order, m.End, samples(cycles)) - m.harmonic(x, order, m.Onset, samples(before))
}

// unsteady reports whether a fault is too short for its phasors to be trusted,
// or arcs: whether it has added a third harmonic to its phase's current.
func (m Measurement) unsteady() bool {
	const shortest, window = 3.5, 2 // cycles
	cycles := float64(m.End-m.Onset) / m.Cycle()
	noise := m.During.SigmaI[m.Phase] * math.Sqrt(3*cycles/window)
	return cycles < shortest || cmplx.Abs(m.added(m.Currents[m.Phase], 3, window)) > max(4*noise, 3e-4*cmplx.Abs(m.During.I[m.Phase]))
}

// Saturation returns the third harmonic that a saturating CT has put into a
// phase's current, as a share of the fault's current, or zero. An arc's harmonic
// is real, and drops more voltage in the source's inductance than the mains does. A CT's drops none.
func (m Measurement) Saturation(phase int) float64 {
	const least = 0.003
	cycles := int(float64(m.End-m.Onset) / m.Cycle())
	if cycles < 1 {
		return 0
	}
	// The zero sequence is left out, since a neutral need not be inductive.
	size := func(set wave.Set, order float64) float64 {
		return cmplx.Abs(2*m.added(set[phase], order, cycles) - m.added(set[(phase+1)%3], order, cycles) - m.added(set[(phase+2)%3], order, cycles))
	}
	mains, third := size(m.Currents, 1), size(m.Currents, 3)
	if third > max(least*mains, 20*m.During.SigmaI[phase]) && size(m.Voltages, 3)/third < 0.5*size(m.Voltages, 1)/mains {
		return third / mains
	}
	return 0
}
