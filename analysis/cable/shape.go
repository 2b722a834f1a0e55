package cable

import (
	"fmt"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable/internal/field"
)

// shape is what the cross-section contributes to one core in one mode.
type shape struct {
	factor     float64 // stands for ln(screen/conductor)
	inductance float64 // H/m, outside the metals
	// conductor and screen multiply the skin impedance of evenly loaded metal,
	// for the crowding of the current. returning is the share of one core's
	// current that the screen carries, which is all that counts at DC.
	conductor, screen, returning float64
}

// method solves three cores whose surfaces have receded by a depth into the
// metal, within a screen of the given radius.
type method func(g analysis.Geometry, receded, screen float64) (field.Factors, error)

func conformalMapping(g analysis.Geometry, receded, screen float64) (field.Factors, error) {
	return field.Conformal(g.ConductorRadius-receded, g.CoreOffset, screen), nil
}

func boundaryElements(g analysis.Geometry, receded, screen float64) (field.Factors, error) {
	if g.Construction != analysis.BeltedSector {
		return field.Boundary(field.Circle(g.ConductorRadius-receded, g.CoreOffset), screen)
	}
	outer := field.SectorRadius(ring(0, g.ConductorRadius), g.InsulationThickness)
	return field.Boundary(field.Sector(outer-receded, g.InsulationThickness+receded), screen)
}

// shapes returns the common and the differential mode. The crowding follows
// from Wheeler's rule: skin resistance goes as the inductance that a receding surface adds.
func shapes(g analysis.Geometry, solve method) (common, differential shape, err error) {
	if g.Construction == analysis.SingleCore {
		factor := math.Log(g.ScreenRadius / g.ConductorRadius)
		return shape{factor, mu0/(2*math.Pi)*factor + solenoid(g, 1), 1, 1, 1}, shape{}, nil
	}
	const step = 1e-4
	var q [3]field.Factors
	for i, at := range [][2]float64{{0, 0}, {step, 0}, {0, step}} {
		if q[i], err = solve(g, at[0]*g.ConductorRadius, (1+at[1])*g.ScreenRadius); err != nil {
			return shape{}, shape{}, fmt.Errorf("the field of this core offset and insulation thickness cannot be solved: %w", err)
		}
	}
	of := func(factor, conductor, screen, returning float64) shape {
		return shape{factor, mu0 / (2 * math.Pi) * factor, (conductor - factor) / step, (screen - factor) / step, returning}
	}
	common = of(q[0].Common, q[1].Common, q[2].Common, 3)
	common.inductance += 3 * solenoid(g, 3)
	return common, of(q[0].Differential, q[1].Differential, q[2].Differential, 0), nil
}

// solenoid is the inductance that the axial field of a helical wire screen adds.
// It gives Wagenaars's Eq. 2.37 without the square on the logarithm, and only
// so does a wave in thin insulation follow the wires.
func solenoid(g analysis.Geometry, cores float64) float64 {
	if g.LayLength == 0 {
		return 0
	}
	return mu0 * (ring(0, g.ScreenRadius) - cores*ring(0, g.ConductorRadius)) / (g.LayLength * g.LayLength)
}
