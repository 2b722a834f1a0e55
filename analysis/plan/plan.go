// Package plan says, from a circuit file alone, whether and how a circuit can
// be monitored. Its figures rest on typical losses and an assumed noise, so
// they may be a factor of two or three from what commissioning measures.
package plan

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/analysis/si"
)

// Options state what is wanted and expected. Zero fields take their defaults.
type Options struct {
	// Target is the charge in coulombs that must be located all along the route; 1 nC by default.
	Target float64
	// Noise is the broadband background at the sensor in amperes rms up to 10 MHz; 0.1 mA by default.
	Noise float64
}

// Advice is the way to monitor a circuit.
type Advice string

// The advice, from the best case to the worst.
const (
	TwoEnded    Advice = "two-ended"
	SingleEnded Advice = "single-ended"
	OtherRMUs   Advice = "other-rmus"
	NotFeasible Advice = "not-feasible"
)

// Plan is the advice for a circuit, with the figures behind it.
type Plan struct {
	// Verdict is a pass for two-ended monitoring of the whole circuit, and a fail when nothing will do.
	Verdict figure.Verdict `json:"verdict"`
	Advice  Advice         `json:"advice"`
	Reason  string         `json:"reason"`
	// SensitivityPC is the smallest discharge located at the worst place, Worst,
	// with a unit at each end; for single-ended advice, with that one unit.
	SensitivityPC float64 `json:"sensitivity_pc"`
	Worst         float64 `json:"worst_position_m"`
	// Accuracy is the half-width of a site's 95% interval, from noise and the
	// unknown velocities of unlike sections. It is nil when nothing can be located.
	Accuracy *float64 `json:"accuracy_m"`
	// Stretches are the parts to monitor, each with its own units.
	Stretches []Stretch `json:"stretches"`
	Losses    []Loss    `json:"losses"`
	TargetPC  float64   `json:"target_pc"`
	Noise     float64   `json:"noise_a"`

	circuit analysis.Circuit
	curves  []figure.Series
}

// Stretch is a part of the route between two stations.
type Stretch struct {
	From analysis.Landmark `json:"from"`
	To   analysis.Landmark `json:"to"`
	// Only is the end of the stretch that has a unit, or empty when both have.
	Only          analysis.End `json:"single_ended_from,omitempty"`
	SensitivityPC float64      `json:"sensitivity_pc"`
}

// Loss is what a pulse loses in crossing a station, a branch or a cross-bond.
type Loss struct {
	analysis.Landmark
	At1MHz float64 `json:"loss_at_1mhz_db"`
	At3MHz float64 `json:"loss_at_3mhz_db"`
}

// New plans the monitoring of a circuit.
func New(c analysis.Circuit, o Options) (Plan, error) {
	o.Target, o.Noise = cmp.Or(o.Target, 1e-9), cmp.Or(o.Noise, 1e-4)
	if !(o.Target >= 1e-12 && o.Target <= 1e-5 && o.Noise >= 1e-9 && o.Noise <= 1) {
		return Plan{}, fmt.Errorf("the target (%s) must lie between 1 pC and 10 µC, and the noise (%s) between 1 nA and 1 A; check their units",
			si.Format(o.Target, "C"), si.Format(o.Noise, "A"))
	}
	c, bondsAssumed := withBonds(c)
	whole := survey(c, o)
	p := Plan{circuit: c, TargetPC: o.Target * 1e12, Noise: o.Noise, Losses: losses(c), Stretches: []Stretch{}}
	marks := c.Landmarks()
	target, both := si.Format(o.Target, "C"), whole.needs("")
	single := whole.betterEnd()
	shown := analysis.End("")
	switch why := whole.obstacle(); {
	case slices.Max(both) <= o.Target && why == "":
		p.Verdict, p.Advice, p.Reason = figure.Pass, TwoEnded, "Discharges of "+target+" reach both ends from anywhere on the route."
	case single != "" && slices.Max(whole.needs(single)) <= o.Target:
		shown = single
		p.Verdict, p.Advice = figure.Warn, SingleEnded
		p.Reason = fmt.Sprintf("%s From %s, discharges of %s and their echoes from the far end can be heard.", cmp.Or(why, "One end hears too little."), single, target)
	default:
		why = cmp.Or(why, fmt.Sprintf("From end to end the route loses too much for discharges of %s.", target))
		if parts := split(c, o); parts != nil {
			p.Verdict, p.Advice, p.Stretches = figure.Warn, OtherRMUs, parts
			p.Reason = fmt.Sprintf("%s Monitor it in %d stretches, with units in stations on the way.", why, len(parts))
		} else {
			p.Verdict, p.Advice, p.Reason = figure.Fail, NotFeasible, why+" Neither one end alone nor units in stations on the way would cover the whole route."
		}
	}
	needs := whole.needs(shown)
	p.SensitivityPC, p.Worst = slices.Max(needs)*1e12, whole.positions[slices.Index(needs, slices.Max(needs))]
	p.curves = whole.curves(shown)
	if p.Advice == TwoEnded || p.Advice == SingleEnded {
		p.Stretches = []Stretch{{marks[0], marks[len(marks)-1], shown, p.SensitivityPC}}
	}
	if bondsAssumed {
		p.Verdict = figure.Worse(p.Verdict, figure.Warn)
		p.Reason += ` The circuit is cross-bonded but does not say where, so this takes the best case of one major section; list the bonds with then = "cross-bond".`
	}
	if p.Advice != NotFeasible {
		if slices.ContainsFunc(p.Stretches, p.crossesMajorSections) {
			p.Verdict = figure.Warn
			p.Reason += " But that is by the model: in the field, pulses have not come through more than one cross-bonded major section."
		}
		accuracy := accuracyOf(c, p.Stretches, o)
		p.Accuracy = &accuracy
	}
	return p, nil
}

// crossesMajorSections reports whether a stretch has more than one major section's two cross-bonds (Wagenaars §3.5).
func (p Plan) crossesMajorSections(s Stretch) bool {
	var crossBonds int
	for _, l := range p.Losses {
		if l.Kind == analysis.CrossBond && l.Position > s.From.Position && l.Position < s.To.Position {
			crossBonds++
		}
	}
	return crossBonds > 2
}

func losses(c analysis.Circuit) []Loss {
	found, model, marks := []Loss{}, network.New(c), c.Landmarks()
	low, high := model.Passage(1e6), model.Passage(3e6)
	for _, mark := range marks[1 : len(marks)-1] {
		decibels := func(p network.Passage) float64 {
			const aside = 1e-3 // m
			loss := 20 * math.Log10(cmplx.Abs(p.From(analysis.A, mark.Position-aside)/p.From(analysis.A, mark.Position+aside)))
			if math.IsNaN(loss) || math.IsInf(loss, 0) {
				return 0 // nothing comes this far
			}
			return loss
		}
		if mark.Kind != analysis.Joint && mark.Kind != analysis.Earthed {
			found = append(found, Loss{mark, decibels(low), decibels(high)})
		}
	}
	return found
}

// split returns the fewest stretches between stations that each meet the target, or nil.
func split(c analysis.Circuit, o Options) (parts []Stretch) {
	marks := c.Landmarks()
	last := len(marks) - 1
	for from := 0; from < last; {
		var best Stretch
		reached := from
		// A longer stretch only loses more, so the search stops at the first that fails.
		for to := from + 1; to <= last; to++ {
			if to < last && !isStation(marks[to].Kind) {
				continue
			}
			only, charge := survey(between(c, from, to), o).best()
			if charge > o.Target {
				break
			}
			best, reached = Stretch{marks[from], marks[to], only, charge * 1e12}, to
		}
		if reached == from {
			return nil
		}
		parts, from = append(parts, best), reached
	}
	return parts
}

func isStation(k analysis.Kind) bool { return k == analysis.RMU || k == analysis.Substation }

// between returns the circuit from one landmark to another, by their indices.
func between(c analysis.Circuit, from, to int) analysis.Circuit {
	station := func(j analysis.Junction) analysis.Terminal {
		return analysis.Terminal{Kind: j.Kind, Cables: max(j.Cables, 2), Parts: j.Parts}
	}
	if from > 0 {
		c.A = station(c.Sections[from-1].Then)
	}
	if to < len(c.Sections) {
		c.B = station(c.Sections[to-1].Then)
	}
	c.Sections, c.Power = c.Sections[from:to], nil
	return c
}
