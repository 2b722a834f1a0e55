package locator

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// Tolerances are bounds on what is not known exactly; an error is taken to lie evenly within its bound.
type Tolerances struct {
	Cable, Load float64 // fractions
	Phase       float64 // rad between the voltage and current inputs
}

// State is a feeder whose loads have been fitted to a steady measurement.
type State struct {
	Feeder  *feeder.Feeder
	Network *feeder.Network
	// Misfit is the chi-square of the loads' departures from the list and of what is left unexplained.
	Misfit float64

	frequency  float64
	measured   wave.Phasors
	tolerances Tolerances
	doubts     []doubt
}

// doubt is one standard deviation of an independent error in the loads.
type doubt []change

type change struct {
	load, phase int
	admittance  complex128
}

// EstimateLoads returns the most probable loads, given the list and the
// phasors at the relay. The list sets only their proportions, since its hour is
// seldom that of the record. A lone load is taken as balanced if the noise allows.
func EstimateLoads(f *feeder.Feeder, frequency float64, measured wave.Phasors, t Tolerances) *State {
	const balanced = 13.3 // chi-square that four degrees of freedom pass once in a hundred
	if len(f.Loads) > 1 {
		return estimateLoads(f, frequency, measured, t, 0.03)
	}
	if s := estimateLoads(f, frequency, measured, t, 0); s.Misfit < balanced {
		return s
	}
	s := estimateLoads(f, frequency, measured, t, 0.3)
	s.Misfit += balanced
	return s
}

// estimateLoads is an iterated Kalman update. With six measurements and
// derivatives by reciprocity, each step costs one solution of the feeder.
func estimateLoads(listed *feeder.Feeder, frequency float64, measured wave.Phasors, t Tolerances, imbalance float64) *State {
	f := *listed
	start := listedAdmittances(f.Loads, measured)
	s := &State{Feeder: &f, frequency: frequency, measured: measured, tolerances: t, doubts: loadDoubts(start, t.Load, imbalance)}
	amounts := make([]float64, len(s.doubts))
	for range 20 {
		f.Loads = slices.Clone(start)
		for k, d := range s.doubts {
			for _, c := range d {
				f.Loads[c.load].Admittance[c.phase] += complex(amounts[k], 0) * c.admittance
			}
		}
		n := f.SolveWith(feeder.Mains(frequency), nil)
		effects, innovation := s.loadEffects(n, measured.V, s.doubts), mismatch(&measured, &n.Input)
		var c covariance
		c.addNoise(&measured, &n.Input)
		for k, effect := range effects {
			c.add(effect)
			innovation = innovation.plus(amounts[k], effect)
		}
		l := c.root()
		innovation = l.whiten(innovation)
		s.Misfit = innovation.dot(innovation)
		var step float64
		for k, effect := range effects {
			next := l.whiten(effect).dot(innovation)
			step, amounts[k] = max(step, math.Abs(next-amounts[k])), next
		}
		if step < 1e-7 {
			break
		}
	}
	s.Network = f.Solve(feeder.Mains(frequency))
	return s
}

// listedAdmittances gives each load the admittance that draws its listed power
// at the measured voltage. A load without one draws the measured current.
func listedAdmittances(loads []feeder.Load, measured wave.Phasors) []feeder.Load {
	var volts, amperes float64
	for p := range 3 {
		volts, amperes = volts+cmplx.Abs(measured.V[p])/3, amperes+cmplx.Abs(measured.I[p])/3
	}
	loads = slices.Clone(loads)
	for i, l := range loads {
		y := complex(max(amperes/volts, 1e-4), 0)
		if l.Power != 0 {
			y = cmplx.Conj(l.Power) / complex(count(l.Phases)*volts*volts/2, 0)
		}
		for p, present := range l.Phases {
			if present {
				loads[i].Admittance[p] = y
			}
		}
	}
	return loads
}

func count(phases [3]bool) (n float64) {
	for _, present := range phases {
		if present {
			n++
		}
	}
	return n
}

// loadDoubts lists the errors in active and reactive power: of all loads
// together, of each phase, of each load, and of each phase of each load.
func loadDoubts(loads []feeder.Load, tolerance, imbalance float64) []doubt {
	const all = -1
	var doubts []doubt
	add := func(load, phase int, sigma float64) {
		var active, reactive doubt
		for i, l := range loads {
			for p, y := range l.Admittance {
				if l.Phases[p] && (load == all || load == i) && (phase == all || phase == p) {
					active = append(active, change{i, p, complex(sigma*real(y), 0)})
					reactive = append(reactive, change{i, p, complex(0, sigma*max(math.Abs(imag(y)), real(y)/4))})
				}
			}
		}
		if sigma > 0 && active != nil {
			doubts = append(doubts, active, reactive)
		}
	}
	add(all, all, 2)
	for p := range 3 {
		add(all, p, imbalance)
	}
	if len(loads) == 1 {
		return doubts
	}
	for i := range loads {
		add(i, all, 0.9*deviation(tolerance))
		for p := range 3 {
			add(i, p, 0.45*deviation(tolerance))
		}
	}
	return doubts
}

// deviation is the standard deviation of an error that lies evenly within a bound.
func deviation(bound float64) float64 { return bound / math.Sqrt(3) }

// loadEffects returns how each doubt moves the relay's currents.
func (s *State) loadEffects(n *feeder.Network, v feeder.Vector, doubts []doubt) []six {
	across := make([]feeder.Phases, len(s.Feeder.Loads))
	for i, l := range s.Feeder.Loads {
		across[i] = n.Across(l)
	}
	effects := make([]six, len(doubts))
	for k, d := range doubts {
		for _, c := range d {
			h := feeder.Vector(across[c.load][c.phase])
			drawn := c.admittance * h.Dot(v)
			effects[k] = effects[k].plus(1, parts(feeder.Vector{h[0] * drawn, h[1] * drawn, h[2] * drawn}))
		}
	}
	return effects
}

// Drawn returns a load's power in VA, and the mean rms voltage of its phases.
func (s *State) Drawn(load int) (power complex128, volts float64) {
	l := s.Feeder.Loads[load]
	for p, v := range s.Network.Across(l).Times(s.measured.V) {
		if l.Phases[p] {
			power += cmplx.Conj(l.Admittance[p]) * complex(wave.Square(v)/2, 0)
			volts += cmplx.Abs(v) / math.Sqrt2 / count(l.Phases)
		}
	}
	return power, volts
}
