package screen

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// checks leads through the commissioning steps.
type checks struct {
	host   Host
	desk   *desk.Desk
	list   widget.List
	detail widget.Scroller
	// instructions shows a step's instruction in place of its result.
	instructions bool
	// failed is the step whose last attempt could not measure, and failure is why.
	failed  string
	failure error
	arrived time.Time
	// round is how many checks there were when the user last asked to repeat them all.
	round int
}

func newChecks(host Host, d *desk.Desk) *checks {
	c := &checks{host: host, desk: d, arrived: time.Now()}
	c.list.Cursor = max(c.next(), 0)
	return c
}

func (c *checks) step() commission.Step {
	return c.desk.Steps[min(c.list.Cursor, len(c.desk.Steps)-1)]
}

// pending reports whether a step can be run and has not been. One that an
// earlier visit left without a pass, for want of the other end say, is due again.
func (c *checks) pending(s commission.Step) bool {
	if s.Unavailable != "" {
		return false
	}
	if !slices.ContainsFunc(c.desk.Checks[c.round:], func(run analysis.Check) bool { return run.Name == s.Name }) {
		return true
	}
	latest := c.desk.Runs(s.Name)[0]
	return latest.Verdict != figure.Pass && latest.Time.Before(c.arrived)
}

// next returns the index of the step that Enter runs, or -1 when all are done.
// An optional step is run only when it is chosen.
func (c *checks) next() int {
	steps := c.desk.Steps
	if len(steps) == 0 || !c.desk.Connected() {
		return -1
	}
	if c.pending(c.step()) {
		return min(c.list.Cursor, len(steps)-1)
	}
	for k := range steps {
		if i := (c.list.Cursor + k) % len(steps); c.pending(steps[i]) && !steps[i].Optional {
			return i
		}
	}
	return -1
}

func (c *checks) Bindings() []ui.Binding {
	d := c.desk
	if len(d.Steps) == 0 {
		return nil
	}
	step, runs, why := c.step(), d.Runs(c.step().Name), d.CannotCheck()
	var plots []figure.Plot
	if len(runs) > 0 {
		plots = runs[0].Detail.Plots
	}
	var bindings []ui.Binding
	if d.Running != "" {
		bindings = append(bindings, ui.Key("esc", "cancel", "Give up the step that is running", d.CancelStep))
	}
	return append(bindings,
		c.enter().Unless(why != "", why),
		ui.Key("r", "repeat", "Run the chosen step again, and show before and after", func() { c.run(c.list.Cursor, false) }).
			Unless(why != "", why).Unless(step.Unavailable != "", step.Unavailable).Unless(len(runs) == 0 && c.failed != step.Name, "this step has not run yet; Enter runs it"),
		ui.UpDown.Bind("step", "Choose a step", func(by int) { c.choose(c.list.Cursor + by) }),
		ui.Key("s", "skip", "Leave the chosen step out, or the next if it has a result, with a reason for the report", c.askReason).
			Unless(why != "", why).Unless(c.skippable() < 0, "every step that can be run has a result"),
		ui.Key("a", "all", "Run all the remaining steps, until one does not pass", func() { c.run(c.next(), true) }).
			Unless(why != "", why).Unless(c.next() < 0, "no step is left to run; A runs them all again"),
		c.repeatAll().Unless(why != "", why),
		c.detail.Binding(ui.PageKeys),
		widget.Magnify(d.Shell, plots),
		ui.Key("i", "instruction", "Show the step's instruction and diagram, or its result", func() {
			c.instructions = !c.instructions
			c.detail.Rewind()
		}).Unless(len(runs) == 0, "the instruction is in view"),
	)
}

// repeatAll begins a new round, as after a repair or for a comparison with the baseline.
func (c *checks) repeatAll() ui.Binding {
	var short string
	if c.next() < 0 {
		short = "all again"
	}
	first := slices.IndexFunc(c.desk.Steps, func(s commission.Step) bool { return s.Unavailable == "" && !s.Optional })
	return ui.Key("A", short, "Run all the steps again, until one does not pass; the earlier results stay in the session", func() {
		c.round = len(c.desk.Checks)
		c.run(first, true)
	}).Unless(first < 0, "no step can be run now")
}

// skippable returns the index of the step that s leaves out, or -1.
func (c *checks) skippable() int {
	if runs := c.desk.Runs(c.step().Name); len(runs) == 0 || runs[0].Finding == commission.Skipped {
		return c.list.Cursor
	}
	return c.next()
}

func (c *checks) enter() ui.Binding {
	next := c.next()
	if next < 0 {
		why := c.desk.CannotMonitor()
		return ui.Key("enter", "monitor", "Go on to monitoring", func() {
			if c.desk.Feed.Mode != desk.Monitoring {
				c.desk.Monitor()
			}
			c.host.Show(Map)
		}).Unless(why != "", why)
	}
	short := "next"
	if next == c.list.Cursor {
		short = "measure"
	}
	return ui.Key("enter", short, "Run the next step", func() { c.run(next, false) })
}

func (c *checks) choose(i int) {
	c.list.Move(i-c.list.Cursor, len(c.desk.Steps))
	c.instructions = false
	c.detail.Rewind()
}

// run measures a step and, if asked, goes on until one does not pass.
func (c *checks) run(i int, goOn bool) {
	d := c.desk
	c.choose(i)
	step := c.step()
	c.failed = ""
	d.RunStep(step, func(err error) {
		switch {
		case errors.Is(err, context.Canceled):
			d.Say("Cancelled; nothing was recorded.")
		case err != nil:
			c.failed, c.failure = step.Name, err
			if c.step().Name != step.Name {
				d.Fail(err)
			}
		case c.next() < 0 && d.Demo != nil && d.Demo.Pending.Name != "":
			d.Plant(d.Demo.Pending)
		case goOn && c.next() >= 0 && d.Runs(step.Name)[0].Verdict == figure.Pass:
			c.run(c.next(), true)
		}
	})
}

func (c *checks) askReason() {
	c.choose(c.skippable())
	step := c.step()
	form := &widget.Form{
		Title: "Skip: " + step.Title, Verb: "skip", Intro: "A skipped step never counts as a pass.",
		Fields: []widget.Field{{Label: "Reason", Value: step.Unavailable, Required: true, Help: "it goes in the report"}},
		Submit: func(values []string, done func(error)) { c.desk.SkipStep(step, values[0], done) },
	}
	form.Open(c.desk.Shell)
}
