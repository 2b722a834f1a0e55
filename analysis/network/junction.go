package network

import "github.com/pdstation/pdstation/analysis"

// jointInductance is the excess inductance of a typical straight joint, in henries.
const jointInductance = 50e-9

// newElement returns the typical two-port of a junction that follows a cable.
func newElement(j analysis.Junction, cable analysis.Cable) Element {
	switch j.Kind {
	case analysis.RMU, analysis.Substation:
		return NewStation(j.Kind, max(j.Cables, 2), cable.Impedance)
	default:
		return RLC{L: jointInductance}
	}
}
