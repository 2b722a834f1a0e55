package main

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
)

type section struct {
	*cable
	from, to float64
	then     *station // nil for a joint
}

// gap is a parted screen, with what the soil and the gap itself still carry.
type gap struct{ position, resistance, capacitance float64 }

// route is a circuit as it really is.
type route struct {
	sections []section
	a, b     *station // nil when isolated
	sensor   analysis.Sensor
	sites    []float64 // rising
	gap      *gap
}

// newLiveRoute has up to four sections of one insulation or both, with no more
// PILC than a pulse can cross.
func newLiveRoute(d dice) route {
	r := route{a: newEnd(d), b: newEnd(d), sensor: analysis.Sensor{Transfer: 5, LowCut: 50e3, HighCut: 5e6}}
	length, paperShare := d.spanning(300, 6000), float64(d.IntN(3))/2
	paper, plastic := newCable(d, analysis.PILC), newCable(d, analysis.XLPE)
	var from, paperLength float64
	for _, to := range append(d.places(length, d.IntN(4), 0.1), length) {
		s := section{cable: plastic, from: from, to: to}
		if d.chance(paperShare) && paperLength+to-from < 3000 {
			s.cable, paperLength = paper, paperLength+to-from
		}
		if to < length && d.chance(0.3) {
			s.then = newStation(d, analysis.RMU, 2)
		}
		r.sections, from = append(r.sections, s), to
	}
	return r
}

func newIsolatedRoute(d dice) route {
	length, insulation := d.spanning(150, 6000), analysis.XLPE
	if length < 1200 && d.chance(0.3) {
		insulation = analysis.PILC
	}
	return route{sections: []section{{cable: newCable(d, insulation), to: length}}, sensor: analysis.Sensor{Transfer: 5, LowCut: 500e3, HighCut: 20e6}}
}

func (r route) length() float64 { return r.sections[len(r.sections)-1].to }

func (r route) travelTime() (seconds float64) {
	for _, s := range r.sections {
		seconds += (s.to - s.from) / s.phaseVelocity
	}
	return seconds
}

// circuit returns what the utility's records say of the route.
func (r route) circuit() analysis.Circuit {
	c := analysis.Circuit{Sensor: r.sensor, A: r.a.terminal(), B: r.b.terminal()}
	for _, s := range r.sections {
		next := analysis.Section{Length: s.to - s.from, Cable: analysis.Cable{Insulation: s.insulation, Impedance: math.Round(s.impedance), Velocity: s.datasheet}}
		if s.then != nil {
			next.Then = analysis.Junction{Kind: analysis.RMU, Cables: 2}
		} else if s.to < r.length() {
			next.Then.Kind = analysis.Joint
		}
		c.Sections = append(c.Sections, next)
	}
	return c
}

// lay adds the cables and what joins them to a chain, and returns each site's node.
func (r route) lay(c *chain, s complex128) (nodes []int) {
	for _, sec := range r.sections {
		impedance, gamma := sec.wave(s)
		at := sec.from
		reach := func(position float64) {
			if position > at {
				c.line(impedance, times(position-at, gamma))
			}
			at = position
		}
		for _, site := range r.sites {
			if site > sec.from && site <= sec.to {
				reach(site)
				nodes = append(nodes, c.last())
			}
		}
		if g := r.gap; g != nil && g.position > sec.from && g.position <= sec.to {
			reach(g.position)
			c.series(beside(complex(g.resistance, 0), 1/times(g.capacitance, s)))
		}
		reach(sec.to)
		if t := sec.then; t != nil {
			c.series(times(t.compartment+t.busbar, s))
			c.shunt(t.rest(s, 0))
			c.series(times(t.compartment, s))
		} else if sec.to < r.length() {
			c.series(times(60e-9, s))
			c.shunt(1 / times(100e-12, s))
		}
	}
	return nodes
}

// The sources on a live route. The sites' discharges follow them.
const (
	injectedAtA = iota
	injectedAtB
	behindA
	behindB
	firstSite
)

// live returns the currents out of the cable for each source, at A and then at B.
func (r route) live(s complex128) (amps []complex128) {
	leadA, leadB := times(r.a.compartment, s), times(r.b.compartment, s)
	c := newChain()
	c.shunt(r.a.rest(s, r.a.cables-1))
	c.series(leadA)
	nodes := r.lay(c, s)
	c.series(leadB)
	c.shunt(r.b.rest(s, r.b.cables-1))
	n := c.last()
	// A volt in series with a lead is its Norton current, which the sensor does not carry.
	drive := func(sources map[int]complex128, ownA, ownB complex128) {
		v := c.solve(sources)
		amps = append(amps, (v[1]-v[0]-ownA)/leadA, (v[n-1]-v[n]-ownB)/leadB)
	}
	drive(map[int]complex128{1: 1 / leadA, 0: -1 / leadA}, 1, 0)
	drive(map[int]complex128{n - 1: 1 / leadB, n: -1 / leadB}, 0, 1)
	for _, node := range append([]int{0, n}, nodes...) {
		drive(map[int]complex128{node: 1}, 0, 0)
	}
	return amps
}

// isolated returns the current in a coupler at A for a calibrator there, and then for each site.
func (r route) isolated(s complex128, coupler branch) (amps []complex128) {
	c := newChain()
	c.shunt(coupler.at(s))
	for _, node := range append([]int{0}, r.lay(c, s)...) {
		amps = append(amps, c.solve(map[int]complex128{node: 1})[0]/coupler.at(s))
	}
	return amps
}

// chain is the nodal admittance matrix of nodes in a row.
type chain struct{ own, mutual []complex128 }

func newChain() *chain { return &chain{own: make([]complex128, 1, 32)} }

func (c *chain) last() int { return len(c.own) - 1 }

func (c *chain) shunt(z complex128) { c.own[c.last()] += 1 / z }

func (c *chain) extend(own, mutual complex128) {
	c.own[c.last()] += own
	c.own, c.mutual = append(c.own, own), append(c.mutual, mutual)
}

func (c *chain) series(z complex128) { c.extend(1/z, -1/z) }

func (c *chain) line(impedance, gammaLength complex128) {
	e := cmplx.Exp(-gammaLength)
	c.extend((1+e*e)/(1-e*e)/impedance, -2*e/(1-e*e)/impedance)
}

// solve returns the nodes' volts for currents into some of them, by Thomas's algorithm.
func (c *chain) solve(amps map[int]complex128) []complex128 {
	pivots, v := make([]complex128, len(c.own)), make([]complex128, len(c.own))
	pivots[0], v[0] = c.own[0], amps[0]
	for i, m := range c.mutual {
		factor := m / pivots[i]
		pivots[i+1], v[i+1] = c.own[i+1]-factor*m, amps[i+1]-factor*v[i]
	}
	v[c.last()] /= pivots[c.last()]
	for i := c.last() - 1; i >= 0; i-- {
		v[i] = (v[i] - c.mutual[i]*v[i+1]) / pivots[i]
	}
	return v
}
