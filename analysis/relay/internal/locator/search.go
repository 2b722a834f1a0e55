// Package locator finds a fault on a feeder from the voltages and currents at its relay.
//
// The measured voltages drive a model of the feeder with a trial fault, and the
// place and resistances are fitted to the three measured currents. The mismatch
// is weighed by its covariance, which holds the noise and what is not known of
// the loads and the cables.
package locator

import (
	"cmp"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/internal/fit"
	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// Path is the way that a fault's current leaves the core.
type Path int

// The last path has two resistances, and holds CoreSheath as a limit.
const (
	CoreGround Path = iota
	CoreSheath
	CoreSheathGround
	paths
)

// Every trial is fitted under two suppositions about the model.
const (
	exact    = iota // the cable data are right
	tolerant        // they are right within the tolerances
)

// trial is one fitted fault.
type trial struct {
	path  Path
	fault feeder.Fault
	// excess is the resistance above that which the faulted phase alone implies.
	// Fitting it in place of the resistance straightens a narrow, curved valley.
	excess float64
	misfit float64 // chi-square
	// mean is the offset's mean within the span, and sigma its deviation were the span endless.
	mean, sigma float64
	// surprise is −2 ln of the evidence for this path on this span.
	surprise float64
}

type search struct {
	*State
	during wave.Phasors
	phase  int
	// before holds the effect of each load doubt, then of each cable error, on the steady currents.
	before []six
	length float64

	port     feeder.Port
	portSpan int
	portAt   float64
}

func newSearch(state *State, during wave.Phasors, phase int) *search {
	s := &search{State: state, during: during, phase: phase, portSpan: -1}
	s.before = append(s.loadEffects(s.Network, s.measured.V, s.doubts), s.cableEffects(nil, s.Network, s.measured.V)...)
	for _, span := range s.Feeder.Spans {
		s.length += span.Length
	}
	return s
}

// predict sets the trial's resistance, not below least, and returns the admittance at the relay.
func (s *search) predict(t *trial, least float64) feeder.Phases {
	if t.fault.Span != s.portSpan || t.fault.Offset != s.portAt {
		s.port, s.portSpan, s.portAt = s.Network.Port(t.fault.Span, t.fault.Offset, s.phase), t.fault.Span, t.fault.Offset
	}
	gap := s.port.Gap(t.fault)
	implied := gap.Gain.Dot(s.during.V)/gap.Current(s.during.V, s.during.I, s.phase) - gap.Impedance
	t.fault.Resistance = max(real(implied)+t.excess, least)
	return gap.Closed(complex(t.fault.Resistance, 0))
}

// weigh returns the trial's whitened mismatch, and the root of its covariance.
func (s *search) weigh(t *trial, errors covariance) (six, root) {
	y := s.predict(t, 0)
	errors.addNoise(&s.during, &y)
	l := errors.root()
	return l.whiten(mismatch(&s.during, &y)), l
}

// margin keeps a trial off the very ends of a span, in metres.
const margin = 1e-3

func (s *search) improve(t trial, errors covariance) trial {
	length := s.Feeder.Spans[t.fault.Span].Length
	parameters := []fit.Parameter{
		{Start: t.fault.Offset, Min: min(margin, length/4), Max: length - min(margin, length/4), Scale: 1e4},
		{Start: t.excess, Scale: 1},
	}
	if t.path == CoreSheathGround {
		parameters = append(parameters, fit.Parameter{Start: t.fault.Puncture, Max: 1, Scale: 1})
	}
	set := func(x []float64) {
		t.fault.Offset, t.excess = x[0], x[1]
		if len(x) > 2 {
			t.fault.Puncture = x[2]
		}
	}
	result, err := fit.Solve(fit.Problem{Parameters: parameters, Size: len(six{}), Iterations: 60, Tolerance: 1e-6, Residuals: func(dst, x []float64) {
		set(x)
		w, _ := s.weigh(&t, errors)
		copy(dst, w[:])
	}})
	if err != nil {
		t.misfit = math.Inf(1)
		return t
	}
	set(result.X)
	s.predict(&t, 0)
	t.misfit = result.Cost
	return t
}

// survey fits every path on every span under a rough covariance, and returns the distinct minima, best first.
func (s *search) survey() []trial {
	var rough covariance
	rough.addNoise(&s.measured, &s.Network.Input)
	share := 1e-3
	if len(s.Feeder.Loads) > 1 {
		share = 1e-2
	}
	for i := range rough {
		rough[i][i] += share * share * wave.Square(s.measured.I[i/2])
	}
	var trials []trial
	for k, span := range s.Feeder.Spans {
		if !s.Feeder.Cables[span.Cable].Phases[s.phase] {
			continue
		}
		starts := math.Ceil(5 * span.Length / s.length)
		for path := range paths {
			for i := range int(starts) {
				start := trial{path: path, fault: feeder.Fault{Span: k, Offset: span.Length * (float64(i) + 0.5) / starts, Phase: s.phase, ToSheath: path != CoreGround}}
				trials = append(trials, s.improve(s.punctured(start, rough), rough))
			}
		}
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return cmp.Compare(a.misfit, b.misfit) })
	var distinct []trial
	for _, t := range trials {
		if t.misfit < math.Inf(1) && !slices.ContainsFunc(distinct, func(known trial) bool { return s.same(known, t) }) {
			distinct = append(distinct, t)
		}
	}
	return distinct
}

func (s *search) same(a, b trial) bool {
	return a.path == b.path && a.fault.Span == b.fault.Span && math.Abs(a.fault.Offset-b.fault.Offset) < 0.01*s.Feeder.Spans[a.fault.Span].Length
}

// punctured gives a trial the best of a ladder of resistances from sheath to ground.
func (s *search) punctured(t trial, errors covariance) trial {
	if t.path != CoreSheathGround {
		return t
	}
	best, least := t, math.Inf(1)
	for ohms := 0.01; ohms < 200; ohms *= 3 {
		t.fault.Puncture = 1 / (1 + ohms)
		if w, _ := s.weigh(&t, errors); w.dot(w) < least {
			best, least = t, w.dot(w)
		}
	}
	return best
}

// refine fits a surveyed trial under both suppositions. The covariance depends
// on the fault, so it is taken again where the fit has moved far.
func (s *search) refine(surveyed trial) (fits [2]trial) {
	start := s.modelErrors(surveyed.fault)
	for supposition := range fits {
		errors := start[supposition]
		t := s.improve(surveyed, errors)
		if !s.same(t, surveyed) {
			errors = s.modelErrors(t.fault)[supposition]
			t = s.improve(t, errors)
		}
		s.assess(&t, errors)
		if t.path == CoreSheathGround && t.misfit < 3*passable {
			s.sumValley(&t, errors)
		}
		fits[supposition] = t
	}
	return fits
}
