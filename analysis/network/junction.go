package network

import (
	"cmp"
	"math"

	"github.com/pdstation/pdstation/analysis"
)

// jointInductance is the excess inductance of a typical straight joint, in henries.
const jointInductance = 50e-9

// newElement returns the two-port of a junction that follows a cable.
func newElement(j analysis.Junction, cable analysis.Cable) Element {
	p := j.Parts
	switch j.Kind {
	case analysis.RMU, analysis.Substation:
		station := describedStation(j.Kind, max(j.Cables, 2), p, cable.Impedance)
		if p.Ferrite > 0 {
			return chain{ferrite(p.Ferrite), station}
		}
		return station
	case analysis.Ferrite:
		return ferrite(cmp.Or(p.Ferrite, typicalFerrite))
	case analysis.Branch:
		return newBranch(j, cable)
	case analysis.CrossBond:
		return newCrossBond(p, cable)
	default:
		// Earthing the screen changes nothing within it, so an earthed joint is a joint.
		return newJoint(p, cable)
	}
}

// newJoint returns a short line when its impedance is known, and otherwise the
// lumped π of Li §2.2.3.1, which is an inductance alone without a capacitance.
func newJoint(p analysis.Parts, cable analysis.Cable) Element {
	if p.Impedance > 0 {
		cable.Impedance = p.Impedance
		return stretch{NewMedium(cable), cmp.Or(p.Length, 1)}
	}
	body := RLC{L: cmp.Or(p.Inductance, jointInductance)}
	if p.Capacitance == 0 {
		return body
	}
	side := across{RLC{R: p.Resistance, C: p.Capacitance}}
	return chain{side, body, side}
}

func newBranch(j analysis.Junction, cable analysis.Cable) Element {
	p := j.Parts
	cable.Impedance = cmp.Or(p.Impedance, cable.Impedance)
	var one Load = RLC{R: cable.Impedance}
	if p.Length > 0 {
		one = spur{stretch{NewMedium(cable), p.Length}, NewLoad(analysis.Terminal{Kind: cmp.Or(p.End, analysis.RMU)}, cable.Impedance)}
	}
	branches := make(Parallel, max(j.Cables-2, 1))
	for i := range branches {
		branches[i] = one
	}
	half := RLC{L: cmp.Or(p.Inductance, jointInductance) / 2}
	return chain{half, across{branches}, half}
}

// describedLoad returns the load at an end of which some parts are known.
func describedLoad(t analysis.Terminal, cableImpedance float64) Load {
	p := t.Parts
	load := NewLoad(analysis.Terminal{Kind: t.Kind}, cableImpedance)
	switch t.Kind {
	case analysis.Open, analysis.Short:
		if typical, ok := load.(RLC); ok {
			load = RLC{R: cmp.Or(p.Resistance, typical.R), L: cmp.Or(p.Inductance, typical.L), C: cmp.Or(p.Capacitance, typical.C)}
		}
	case analysis.Reactor:
		load = reactor(p)
	default:
		load = describedStation(t.Kind, max(t.Cables, 1), p, cableImpedance)
	}
	if p.Ferrite > 0 {
		return spur{ferrite(p.Ferrite), load}
	}
	return load
}

func describedStation(kind analysis.Kind, cables int, p analysis.Parts, cableImpedance float64) Station {
	s := NewStation(kind, cables, cmp.Or(p.Impedance, cableImpedance))
	s.Compartment = cmp.Or(p.Inductance, s.Compartment)
	return s
}

// reactor is typically 3 mH ∥ 80 pF, damped to the measured peak of 6 kΩ (Wagenaars §3.4.1).
func reactor(p analysis.Parts) Load {
	return Parallel{RLC{L: cmp.Or(p.Inductance, 3e-3)}, RLC{C: cmp.Or(p.Capacitance, 80e-12)}, RLC{R: cmp.Or(p.Resistance, 6e3)}}
}

// typicalFerrite is the inductance of the clamp-on core in Li's Appendix D, in henries.
const typicalFerrite = 5.5e-6

// ferrite has that core's loss, a seventh of its reactance at 1 MHz.
func ferrite(inductance float64) Parallel {
	return Parallel{RLC{L: inductance}, RLC{R: 7 * 2 * math.Pi * referenceFrequency * inductance}}
}

// RingInductance returns the inductance that a ferrite ring of the given radii
// and length adds to a wire on its axis, when it rests on an earthed plane (Li Eq. D.1-2).
func RingInductance(inner, outer, length, permeability float64) float64 {
	return 2e-7 * (permeability - 1) * length * math.Log((2*outer-inner)/inner)
}

// chain is elements one after another.
type chain []Element

func (c chain) TwoPort(f float64) ABCD {
	m := through
	for _, e := range c {
		m = m.Then(e.TwoPort(f))
	}
	return m
}

// across is a load between conductor and screen.
type across struct{ Load }

func (a across) TwoPort(f float64) ABCD { return shunt(a.Impedance(f)) }

// stretch is a length of line that takes up none of the route.
type stretch struct {
	medium Medium
	length float64
}

func (s stretch) TwoPort(f float64) ABCD { return s.medium.Line(s.length, f) }

// spur is a load seen through an element.
type spur struct {
	through Element
	end     Load
}

func (s spur) Impedance(f float64) complex128 { return s.through.TwoPort(f).Input(s.end.Impedance(f)) }
