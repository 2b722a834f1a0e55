package screen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/report"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

func (c *checks) Draw(a draw.Area) {
	steps := c.desk.Steps
	if len(steps) == 0 {
		noCircuit(a)
		return
	}
	if a.H >= 30 {
		a = route(c.desk).Draw(a).Below(1)
	}
	ahead := widget.NewPage(a.Theme, a.W)
	c.whatNext(ahead)
	a, foot := a.Bottom(min(ahead.Height(), 6, a.H/3))
	ahead.Draw(foot, 0)

	rows := min(len(steps), max(a.H-23, 3))
	if len(c.desk.Checks) == 0 { // there is no plot yet to make room for
		rows = min(len(steps), max(a.H-13, 3))
	}
	list, detail := a.Top(rows)
	var width int
	for _, s := range steps {
		width = max(width, a.Width(s.Title))
	}
	c.list.Draw(list, len(steps), func(i int) draw.Line {
		mark, summary := c.status(steps[i])
		return draw.Line{mark, draw.Plain.Of(" " + a.Pad(steps[i].Title, width+2)), summary}
	})
	c.drawDetail(detail)
}

// status gives a step's mark and the words beside it.
func (c *checks) status(s commission.Step) (mark, summary draw.Span) {
	switch runs := c.desk.Runs(s.Name); {
	case c.desk.Running == s.Name:
		return draw.Accent.Of("●"), draw.Accent.Of("measuring…")
	case c.failed == s.Name:
		return draw.Caution.Of("?"), draw.Caution.Of("could not measure")
	case len(runs) > 0:
		return widget.Mark(runs[0].Verdict), draw.Plain.Of(runs[0].Summary)
	case !c.desk.Connected():
		return widget.Mark(""), draw.Faint.Of("not run")
	case s.Unavailable != "":
		return draw.Faint.Of("-"), draw.Faint.Of(s.Unavailable)
	case s.Optional:
		return widget.Mark(""), draw.Faint.Of("optional")
	}
	return widget.Mark(""), draw.Faint.Of("to do")
}

func (c *checks) drawDetail(a draw.Area) {
	step, runs := c.step(), c.desk.Runs(c.step().Name)
	progress := draw.Line{draw.Faint.Of(fmt.Sprintf(" %d of %d  ", c.list.Cursor+1, len(c.desk.Steps)))}
	for _, s := range c.desk.Steps {
		mark, _ := c.status(s)
		progress = append(progress, mark)
	}
	a.Sub(0, 0, a.Right(0, progress...), 1).Heading(draw.Strong.Of(step.Title))
	if a = a.Below(1); len(runs) == 0 || c.instructions || c.desk.Running == step.Name || c.failed == step.Name {
		c.detail.Draw(a, func(p *widget.Page) { c.instruct(p, step) })
		return
	}
	sheet := runs[0].Detail
	sheet.Facts = slices.DeleteFunc(slices.Clone(sheet.Facts), func(f figure.Fact) bool { return f.Label == "Before" })
	sheet.Facts = append(sheet.Facts, figure.Fact{Label: "Measured", Value: runs[0].Time.Local().Format("2 Jan 2006 15:04:05")})
	c.detail.DrawSheet(a, sheet, func(p *widget.Page) {
		c.verdict(p, runs)
		if len(sheet.Places) > 0 && a.H < 20 {
			p.Route(widget.Route{Circuit: c.desk.Circuit, Findings: sheet.Places})
		}
	})
}

func (c *checks) instruct(p *widget.Page, step commission.Step) {
	if c.failed == step.Name {
		p.Hanging(draw.Caution.Of("Could not measure. "), draw.Plain.Of(ui.Sentence(strings.TrimPrefix(c.failure.Error(), step.Title+": "))))
		p.Gap()
	}
	if step.Unavailable != "" && c.desk.Connected() && c.failed != step.Name {
		p.Hanging(draw.Caution.Of("Not possible now: "), draw.Plain.Of(step.Unavailable+"."))
		p.Gap()
	}
	p.Text(draw.Plain, step.Instruction)
	p.Diagram(step.Diagram)
}

// verdict writes the latest run's answer, beside that of the run before.
func (c *checks) verdict(p *widget.Page, runs []analysis.Check) {
	labelled := func(label draw.Span, style draw.Style, text string) {
		p.Hanging(label.Style.Of(fmt.Sprintf("%-8s", label.Text)), style.Of(text))
	}
	now := runs[0]
	labelled(widget.Badge(now.Verdict), draw.Strong, now.Summary)
	if len(runs) > 1 {
		labelled(draw.Faint.Of("Before"), draw.Faint, widget.Badge(runs[1].Verdict).Text+"  "+runs[1].Summary)
	}
	labelled(draw.Faint.Of("Cause"), draw.Plain, ui.Sentence(now.Cause))
	labelled(draw.Accent.Of("Remedy"), draw.Plain, ui.Sentence(now.Remedy))
}

// whatNext says what the technician should do now, unless the step in view says so itself.
func (c *checks) whatNext(p *widget.Page) {
	d, next := c.desk, c.next()
	runs := d.Runs(c.step().Name)
	amiss := c.failed == c.step().Name || len(runs) > 0 && runs[0].Verdict != figure.Pass && runs[0].Finding != commission.Skipped
	say := func(text string) { p.Hanging(draw.Accent.Of("Next    "), draw.Plain.Of(text)) }
	switch {
	case d.Running != "":
		p.Line(draw.Plain.Of(""))
	case amiss && d.Demo != nil && d.Demo.Fault.Remedy != "":
		say("Press f to apply the remedy in the demo, then r to repeat the check.")
	case c.failed == c.step().Name && c.step().Unavailable != "":
		say("When the unit is back, r tries again. Enter goes on without.")
	case c.failed == c.step().Name:
		say("r tries again, and s skips the step.")
	case amiss && d.Connected() && len(runs) > 0 && (runs[0].Verdict == figure.Fail || runs[0].Remedy != "" && next >= 0):
		say("Once it is mended, r repeats the check. Enter goes on without.")
	case next == c.list.Cursor:
		say("Press Enter to measure.")
	case next >= 0:
		say("Enter runs " + d.Steps[next].Title + ". " + firstSentence(d.Steps[next].Instruction))
	default:
		overall := report.New(d.Circuit, d.Checks)
		badge := widget.Badge(overall.Verdict)
		p.Hanging(badge.Style.Of(badge.Text+"  "), draw.Strong.Of(overall.Summary()))
		if doubts := c.notPassed(); len(doubts) > 0 {
			p.Hanging(draw.Accent.Of("See     "), draw.Plain.Of(strings.Join(doubts, ", ")+" (↑↓)."))
		}
		switch oneUnit := d.Units.A == nil || d.Units.B == nil; {
		case !d.Connected():
		case d.CannotMonitor() != "" && len(overall.NotRun) > 0:
			say("Quit, and resume this session for the steps marked -, at the other end or with another instrument. e exports the report.")
		case d.CannotMonitor() != "":
			say("e exports the report.")
		case oneUnit && len(overall.NotRun) > 0:
			say("Quit, and resume this session at the other end. Or Enter starts monitoring from here.")
		default:
			say("Enter starts monitoring for PDs, and e exports the report.")
		}
	}
}

// notPassed names the steps, but for the one in view, whose latest result is no pass.
func (c *checks) notPassed() (titles []string) {
	for _, s := range c.desk.Steps {
		if runs := c.desk.Runs(s.Name); len(runs) > 0 && runs[0].Verdict != figure.Pass && s.Name != c.step().Name {
			titles = append(titles, s.Title)
		}
	}
	return titles
}

func firstSentence(text string) string {
	if first, _, more := strings.Cut(text, ". "); more {
		return first + "."
	}
	return text
}
