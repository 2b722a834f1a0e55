package locator

import (
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
)

// cableErrors scale the eight physical quantities behind a cable's data. Scaling
// a matrix entry alone would be unphysical, since the small loop inductances
// are differences of large entries.
var cableErrors = []func(c *analysis.PowerCable, share float64){
	func(c *analysis.PowerCable, share float64) { // the core's metal
		c.Core.Resistance += share * (c.Core.Resistance - c.CoreSheath.Resistance)
	},
	func(c *analysis.PowerCable, share float64) { // the sheath's metal
		c.Sheath.Resistance += share * (c.Sheath.Resistance - c.CoreSheath.Resistance)
	},
	func(c *analysis.PowerCable, share float64) { // the soil's resistance
		more := share * c.BetweenPhases.Resistance
		for _, s := range []*analysis.Series{&c.Core, &c.Sheath, &c.CoreSheath, &c.BetweenPhases} {
			s.Resistance += more
		}
	},
	func(c *analysis.PowerCable, share float64) { // the flux between core and sheath
		c.Core.Reactance += share * (c.Core.Reactance - c.CoreSheath.Reactance)
	},
	func(c *analysis.PowerCable, share float64) { // the flux between the phases
		more := share * (c.Sheath.Reactance - c.BetweenPhases.Reactance)
		for _, s := range []*analysis.Series{&c.Core, &c.Sheath, &c.CoreSheath} {
			s.Reactance += more
		}
	},
	func(c *analysis.PowerCable, share float64) { // the flux round all three
		more := share * c.BetweenPhases.Reactance
		for _, s := range []*analysis.Series{&c.Core, &c.Sheath, &c.CoreSheath, &c.BetweenPhases} {
			s.Reactance += more
		}
	},
	func(c *analysis.PowerCable, share float64) { c.InsulationCapacitance *= 1 + share },
	func(c *analysis.PowerCable, share float64) { c.JacketCapacitance *= 1 + share },
}

// cableEffects returns how each cable error, and the phase error, move the relay's currents.
func (s *State) cableEffects(fault *feeder.Fault, n *feeder.Network, v feeder.Vector) []six {
	const step = 1e-3
	current := n.Input.Times(v)
	var effects []six
	for _, apply := range cableErrors {
		f := *s.Feeder
		f.Cables = slices.Clone(f.Cables)
		for i := range f.Cables {
			apply(&f.Cables[i].PowerCable, step)
		}
		moved := parts(f.SolveWith(feeder.Mains(s.frequency), fault).Input.Times(v)).plus(-1, parts(current))
		effects = append(effects, six{}.plus(deviation(s.tolerances.Cable)/step, moved))
	}
	turn := complex(0, deviation(s.tolerances.Phase))
	return append(effects, parts(feeder.Vector{turn * current[0], turn * current[1], turn * current[2]}))
}

// sagDoubts allows for loads that are not constant impedances: the exponents of
// voltage in their active and reactive power are 2, give or take these.
func (s *State) sagDoubts(faulted *feeder.Network, v feeder.Vector) []doubt {
	const activeExponent, reactiveExponent = 0.3, 0.6
	var active, reactive doubt
	for i, l := range s.Feeder.Loads {
		before, during := s.Network.Across(l).Times(s.measured.V), faulted.Across(l).Times(v)
		for p, y := range l.Admittance {
			if l.Phases[p] {
				sag := min(cmplx.Abs(during[p]/before[p])-1, 1)
				active = append(active, change{i, p, complex(activeExponent*sag*real(y), 0)})
				reactive = append(reactive, change{i, p, complex(0, reactiveExponent*sag*imag(y))})
			}
		}
	}
	return []doubt{active, reactive}
}

// modelErrors returns the covariance of the predicted fault currents, both with
// exact cable data and loads of constant impedance, and within the tolerances.
func (s *search) modelErrors(fault feeder.Fault) [2]covariance {
	n, v := s.Feeder.SolveWith(feeder.Mains(s.frequency), &fault), s.during.V
	during := s.loadEffects(n, v, s.doubts)
	errors := [2]covariance{exact: s.conditioned(s.before[:len(during)], during)}
	errors[tolerant] = s.conditioned(s.before, append(during, s.cableEffects(&fault, n, v)...))
	for _, effect := range s.loadEffects(n, v, s.sagDoubts(n, v)) {
		errors[tolerant].add(effect)
	}
	return errors
}

// conditioned returns what remains of some errors' effects during the fault,
// once the measurement before it has taken up what it can of them.
func (s *State) conditioned(before, during []six) covariance {
	var noise covariance
	noise.addNoise(&s.measured, &s.Network.Input)
	total, noiseRoot := noise, noise.root()
	for _, effect := range before {
		total.add(effect)
	}
	l := total.root()
	var gain [6]six // from the whitened measurement to the fault's currents
	for k, effect := range before {
		for j, w := range l.whiten(effect) {
			gain[j] = gain[j].plus(w, during[k])
		}
	}
	// Joseph's form: a sum of squares stays positive where a difference would not.
	var c covariance
	remainder := func(before, during six) {
		for j, w := range l.whiten(before) {
			during = during.plus(-w, gain[j])
		}
		c.add(during)
	}
	for k := range before {
		remainder(before[k], during[k])
	}
	for j := range noiseRoot {
		var column six
		for i := range column {
			column[i] = noiseRoot[i][j]
		}
		remainder(column, six{})
	}
	return c
}
