package cable

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable/internal/bessel"
)

// Loops are the per-metre parameters of three single-core cables at one
// frequency. Each cable has an inner loop, out by the core and back by the
// screen, and an outer one, out by the screen and back by the soil.
type Loops struct {
	Inner Line
	// Transfer is the screen's impedance that both loops share, in Ω/m.
	Transfer complex128
	// Outer holds the series impedances of the outer loops in the modes Earth,
	// InterSheathMiddle and InterSheath, and Patterns[mode][cable] their
	// orthonormal currents.
	Outer    [3]complex128
	Patterns [3][3]complex128
	// Jacket is the admittance from one screen to the soil, in S/m.
	Jacket complex128
}

// Loops returns the parameters of a three-phase circuit. A three-core cable
// counts as one cable alone, with its shield-to-phase mode as the inner loop.
func (m Model) Loops(f float64) Loops {
	_, screen, transfer := m.screen(f)
	at := places(m.g)
	jacket := jOmega(f) * complex(mu0/(2*math.Pi)*math.Log(jacketRadius(m.g)/screenOutside(m.g)), 0)
	side, middle := screen+jacket+m.earth(at[0], at[0], f), screen+jacket+m.earth(at[1], at[1], f)
	var near, far complex128
	if m.cores() == 1 {
		near, far = m.earth(at[0], at[1], f), m.earth(at[0], at[2], f)
	}
	// Mirror symmetry gives one mode, and a rotation separates the other two.
	a, b := side+far, math.Sqrt2*near
	var angle complex128
	if b != 0 {
		angle = cmplx.Atan(2*b/(a-middle)) / 2
	}
	cos, sin := cmplx.Cos(angle), cmplx.Sin(angle)
	const half = math.Sqrt2 / 2
	l := Loops{
		Inner: m.Line(m.Modes()[0], f), Transfer: transfer, Jacket: m.jacket(f),
		Outer:    [3]complex128{a + b*sin/cos, middle - b*sin/cos, side - far},
		Patterns: [3][3]complex128{{cos * half, sin, cos * half}, {-sin * half, cos, -sin * half}, {half, 0, -half}},
	}
	if cmplx.Abs(l.Outer[1]) > cmplx.Abs(l.Outer[0]) {
		l.Outer[0], l.Outer[1] = l.Outer[1], l.Outer[0]
		l.Patterns[0], l.Patterns[1] = l.Patterns[1], l.Patterns[0]
	}
	return l
}

type place struct{ across, depth float64 }

// places returns the cables' axes. The middle one is on top of a trefoil.
func places(g analysis.Geometry) [3]place {
	switch {
	case g.Construction != analysis.SingleCore:
		return [3]place{{0, g.Depth}, {0, g.Depth}, {0, g.Depth}}
	case g.Formation == analysis.Flat:
		return [3]place{{-g.Spacing, g.Depth}, {0, g.Depth}, {g.Spacing, g.Depth}}
	}
	rise := g.Spacing / math.Sqrt(3)
	return [3]place{{-g.Spacing / 2, g.Depth + rise/2}, {0, g.Depth - rise}, {g.Spacing / 2, g.Depth + rise/2}}
}

// earth returns the self or mutual impedance of the return through the soil, by
// the closed form of Pollaczek's integral that Lafaia's Appendix A.3 gives.
func (m Model) earth(p, q place, f float64) complex128 {
	across, distance := p.across-q.across, math.Hypot(p.across-q.across, p.depth-q.depth)
	if p == q {
		across, distance = jacketRadius(m.g), jacketRadius(m.g)
	}
	k := cmplx.Sqrt(jOmega(f) * complex(mu0/m.g.SoilResistivity, 0))
	surface := 2 * cmplx.Exp(-k*complex(p.depth+q.depth, 0)) / (4 + k*k*complex(across*across, 0))
	return jOmega(f) * mu0 / (2 * math.Pi) * (bessel.K0(k*complex(distance, 0)) + surface)
}

// jacketCapacitance is from screen to soil. A duct round a cable that lies on
// its floor counts as a smaller, concentric one (Lafaia Eq. A.62-67).
func (m Model) jacketCapacitance() float64 {
	g, cable := m.g, jacketRadius(m.g)
	layers := math.Log(cable/screenOutside(g)) / g.JacketPermittivity
	if g.DuctRadius > 0 {
		air := math.Log(g.DuctRadius/cable) + (math.Pow(cable/g.DuctRadius, 2)-1)/2
		layers += air + math.Log1p(g.DuctThickness/g.DuctRadius)/plasticPermittivity
	}
	return 2 * math.Pi * epsilon0 / layers
}

func (m Model) jacket(f float64) complex128 {
	return jOmega(f) * complex(m.jacketCapacitance(), 0) * complex(1, -plasticLossTangent)
}

// Mains holds one phase of a transposed circuit at a low frequency. The
// impedances are in Ω/m, each with its return through the soil, and the
// capacitances in F/m. Metals are at 20 °C.
type Mains struct {
	Core, Sheath, CoreSheath complex128
	// BetweenPhases couples any conductor of a phase to any of another phase.
	BetweenPhases                            complex128
	InsulationCapacitance, JacketCapacitance float64
}

// Mains returns the parameters at a frequency such as 50 Hz. A common screen
// appears as three equal sheaths that are to be joined at both ends; the
// capacitance of its cores is that of the positive sequence.
func (m Model) Mains(f float64) Mains {
	l := m.Loops(f)
	p := Mains{InsulationCapacitance: m.capacitance(m.common), JacketCapacitance: m.jacketCapacitance() / m.cores()}
	if m.cores() == 1 {
		at := places(m.g)
		p.BetweenPhases = (2*m.earth(at[0], at[1], f) + m.earth(at[0], at[2], f)) / 3
		p.Sheath = (l.Outer[0] + l.Outer[1] + l.Outer[2]) / 3
		p.CoreSheath = p.Sheath - l.Transfer
		p.Core = l.Inner.Series + p.Sheath - 2*l.Transfer
		return p
	}
	// A thin screen does not shield at the mains frequency, so the cores couple as in free space.
	g := m.g
	offset := g.CoreOffset
	if offset == 0 {
		offset = (g.ConductorRadius + g.InsulationThickness) * 2 / math.Sqrt(3) * sectorPacking
	}
	inductive := func(ratio float64) complex128 { return jOmega(f) * complex(mu0/(2*math.Pi)*math.Log(ratio), 0) }
	coreScreen := l.Outer[0] - l.Transfer
	p.BetweenPhases = coreScreen + inductive(screenOutside(g)/(math.Sqrt(3)*offset))
	p.Core = m.conductor(f) + coreScreen + inductive(screenOutside(g)/g.ConductorRadius)
	p.Sheath, p.CoreSheath = 3*l.Outer[0]-2*p.BetweenPhases, 3*coreScreen-2*p.BetweenPhases
	p.InsulationCapacitance = m.capacitance(m.differential)
	return p
}

// sectorPacking is how much nearer to the axis a sector's centroid lies than a round core's.
const sectorPacking = 0.85
