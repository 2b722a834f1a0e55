package network

import "github.com/pdstation/pdstation/analysis"

// Station is a ring-main unit or a substation: a row of compartments on one
// busbar (Wagenaars §3.2). The tested cable enters the first, the other cables
// follow, and the transformer is last. As a [Load] it ends the route; as an
// [Element] the route goes on from the second compartment.
type Station struct {
	Cables         int     // MV cables on the busbar, the route's included
	CableImpedance float64 // Ω, of the cables that are not on the route
	Compartment    float64 // H, from a termination to the busbar
	Busbar         float64 // H, per compartment
	// Transformer and TransformerCables resonate at a few megahertz. Either is
	// absent when its C is zero.
	Transformer       RLC
	TransformerCables RLC
}

// NewStation returns a typical RMU or compact substation (Wagenaars §6.3.1 and Table 3.2).
func NewStation(kind analysis.Kind, cables int, cableImpedance float64) Station {
	s := Station{
		Cables: cables, CableImpedance: cableImpedance,
		Compartment: 340e-9, Busbar: 120e-9,
		Transformer:       RLC{R: 12, L: 2.6e-6, C: 2.5e-9},
		TransformerCables: RLC{R: 8.6, L: 1.2e-6, C: 1.9e-9},
	}
	if kind == analysis.Substation {
		s.Compartment, s.Busbar = 523e-9, 143e-9
	}
	return s
}

// Impedance implements [Load].
func (s Station) Impedance(f float64) complex128 { return s.ImpedanceAt(jOmega(f)) }

// TwoPort implements [Element].
func (s Station) TwoPort(f float64) ABCD { return s.TwoPortAt(jOmega(f)) }

// ImpedanceAt is [Station.Impedance] at a complex frequency; see [Medium.WaveAt].
func (s Station) ImpedanceAt(p complex128) complex128 {
	return p*complex(s.Compartment, 0) + s.beyond(s.Cables-1, p)
}

// TwoPortAt is [Station.TwoPort] at a complex frequency.
func (s Station) TwoPortAt(p complex128) ABCD {
	in, out := p*complex(s.Compartment+s.Busbar, 0), p*complex(s.Compartment, 0)
	across := inverse(s.beyond(s.Cables-2, p))
	return ABCD{1 + in*across, in + out + in*across*out, across, 1 + across*out}
}

// beyond returns the impedance of the rest of the busbar, which holds the
// given number of cables and then the transformer.
func (s Station) beyond(cables int, p complex128) complex128 {
	compartment, busbar := p*complex(s.Compartment, 0), p*complex(s.Busbar, 0)
	y := p * complex(strayCapacitance.C, 0)
	for _, part := range [...]RLC{s.Transformer, s.TransformerCables} {
		if c := p * complex(part.C, 0); part.C > 0 {
			y += c * inverse(1+c*(complex(part.R, 0)+p*complex(part.L, 0)))
		}
	}
	z := inverse(y) + compartment + busbar
	cable := compartment + complex(s.CableImpedance, 0)
	for range cables {
		z = busbar + z*cable*inverse(z+cable)
	}
	return z
}

// strayCapacitance is all that closes the loop at a bare termination.
var strayCapacitance = RLC{C: 20e-12}

// NewLoad returns the typical load at an end whose neighbouring cables have the given impedance.
func NewLoad(t analysis.Terminal, cableImpedance float64) Load {
	if t.Parts != (analysis.Parts{}) {
		return describedLoad(t, cableImpedance)
	}
	switch t.Kind {
	case analysis.Open:
		return strayCapacitance
	case analysis.Short:
		return RLC{R: 0.01, L: 200e-9}
	case analysis.Reactor:
		return reactor(t.Parts)
	default:
		return NewStation(t.Kind, max(t.Cables, 1), cableImpedance)
	}
}
