package plan

import (
	"fmt"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

var headings = map[Advice]string{
	TwoEnded:    "Monitor from both ends.",
	SingleEnded: "Monitor from one end.",
	OtherRMUs:   "Put units in other RMUs.",
	NotFeasible: "Not feasible.",
}

// Sheet lays the plan out for people.
func (p Plan) Sheet() figure.Sheet {
	sheet := figure.Sheet{
		Title: "Plan for " + p.circuit.Name, Verdict: p.Verdict, Lead: headings[p.Advice] + " " + p.Reason,
		Facts: []figure.Fact{{Label: "Sensitivity", Value: fmt.Sprintf("%s at the worst place, %.0f m", charge(p.SensitivityPC), p.Worst)}},
		Plots: []figure.Plot{p.plot()},
		Notes: []string{fmt.Sprintf("This assumes %s rms of noise, and typical losses where the circuit gives none. The real sensitivity may differ by a factor of two or three; commissioning measures it.",
			si.Format(p.Noise, "A"))},
	}
	if p.Accuracy != nil {
		sheet.Facts = append(sheet.Facts, figure.Fact{Label: "Expected accuracy", Value: fmt.Sprintf("±%.1f m (95%%), if the lengths are right", *p.Accuracy)})
	}
	units := figure.Table{Title: "Where to put the units", Columns: []string{"From", "To", "Units", "Sensitivity"}}
	for _, s := range p.Stretches {
		where := map[analysis.End]string{"": "both ends", analysis.A: "only " + s.From.Name, analysis.B: "only " + s.To.Name}[s.Only]
		units.Rows = append(units.Rows, []string{s.From.Name, s.To.Name, where, charge(s.SensitivityPC)})
	}
	losses := figure.Table{Title: "Losses on the way", Columns: []string{"Place", "Position", "At 1 MHz", "At 3 MHz"}}
	for _, l := range p.Losses {
		losses.Rows = append(losses.Rows, []string{l.Name, fmt.Sprintf("%.0f m", l.Position), fmt.Sprintf("%.1f dB", l.At1MHz), fmt.Sprintf("%.1f dB", l.At3MHz)})
	}
	for _, t := range []figure.Table{units, losses} {
		if len(t.Rows) > 0 {
			sheet.Tables = append(sheet.Tables, t)
		}
	}
	return sheet
}

func charge(picocoulombs float64) string {
	if picocoulombs >= 1e9 {
		return "none detectable"
	}
	return si.FormatDigits(picocoulombs*1e-12, "C", 2)
}

func (p Plan) plot() figure.Plot {
	target := p.TargetPC * 1e-12
	plot := figure.Plot{
		Title: "Smallest detectable discharge", Series: p.curves,
		X: figure.Axis{Label: "position from A", Unit: "m"}, Y: figure.Axis{Label: "apparent charge", Unit: "C", Log: true},
		Band: &figure.Band{Name: "wanted", X: figure.Values{0, p.circuit.Length()}, Low: figure.Values{target / 100, target / 100}, High: figure.Values{target, target}},
	}
	for _, l := range p.Losses {
		plot.Marks = append(plot.Marks, figure.Mark{X: l.Position, Label: l.Name})
	}
	return plot
}
