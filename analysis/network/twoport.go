package network

import "math"

// ABCD is a two-port's chain matrix: V₁ = A·V₂ + B·I₂ and I₁ = C·V₂ + D·I₂,
// with both currents flowing from port 1 towards port 2.
type ABCD struct{ A, B, C, D complex128 }

// Element is a reciprocal two-port between two spans; port 1 faces end A.
type Element interface {
	TwoPort(f float64) ABCD
}

// Load is a one-port.
type Load interface {
	Impedance(f float64) complex128
}

var through = ABCD{A: 1, D: 1}

func series(z complex128) ABCD { return ABCD{1, z, 0, 1} }

func shunt(z complex128) ABCD { return ABCD{1, 0, 1 / z, 1} }

func parallel(a, b complex128) complex128 { return a * b / (a + b) }

func jOmega(f float64) complex128 { return complex(0, 2*math.Pi*f) }

// Then returns m followed by n.
func (m ABCD) Then(n ABCD) ABCD {
	return ABCD{m.A*n.A + m.B*n.C, m.A*n.B + m.B*n.D, m.C*n.A + m.D*n.C, m.C*n.B + m.D*n.D}
}

// Reversed returns a reciprocal two-port seen from its other side.
func (m ABCD) Reversed() ABCD { return ABCD{m.D, m.B, m.C, m.A} }

// Input returns the impedance at port 1 with a load on port 2.
func (m ABCD) Input(load complex128) complex128 {
	v, i := m.drive(load)
	return v / i
}

// drive returns the voltage and current at port 1 that put one ampere through the load.
func (m ABCD) drive(load complex128) (v, i complex128) {
	return m.A*load + m.B, m.C*load + m.D
}

// RLC is a resistor, an inductor and a capacitor in series. A zero C leaves
// the capacitor out. As an [Element] it lies in series with the route, as a
// joint's excess inductance or a parted screen does.
type RLC struct{ R, L, C float64 }

// Impedance implements [Load].
func (r RLC) Impedance(f float64) complex128 {
	omega := 2 * math.Pi * f
	reactance := omega * r.L
	if r.C > 0 {
		reactance -= 1 / (omega * r.C)
	}
	return complex(r.R, reactance)
}

// TwoPort implements [Element].
func (r RLC) TwoPort(f float64) ABCD { return series(r.Impedance(f)) }

// Parallel is one or more loads side by side. As an [Element] they lie in
// series with the route.
type Parallel []Load

// Impedance implements [Load].
func (p Parallel) Impedance(f float64) complex128 {
	z := p[0].Impedance(f)
	for _, load := range p[1:] {
		z = parallel(z, load.Impedance(f))
	}
	return z
}

// TwoPort implements [Element].
func (p Parallel) TwoPort(f float64) ABCD { return series(p.Impedance(f)) }
