package singleended

import (
	"cmp"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// Typical values of what a circuit file does not state.
var (
	// coupler is the capacitor that closes the loop at an isolated end, with
	// its leads and its measuring impedance.
	coupler = network.RLC{R: 15, L: 400e-9, C: 1e-9}
	stray   = network.RLC{C: 20e-12}
	// The switched ferrite is an inductance and its loss, side by side (Li App. D).
	ferrite = network.RLC{R: 400, L: 5.5e-6}
)

// nearEnd is the sensor's end at one frequency.
type nearEnd struct {
	load   complex128
	share  complex128 // of the load's current that passes the sensor
	bypass complex128 // admittance beside the loop that an injection also drives
	lead   complex128 // the part of the load before the busbar
}

// adjustable makes a knob of each value of a branch that is not zero.
func (r *route) adjustable(typical network.RLC, doubt float64) func(knobs) network.RLC {
	value := func(v float64) func(knobs) float64 {
		if v == 0 {
			return func(knobs) float64 { return 0 }
		}
		k := r.knob(doubt)
		return func(p knobs) float64 { return v * p.factor(k) }
	}
	resistance, inductance, capacitance := value(typical.R), value(typical.L), value(typical.C)
	return func(p knobs) network.RLC { return network.RLC{R: resistance(p), L: inductance(p), C: capacitance(p)} }
}

func (r *route) adjustableStation(typical network.Station) func(knobs) network.Station {
	size, cables := r.knob(0.4), r.knob(0.3)
	transformer, leads := r.adjustable(typical.Transformer, 0.5), r.adjustable(typical.TransformerCables, 0.5)
	return func(p knobs) network.Station {
		s := typical
		s.Compartment, s.Busbar = s.Compartment*p.factor(size), s.Busbar*p.factor(size)
		s.CableImpedance *= p.factor(cables)
		s.Transformer, s.TransformerCables = transformer(p), leads(p)
		return s
	}
}

func (r *route) adjustableLoad(typical network.Load, doubt float64) func(knobs) network.Load {
	switch load := typical.(type) {
	case network.Station:
		station := r.adjustableStation(load)
		return func(p knobs) network.Load { return station(p) }
	case network.RLC:
		branch := r.adjustable(load, doubt)
		return func(p knobs) network.Load { return branch(p) }
	default:
		return func(knobs) network.Load { return typical }
	}
}

func (r *route) addNearEnd(end network.Termination, kind analysis.Kind) {
	if r.coupled = kind == analysis.Open; r.coupled {
		end.Load = coupler
	}
	load := r.adjustableLoad(end.Load, 1.2)
	var beside, bypass func(knobs) network.Load
	if r.coupled {
		beside = r.adjustableLoad(stray, 1.2)
	}
	if end.Bypass != nil {
		bypass = r.adjustableLoad(end.Bypass, 1)
	}
	r.near = part[nearEnd]{knobs: r.since(0), build: func(p knobs) func(int, float64) nearEnd {
		branch, strayAt, bypassAt := load(p), admittance(beside, p), admittance(bypass, p)
		station, _ := branch.(network.Station)
		return func(_ int, f float64) nearEnd {
			z := branch.Impedance(f)
			share := quotient(1, 1+z*strayAt(f))
			return nearEnd{z * share, share, bypassAt(f), complex(0, 2*math.Pi*f*station.Compartment)}
		}
	}}

	low, high, blur := r.knob(0.15), r.knob(0.15), r.knob(1)
	r.blur = blur
	r.sensor = part[complex128]{knobs: []knob{low, high, blur}, build: func(p knobs) func(int, float64) complex128 {
		t := end
		t.Sensor.Transfer = cmp.Or(t.Sensor.Transfer, 1)
		t.Sensor.LowCut, t.Sensor.HighCut = t.Sensor.LowCut*p.factor(low), t.Sensor.HighCut*p.factor(high)
		// The source's own duration and the converter's filter.
		width := min(0.3*r.step(), 4e-9) * p.factor(blur)
		return func(_ int, f float64) complex128 {
			x := math.Pi * f * width
			return scaled(t.Gain(f), math.Exp(-2*x*x))
		}
	}}
}

// admittance returns that of a load which may be absent.
func admittance(load func(knobs) network.Load, p knobs) func(f float64) complex128 {
	if load == nil {
		return func(float64) complex128 { return 0 }
	}
	l := load(p)
	return func(f float64) complex128 { return quotient(1, l.Impedance(f)) }
}

func (r *route) addFarEnd(typical network.Load) {
	first := len(r.doubts)
	load := r.adjustableLoad(typical, 0.5)
	r.far[0] = part[complex128]{knobs: r.since(first), build: func(p knobs) func(int, float64) complex128 {
		l := load(p)
		return func(_ int, f float64) complex128 { return l.Impedance(f) }
	}}
	ring := r.adjustable(ferrite, 0.6)
	r.far[1] = part[complex128]{knobs: r.since(first), build: func(p knobs) func(int, float64) complex128 {
		bare, v := r.far[0].at(p, r.grid), ring(p)
		core := network.Parallel{network.RLC{R: v.R}, network.RLC{L: v.L}}
		return func(k int, f float64) complex128 { return bare[k] + core.Impedance(f) }
	}}
}

// maxKnobs is where stations along the route stop getting knobs of their own.
const maxKnobs = 56

// junction returns what joins two spans, or nil. Joints share one knob.
func (r *route) junction(typical network.Element, joints knob, reversed bool) *part[network.ABCD] {
	if typical == nil {
		return nil
	}
	first := len(r.doubts)
	element := func(knobs) network.Element { return typical }
	var shared []knob
	switch e := typical.(type) {
	case network.Station:
		if first < maxKnobs {
			station := r.adjustableStation(e)
			element = func(p knobs) network.Element { return station(p) }
		}
	case network.RLC:
		shared = []knob{joints}
		element = func(p knobs) network.Element { return network.RLC{R: e.R, L: e.L * p.factor(joints), C: e.C} }
	}
	return &part[network.ABCD]{knobs: append(shared, r.since(first)...), build: func(p knobs) func(int, float64) network.ABCD {
		e := element(p)
		return func(_ int, f float64) network.ABCD {
			if reversed {
				return e.TwoPort(f).Reversed()
			}
			return e.TwoPort(f)
		}
	}}
}
