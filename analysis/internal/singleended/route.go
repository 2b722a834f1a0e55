package singleended

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// The σ of a velocity, as a share of it: from a datasheet, and from a
// propagation time that was measured by some other method on some other day.
const (
	velocityDoubt = 0.055
	travelDoubt   = 0.01
)

// A knob indexes one unknown of a route: the logarithm of a value over its
// typical size.
type knob int

// knobs holds a setting of every knob.
type knobs []float64

func (p knobs) factor(k knob) float64 { return math.Exp(p[k]) }

// part is one piece of the route over the grid's bins. It is worked out again
// only when its own knobs move, which is what makes a fit quick.
type part[T any] struct {
	knobs  []knob
	build  func(p knobs) func(k int, f float64) T
	last   []float64
	values []T
}

func (c *part[T]) at(p knobs, g *grid) []T {
	if c.values != nil && slices.EqualFunc(c.knobs, c.last, func(k knob, v float64) bool { return p[k] == v }) {
		return c.values
	}
	c.values, c.last = slices.Grow(c.values[:0], g.bins)[:g.bins], c.last[:0]
	for _, k := range c.knobs {
		c.last = append(c.last, p[k])
	}
	value := c.build(p)
	for k := 1; k < g.bins; k++ {
		c.values[k] = value(k, g.frequency(k))
	}
	return c.values
}

// line is a cable type at one frequency.
type line struct{ gamma, impedance, admittance complex128 }

type cableType struct {
	typical network.Medium
	speed   knob // on top of the route's
	part[line]
}

type span struct {
	start, length float64 // m from the sensor
	cable         *cableType
	crossing      part[complex128] // exp(-γ·length)
	then          *part[network.ABCD]
}

// route is the circuit as seen from the sensor's end, with its unknowns.
type route struct {
	*grid
	doubts []float64 // the σ of each knob before any measurement
	length float64
	spans  []*span
	near   part[nearEnd]
	far    [2]part[complex128] // with the ferrite off and on
	sensor part[complex128]
	// coupled is set when nothing lies behind the sensor's end but a coupling
	// capacitor, and isolated when nothing lies behind the far end.
	coupled, isolated bool

	// blur is the duration of the source, and dischargeBlur that of a discharge
	// fitted beside a calibrator. Only an isolated cable has the latter.
	blur, dischargeBlur knob

	speed  knob
	losses []knob // of every cable type
	local  []knob // those that shape the first pulse; a coupler's R, L and C come first
}

func (r *route) knob(doubt float64) knob {
	r.doubts = append(r.doubts, doubt)
	return knob(len(r.doubts) - 1)
}

// since lists the knobs added after there were so many.
func (r *route) since(count int) (added []knob) {
	for k := count; k < len(r.doubts); k++ {
		added = append(added, knob(k))
	}
	return added
}

func newRoute(c analysis.Circuit, end analysis.End, g *grid, speedDoubt float64) *route {
	model := network.New(c)
	farKind := c.Terminal(end.Other()).Kind
	r := &route{grid: g, length: c.Length(), isolated: farKind == analysis.Open || farKind == analysis.Short}
	r.addNearEnd(*model.End(end), c.Terminal(end).Kind)
	r.local = r.since(0)
	r.speed = r.knob(speedDoubt)
	r.addFarEnd(model.End(end.Other()).Load)
	if r.coupled && r.isolated {
		r.dischargeBlur = r.knob(1)
	}
	joints := r.knob(0.7)
	var start float64
	for i := range model.Spans {
		s, then := model.Spans[i], model.Spans[i].Then
		if end == analysis.B {
			at := len(model.Spans) - 1 - i
			if s, then = model.Spans[at], nil; at > 0 {
				then = model.Spans[at-1].Then
			}
		}
		r.addSpan(start, s)
		r.spans[i].then = r.junction(then, joints, end == analysis.B)
		start += s.Length
	}
	return r
}

func (r *route) addSpan(start float64, s network.Span) {
	cable := r.cableType(s.Medium)
	r.spans = append(r.spans, &span{start: start, length: s.Length, cable: cable, crossing: part[complex128]{
		knobs: cable.knobs,
		build: func(p knobs) func(int, float64) complex128 {
			lines, crossing := cable.at(p, r.grid), newExponential()
			return func(k int, _ float64) complex128 { return crossing.next(scaled(lines[k].gamma, -s.Length)) }
		},
	}})
}

func (r *route) cableType(m network.Medium) *cableType {
	for _, s := range r.spans {
		if s.cable.typical == m {
			return s.cable
		}
	}
	c := &cableType{typical: m, speed: r.knob(0.015)}
	impedance, skin, dielectric := r.knob(0.12), r.knob(0.8), r.knob(1)
	c.knobs, r.losses = []knob{r.speed, c.speed, impedance, skin, dielectric}, append(r.losses, skin, dielectric)
	c.build = func(p knobs) func(int, float64) line {
		medium := network.Medium{
			Impedance: m.Impedance * p.factor(impedance), Velocity: r.velocity(p, c),
			SkinLoss: m.SkinLoss * p.factor(skin), DielectricLoss: m.DielectricLoss * p.factor(dielectric),
		}
		return r.interpolated(medium)
	}
	return c
}

// interpolated returns a medium's line at each bin in rising order. It is exact
// at frequencies 3% apart, and straight between them to a few parts in 100,000.
func (g *grid) interpolated(m network.Medium) func(k int, f float64) line {
	var below, above line
	var from, to int
	return func(k int, _ float64) line {
		if k > to {
			from, to, below = to, k+k/32, above
			gamma, z := m.Wave(g.frequency(to))
			above = line{gamma, z, quotient(1, z)}
		}
		share := float64(to-k) / float64(to-from)
		between := func(a, b complex128) complex128 { return b + scaled(a-b, share) }
		return line{between(below.gamma, above.gamma), between(below.impedance, above.impedance), between(below.admittance, above.admittance)}
	}
}

func (r *route) velocity(p knobs, c *cableType) float64 {
	return c.typical.Velocity * p.factor(r.speed) * p.factor(c.speed)
}

// travelTime returns the seconds from a position to the far end, at 1 MHz.
func (r *route) travelTime(p knobs, from float64) (seconds float64) {
	for _, s := range r.spans {
		seconds += min(max(s.start+s.length-from, 0), s.length) / r.velocity(p, s.cable)
	}
	return seconds
}

func (r *route) spanAt(position float64) int {
	for i, s := range r.spans {
		if position < s.start+s.length {
			return i
		}
	}
	return len(r.spans) - 1
}

// waves are the two parts of the sensor's answer to a discharge in one span: what
// sets out towards the sensor, for a discharge at the span's start, and what
// sets out away from it, for one at the span's end. Each has all its later echoes.
type waves struct{ direct, echo spectrum }

// answers are the sensor's volt-seconds for each kind of source.
type answers struct {
	spans     []waves  // per coulomb
	injection spectrum // per volt-second in the loop at the sensor
	behind    spectrum // per volt-second behind the sensor's end
	beyond    spectrum // per volt-second behind the far end
}

func (r *route) newAnswers() *answers {
	a := &answers{injection: r.spectrum(), behind: r.spectrum(), beyond: r.spectrum()}
	for range r.spans {
		a.spans = append(a.spans, waves{r.spectrum(), r.spectrum()})
	}
	return a
}

// solve drives one ampere through the far end and works back to the sensor. By
// reciprocity, the voltage at a place is the answer to a current there. The
// network package gives the same sum, but not the two waves apart.
func (r *route) solve(a *answers, p knobs, ferrite int) {
	volts, amps := a.injection, a.behind
	copy(volts, r.far[ferrite].at(p, r.grid))
	for k := range amps {
		amps[k] = 1
	}
	for i, s := range slices.Backward(r.spans) {
		if s.then != nil {
			for k, m := range s.then.at(p, r.grid) {
				volts[k], amps[k] = m.A*volts[k]+m.B*amps[k], m.C*volts[k]+m.D*amps[k]
			}
		}
		lines, crossing, w := s.cable.at(p, r.grid), s.crossing.at(p, r.grid), a.spans[i]
		for k := 1; k < r.bins; k++ {
			drop := lines[k].impedance * amps[k]
			w.direct[k], w.echo[k] = quotient(scaled(volts[k]+drop, 0.5), crossing[k]), scaled(volts[k]-drop, 0.5)
			back := w.echo[k] * crossing[k]
			volts[k], amps[k] = w.direct[k]+back, (w.direct[k]-back)*lines[k].admittance
		}
	}
	near, sensor := r.near.at(p, r.grid), r.sensor.at(p, r.grid)
	for k := 1; k < r.bins; k++ {
		gain := quotient(sensor[k]*near[k].share, volts[k]+amps[k]*near[k].load)
		a.injection[k], a.behind[k], a.beyond[k] = gain*amps[k]+sensor[k]*near[k].bypass, -gain*amps[k], -gain
		for _, w := range a.spans {
			w.direct[k] *= gain
			w.echo[k] *= gain
		}
	}
	a.behind[0] = 0
}

// discharge writes the two waves of a discharge at a position.
func (r *route) discharge(direct, echo spectrum, a *answers, p knobs, position float64) {
	i := r.spanAt(position)
	s, w := r.spans[i], a.spans[i]
	lines, crossing := s.cable.at(p, r.grid), s.crossing.at(p, r.grid)
	way := newExponential()
	for k := 1; k < r.bins; k++ {
		there := way.next(scaled(lines[k].gamma, s.start-position))
		direct[k], echo[k] = w.direct[k]*there, w.echo[k]*quotient(crossing[k], there)
	}
}
