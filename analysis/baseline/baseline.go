// Package baseline says what has changed on a circuit since it was commissioned:
// its temperature, from the propagation time, and hot or wet stretches, from
// the difference of two reflection patterns (Li, chapters 4 to 6).
package baseline

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

// Options tune a comparison. Zero fields take their defaults.
type Options struct {
	// XLPE and PILC are the relative change of velocity per kelvin: 3e-4 and -4e-4
	// by default. Published values differ by a factor of two.
	XLPE, PILC float64
	// Current and BaselineCurrent are the steady loads in amperes, now and at the
	// baseline. With either, the conductor's temperature change is given too.
	Current, BaselineCurrent float64
}

// coefficient is zero for an insulation of which none is known.
func (o Options) coefficient(i analysis.Insulation) float64 {
	return map[analysis.Insulation]float64{analysis.XLPE: cmp.Or(o.XLPE, 3e-4), analysis.PILC: cmp.Or(o.PILC, -4e-4)}[i]
}

// Measurements are what is compared.
type Measurements struct {
	Circuit analysis.Circuit
	// Timings are runs of the propagation step; the first is the baseline.
	Timings []analysis.Check
	Views   []View
	// Failed holds the steps whose latest run failed, and so cannot be compared.
	Failed []analysis.Check
	// Emulated is set when any of it came from emulated units.
	Emulated bool
}

// View is an end's pattern at the baseline and now, taken in the same way.
type View struct {
	End           analysis.End
	Before, After commission.Pattern
	// PropagationTime is the baseline's, or zero if it was not measured.
	PropagationTime float64
	// SweepBefore and SweepAfter are the impedance scans behind the patterns, if they came from scans.
	SweepBefore, SweepAfter *analysis.Sweep
}

// The findings of a [Comparison] and of a [Change].
const (
	Unchanged = "unchanged"
	Heating   = "heating"
	Cooling   = "cooling"
	HotSpot   = "hot-spot"
	// HotOrWet is a fall in a paper cable's impedance that heat and a little water explain equally well.
	HotOrWet     = "hot-or-wet"
	WaterIngress = "water-ingress"
	// Changed is a change of impedance that is like neither heat nor water.
	Changed = "changed"
)

// Comparison says what has changed.
type Comparison struct {
	// Verdict is a warning for a local change, and when nothing can be told.
	Verdict figure.Verdict `json:"verdict"`
	Finding string         `json:"finding"`
	// Temperature is nil without two propagation times.
	Temperature *Temperature `json:"temperature"`
	// Changes holds the strongest change seen from each end, once if both see the same.
	Changes []Change `json:"changes"`
	// Unseen says what could not be compared, and why.
	Unseen   []string `json:"unseen"`
	Emulated bool     `json:"emulated"`

	circuit analysis.Circuit
	// unplaced is set when something has changed at a place that cannot be told.
	unplaced bool
	facts    []figure.Fact
	plots    []figure.Plot
}

// Compare compares measurements with their baseline.
func Compare(m Measurements, o Options) Comparison {
	c := Comparison{Verdict: figure.Pass, Finding: Unchanged, Changes: []Change{}, Unseen: []string{}, Emulated: m.Emulated, circuit: m.Circuit}
	compared := c.compareViews(m, o)
	for _, check := range m.Failed {
		c.unplaced = true
		c.Unseen = append(c.Unseen, fmt.Sprintf("%s now fails, so mend that first: %s", check.Title, check.Summary))
	}
	if len(m.Timings) > 1 {
		t := temperature(m.Circuit, m.Timings, o)
		if t.Change != nil && (len(c.Changes) > 0 || c.unplaced) {
			t.Change, t.Uncertainty, t.Conductor = nil, nil, nil
			t.Reason = "the local change shifts the propagation time too."
		}
		if c.Temperature = &t; t.Change == nil {
			c.Unseen = append(c.Unseen, "Temperature: "+t.Reason)
		} else {
			compared = true
			c.plots = append(c.plots, t.plot())
		}
	}
	switch t := c.Temperature; {
	case len(c.Changes) > 0:
		c.Verdict, c.Finding = figure.Warn, c.Changes[0].Finding
	case !compared, c.unplaced, t != nil && t.Change == nil && math.Abs(t.Delay) > 2*t.DelayUncertainty:
		c.Verdict, c.Finding = figure.Warn, commission.CannotTell
	case t != nil && t.Change != nil && math.Abs(*t.Change) > max(*t.Uncertainty, 1):
		if c.Finding = Heating; *t.Change < 0 {
			c.Finding = Cooling
		}
	}
	return c
}

// compareViews reports whether any pattern could be compared.
func (c *Comparison) compareViews(m Measurements, o Options) (compared bool) {
	for _, v := range m.Views {
		d, err := subtract(m.Circuit, v)
		if err != nil {
			c.Unseen = append(c.Unseen, fmt.Sprintf("From %s: %v.", v.End, err))
			continue
		}
		compared = true
		if before, after := typicalImpedance(v.SweepBefore), typicalImpedance(v.SweepAfter); min(before, after) > 0 && max(before/after, after/before) > otherInstallation {
			c.unplaced = true
			c.Unseen = append(c.Unseen, fmt.Sprintf("The impedance at %s has gone from about %s to %s, which no change along the cable explains. Check the installation and the clamp's place.",
				v.End, si.FormatDigits(before, "Ω", 2), si.FormatDigits(after, "Ω", 2)))
			continue
		}
		found := d.search()
		c.plots = append(c.plots, d.plots(found)...)
		c.facts = append(c.facts, d.reach(found))
		switch {
		case found.strength < threshold:
		case found.faintest > crowded && d.hiddenByEchoes():
			c.unplaced = true
			c.Unseen = append(c.Unseen, fmt.Sprintf("From %s the pattern has changed, but the route's own echoes lie too close together to tell where.", v.End))
		default:
			c.Changes = append(c.Changes, d.measure(found, o))
		}
	}
	slices.SortStableFunc(c.Changes, func(a, b Change) int { return cmp.Compare(b.Strength, a.Strength) })
	switch {
	case len(c.Changes) < 2:
	case c.Changes[0].sameAs(c.Changes[1]):
		c.Changes = []Change{c.Changes[0].confirmedBy(c.Changes[1])}
		c.Changes[0].Nearest = m.Circuit.Nearest(c.Changes[0].Position)
	case c.Changes[0].shadows(c.Changes[1]):
		c.Changes = c.Changes[:1]
	}
	return compared
}

// otherInstallation is the factor on an end's impedance past which the end itself has changed.
const otherInstallation = 1.25

// typicalImpedance returns the geometric mean of a scan's magnitude, which the
// cable's resonances swing round without moving it; zero without a scan.
func typicalImpedance(s *analysis.Sweep) float64 {
	if s == nil {
		return 0
	}
	var sum float64
	for i := range s.S11 {
		sum += math.Log(cmplx.Abs(s.Impedance(i)))
	}
	return math.Exp(sum / float64(len(s.S11)))
}
