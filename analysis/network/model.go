package network

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
)

// Model is a route from end A to end B.
type Model struct {
	A, B  Termination
	Spans []Span
}

// Span is a length of cable and what follows it.
type Span struct {
	Medium Medium
	Length float64 // m
	Then   Element // nil for a perfect connection
}

// Termination is an end of the route with its sensor and injection coil.
type Termination struct {
	Load Load
	// Bypass is the parallel impedance Zx that a coil round the earth
	// connection sees beside the loop of cable and load. Nil at PLEC.
	Bypass Load
	Sensor analysis.Sensor
}

// TypicalBypass is a sound LEC's parallel impedance: the common-mode circuit
// between screen and earth, about 40 Ω (Wagenaars §3.4.2-3).
func TypicalBypass() Load { return RLC{R: 40, L: 1e-6} }

// New returns the model of a circuit, with typical values for what its file does not say.
func New(c analysis.Circuit) Model {
	var m Model
	for i, s := range c.Sections {
		span := Span{Medium: NewMedium(s.Cable), Length: s.Length}
		if i < len(c.Sections)-1 {
			span.Then = newElement(s.Then, s.Cable)
		}
		m.Spans = append(m.Spans, span)
	}
	m.A = newTermination(c.A, c.Sensor, c.Sections[0].Cable)
	m.B = newTermination(c.B, c.Sensor, c.Sections[len(c.Sections)-1].Cable)
	return m
}

func newTermination(t analysis.Terminal, sensor analysis.Sensor, cable analysis.Cable) Termination {
	end := Termination{Load: NewLoad(t, cable.Impedance), Sensor: sensor}
	if t.Clamp == analysis.LEC {
		end.Bypass = TypicalBypass()
	}
	return end
}

// Clone returns a copy whose spans can be changed.
func (m Model) Clone() Model {
	m.Spans = slices.Clone(m.Spans)
	return m
}

// End returns the termination at an end.
func (m *Model) End(e analysis.End) *Termination {
	if e == analysis.B {
		return &m.B
	}
	return &m.A
}

// Split returns a copy in which a span ends at the position, and that span's
// index. A position past the route gives the last span.
func (m Model) Split(position float64) (Model, int) {
	const sameJoint = 1e-6 // m
	m = m.Clone()
	for i, s := range m.Spans {
		if position < s.Length-sameJoint {
			m.Spans[i].Length -= position
			m.Spans = slices.Insert(m.Spans, i, Span{Medium: s.Medium, Length: position})
			return m, i
		}
		if position <= s.Length+sameJoint {
			return m, i
		}
		position -= s.Length
	}
	return m, len(m.Spans) - 1
}

// Gain returns the sensor's volts per ampere: a first-order high-pass and a
// second-order Butterworth low-pass.
func (t Termination) Gain(f float64) complex128 {
	gain := complex(t.Sensor.Transfer, 0) / complex(1, -t.Sensor.LowCut/f)
	if t.Sensor.HighCut > 0 {
		x := f / t.Sensor.HighCut
		gain /= complex(1-x*x, math.Sqrt2*x)
	}
	return gain
}
