package screen

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// reflections shows the pattern that the reflection step measured from an end.
type reflections struct {
	desk *desk.Desk
	// end is empty until one is chosen.
	end   analysis.End
	scope widget.Scope
	table widget.Scroller
	// overlay picks what is drawn with the measurement: 0 is everything, and
	// the last choice is nothing.
	overlay int
}

func (r *reflections) stepAt(end analysis.End) commission.Step {
	i := slices.IndexFunc(r.desk.Steps, func(s commission.Step) bool { return s.Name == "reflection-"+strings.ToLower(string(end)) })
	if i < 0 {
		return commission.Step{End: end, Unavailable: "end " + string(end) + " has no unit"}
	}
	return r.desk.Steps[i]
}

// step returns that of the chosen end; at first, that of an end with something to show.
func (r *reflections) step() commission.Step {
	a, b := r.stepAt(analysis.A), r.stepAt(analysis.B)
	onlyB := len(r.desk.Runs(a.Name)) == 0 && (len(r.desk.Runs(b.Name)) > 0 || r.desk.Units.A == nil && r.desk.Units.B != nil)
	if r.end == analysis.B || r.end == "" && onlyB {
		return b
	}
	return a
}

// follow gives the scope the latest pattern, and returns its check and how many overlays it has.
func (r *reflections) follow() (check analysis.Check, overlays int) {
	r.scope.Show()
	runs := r.desk.Runs(r.step().Name)
	if len(runs) == 0 {
		return check, 0
	}
	if check = runs[0]; len(check.Detail.Plots) == 0 || len(check.Detail.Plots[0].Series) == 0 {
		return check, 0
	}
	plot := check.Detail.Plots[0]
	plot.Series = withBaseline(plot.Series, runs[1:])
	overlays = len(plot.Series) - 1
	switch r.overlay %= overlays + 2; {
	case r.overlay > overlays:
		plot.Series, plot.Band = plot.Series[:1], nil
	case r.overlay > 0:
		plot.Series, plot.Band = []figure.Series{plot.Series[0], plot.Series[r.overlay]}, nil
	}
	r.scope.Show(widget.Pane{Plot: plot})
	return check, overlays
}

// withBaseline adds the first pattern that was measured, given the earlier runs, the latest first.
func withBaseline(series []figure.Series, earlier []analysis.Check) []figure.Series {
	for i, run := range slices.Backward(earlier) {
		if len(run.Detail.Plots) == 0 || len(run.Detail.Plots[0].Series) == 0 {
			continue
		}
		baseline := run.Detail.Plots[0].Series[0]
		baseline.Name = "baseline"
		isBaseline := func(s figure.Series) bool { return s.Name == baseline.Name || s.Name == "before" && i == 0 }
		return append(slices.DeleteFunc(slices.Clone(series), isBaseline), baseline)
	}
	return series
}

func (r *reflections) Bindings() []ui.Binding {
	d := r.desk
	if !d.HasCircuit() {
		return nil
	}
	step, why := r.step(), d.CannotCheck()
	_, overlays := r.follow()
	scope := r.scope.Bindings()
	return slices.Concat([]ui.Binding{
		ui.Key("enter", "measure", "Measure the pattern from this end", func() { d.RunStep(step, d.Fail) }).
			Unless(why != "", why).Unless(step.Unavailable != "", step.Unavailable),
		chooseEnd("Choose the end from which to look", func(end analysis.End) { r.end = end }),
		r.scope.MarkBinding("echo", "Put the cursor on the next echo or joint"),
	}, scope[:2], []ui.Binding{
		ui.Key("v", "overlay", "Choose what is laid over the measurement: predicted, baseline, all or nothing", func() { r.overlay++ }).
			Unless(overlays == 0, "there is nothing to lay over the measurement"),
	}, scope[2:], []ui.Binding{r.table.Binding(ui.PageKeys)})
}

func (r *reflections) Draw(a draw.Area) {
	d := r.desk
	if !d.HasCircuit() {
		noCircuit(a)
		return
	}
	step := r.step()
	check, _ := r.follow()
	if a.H >= 26 {
		a = route(d).Draw(a).Below(1)
	}
	x := widget.DrawChoices(a, slices.Index(desk.Ends[:], step.End), "From A", "From B")
	if check.Name != "" {
		a.Text(x+1, 0, widget.Badge(check.Verdict), draw.Plain.Of("  "+check.Summary))
	}
	a = a.Below(1)
	switch why := d.CannotCheck(); {
	case len(check.Detail.Plots) > 0:
		pattern, details := a.Bottom(a.H / 4)
		r.scope.Draw(pattern)
		r.table.Draw(details, func(p *widget.Page) {
			for _, t := range check.Detail.Tables {
				t.Title = ""
				p.Table(t)
			}
			p.Details(figure.Sheet{Facts: check.Detail.Facts, Notes: check.Detail.Notes}, 0)
		})
	case d.Running != "" && d.Running == step.Name:
		empty(a, "Measuring…", step.Instruction)
	case check.Name != "":
		empty(a, "No pattern from this end.", ui.Sentence(check.Cause)+" "+ui.Sentence(check.Remedy))
	case why != "" || step.Unavailable != "":
		empty(a, "No pattern has been measured from this end.", ui.Sentence(cmp.Or(why, step.Unavailable)))
	default:
		empty(a, "Press Enter to measure the pattern from this end.", step.Instruction)
	}
}
