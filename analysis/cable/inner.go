package cable

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis/cable/internal/bessel"
)

func jOmega(f float64) complex128 { return complex(0, 2*math.Pi*f) }

// conductor returns the internal impedance of one conductor. Strands count as
// solid metal of the same resistance.
func (m Model) conductor(f float64) complex128 {
	r := m.g.ConductorRadius
	resistivity := m.g.ConductorResistivity * ring(0, r) / m.g.ConductorArea
	k := cmplx.Sqrt(jOmega(f) * complex(mu0/resistivity, 0))
	return complex(resistivity/(2*math.Pi*r), 0) * k * bessel.RatioI(k*complex(r, 0))
}

// screen returns the impedances of the metal screen's inner and outer surface,
// and the transfer impedance between them. Wires count as a tube of the same resistance.
func (m Model) screen(f float64) (inner, outer, transfer complex128) {
	a, b := m.g.ScreenRadius, screenOutside(m.g)
	resistivity := m.g.ScreenResistivity * ring(a, b) / m.g.ScreenArea
	k := cmplx.Sqrt(jOmega(f) * complex(mu0/resistivity, 0))
	coth, csch := hyperbolic(k * complex(b-a, 0))
	sheet := complex(resistivity/(2*math.Pi), 0)
	curvature := complex(1/(a+b), 0)
	return sheet * (k*coth - curvature) / complex(a, 0), sheet * (k*coth + curvature) / complex(b, 0), sheet * 2 * k * csch * curvature
}

// hyperbolic returns coth z and 1/sinh z without overflow.
func hyperbolic(z complex128) (coth, csch complex128) {
	decay := cmplx.Exp(-z)
	return (1 + decay*decay) / (1 - decay*decay), 2 * decay / (1 - decay*decay)
}

// series returns the impedance per metre of one core in a mode within the screen.
func (m Model) series(s shape, f float64) complex128 {
	g := m.g
	conductorDC, screenDC := complex(g.ConductorResistivity/g.ConductorArea, 0), complex(g.ScreenResistivity/g.ScreenArea, 0)
	screen, _, _ := m.screen(f)
	conductor := conductorDC + (m.conductor(f)-conductorDC)*complex(s.conductor, 0)
	screen = screenDC*complex(s.returning, 0) + (screen-screenDC)*complex(s.screen, 0)
	inner, outer := insulationRadii(g)
	conductor = m.throughSemicon(conductor, g.ConductorRadius, inner, f)
	if m.cores() == 1 {
		screen = m.throughSemicon(screen, outer, g.ScreenRadius, f)
	}
	return conductor + screen + jOmega(f)*complex(s.inductance*m.inductive, 0)
}

// throughSemicon returns a metal's surface impedance as seen through the
// semiconducting layer from radius a to b, which takes a little of the current.
// The layer's own inductance is counted elsewhere.
func (m Model) throughSemicon(metal complex128, a, b, f float64) complex128 {
	if b <= a {
		return metal
	}
	// Across its thickness the layer is a short line.
	series := jOmega(f) * complex(mu0/(2*math.Pi)*math.Log(b/a), 0)
	shunt := complex(ring(a, b)/m.g.SemiconResistivity, 0)
	surge, tanh := cmplx.Sqrt(series/shunt), cmplx.Tanh(cmplx.Sqrt(series*shunt))
	return surge*(metal+surge*tanh)/(surge+metal*tanh) - series
}

// capacitance returns that of one core's insulation.
func (m Model) capacitance(s shape) float64 {
	factor := s.factor
	if !belted(m.g) {
		// Semiconducting screens hold the field within each core's own insulation.
		inner, outer := insulationRadii(m.g)
		factor = math.Log(outer / inner)
	}
	return 2 * math.Pi * epsilon0 * m.g.Permittivity / factor * m.capacitive
}

// shunt returns the admittance per metre of one core: the insulation in series
// with the semiconducting screens.
func (m Model) shunt(s shape, f float64) complex128 {
	g := m.g
	inner, outer := insulationRadii(g)
	screens := math.Log(inner/g.ConductorRadius) + math.Log1p(g.InsulationScreen/outer)
	semicon := complex(1/g.SemiconResistivity, 0) + jOmega(f)*complex(epsilon0*g.SemiconPermittivity, 0)
	// Causality makes a permittivity with a constant loss angle fall slowly with frequency.
	angle := math.Atan(g.LossTangent)
	insulation := jOmega(f) * cmplx.Rect(m.capacitance(s)*math.Pow(f/statedFrequency, -2*angle/math.Pi), -angle)
	return 1 / (1/insulation + complex(screens/(2*math.Pi), 0)/semicon)
}
