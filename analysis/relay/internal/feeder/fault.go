package feeder

// Fault is a breakdown of one core's insulation.
type Fault struct {
	Span   int
	Offset float64 // m from the span's start
	Phase  int
	// ToSheath is set when Resistance runs from the core to its sheath, and not to the ground.
	ToSheath   bool
	Resistance float64
	// Puncture is 1/(1+R), R being the ohms from the sheath to the ground at the
	// fault. It runs from 0 for a whole jacket to 1 for a solid earth.
	Puncture float64
}

func (f *Fault) stamp(y *matrix) {
	core, screen := f.Phase, f.Phase+sheath
	g := complex(1/max(f.Resistance, bondOhms/10), 0)
	y[core][core] += g
	if f.ToSheath {
		y[core][screen] -= g
		y[screen][core] -= g
		y[screen][screen] += g + complex(f.Puncture/max(1-f.Puncture, bondOhms/10), 0)
	}
}

// Port is the sound feeder as one core and its sheath see it at one place.
type Port struct {
	input Phases
	gain  [2]Vector
	z     [2][2]complex128
}

// Port opens the network at a place.
func (n *Network) Port(span int, offset float64, phase int) Port {
	solved, s := &n.spans[span], n.feeder.Spans[span]
	line := &n.lines[s.Cable]
	ahead, z := solved.beyond, solved.upstream
	line.carry(&ahead, s.Length-offset, nil)
	line.carry(&z, offset, nil)
	z.add(&ahead, 1)
	z.invert()
	var gain matrix
	line.carry(&ahead, offset, &gain)
	gain = gain.times(&solved.start)
	core, screen := phase, phase+sheath
	return Port{
		input: n.Input,
		gain:  [2]Vector{Vector(gain[core][:sheath]), Vector(gain[screen][:sheath])},
		z:     [2][2]complex128{{z[core][core], z[core][screen]}, {z[screen][core], z[screen][screen]}},
	}
}

// Gap is the Thévenin equivalent of the feeder across the broken insulation.
// With voltages V at the relay and a current J through the gap, the gap has
// Gain·V − Impedance·J across it and the relay's currents are Input·V + Gain·J.
type Gap struct {
	Input     Phases
	Gain      Vector
	Impedance complex128
}

// Gap returns the equivalent for a fault's path. It ignores the fault's place and resistance.
func (p *Port) Gap(f Fault) Gap {
	g := Gap{p.input, p.gain[0], p.z[0][0]}
	if !f.ToSheath {
		return g
	}
	coupling := p.z[0][1] - p.z[1][1]
	leak := complex(f.Puncture, 0) / (complex(1-f.Puncture, 0) + complex(f.Puncture, 0)*p.z[1][1])
	g.Impedance += p.z[1][1] - 2*p.z[0][1] - coupling*coupling*leak
	for i, screen := range p.gain[1] {
		g.Gain[i] -= screen * (1 + coupling*leak)
		for j, other := range p.gain[1] {
			g.Input[i][j] += screen * other * leak
		}
	}
	return g
}

// Closed returns the admittance at the relay with an impedance across the gap.
func (g Gap) Closed(ohms complex128) Phases {
	y, loop := g.Input, 1/(g.Impedance+ohms)
	for i := range y {
		for j := range y {
			y[i][j] += g.Gain[i] * g.Gain[j] * loop
		}
	}
	return y
}

// Current returns the gap's current that explains the relay's current in one phase.
func (g Gap) Current(v, i Vector, phase int) complex128 {
	return (i[phase] - Vector(g.Input[phase]).Dot(v)) / g.Gain[phase]
}
