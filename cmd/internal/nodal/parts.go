package main

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/pdstation/pdstation/analysis"
)

type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// spanning is uniform in the logarithm.
func (d dice) spanning(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) sign() float64 { return float64(1 - 2*d.IntN(2)) }

// places returns n rising positions, a margin from the ends and 4% of the length apart.
func (d dice) places(length float64, n int, margin float64) []float64 {
	var all []float64
	for len(all) < n {
		p := length * d.between(margin, 1-margin)
		if !slices.ContainsFunc(all, func(q float64) bool { return math.Abs(p-q) < 0.04*length }) {
			all = append(all, p)
		}
	}
	slices.Sort(all)
	return all
}

func times(x float64, z complex128) complex128 { return complex(x*real(z), x*imag(z)) }

func beside(a, b complex128) complex128 { return a * b / (a + b) }

// cable has R-L sections in series for its skin loss and R-C branches across
// for its dielectric loss, where pdstation's model has power laws.
type cable struct {
	insulation          analysis.Insulation
	impedance, velocity float64 // without loss
	skin, dielectric    float64 // the size of those ladders
	// phaseVelocity is the true one at 1 MHz, and datasheet what the records say of it.
	phaseVelocity, datasheet float64
}

const oneMegahertz = complex(0, 2*math.Pi*1e6)

// relaxation sums poles a decade apart, weighted by a power of their frequency.
func relaxation(s complex128, lowest, power float64) (sum complex128) {
	for pole := lowest; pole < 1e8; pole *= 10 {
		sum += times(math.Pow(pole, power), s/(s+complex(2*math.Pi*pole, 0)))
	}
	return sum
}

func skinLadder(s complex128) complex128       { return relaxation(s, 3e4, 0.5) }
func dielectricLadder(s complex128) complex128 { return relaxation(s, 3e5, 1) }

func newCable(d dice, insulation analysis.Insulation) *cable {
	c := &cable{insulation: insulation, impedance: d.between(17, 38), velocity: d.between(168e6, 193e6)}
	loss, skinShare := d.between(0.06e-3, 0.6e-3), d.between(0.6, 0.9) // Np/m at 1 MHz
	if insulation == analysis.PILC {
		c.impedance, c.velocity = d.between(9, 13), d.between(155e6, 170e6)
		loss, skinShare = d.between(0.5e-3, 1.4e-3), d.between(0.3, 0.6)
	}
	c.skin = 2 * c.impedance * loss * skinShare / real(skinLadder(oneMegahertz))
	c.dielectric = 2 / c.impedance * loss * (1 - skinShare) / real(dielectricLadder(oneMegahertz))
	_, gamma := c.wave(oneMegahertz)
	c.phaseVelocity = imag(oneMegahertz) / imag(gamma)
	c.datasheet = c.phaseVelocity * (1 + d.sign()*d.between(0.02, 0.07))
	return c
}

func (c *cable) wave(s complex128) (impedance, gamma complex128) {
	z := cmplx.Sqrt(times(c.impedance/c.velocity, s) + times(c.skin, skinLadder(s)))
	y := cmplx.Sqrt(times(1/c.impedance/c.velocity, s) + times(c.dielectric, dielectricLadder(s)))
	return z / y, z * y
}

type branch struct{ r, l, c float64 }

func (b branch) at(s complex128) complex128 { return complex(b.r, 0) + times(b.l, s) + 1/times(b.c, s) }

// station is a row of compartments, with values in the range of Wagenaars' Tables 3.1 and 3.2.
type station struct {
	kind                      analysis.Kind
	cables                    int
	compartment, busbar, load float64
	transformer, leads        branch
}

func newStation(d dice, kind analysis.Kind, cables int) *station {
	s := &station{
		kind: kind, cables: cables, compartment: d.between(280e-9, 420e-9), busbar: d.between(60e-9, 160e-9), load: d.between(9, 20),
		transformer: branch{d.between(5, 30), d.between(1.6e-6, 5e-6), d.between(1.3e-9, 4e-9)},
		leads:       branch{d.between(2, 15), d.between(0.4e-6, 2.4e-6), d.between(0.5e-9, 3.4e-9)},
	}
	if kind == analysis.Substation {
		s.compartment = d.between(450e-9, 650e-9)
	}
	return s
}

func newEnd(d dice) *station {
	if d.chance(0.3) {
		return newStation(d, analysis.Substation, 5+d.IntN(5))
	}
	return newStation(d, analysis.RMU, 2+d.IntN(2))
}

// rest returns the impedance of so many other cables and then the transformer, from the busbar.
func (t *station) rest(s complex128, cables int) complex128 {
	z := times(t.compartment, s) + beside(t.transformer.at(s), t.leads.at(s))
	for range cables {
		z = beside(z+times(t.busbar, s), complex(t.load, 0)+times(t.compartment, s))
	}
	return z + times(t.busbar, s)
}

// terminal describes an end; nil is an isolated one.
func (t *station) terminal() analysis.Terminal {
	if t == nil {
		return analysis.Terminal{Kind: analysis.Open}
	}
	return analysis.Terminal{Kind: t.kind, Cables: t.cables}
}
