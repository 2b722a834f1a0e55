package screen

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/expect"
	"github.com/pdstation/pdstation/analysis/network"
)

// route is a circuit as seen from one end, which is end A of its model.
type route struct {
	circuit analysis.Circuit
	base    network.Model
	// types numbers the cable type of each span.
	types []int
}

// mostTypes bounds the cable types that get a velocity and a loss of their own.
const mostTypes = 4

// cableTypes lists the distinct cables of a circuit.
func cableTypes(c analysis.Circuit) []analysis.Cable {
	var types []analysis.Cable
	for _, s := range c.Sections {
		if typeOf(types, s.Cable) < 0 && len(types) < mostTypes {
			types = append(types, s.Cable)
		}
	}
	return types
}

func typeOf(types []analysis.Cable, c analysis.Cable) int {
	return slices.IndexFunc(types, func(t analysis.Cable) bool {
		return t.Insulation == c.Insulation && t.Impedance == c.Impedance && t.Velocity == c.Velocity
	})
}

func newRoute(c analysis.Circuit, e analysis.End) route {
	types, sections := cableTypes(c), c.Sections
	if e == analysis.B {
		c.A, c.B = c.B, c.A
		sections = slices.Clone(sections)
		slices.Reverse(sections)
		for i := range sections {
			sections[i].Then = analysis.Junction{}
			if i+1 < len(sections) {
				sections[i].Then = c.Sections[len(sections)-2-i].Then
			}
		}
	}
	// Plain joints in one cable hardly show in this band, and each costs time.
	c.Sections = nil
	for _, s := range sections {
		if n := len(c.Sections) - 1; n >= 0 && typeOf([]analysis.Cable{c.Sections[n].Cable}, s.Cable) == 0 && plain(c.Sections[n].Then) {
			c.Sections[n].Length, c.Sections[n].Then = c.Sections[n].Length+s.Length, s.Then
		} else {
			c.Sections = append(c.Sections, s)
		}
	}
	r := route{circuit: c, base: expect.Model(c, analysis.A)}
	for _, s := range c.Sections {
		r.types = append(r.types, max(typeOf(types, s.Cable), 0))
	}
	return r
}

func plain(j analysis.Junction) bool { return j.Kind == "" || j.Kind == analysis.Joint }

// gap is a parted screen: a resistance that gives the reflection, and a capacitance beside it.
type gap struct{ distance, reflection, capacitance float64 }

// departure holds the logarithms of the factors by which the real circuit differs from its records.
type departure struct {
	speed, loss, impedance [mostTypes]float64
	// skin shifts the loss from the dielectric to the conductors.
	skin float64
	// inductance and capacitance are for the stations on the way.
	inductance, capacitance float64
	// station is for the one at the near end, in the order of stationPriors.
	station [len(stationPriors)]float64
}

// stationPriors are the deviations of the other cables' impedance, the compartment's
// inductance, the two capacitances and the two resistances (Wagenaars Table 3.1).
var stationPriors = [...]float64{0.25, 0.25, 0.6, 0.7, 0.7}

var nominal departure

// model returns the route with a gap in its screen, or whole for nil.
func (r route) model(g *gap, d departure) network.Model {
	m := r.base.Clone()
	for i, k := range r.types {
		medium := &m.Spans[i].Medium
		medium.Velocity *= math.Exp(d.speed[k])
		medium.Impedance *= math.Exp(d.impedance[k])
		medium.SkinLoss *= math.Exp(d.loss[k] + d.skin)
		medium.DielectricLoss *= math.Exp(d.loss[k] - d.skin)
		if s, ok := m.Spans[i].Then.(network.Station); ok {
			s.Compartment *= math.Exp(d.inductance)
			s.Transformer.C *= math.Exp(d.capacitance)
			s.TransformerCables.C *= math.Exp(d.capacitance)
			m.Spans[i].Then = s
		}
	}
	if s, ok := m.A.Load.(network.Station); ok {
		s.CableImpedance *= math.Exp(d.station[0])
		s.Compartment *= math.Exp(d.station[1])
		s.Transformer.C *= math.Exp(d.station[2])
		s.TransformerCables.C *= math.Exp(d.station[3])
		s.Transformer.R *= math.Exp(d.station[4])
		s.TransformerCables.R *= math.Exp(d.station[4])
		m.A.Load = s
	}
	if g == nil {
		return m
	}
	return g.insert(m)
}

// insert puts the gap in series with a model's route. The cable beyond stays,
// because on a short route its echoes come back through a leaky gap.
func (g gap) insert(m network.Model) network.Model {
	k, left := 0, max(g.distance, 0.1)
	for ; k < len(m.Spans)-1 && left > m.Spans[k].Length; k++ {
		left -= m.Spans[k].Length
	}
	onward := m.Spans[k].Medium.Impedance
	m.Spans[k].Length = max(m.Spans[k].Length-left, 0)
	m.Spans = slices.Insert(m.Spans, k, network.Span{Medium: m.Spans[k].Medium, Length: left, Then: network.Parallel{
		network.RLC{R: 2 * onward * g.reflection / (1 - g.reflection)}, network.RLC{C: g.capacitance + 1e-12},
	}})
	return m
}

// roundTrip returns the delay of the echo from so far along a model's route.
func roundTrip(m network.Model, distance float64) float64 {
	var delay float64
	for _, s := range m.Spans {
		part := min(s.Length, distance)
		delay, distance = delay+2*part/s.Medium.Velocity, distance-part
	}
	return delay
}
