package cable

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable/internal/bessel"
)

// outer holds the loops of three cables out by the screens and back by the
// soil, in the modes Earth, InterSheathMiddle and InterSheath.
type outer struct {
	series   [3]complex128
	patterns [3][3]complex128 // orthonormal currents, by mode and cable
	// transfer is the screen's impedance that these share with the loop within it.
	transfer complex128
}

// outer takes a three-core cable to lie alone.
func (m Model) outer(f float64) outer {
	_, screen, transfer := m.screen(f)
	at := places(m.g)
	jacket := jOmega(f) * complex(mu0/(2*math.Pi)*math.Log(jacketRadius(m.g)/screenOutside(m.g)), 0)
	side, middle := screen+jacket+m.earth(at[0], at[0], f), screen+jacket+m.earth(at[1], at[1], f)
	var near, far complex128
	if m.cores() == 1 {
		near, far = m.earth(at[0], at[1], f), m.earth(at[0], at[2], f)
	}
	// Mirror symmetry gives one mode, and a rotation separates the other two.
	values, v := eigen(side+far, math.Sqrt2*near, middle)
	const half = math.Sqrt2 / 2
	return outer{
		series:   [3]complex128{values[0], values[1], side - far},
		patterns: [3][3]complex128{{v[0][0] * half, v[0][1], v[0][0] * half}, {v[1][0] * half, v[1][1], v[1][0] * half}, {half, 0, -half}},
		transfer: transfer,
	}
}

// eigen returns the eigenvalues of the symmetric matrix [a b; b d], the larger
// first, and their orthonormal vectors.
func eigen(a, b, d complex128) (values [2]complex128, vectors [2][2]complex128) {
	angle := complex(math.Pi/4, 0)
	if a != d {
		angle = cmplx.Atan(2*b/(a-d)) / 2
	}
	cos, sin := cmplx.Cos(angle), cmplx.Sin(angle)
	first, second := a+b*sin/cos, d-b*sin/cos
	if cmplx.Abs(second) > cmplx.Abs(first) {
		return [2]complex128{second, first}, [2][2]complex128{{-sin, cos}, {cos, sin}}
	}
	return [2]complex128{first, second}, [2][2]complex128{{cos, sin}, {-sin, cos}}
}

// Wave is one exact mode of three single-core cables.
type Wave struct {
	Gamma complex128 // 1/m
	// Currents are those of the three cores and then the three screens, scaled so
	// that the line's shunt admittance matrix is the sum of Currents·Currentsᵀ over its waves.
	Currents [6]complex128
}

// Admittances returns the weights of Currents·Currentsᵀ in the nodal admittance
// matrix of a length of line: within one end, and between the two.
func (w Wave) Admittances(length float64) (self, mutual complex128) {
	coth, csch := hyperbolic(w.Gamma * complex(length, 0))
	return coth / w.Gamma, -csch / w.Gamma
}

// Waves returns the six modes of three single-core cables, at any frequency:
// below a few kilohertz the screens leak, and the coaxial modes mix with the outer ones.
func (m Model) Waves(f float64) [6]Wave {
	inner, o := m.Line(Coaxial, f), m.outer(f)
	within, without := cmplx.Sqrt(inner.Shunt), cmplx.Sqrt(m.jacket(f))
	var waves [6]Wave
	for p, pattern := range o.patterns {
		values, vectors := eigen(inner.Series*inner.Shunt, -o.transfer*within*without, o.series[p]*without*without)
		for k, v := range vectors {
			w := &waves[2*p+k]
			w.Gamma = cmplx.Sqrt(values[k])
			for cable, share := range pattern {
				w.Currents[cable] = share * within * v[0]
				w.Currents[3+cable] = share * (without*v[1] - within*v[0])
			}
		}
	}
	return waves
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
		air := math.Log(g.DuctRadius/cable) + (ring(0, cable)/ring(0, g.DuctRadius)-1)/2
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
	l := m.outer(f)
	p := Mains{InsulationCapacitance: m.capacitance(m.common), JacketCapacitance: m.jacketCapacitance() / m.cores()}
	if m.cores() == 1 {
		at := places(m.g)
		p.BetweenPhases = (2*m.earth(at[0], at[1], f) + m.earth(at[0], at[2], f)) / 3
		p.Sheath = (l.series[0] + l.series[1] + l.series[2]) / 3
		p.CoreSheath = p.Sheath - l.transfer
		p.Core = m.series(m.common, f) + p.Sheath - 2*l.transfer
		return p
	}
	// A thin screen does not shield at the mains frequency, so the cores couple as in free space.
	g := m.g
	offset := g.CoreOffset
	if offset == 0 {
		offset = (g.ConductorRadius + g.InsulationThickness) * 2 / math.Sqrt(3) * sectorPacking
	}
	inductive := func(ratio float64) complex128 { return jOmega(f) * complex(mu0/(2*math.Pi)*math.Log(ratio), 0) }
	coreScreen := l.series[0] - l.transfer
	p.BetweenPhases = coreScreen + inductive(screenOutside(g)/(math.Sqrt(3)*offset))
	p.Core = m.conductor(f) + coreScreen + inductive(screenOutside(g)/g.ConductorRadius)
	p.Sheath, p.CoreSheath = 3*l.series[0]-2*p.BetweenPhases, 3*coreScreen-2*p.BetweenPhases
	p.InsulationCapacitance = m.capacitance(m.differential)
	return p
}

// sectorPacking is how much nearer to the axis a sector's centroid lies than a round core's.
const sectorPacking = 0.85
