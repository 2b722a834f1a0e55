package network

import (
	"cmp"
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
)

// Typical bonding leads (Wagenaars §3.3.1; Lafaia §5.1.1).
const (
	leadLength       = 10   // m
	leadInductance   = 1e-6 // H/m
	leadResistance   = 1e-4 // Ω/m
	coaxialImpedance = 30   // Ω
	coaxialVelocity  = 190e6
)

// turns are the steps from one phase to the next in the three symmetrical components.
var turns = [3]complex128{1, cmplx.Rect(1, 2*math.Pi/3), cmplx.Rect(1, -2*math.Pi/3)}

// links are the bonding leads that join each sheath to the next phase's.
type links analysis.Parts

// admittance returns the nodal matrix of the sheaths before and after the
// joint, for the symmetrical component with the given turn.
func (l links) admittance(turn complex128, f float64) [2][2]complex128 {
	length := cmp.Or(l.Length, leadLength)
	back := cmplx.Conj(turn)
	if l.Leads != analysis.CoaxialLeads {
		y := 1 / RLC{R: 2 * length * leadResistance, L: cmp.Or(l.Inductance, 2*length*leadInductance)}.Impedance(f)
		return [2][2]complex128{{y, -y * turn}, {-y * back, y}}
	}
	// Each lead bridges its joint's gap. In the box its inner conductor meets the
	// next lead's outer one, whose outside is a plain inductance.
	lead := Medium{Impedance: cmp.Or(l.Impedance, coaxialImpedance), Velocity: coaxialVelocity}.Line(length, f)
	self, mutual := lead.A/lead.B, -1/lead.B
	outside := 1 / RLC{R: length * leadResistance, L: cmp.Or(l.Inductance, length*leadInductance)}.Impedance(f)
	box := self*(1-turn)*(1-back) + outside
	toBox := [2]complex128{mutual * (1 - back), -mutual*(1-back) - outside*back}
	fromBox := [2]complex128{mutual * (1 - turn), -mutual*(1-turn) - outside*turn}
	y := [2][2]complex128{{self, -self}, {-self, self + outside}}
	for i := range 2 {
		for j := range 2 {
			y[i][j] -= toBox[i] * fromBox[j] / box
		}
	}
	return y
}

// crossBond is a cross-bond as the coaxial mode of one phase sees it. What
// leaves for the other phases and the outer modes counts as lost, though
// later joints return some of it; [ThreePhase] follows it all.
type crossBond struct {
	links links
	cable cable.Model
}

func newCrossBond(p analysis.Parts, c analysis.Cable) Element {
	model, err := singleCores(c)
	if err != nil {
		// New cannot fail, and a typical cable serves as well for the outer modes.
		model, _ = cable.For(analysis.Cable{Insulation: analysis.XLPE, Impedance: c.Impedance, Velocity: c.Velocity})
	}
	return crossBond{links(p), model}
}

// singleCores returns the model of one of three single-core cables of a type.
func singleCores(c analysis.Cable) (cable.Model, error) {
	if g := c.Geometry; g != nil && g.Construction != "" && g.Construction != analysis.SingleCore {
		c.Geometry = nil
	}
	return cable.For(c)
}

// TwoPort implements [Element]. In each symmetrical component the gap in the
// sheath is an impedance in series with the coaxial line; a pulse on one phase
// is a third of each.
func (c crossBond) TwoPort(f float64) ABCD {
	loop := 2 * c.cable.Line(cable.Coaxial, f).Impedance()
	earth, between := 1/c.cable.Line(cable.Earth, f).Impedance(), 1/c.cable.Line(cable.InterSheath, f).Impedance()
	var passed complex128
	for k, outer := range [3]complex128{earth, between, between} {
		y := c.links.admittance(turns[k], f)
		gap := (y[0][0] + y[0][1] + y[1][0] + y[1][1] + 2*outer) / ((y[0][0]+outer)*(y[1][1]+outer) - y[0][1]*y[1][0])
		passed += loop / (loop + gap + jOmega(f)*jointInductance) / 3
	}
	return series(loop * (1/passed - 1))
}
