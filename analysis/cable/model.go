package cable

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
)

// Mode is one way in which a wave travels along a cable.
type Mode string

// The modes. An earth sensor sees Coaxial, or ShieldToPhase on three cores.
const (
	Coaxial       Mode = "coaxial"         // one core against its own screen
	ShieldToPhase Mode = "shield-to-phase" // three cores together against the common screen
	PhaseToPhase  Mode = "phase-to-phase"  // one core against another
	// InterSheath runs between the screens of the outer two of three cables, and
	// InterSheathMiddle between the middle one and those. Their impedances, like
	// that of Earth, are those of one cable.
	InterSheath       Mode = "inter-sheath"
	InterSheathMiddle Mode = "inter-sheath-middle"
	Earth             Mode = "earth" // the screens together against the soil
)

// Line is one mode at one frequency.
type Line struct {
	Frequency float64
	Series    complex128 // Ω/m
	Shunt     complex128 // S/m
}

// Gamma returns the propagation constant α + jβ per metre.
func (l Line) Gamma() complex128 { return cmplx.Sqrt(l.Series) * cmplx.Sqrt(l.Shunt) }

// Impedance returns the characteristic impedance.
func (l Line) Impedance() complex128 { return cmplx.Sqrt(l.Series / l.Shunt) }

// Velocity returns the phase velocity.
func (l Line) Velocity() float64 { return 2 * math.Pi * l.Frequency / imag(l.Gamma()) }

// Model is a cable whose geometry has been checked and completed.
type Model struct {
	insulation analysis.Insulation
	g          analysis.Geometry
	// common describes the mode that an earth sensor sees, differential the phase-to-phase one.
	common, differential shape
	// inductive and capacitive scale the first mode to a cable's stated impedance and velocity.
	inductive, capacitive float64
}

// New returns the model of a geometry. An empty insulation means paper for a
// belted cable and XLPE for any other. Errors name the dimension at fault.
func New(insulation analysis.Insulation, g analysis.Geometry) (Model, error) {
	if insulation == "" {
		insulation = analysis.XLPE
		if belted(g) {
			insulation = analysis.PILC
		}
	}
	if _, ok := dielectrics[insulation]; !ok {
		return Model{}, fmt.Errorf("the insulation %q is not pilc, xlpe or epr", insulation)
	}
	if err := checkValues(g); err != nil {
		return Model{}, err
	}
	m := Model{insulation: insulation, g: complete(insulation, g), inductive: 1, capacitive: 1}
	for _, check := range []func(analysis.Geometry) error{checkWords, checkInside, checkOutside} {
		if err := check(m.g); err != nil {
			return Model{}, err
		}
	}
	var err error
	m.common, m.differential, err = shapes(m.g, boundaryElements)
	return m, err
}

// For returns the model of a cable type, with the type's own impedance and
// velocity at 1 MHz. A type without a geometry gets that of a single-core cable
// with a 240 mm² conductor, whose outer modes and heating are then only typical.
func For(c analysis.Cable) (Model, error) {
	g := analysis.Geometry{ConductorRadius: 9.2e-3, ConductorArea: 240e-6, ScreenRadius: 15e-3}
	if c.Geometry != nil {
		g = *c.Geometry
	} else if c.Impedance > 0 && c.Velocity > 0 {
		g.ScreenRadius = g.ConductorRadius * math.Exp(min(max(2*math.Pi*c.Impedance/c.Velocity/mu0, 0.1), 2))
	}
	m, err := New(c.Insulation, g)
	if err != nil || c.Impedance <= 0 || c.Velocity <= 0 {
		return m, err
	}
	own := m.Cable()
	m.inductive = c.Impedance / own.Impedance * own.Velocity / c.Velocity
	m.capacitive = own.Impedance / c.Impedance * own.Velocity / c.Velocity
	return m, nil
}

// Geometry returns the geometry with the typical values that were filled in.
func (m Model) Geometry() analysis.Geometry { return m.g }

// Cable returns the cable type that a circuit needs, without name or geometry.
func (m Model) Cable() analysis.Cable {
	mode := m.Modes()[0]
	impedance, _ := m.Lossless(mode)
	line := m.Line(mode, statedFrequency)
	return analysis.Cable{Insulation: m.insulation, Impedance: impedance, Velocity: line.Velocity(), Attenuation: real(line.Gamma())}
}

// Modes lists the cable's modes, starting with the one that an earth sensor sees.
func (m Model) Modes() []Mode {
	if m.g.Construction == analysis.SingleCore {
		return []Mode{Coaxial, InterSheath, InterSheathMiddle, Earth}
	}
	return []Mode{ShieldToPhase, PhaseToPhase, Earth}
}

// cores counts the conductors within one screen.
func (m Model) cores() float64 {
	if m.g.Construction == analysis.SingleCore {
		return 1
	}
	return 3
}

// inner returns the shape of a mode within the screen, and what turns the
// impedance of one core into that of the mode.
func (m Model) inner(mode Mode) (s shape, factor float64) {
	if mode == PhaseToPhase {
		return m.differential, 2
	}
	return m.common, 1 / m.cores()
}

// Lossless returns the impedance and velocity of a mode within the screen, for
// perfect metals and screens that pass no magnetic field (Wagenaars Eq. 2.34, 2.38).
func (m Model) Lossless(mode Mode) (impedance, velocity float64) {
	s, factor := m.inner(mode)
	inductance, capacitance := s.inductance*m.inductive, m.capacitance(s)
	return factor * math.Sqrt(inductance/capacitance), 1 / math.Sqrt(inductance*capacitance)
}

// Line returns one of the cable's [Model.Modes] at a frequency. The modes are
// independent of each other once the screen is thicker than the skin depth.
func (m Model) Line(mode Mode, f float64) Line {
	switch mode {
	case Earth:
		return Line{f, m.outer(f).series[0], m.jacket(f)}
	case InterSheathMiddle:
		return Line{f, m.outer(f).series[1], m.jacket(f)}
	case InterSheath:
		return Line{f, m.outer(f).series[2], m.jacket(f)}
	default:
		s, factor := m.inner(mode)
		return Line{f, m.series(s, f) * complex(factor, 0), m.shunt(s, f) / complex(factor, 0)}
	}
}

// Conformal returns the model with conformal mapping in place of boundary
// elements, and false unless the cable has three round cores.
func (m Model) Conformal() (Model, bool) {
	if m.g.CoreOffset == 0 {
		return m, false
	}
	var err error
	m.common, m.differential, err = shapes(m.g, conformalMapping)
	return m, err == nil
}
