package screen

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/tui/internal/chart"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// pickStep is how far a key moves a pick: about half a metre of position.
const pickStep = 5e-9 // s

// pulse shows one pulse with every method's arrival times, and moves a pick.
// It keeps the result that it was opened on, while monitoring goes on.
type pulse struct {
	desk   *desk.Desk
	result locate.Result
	pulses []int // indices into result.Pulses
	at     int
	of     string // whose pulses these are
	back   func()

	// picks are as shown, and automatic as the methods made them.
	picks, automatic locate.Picks
	failure          error
	methods          widget.List
	end              analysis.End
	// zoom counts the halvings of the time in view.
	zoom int
}

func (p *pulse) show(at int) {
	p.at = (at + len(p.pulses)) % len(p.pulses)
	index := p.pulses[p.at]
	var picks locate.Picks
	p.desk.Start(desk.Job{
		Work: func(context.Context, func(string)) (err error) {
			picks, err = p.result.Picks(index)
			return err
		},
		Done: func(err error) {
			if index == p.pulses[p.at] {
				p.picks, p.automatic, p.failure = picks, picks, err
			}
		},
	})
}

func (p *pulse) Bindings() []ui.Binding {
	methods := p.picks.Methods
	const single = "this pulse has no picks to move: it was located by its echoes"
	move := func(seconds float64) func(int) {
		return func(step int) {
			p.picks = p.picks.Move(methods[min(p.methods.Cursor, len(methods)-1)].Method, p.end, float64(step)*seconds)
		}
	}
	return []ui.Binding{
		ui.Pair{Label: "<>", Back: []string{"<", "pgup"}, Forward: []string{">", "pgdown"}}.
			Bind("pulse", "Show the previous or the next pulse", func(step int) { p.show(p.at + step) }).Unless(len(p.pulses) == 1, "there is no other pulse"),
		p.methods.Binding("method", "Choose a method", len(methods)).Unless(len(methods) == 0, single),
		ui.LeftRight.Bind("move pick", "Move the chosen method's pick by 5 ns, to see the position that follows", move(pickStep)).Unless(len(methods) == 0, single),
		ui.Pair{Label: "shift+←→", Back: []string{"shift+left", "H"}, Forward: []string{"shift+right", "L"}}.
			Bind("", "Move the pick by 50 ns", move(10*pickStep)).Unless(len(methods) == 0, single),
		ui.Key("u", "undo", "Put the moved picks back", func() { p.picks = p.automatic }).
			Unless(!slices.ContainsFunc(methods, func(m locate.Pick) bool { return m.Moved }), "no pick has been moved"),
		chooseEnd("Choose the end whose pick moves", func(end analysis.End) { p.end = end }).Unless(len(methods) == 0, single),
		ui.Key("esc", "back", "Go back", p.back).First(),
		ui.PlusMinus.Bind("zoom", "Zoom in and out at the pick", func(step int) { p.zoom = min(max(p.zoom+step, 0), 6) }).Unless(len(methods) == 0, single),
	}
}

func chooseEnd(help string, choose func(analysis.End)) ui.Binding {
	return ui.Pair{Label: "a/b", Back: []string{"a", "A"}, Forward: []string{"b", "B"}}.
		Bind("end", help, func(step int) { choose(desk.Ends[(step+1)/2]) })
}

func (p *pulse) caption() draw.Line {
	pulse := p.result.Pulses[p.pulses[p.at]]
	about := fmt.Sprintf("  %s at %s", si.Format(pulse.ChargePC*1e-12, "C"), widget.Metres(pulse.Position))
	if pulse.PhaseDeg != nil {
		about += fmt.Sprintf(", %.0f°", *pulse.PhaseDeg)
	}
	return draw.Line{draw.Strong.Of(fmt.Sprintf("Pulse %d of %d in %s", p.at+1, len(p.pulses), p.of)), draw.Plain.Of(about)}
}

func (p *pulse) Draw(a draw.Area) {
	if p.failure != nil {
		empty(a, "This pulse cannot be shown.", ui.Sentence(p.failure.Error()))
		return
	}
	sheet := p.picks.Sheet()
	if len(p.picks.Methods) == 0 {
		widget.DrawPlots(a, sheet.Plots...)
		return
	}
	charts, table := a.Bottom(min(len(p.picks.Methods)+1, a.H/2))
	p.methods.DrawTable(table, sheet.Tables[0])
	atA, atB := charts.Top(charts.H / 2)
	if charts.H < 24 {
		atA, atB = charts.Left((charts.W - 3) / 2)
	}
	p.drawEnd(atA, 0)
	p.drawEnd(atB, 1)
}

// drawEnd draws the pulse at one end, with time counted from the first method's own pick.
func (p *pulse) drawEnd(a draw.Area, i int) {
	end, pick, first := desk.Ends[i], p.picks.Methods[p.methods.Cursor], p.automatic.Methods[0]
	origin := [2]float64{first.TimeA, first.TimeB}[i]
	at := [2]float64{pick.TimeA, pick.TimeB}[i] - origin
	plot := p.picks.Plot(end)
	plot.Series = slices.Clone(plot.Series)
	for k, s := range plot.Series {
		plot.Series[k].X = slices.Clone(s.X)
		floats.AddConst(-origin, plot.Series[k].X)
	}
	for k := range plot.Marks {
		plot.Marks[k].X -= origin
	}
	plot.Marks = slices.DeleteFunc(plot.Marks, func(m figure.Mark) bool { return m.X == at })
	plot.X = figure.Axis{Label: "Time", Unit: "s"}
	low, high := chart.Range(plot)
	scale := float64(int(1) << p.zoom)
	plot.X.Min, plot.X.Max = at-(at-low)/scale, at+(high-at)/scale
	if plot.Title = "End " + string(end); end == p.end {
		plot.Title += " ◀▶"
	}
	chart.Draw(a, plot, chart.Options{Cursors: []figure.Mark{{X: at, Label: string(pick.Method)}}, FirstCurve: i})
}
