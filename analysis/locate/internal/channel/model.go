package channel

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// Model is a circuit with its units. It does not change once made.
type Model struct {
	*layout
	x     []float64
	guess guess

	media []network.Medium
	ports []twoPort
	units [2]unit
	pulse pulse

	fitted     bool
	covariance *mat.SymDense // of x; nil while only the priors are known
	// Misfit is the share of the injected pulses' waveforms that neither the
	// model nor noise explains, as a ratio of rms values.
	Misfit float64
	// Lateness is how much later than the model has it a matched filter finds a
	// pulse that has crossed the whole route. Real dispersion causes it.
	Lateness float64
}

// guess holds the values from which the unknowns of the injection depart.
type guess struct {
	drive [2]float64 // V·s
	width float64    // s
}

// Nominal returns the model that the circuit file alone suggests. A measured
// travel time, unless zero, scales its velocities.
func Nominal(c analysis.Circuit, travel float64) *Model {
	l := newLayout(c)
	x := make([]float64, l.count)
	if travel > 0 {
		x[l.common.index] = math.Log(c.Delay(c.Length())/travel) / l.common.sigma
	}
	m := l.model(x, guess{[2]float64{1, 1}, 100e-9})
	if travel > 0 {
		m.knowTravel()
	}
	return m
}

func (l *layout) model(x []float64, g guess) *Model {
	m := &Model{layout: l, x: x, guess: g}
	for i := range l.spans {
		m.media = append(m.media, l.medium(i, x))
	}
	for _, p := range l.parts {
		m.ports = append(m.ports, p.build(x))
	}
	for e := range m.units {
		m.units[e] = l.unit(e, x, g)
	}
	m.pulse = l.pulse(x, g)
	return m
}

func (l *layout) unit(e int, x []float64, g guess) unit {
	t, end := l.ends[e], [2]network.Termination{l.nominal.A, l.nominal.B}[e]
	u := unit{
		sensor: sensor{end.Sensor, min(max(3.5+l.order.of(x), 1), maxOrder)},
		drive:  g.drive[e] * t.drive.factor(x), time: t.time.of(x),
	}
	u.sensor.Transfer *= t.gain.factor(x)
	u.sensor.LowCut *= t.lowCut.factor(x)
	u.sensor.HighCut *= t.highCut.factor(x)
	if typical, ok := end.Bypass.(network.RLC); ok {
		const earthLead = 150e-9
		u.bypassR, u.bypassL, u.lead = typical.R*t.bypass[0].factor(x), typical.L*t.bypass[1].factor(x), earthLead*t.bypass[2].factor(x)
	}
	return u
}

func (l *layout) pulse(x []float64, g guess) pulse {
	return pulse{g.width * l.width.factor(x), g.width / 8 * l.blur.factor(x)}
}

// Fitted reports whether the model has been fitted to injected pulses.
func (m *Model) Fitted() bool { return m.fitted }

// Sections counts the route's sections.
func (m *Model) Sections() int { return len(m.media) }

// Section returns a section's length and its velocity at 1 MHz.
func (m *Model) Section(i int) (length, velocity float64) {
	return m.nominal.Spans[i].Length, m.media[i].Velocity
}

// Travel returns the cables' phase delay at 1 MHz, without that of the junctions.
func (m *Model) Travel() float64 {
	var travel float64
	for i, span := range m.nominal.Spans {
		travel += span.Length / m.media[i].Velocity
	}
	return travel
}

// Offset returns how much longer than half the round trip the pulse from A
// takes to reach B, between the instants that the fitted waveforms call zero.
func (m *Model) Offset() float64 { return m.offset.of(m.x) }

// Sensor returns the sensor at an end.
func (m *Model) Sensor(e int) analysis.Sensor { return m.units[e].sensor.Sensor }

// Entry returns the share of an arriving wave's current that passes through the
// load at an end, 2·Zc/(Zc+Zload), times the sensor's high-pass.
func (m *Model) Entry(e int, f float64) complex128 {
	s := complex(0, 2*math.Pi*f)
	_, impedance := m.media[e*(len(m.media)-1)].WaveAt(s)
	return 2 * impedance / (impedance + m.ports[e*(len(m.ports)-1)](s).B) * m.units[e].sensor.highPass(s)
}

// slope returns the gradient of the time that a pulse from a position takes to
// A, less the time that it takes to B.
func (m *Model) slope(position float64) (gradient *mat.VecDense, velocity float64) {
	gradient = mat.NewVecDense(m.count, nil)
	for i, span := range m.nominal.Spans {
		if position >= 0 || i == 0 {
			velocity = m.media[i].Velocity
		}
		before := min(max(position, 0), span.Length)
		for _, t := range m.spans[i].velocity {
			gradient.SetVec(t.index, gradient.AtVec(t.index)-t.sigma*(2*before-span.Length)/m.media[i].Velocity)
		}
		position -= span.Length
	}
	return gradient, velocity
}

// Doubt returns the σ in metres that the doubts about the velocities and the
// clocks' offset give to a position, and the velocity there.
func (m *Model) Doubt(position float64) (sigma, velocity float64) {
	gradient, velocity := m.slope(position)
	if m.covariance == nil {
		return mat.Norm(gradient, 2) * velocity / 2, velocity
	}
	gradient.SetVec(m.offset.index, m.offset.sigma)
	return math.Sqrt(max(mat.Inner(gradient, m.covariance, gradient), 0)) * velocity / 2, velocity
}

// knowTravel narrows the priors by a travel time that was measured elsewhere,
// by a method that may differ by half a per cent.
func (m *Model) knowTravel() {
	gradient, _ := m.slope(0)
	own := 0.005 * m.Travel()
	m.covariance = mat.NewSymDense(m.count, nil)
	for i := range m.count {
		if i != m.offset.index {
			m.covariance.SetSym(i, i, 1)
		}
	}
	m.covariance.SymRankOne(m.covariance, -1/(mat.Dot(gradient, gradient)+own*own), gradient)
}
