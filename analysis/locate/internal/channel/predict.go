package channel

import (
	"math"
	"math/cmplx"
	"slices"
)

// prediction is the four waveforms at one frequency, in factors:
// value = shape · path · loop.
type prediction struct {
	shape           complex128            // of the injected pulse
	lowPass         [2]complex128         // of each sensor
	path, loop      [waveforms]complex128 // path includes lowPass
	bypass, share   [2]complex128
	routeAdmittance admittances
}

func (p *prediction) value(w int) complex128 { return p.shape * p.path[w] * p.loop[w] }

// loops returns the currents through the coils per volt induced.
func loops(y admittances, bypass, share [2]complex128) [waveforms]complex128 {
	far := y[2] * share[0] * share[1]
	return [waveforms]complex128{y[0]*share[0]*share[0] + bypass[0], y[1]*share[1]*share[1] + bypass[1], far, far}
}

func (m *Model) predict(st *state, s complex128, halfTrip float64) prediction {
	m.solve(st, s)
	p := prediction{shape: m.pulse.spectrum(s), routeAdmittance: st.admittances()}
	var gain [2]complex128
	for e := range m.units {
		u := &m.units[e]
		p.bypass[e], p.share[e] = u.clamp(s)
		p.lowPass[e] = u.sensor.lowPass(s)
		gain[e] = u.sensor.highPass(s) * p.lowPass[e]
	}
	p.loop = loops(p.routeAdmittance, p.bypass, p.share)
	zero := [waveforms]float64{0, 0, halfTrip + m.Offset(), halfTrip - m.Offset()}
	for w := range waveforms {
		u := &m.units[source(w)]
		p.path[w] = times(gain[listener(w)], u.drive) * cmplx.Exp(times(s, zero[w]-u.time))
	}
	return p
}

// nudge is the step of the derivatives that are taken numerically, in σ.
const nudge = 1e-5

// slopes finds how the waveforms change with each unknown of one model.
type slopes struct {
	*Model
	// nudged holds each part with one of its unknowns moved.
	nudged [][]twoPort
	// The units and the pulse, with the named unknown moved.
	highCut, order [2]unit
	clamps         [2][]unit
	width, blur    pulse

	route []admittances
	// of holds the latest result, for each unknown.
	of [][waveforms]complex128
}

func (m *Model) slopes() *slopes {
	moved := func(t term) []float64 {
		x := slices.Clone(m.x)
		x[t.index] += nudge
		return x
	}
	d := &slopes{Model: m, route: make([]admittances, m.count), of: make([][waveforms]complex128, m.count)}
	for _, p := range m.parts {
		var ports []twoPort
		for _, t := range p.unknowns {
			ports = append(ports, p.build(moved(t)))
		}
		d.nudged = append(d.nudged, ports)
	}
	for e, end := range m.ends {
		d.highCut[e], d.order[e] = m.unit(e, moved(end.highCut), m.guess), m.unit(e, moved(m.order), m.guess)
		for _, t := range end.bypass {
			d.clamps[e] = append(d.clamps[e], m.unit(e, moved(t), m.guess))
		}
	}
	d.width, d.blur = m.layout.pulse(moved(m.width), m.guess), m.layout.pulse(moved(m.blur), m.guess)
	return d
}

// at fills d.of for the frequency at which st and p were worked out.
func (d *slopes) at(st *state, p *prediction, point *sample) {
	d.routeSlopes(st, point)
	var outer [waveforms]complex128
	for w := range outer {
		outer[w] = p.shape * p.path[w]
	}
	for j, y := range d.route {
		d.of[j] = loops(y, [2]complex128{}, p.share)
		for w := range outer {
			d.of[j][w] *= outer[w]
		}
	}
	for e, end := range d.ends {
		for j, t := range end.bypass {
			bypass, share := p.bypass, p.share
			bypass[e], share[e] = d.clamps[e][j].clamp(point.s)
			for w, loop := range loops(p.routeAdmittance, bypass, share) {
				d.of[t.index][w] = times(outer[w]*(loop-p.loop[w]), 1/nudge)
			}
		}
	}
	d.unitSlopes(p, point.s)
}

func (d *slopes) routeSlopes(st *state, point *sample) {
	clear(d.route)
	add := func(t term, y admittances, by complex128) {
		for c := range y {
			d.route[t.index][c] += y[c] * by
		}
	}
	for i, p := range d.parts {
		for j, t := range p.unknowns {
			add(t, st.linkChange(2*i, d.nudged[i][j](point.s)), 1/nudge)
		}
	}
	// To first order in the losses, γ = s/v + skin·(√(2p) - p) - dielectric·(2/π)·p·ln p.
	p := point.root * point.root
	for i, medium := range d.media {
		exponent, impedance := st.lineChanges(i)
		beta, span := 2*math.Pi*1e6/medium.Velocity, &d.spans[i]
		for _, cause := range [...]struct {
			terms            terms
			gamma, impedance complex128
		}{
			{span.velocity, times(p, -beta), 0},
			{span.impedance, 0, 1},
			{span.skin, times(times(point.root, math.Sqrt2)-p, medium.SkinLoss), times(inverse(point.root), math.Sqrt2*medium.SkinLoss/beta)},
			{span.dielectric, times(p*point.log, -2/math.Pi*medium.DielectricLoss), times(point.log, 2/math.Pi*medium.DielectricLoss/beta)},
		} {
			for _, t := range cause.terms {
				add(t, exponent, times(cause.gamma, t.sigma*d.nominal.Spans[i].Length))
				add(t, impedance, times(cause.impedance, t.sigma))
			}
		}
	}
}

func (d *slopes) unitSlopes(p *prediction, s complex128) {
	relative := func(moved, was complex128) complex128 { return times(moved*inverse(was)-1, 1/nudge) }
	var lowCut, highCut, order [2]complex128
	for e := range 2 {
		corner := complex(2*math.Pi*d.units[e].sensor.LowCut, 0)
		lowCut[e] = times(corner*inverse(s+corner), -d.ends[e].lowCut.sigma)
		highCut[e] = relative(d.highCut[e].sensor.lowPass(s), p.lowPass[e])
		order[e] = relative(d.order[e].sensor.lowPass(s), p.lowPass[e])
	}
	width, blur := relative(d.width.spectrum(s), p.shape), relative(d.blur.spectrum(s), p.shape)
	for w := range waveforms {
		value, e, from := p.value(w), listener(w), &d.ends[source(w)]
		d.of[d.ends[e].gain.index][w] = times(value, d.ends[e].gain.sigma)
		d.of[d.ends[e].lowCut.index][w] = value * lowCut[e]
		d.of[d.ends[e].highCut.index][w] = value * highCut[e]
		d.of[d.layout.order.index][w] = value * order[e]
		d.of[d.layout.width.index][w] = value * width
		d.of[d.layout.blur.index][w] = value * blur
		d.of[from.drive.index][w] = times(value, from.drive.sigma)
		d.of[from.time.index][w] = times(value*s, -from.time.sigma)
		d.of[d.offset.index][w] = times(value*s, [waveforms]float64{0, 0, 1, -1}[w]*d.offset.sigma)
	}
}
