package desk

import (
	"context"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

func (d *Desk) prepareSteps() {
	if !d.HasCircuit() {
		return
	}
	options := commission.Options{Ask: d.ask}
	if d.Demo == nil {
		options.Probes = profiles.Probes{}
	}
	d.procedure = commission.New(d.Circuit, d.Units, d.session, options)
	d.RefreshSteps()
}

// RefreshSteps asks again which steps can be run, since a link drops and returns by itself.
func (d *Desk) RefreshSteps() {
	if d.procedure != nil {
		d.Steps = d.procedure.Steps()
	}
}

// Runs returns the runs of a step, the latest first.
func (d *Desk) Runs(step string) []analysis.Check {
	var runs []analysis.Check
	for _, c := range slices.Backward(d.Checks) {
		if c.Name == step {
			runs = append(runs, c)
		}
	}
	return runs
}

// CannotCheck says why no step can be run or skipped now, or is empty.
func (d *Desk) CannotCheck() string {
	switch {
	case d.ReadOnly:
		return "this is a replay; to measure, press o and resume the session"
	case !d.Connected():
		return "no unit is connected; press o to connect one, or to try the demo"
	case d.Running != "":
		return "still measuring; esc on the Checks tab cancels"
	}
	return ""
}

// RunStep measures a step. Monitoring stops for it, since both need the units.
func (d *Desk) RunStep(step commission.Step, done func(error)) {
	if d.Feed.Mode == Monitoring {
		d.Stop()
		d.Say("Monitoring stopped for this step; m starts it again.")
	}
	d.Running = step.Name
	procedure := d.procedure
	d.stopStep = d.judge("Measuring: "+step.Title, func(ctx context.Context) (analysis.Check, error) {
		d.unitsInUse.Lock()
		defer d.unitsInUse.Unlock()
		return procedure.Run(ctx, step.Name)
	}, done)
}

// CancelStep gives up the step that is being measured.
func (d *Desk) CancelStep() { d.stopStep() }

// SkipStep records that a step is left out.
func (d *Desk) SkipStep(step commission.Step, reason string, done func(error)) {
	procedure := d.procedure
	d.judge("", func(context.Context) (analysis.Check, error) { return procedure.Skip(step.Name, reason) }, done)
}

// judge runs work that adds a check to the session.
func (d *Desk) judge(doing string, work func(context.Context) (analysis.Check, error), done func(error)) context.CancelFunc {
	var check analysis.Check
	return d.Start(Job{
		Doing: doing,
		Work: func(ctx context.Context, _ func(string)) (err error) {
			if check, err = work(ctx); err != nil && check.Name == "" && ctx.Err() != nil {
				return ctx.Err()
			}
			return err
		},
		Done: func(err error) {
			d.Running = ""
			d.RefreshSteps()
			if check.Name != "" {
				d.Checks = append(d.Checks, check)
				if err != nil { // measured, but the disk refused it
					d.Unsaved, err = err.Error(), nil
				}
			}
			done(err)
		},
	})
}

// ask has the technician arrange the probe, and waits for the answer.
func (d *Desk) ask(ctx context.Context, setup analysis.Setup) error {
	answer := make(chan error, 1)
	instruction, diagram := commission.Request(setup)
	notice := &widget.Notice{Title: "At end " + string(setup.End), Fill: func(p *widget.Page) {
		p.Text(draw.Strong, instruction)
		p.Diagram(diagram)
		p.Gap()
		if d.Demo != nil {
			p.Text(draw.Faint, "Enter does it for you on the emulated unit.")
		} else {
			p.Text(draw.Faint, "Press Enter when that is done.")
		}
	}}
	reply := func(err error) func() {
		return func() {
			d.Shell.Close(notice)
			answer <- err
		}
	}
	notice.Keys = []ui.Binding{
		ui.Key("enter", "done", "Go on measuring", reply(nil)),
		ui.Key("esc", "cancel", "Give up the step", reply(context.Canceled)),
	}
	d.Post(func() { d.Open(notice) })
	select {
	case <-ctx.Done():
		d.Post(func() { d.Shell.Close(notice) })
		return ctx.Err()
	case err := <-answer:
		if err == nil && d.Demo != nil {
			d.Demo.emulator.Arrange(setup)
		}
		return err
	}
}
