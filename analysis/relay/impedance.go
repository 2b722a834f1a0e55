package relay

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
	"github.com/pdstation/pdstation/analysis/relay/internal/locator"
)

const (
	mostCandidates = 10
	// mostSaturation is the false harmonic beyond which a CT's error is more than one of phase.
	mostSaturation = 0.05
)

var classicalNames = [...]string{
	locator.Reactance: "reactance", locator.ApparentImpedance: "apparent-impedance",
	locator.Superimposed: "superimposed-current", locator.LoadCompensated: "load-compensated",
}

func (f *Fault) fromImpedance(model *feeder.Feeder, earlier []Event) {
	m, reason := f.measure(earlier)
	if f.Reason = reason; reason != "" {
		return
	}
	t := tolerances(f.circuit.Power)
	if name, share := f.saturated(m); share > 0 {
		sign := fmt.Sprintf("CT of %s seems to saturate: %.2g%% of its current is a harmonic that the voltage lacks", name, 100*share)
		if share > mostSaturation {
			f.Reason = "the " + sign + "; use the record of another CT"
			return
		}
		// The magnetising current has about as much of the mains in it, a quarter cycle late.
		t.Phase += 2 * share
		f.note("The %s. The fit allows for the phase error that this brings.", sign)
	}
	var loop locator.Loop
	phase := strings.IndexByte("ABC", f.Phase[0])
	loop[phase] = 1
	if len(f.Phase) > 1 {
		loop[strings.IndexByte("ABC", f.Phase[1])] = -1
	} else {
		f.fitPaths(model, &m, phase, t)
	}
	for method := range locator.Methods {
		if distance, ok := locator.Classical(model, m.Frequency, m.Before, m.During, loop, method); ok {
			f.Others = append(f.Others, Estimate{Method: classicalNames[method], Position: distance})
		}
	}
	if len(f.Phase) > 1 {
		f.betweenPhases(model, m, loop, t)
	}
}

func (f *Fault) betweenPhases(model *feeder.Feeder, m measurement, loop locator.Loop, t locator.Tolerances) {
	f.Path = BetweenPhases
	k := slices.IndexFunc(f.Others, func(e Estimate) bool { return e.Method == classicalNames[locator.LoadCompensated] })
	if k < 0 {
		f.Reason = "the loop's reactance matches no place on the route; check the lengths, the impedances and the transformers' ratios"
		return
	}
	e := &f.Others[k]
	e.Uncertainty = locator.ClassicalUncertainty(model, m.Frequency, m.Before, m.During, loop, t)
	if length := f.circuit.Length(); e.Position < -e.Uncertainty || e.Position > length+e.Uncertainty {
		f.Reason = fmt.Sprintf("the loop's reactance places it at %.0f m, outside the route", e.Position)
		return
	}
	f.answer(Estimate{e.Method, min(max(e.Position, 0), f.circuit.Length()), e.Uncertainty})
	if len(f.circuit.Power.Branches) > 0 {
		f.note("A fault between phases is placed on the route; it may as well lie on a branch at the same distance from A.")
	}
}

func (f *Fault) fitPaths(model *feeder.Feeder, m *measurement, phase int, t locator.Tolerances) {
	m.Phase = phase
	location := locator.Locate(model, m.Measurement, t)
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
			"The fault may lie beyond B; if not, check the channels' phases, the transformers' ratios, the bonding and the impedances", 100*location.Unexplained)
		return
	}
	best := f.Candidates[0]
	f.answer(Estimate{method, best.Position, location.Uncertainty})
	f.Path, f.Noise, f.PerDegree, f.strain = best.Path, location.Noise, location.PerDegree, location.Strain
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
