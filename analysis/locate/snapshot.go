package locate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis/locate/internal/shapes"
	"github.com/pdstation/pdstation/analysis/locate/internal/sites"
	"github.com/pdstation/pdstation/analysis/locate/internal/twoended"
)

// Result returns what has been found so far. Calling it changes no later result.
func (l *Locator) Result() Result {
	r := Result{
		Method: l.settings.Method, SingleEnded: l.paired == 0 && l.lastSingle != nil, Length: l.circuit.Length(),
		PropagationTime: l.propagationTime(), ClockDriftPPM: l.drift * 1e6, SensitivityPC: l.sensitivity / picocoulomb,
		Sites: []Site{}, Warnings: append([]string{}, l.warnings...), Templates: l.templates(),
		Captures: l.captures, Skipped: l.skipped, Samples: l.samples, Located: l.located, Rejected: l.rejected,
		Pulses: slices.Clone(l.pulses[max(len(l.pulses)-MaxPulses, 0):]), circuit: l.circuit,
	}
	r.period, r.recorded = l.tally.Recorded()
	survey := l.tally.Survey(l.settings.MinPulses)
	charges := make([][]float64, len(survey.Sites))
	for i := range r.Pulses {
		p := &r.Pulses[i]
		if p.Site = survey.Site(p.best); p.Site >= 0 {
			charges[p.Site] = append(charges[p.Site], p.ChargePC)
		}
	}
	for i, s := range survey.Sites {
		r.Sites = append(r.Sites, l.site(s, charges[i]))
		r.trends = append(r.trends, s.Trend)
	}
	l.explain(&r)
	return r
}

func (l *Locator) propagationTime() *float64 {
	travel := l.both.TravelTime(twoended.Method(l.settings.Method))
	if l.paired == 0 && l.lastSingle != nil {
		if seconds, measured := l.lastSingle.PropagationTime(); measured {
			travel = seconds
		}
	}
	if travel == 0 {
		return nil
	}
	return &travel
}

// site describes a site, given the charges of those of its pulses that are still listed.
func (l *Locator) site(s sites.Site, listed []float64) Site {
	site := Site{
		Position: s.Position, Uncertainty: s.Uncertainty, Count: s.Count, Rate: float64(s.Count) / l.recorded,
		ChargePC: s.Median / picocoulomb, MaxChargePC: s.Largest / picocoulomb, Nearest: l.circuit.Nearest(s.Position),
	}
	if n := len(listed); n == s.Count {
		slices.Sort(listed)
		site.ChargePC = (listed[n/2] + listed[(n-1)/2]) / 2
	}
	site.AtNearest = math.Abs(site.Nearest.Position-s.Position) <= s.Uncertainty
	switch length := l.circuit.Length(); {
	case l.paired == 0 && l.lastSingle.Unguarded():
		site.Note = "without a calibrator's or an injected pulse, pulses from outside the cable can pass for a site; record one, or measure at both ends, before digging"
	case s.Mirrored:
		site.Note = fmt.Sprintf("its echoes would also fit a site at %s; measure from the other end, or from both, to decide", metres(length-s.Position))
	case s.Uncertainty > max(0.01*length, 5):
		site.Note = "the interval is wider than 1% of the route; narrow it before digging"
	}
	return site
}

// explain gives the reason when the result cannot tell, and warns of what was left out.
func (l *Locator) explain(r *Result) {
	var single string
	if r.SingleEnded {
		single = l.lastSingle.Reason()
	}
	switch {
	case l.captures == 0:
		r.Reason = "no capture has been analysed yet"
	case l.skipped == l.captures:
		r.Reason, r.SensitivityPC = l.trouble, 0
	case len(r.Sites) > 0:
	case single != "":
		r.Reason, single = single, ""
	case l.located > 0 && l.recorded < briefRecording:
		r.Reason = fmt.Sprintf("too few pulses agree on a place (%d located, and a site needs %d together); record for longer", l.located, l.settings.MinPulses)
	case l.located > 0:
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d scattered pulses form no site.", l.located))
	}
	if l.skipped > 0 && l.skipped < l.captures {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of %d captures were left out; in the latest of them, %s.", l.skipped, l.captures, l.trouble))
	}
	if single != "" && r.Reason == "" {
		r.Warnings = append(r.Warnings, "Many pulses could not be located: "+single+".")
	}
	if r.SingleEnded && l.lastSingle.CalibratorDropped() {
		r.Warnings = append(r.Warnings, "The calibrator's echo from the far end is lost in the noise, so its record was not used. Record it again with a larger charge.")
	}
	if r.SingleEnded && l.settings.Method != Model {
		r.Method = Model
		r.Warnings = append(r.Warnings, "The method applies to two ends only. From one end, the whole train of echoes is fitted.")
	}
	if l.settings.Denoise && r.Method == Model {
		r.Warnings = append(r.Warnings, "Denoising applies to the published arrival methods only. The model method weighs each frequency by its noise instead.")
	}
}

// briefRecording is ten mains cycles. In less, a few stray pulses may be the first of a site.
const briefRecording = 0.2

func (l *Locator) templates() []Template {
	all := []Template{}
	for e, end := range ends {
		library := l.both.Library(e)
		if library == nil {
			continue
		}
		for _, t := range slices.Concat(library.Active, library.Passive) {
			template := Template{End: end, Learnt: t.Learnt, Active: t.Active, Class: classify(t), Count: t.Inside + t.Other + t.Takes(), Interval: t.Interval}
			template.Shape = t.Pulse()
			floats.Scale(1/floats.Norm(template.Shape, math.Inf(1)), template.Shape)
			if t.Inside > 0 {
				position := t.PositionSum / float64(t.Inside)
				template.Position = &position
			}
			all = append(all, template)
		}
	}
	return all
}

func classify(t *shapes.Template) Class {
	const enough = 5
	switch {
	case t.Inside+t.Other < enough:
		return Undecided
	case t.Inside >= t.Other:
		return Discharge
	}
	return Disturbance
}
