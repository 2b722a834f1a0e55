package relay

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
	"github.com/pdstation/pdstation/analysis/relay/internal/locator"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// Lengths in cycles.
const (
	// mostCycles bounds the stretch behind one phasor, over which the frequency must hold.
	mostCycles    = 25
	shortestFault = 0.9
	// edge is left out where a fault strikes and clears, for the relay's filter to settle.
	edge = 0.1
)

const mostCandidates = 10

var classicalNames = [...]string{
	locator.Reactance: "reactance", locator.ApparentImpedance: "apparent-impedance",
	locator.Superimposed: "superimposed-current", locator.LoadCompensated: "load-compensated",
}

// measurement is a record cut at a fault.
type measurement struct{ locator.Measurement }

// measure takes the phasors before and during the fault, or says why it cannot.
func (f *Fault) measure(earlier []Event) (m measurement, reason string) {
	m.Record = f.record.slowed()
	cycle, gap := m.Cycle(), max(int(edge*m.Cycle()), 2)
	m.Onset, m.End = m.Index(f.Event.Start), m.Index(f.Event.End)
	switch {
	case f.Event.Ongoing:
		m.End = m.Len()
	case f.Event.Tripped:
		m.End -= int(cycle / 2) // the other poles may have opened first
	}
	if cycles := float64(m.End-m.Onset) / cycle; cycles < shortestFault {
		return m, fmt.Sprintf("the fault lasts %.1f cycles, and its impedance needs a whole one", max(cycles, 0))
	}
	m.End = m.unchangedUntil(min(m.End, m.Onset+int(mostCycles*cycle)))
	from, to := f.steadyStretch(m.Record, earlier)
	if float64(to-from) < 0.7*cycle {
		return m, "the record holds no steady cycle before the fault, from which to learn the load"
	}
	m.Before = m.Steady(from, to)
	m.During = m.Settling(m.Onset+gap, m.End-gap, m.Before)
	if !live(m.Before) {
		return m, "the feeder had no voltage before the fault, so its load is unknown"
	}
	if drawn(m.Before) < 0 && drawn(m.During) < drawn(m.Before) {
		f.note("Power flows out of the feeder before and during the fault, so the CTs are taken as reversed.")
		m.reverse()
	}
	return m, ""
}

// steadyStretch returns the last calm cycles before the fault in which the feeder was switched on.
func (f *Fault) steadyStretch(r *wave.Record, earlier []Event) (from, to int) {
	cycle := r.Cycle()
	to = r.Index(f.Event.Start) - max(int(edge*cycle), 1)
	for _, e := range slices.Backward(earlier) {
		if from = r.Index(e.End) + int(cycle); !e.Tripped && float64(to-from) >= cycle {
			return max(from, to-int(mostCycles*cycle)), to
		}
		to = r.Index(e.Start) - max(int(edge*cycle), 1)
	}
	return max(to-int(mostCycles*cycle), 0), to
}

// unchangedUntil stops short of the cycle in which a fault spreads or its resistance jumps.
func (m measurement) unchangedUntil(end int) int {
	n, angle := int(math.Round(m.Cycle())), 2*math.Pi/m.Cycle()
	first := m.Onset + n
	for from := first + n; from+n <= end; from += n {
		var change, size float64
		for _, x := range m.Currents {
			reference := wave.Fourier(x, first, first+n, angle)
			change, size = max(change, math.Abs(cmplx.Abs(wave.Fourier(x, from, from+n, angle))-cmplx.Abs(reference))), max(size, cmplx.Abs(reference))
		}
		if change > 0.15*size {
			return from - n/2
		}
	}
	return end
}

func (m *measurement) reverse() {
	reversed := *m.Record
	for p, x := range reversed.Currents {
		reversed.Currents[p] = make([]float64, len(x))
		for k := range x {
			reversed.Currents[p][k] = -x[k]
		}
		m.Before.I[p], m.During.I[p] = -m.Before.I[p], -m.During.I[p]
	}
	m.Record = &reversed
}

func (f *Fault) fromImpedance(model *feeder.Feeder, earlier []Event) {
	m, reason := f.measure(earlier)
	if f.Reason = reason; reason != "" {
		return
	}
	var loop locator.Loop
	phase := strings.IndexByte("ABC", f.Phase[0])
	loop[phase] = 1
	if len(f.Phase) > 1 {
		loop[strings.IndexByte("ABC", f.Phase[1])] = -1
	} else {
		f.fitPaths(model, &m, phase)
	}
	for method := range locator.Methods {
		if distance, ok := locator.Classical(model, m.Frequency, m.Before, m.During, loop, method); ok {
			f.Others = append(f.Others, Estimate{Method: classicalNames[method], Position: distance})
		}
	}
	if len(f.Phase) > 1 {
		f.betweenPhases(model, m, loop)
	}
}

func (f *Fault) betweenPhases(model *feeder.Feeder, m measurement, loop locator.Loop) {
	f.Path = BetweenPhases
	k := slices.IndexFunc(f.Others, func(e Estimate) bool { return e.Method == classicalNames[locator.LoadCompensated] })
	if k < 0 {
		f.Reason = "the loop's reactance matches no place on the route; check the lengths, the impedances and the transformers' ratios"
		return
	}
	e := &f.Others[k]
	e.Uncertainty = locator.ClassicalUncertainty(model, m.Frequency, m.Before, m.During, loop, tolerances(f.circuit.Power))
	if length := f.circuit.Length(); e.Position < -e.Uncertainty || e.Position > length+e.Uncertainty {
		f.Reason = fmt.Sprintf("the loop's reactance places it at %.0f m, outside the route", e.Position)
		return
	}
	f.answer(Estimate{e.Method, min(max(e.Position, 0), f.circuit.Length()), e.Uncertainty})
	if len(f.circuit.Power.Branches) > 0 {
		f.note("A fault between phases is placed on the route; it may as well lie on a branch at the same distance from A.")
	}
}

func (f *Fault) fitPaths(model *feeder.Feeder, m *measurement, phase int) {
	m.Phase = phase
	location := locator.Locate(model, m.Measurement, tolerances(f.circuit.Power))
	if len(location.Candidates) == 0 {
		f.Reason = "no fault on this feeder could draw these currents; check the channels and the transformers' ratios"
		return
	}
	method := "phasors"
	if location.Waveforms {
		method = "waveforms"
	}
	m.During, f.Arc = location.During, location.Arc
	f.Loads = tappedLoads(location.State)
	for i, c := range location.Candidates {
		samePath := func(listed Candidate) bool { return listed.Path == paths[c.Path] }
		if i < mostCandidates || !slices.ContainsFunc(f.Candidates, samePath) {
			f.Candidates = append(f.Candidates, newCandidate(model, c))
		}
	}
	if location.Strain > 5 && location.Unexplained > 0.02 {
		f.Reason = fmt.Sprintf("no path at any place explains the record: the best leaves %.0f%% of the fault's current. "+
			"The fault may lie beyond B; if not, check the bonding, the impedances and the transformers' ratios", 100*location.Unexplained)
		return
	}
	best := f.Candidates[0]
	f.answer(Estimate{method, best.Position, location.Uncertainty})
	f.Path, f.Noise, f.PerDegree = best.Path, location.Noise, location.PerDegree
	switch {
	case location.Strain > 1:
		f.note("The record departs from the model %.1f times as far as the tolerances allow, and the interval is widened to match. Check the bonding and the impedances.", location.Strain)
	case !location.Exact:
		f.note("The record does not match the cable data exactly, so the fit let them vary within their tolerance.")
	}
	if location.State.Feeder.Unearthed {
		f.note("The load is taken as unearthed, which explains the record better than an earthed star.")
	}
}

func newCandidate(model *feeder.Feeder, c locator.Candidate) Candidate {
	section := model.Sections[c.Section]
	candidate := Candidate{
		Path: paths[c.Path], From: section.From, To: section.To, Offset: c.Distance - section.Start,
		Position: c.Distance, Uncertainty: c.Uncertainty, Resistance: c.Fault.Resistance,
		Residual: c.Residual, Misfit: c.Misfit, Probability: c.Probability,
	}
	if !section.OnRoute {
		candidate.Leaves = &section.Leaves
	}
	if c.Path == locator.CoreSheathGround && c.Fault.Puncture > 1e-9 {
		ohms := 1/c.Fault.Puncture - 1
		candidate.ToGround = &ohms
	}
	return candidate
}
