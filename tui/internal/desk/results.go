package desk

import (
	"errors"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/report"
	"github.com/pdstation/pdstation/device/session"
)

// Try puts a tool's result on the route and in the report until it is
// withdrawn, so that a run with a wrong value need leave no place behind to dig
// at. What still stands when the desk closes goes to the session.
func (d *Desk) Try(tool string, sheet figure.Sheet) {
	d.trials = append(d.trials, report.Result{Time: time.Now().UTC(), Tool: tool, Sheet: sheet})
}

// Withdraw removes what [Desk.Try] put on the route for a tool.
func (d *Desk) Withdraw(tool string) {
	d.trials = slices.DeleteFunc(d.trials, func(r report.Result) bool { return r.Tool == tool })
}

func (d *Desk) storeTrials() (err error) {
	if !d.Writable() {
		return nil
	}
	for _, r := range d.trials {
		err = errors.Join(err, d.session.AddResult(r.Tool, r.Sheet))
	}
	return err
}

// Keep puts a tool's result on the route and in the report for good, and in the session if it can.
func (d *Desk) Keep(tool string, sheet figure.Sheet) {
	d.Withdraw(tool)
	if !d.Writable() {
		d.unkept = append(d.unkept, report.Result{Time: time.Now().UTC(), Tool: tool, Sheet: sheet})
		d.Say("Kept until you quit, since no session is recorded; e exports it.")
		return
	}
	d.record(func(s *session.Session) error { return s.AddResult(tool, sheet) }, func(err error) {
		d.Say("Kept in the session, for the route and the report.")
		d.Fail(err)
	})
}

// Findings lists the places that the latest checks and the tools' results point to.
func (d *Desk) Findings() []figure.Place {
	var places []figure.Place
	add := func(sheet figure.Sheet) {
		for _, p := range sheet.Places {
			if !slices.Contains(places, p) {
				places = append(places, p)
			}
		}
	}
	for _, r := range slices.Backward(slices.Concat(d.Results, d.unkept, d.trials)) {
		add(r.Sheet)
	}
	for _, c := range commission.Latest(d.Checks) {
		add(c.Detail)
	}
	return places
}
