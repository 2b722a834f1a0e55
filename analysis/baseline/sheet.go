package baseline

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
)

var names = map[string]string{HotSpot: "Hot spot", HotOrWet: "Hot or wet stretch", WaterIngress: "Water ingress", Changed: "Change of impedance"}

// Sheet lays the comparison out for people.
func (c Comparison) Sheet() figure.Sheet {
	sheet := figure.Sheet{Title: "Changes on " + c.circuit.Name, Verdict: c.Verdict, Lead: c.lead(), Plots: c.plots, Notes: slices.Clone(c.Unseen)}
	if c.Emulated {
		sheet.Title += " (emulated)"
	}
	for _, change := range c.Changes {
		sheet.Places = append(sheet.Places, figure.Place{Label: names[change.Finding], Position: change.Position, Uncertainty: change.Uncertainty})
		sheet.Facts = append(sheet.Facts, change.facts()...)
		if change.SeenFrom != "both" {
			sheet.Notes = append(sheet.Notes, fmt.Sprintf("Only end %s sees the change at %.0f m. From one end, a change in another cable on that busbar looks the same.", change.SeenFrom, change.Position))
		}
		if change.Finding == HotOrWet {
			sheet.Notes = append(sheet.Notes, "Heat and water both lower a paper cable's impedance. Measure again at another load: heat follows the load, and water stays.")
		}
	}
	if t := c.Temperature; t != nil && len(t.Trend) > 0 {
		sheet.Facts = append(sheet.Facts, figure.Fact{Label: "Propagation time", Value: fmt.Sprintf("%+.1f ± %.1f ns", t.Delay*1e9, t.DelayUncertainty*1e9)})
		if t.Change != nil {
			sheet.Facts = append(sheet.Facts, figure.Fact{Label: "Insulation, on average", Value: fmt.Sprintf("%+.1f ± %.1f K", *t.Change, *t.Uncertainty)})
			sheet.Notes = append(sheet.Notes, "Temperatures scale with the velocity's coefficient, whose published values differ by a factor of two. Water delays pulses too.")
		}
		if t.Conductor != nil {
			sheet.Facts = append(sheet.Facts, figure.Fact{Label: "Conductor", Value: fmt.Sprintf("%+.1f K at steady load", *t.Conductor)})
		}
	}
	sheet.Facts = append(sheet.Facts, c.facts...)
	return sheet
}

func (c Comparison) lead() string {
	switch c.Finding {
	case commission.CannotTell:
		if c.unplaced {
			return "Something has changed, but it cannot be told where."
		}
		if t := c.Temperature; t != nil && t.Delay != 0 {
			return fmt.Sprintf("Cannot tell why the propagation time has changed by %+.1f ns: %s", t.Delay*1e9, t.Reason)
		}
		return "Cannot tell: nothing could be compared."
	case Unchanged:
		return "No change shows in what was compared."
	case Heating:
		return fmt.Sprintf("The cable is about %.0f K warmer than at the baseline.", *c.Temperature.Change)
	case Cooling:
		return fmt.Sprintf("The cable is about %.0f K cooler than at the baseline.", -*c.Temperature.Change)
	}
	first := c.Changes[0]
	return fmt.Sprintf("%s at %.0f ± %.0f m from end A; the nearest landmark is %s, at %.0f m.", names[first.Finding], first.Position, first.Uncertainty, first.Nearest.Name, first.Nearest.Position)
}

func (c Change) facts() []figure.Fact {
	extent, amount := "too short to measure", "at least "
	contrast := fmt.Sprintf("%+.2g%% or more", 100*c.Contrast)
	if c.Extent != nil {
		extent, amount = fmt.Sprintf("%.0f ± %.0f m", *c.Extent, math.Ceil(*c.ExtentUncertainty)), "about "
		contrast = fmt.Sprintf("%+.1f ± %.1f%%", 100*c.Contrast, 100*c.ContrastUncertainty)
	}
	facts := []figure.Fact{
		{Label: names[c.Finding], Value: fmt.Sprintf("%.0f ± %.0f m, seen from %s at %.0f σ", c.Position, c.Uncertainty, c.SeenFrom, c.Strength)},
		{Label: "Extent", Value: extent}, {Label: "Impedance", Value: contrast},
	}
	if c.Heating != nil {
		facts = append(facts, figure.Fact{Label: "As heat", Value: fmt.Sprintf("%s%.0f K", amount, *c.Heating)})
	}
	if c.Water != nil {
		facts = append(facts, figure.Fact{Label: "As water", Value: fmt.Sprintf("%s%.2g%% by volume; 3%% is critical in paper", amount, *c.Water)})
	}
	return facts
}

// reach says what this view could have shown.
func (d *difference) reach(c candidate) figure.Fact {
	value := "nothing: the route is hidden by noise or by the near end"
	if c.faintest < 1 {
		value = fmt.Sprintf("%.2f%% of impedance over %d m, on half the route; nothing in the first %.0f m", 100*c.faintest, sampleStretch, d.shapes.distance(d.Before.Blind))
	}
	return figure.Fact{Label: "Visible from " + string(d.End), Value: value}
}

func (d *difference) plots(c candidate) []figure.Plot {
	line := func(name string, values []float64) (s figure.Series) {
		s.Name = name
		for i, v := range values {
			if x, _ := d.Before.Position(float64(i) * d.step); d.weights[i] > 0 && math.Abs(d.shapes.position(x)) <= 1.05*d.circuit.Length() {
				s.X, s.Y = append(s.X, x), append(s.Y, v)
			}
		}
		return s
	}
	plot := figure.Plot{
		Title: "Reflections from " + string(d.End) + ", now less baseline", Series: []figure.Series{line("difference", d.change)},
		X: figure.Axis{Label: "position from A", Unit: "m"}, Y: figure.Axis{Label: "reflection"},
	}
	if c.strength >= threshold {
		plot.Series = append(plot.Series, line("explained", d.pattern(c)))
	}
	for _, l := range d.circuit.Landmarks() {
		plot.Marks = append(plot.Marks, figure.Mark{X: l.Position, Label: l.Name})
	}
	plots := []figure.Plot{plot}
	if before, after := d.SweepBefore, d.SweepAfter; before != nil && after != nil && slices.Equal(before.Frequencies, after.Frequencies) {
		scan := figure.Series{Name: "difference", X: before.Frequencies}
		for i := range before.Frequencies {
			scan.Y = append(scan.Y, cmplx.Abs(after.Impedance(i))-cmplx.Abs(before.Impedance(i)))
		}
		plots = append(plots, figure.Plot{
			Title: "Impedance at " + string(d.End) + ", now less baseline", Series: []figure.Series{scan},
			X: figure.Axis{Label: "frequency", Unit: "Hz"}, Y: figure.Axis{Label: "magnitude", Unit: "Ω"},
		})
	}
	return plots
}
