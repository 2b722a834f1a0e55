// Package desk holds what the user has open (a circuit, units, a session, files)
// and does all the work on it that takes time. The screens read its fields and
// call its methods on the interface's goroutine; no method blocks.
package desk

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/report"
	"github.com/pdstation/pdstation/device/session"
	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/ui"
)

// Desk is one circuit with its units and its session, any of which may be absent.
type Desk struct {
	*ui.Shell
	Preferences profiles.Settings

	// Circuit has no sections when none is open. CircuitPath is empty for one
	// that came from a session.
	Circuit     analysis.Circuit
	CircuitPath string
	Units       analysis.Units
	// Demo is nil unless the units are the program's own emulation.
	Demo *Demo
	// Emulated is set when the units are emulated, or those of the session were.
	Emulated bool

	// SessionPath is empty without a session. ReadOnly is set for a replay.
	SessionPath string
	ReadOnly    bool
	// Unsaved says why something did not reach the session.
	Unsaved string
	// Damage lists what could not be read from the session.
	Damage  []string
	Notes   []report.Note
	Results []report.Result

	Steps []commission.Step
	// Checks holds every run of every step, oldest first.
	Checks []analysis.Check
	// Running is the name of the step being measured.
	Running string

	Analysis Analysis
	Feed     Feed

	// Activities are the long jobs under way, for the status line.
	Activities []*Activity

	session   *session.Session
	procedure *commission.Procedure
	stopStep  context.CancelFunc
	// unkept are results that are in no session, but belong in a report.
	unkept []report.Result
	// trials holds the results that the next run of their tool replaces.
	trials []report.Result

	ctx    context.Context
	cancel context.CancelFunc
	jobs   sync.WaitGroup
	// unitsInUse lets a step wait for monitoring to let go of the units.
	unitsInUse sync.Mutex
	closeOnce  sync.Once
	closeErr   error
}

// Activity is a long job's progress.
type Activity struct {
	Text    string
	Started time.Time
}

// New returns an empty desk.
func New(shell *ui.Shell, preferences profiles.Settings) *Desk {
	d := &Desk{Shell: shell, Preferences: preferences}
	d.ctx, d.cancel = context.WithCancel(shell.Context)
	return d
}

// HasCircuit reports whether a circuit is open.
func (d *Desk) HasCircuit() bool { return len(d.Circuit.Sections) > 0 }

// Connected reports whether there is a unit at either end.
func (d *Desk) Connected() bool { return d.Units.A != nil || d.Units.B != nil }

// Writable reports whether there is a session that takes new entries.
func (d *Desk) Writable() bool { return d.session != nil && !d.ReadOnly }

// Job is a piece of work for [Desk.Start].
type Job struct {
	// Doing, if not empty, is shown in the status line with the job's progress.
	Doing string
	// Work runs on a goroutine of its own, so it must leave the desk's fields alone.
	Work func(ctx context.Context, progress func(string)) error
	// Done runs on the interface's goroutine, unless the desk has been closed.
	Done func(error)
}

// Start begins a job and returns what cancels it.
func (d *Desk) Start(job Job) context.CancelFunc {
	ctx, cancel := context.WithCancel(d.ctx)
	if d.ctx.Err() != nil {
		return cancel
	}
	activity := &Activity{job.Doing, time.Now()}
	if job.Doing != "" {
		d.Activities = append(d.Activities, activity)
	}
	progress := throttled(func(text string) { d.Post(func() { activity.Text = job.Doing + ": " + text }) })
	d.jobs.Add(1)
	ui.Do(d.Shell, func() error {
		defer d.jobs.Done()
		defer cancel()
		return job.Work(ctx, progress)
	}, func(err error) {
		d.Activities = slices.DeleteFunc(d.Activities, func(a *Activity) bool { return a == activity })
		if d.ctx.Err() == nil {
			job.Done(err)
		}
	})
	return cancel
}

// throttled drops messages that come faster than they can be read.
func throttled(show func(string)) func(string) {
	var mu sync.Mutex
	var last time.Time
	return func(text string) {
		mu.Lock()
		defer mu.Unlock()
		if time.Since(last) > 100*time.Millisecond {
			last = time.Now()
			show(text)
		}
	}
}

// Cancel stops all work on the desk. Follow it with [Desk.Close].
func (d *Desk) Cancel() { d.cancel() }

// Cancelled reports whether the desk has been cancelled or closed.
func (d *Desk) Cancelled() bool { return d.ctx.Err() != nil }

// lingering is how long cancelled work is waited for.
const lingering = 500 * time.Millisecond

// Close waits for the work to stop and closes the units and the session. It
// alone blocks, and so is not for the interface's goroutine.
func (d *Desk) Close() error {
	d.closeOnce.Do(func() {
		d.cancel()
		d.closeErr = d.Units.Close()
		stopped := make(chan struct{})
		go func() {
			d.jobs.Wait()
			close(stopped)
		}()
		select {
		case <-stopped:
		case <-time.After(lingering): // a sum that cannot be interrupted; it writes nothing more
		}
		if d.Demo != nil {
			d.closeErr = errors.Join(d.closeErr, d.Demo.server.Close())
		}
		if d.session != nil {
			d.closeErr = errors.Join(d.closeErr, d.storeTrials(), d.session.Close())
		}
	})
	return d.closeErr
}

// record makes an entry in the session and reads back what the screens show of it.
func (d *Desk) record(write func(*session.Session) error, done func(error)) {
	var notes []report.Note
	var results []report.Result
	d.Start(Job{
		Work: func(context.Context, func(string)) error {
			err := write(d.session)
			notes, results = d.session.Notes(), d.session.Results()
			return err
		},
		Done: func(err error) {
			if d.Notes, d.Results = notes, results; err != nil {
				d.Unsaved = err.Error()
			}
			done(err)
		},
	})
}

// AddNote puts a remark in the session.
func (d *Desk) AddNote(text string, done func(error)) {
	d.record(func(s *session.Session) error { return s.AddNote(text) }, done)
}

// SetCircuit makes a saved circuit the one that checks and location work with.
func (d *Desk) SetCircuit(circuit analysis.Circuit, path string) {
	d.Circuit, d.CircuitPath = circuit, path
	d.prepareSteps()
	if d.Writable() {
		d.record(func(s *session.Session) error { return s.SetCircuit(circuit) }, d.Fail)
	}
	switch d.Feed.Mode {
	case Monitoring:
		d.Monitor()
	case Replaying:
		d.Review()
	}
}

// Farewell says where the recording is and how to see it again; it is empty without one.
func (d *Desk) Farewell() string {
	if !d.Writable() {
		return ""
	}
	path := shellWord(d.SessionPath)
	farewell := fmt.Sprintf("The session is in %s\n  to replay it:  pdstation replay %s\n  for a report:  pdstation report %s -o report.html\n", d.SessionPath, path, path)
	if problem := d.RecordingProblem(); problem != "" {
		farewell += ui.Sentence(problem) + "\n"
	}
	return farewell
}

// RecordingProblem says why the session is missing something, if it is.
func (d *Desk) RecordingProblem() string {
	if d.Feed.Notice != "" {
		return d.Feed.Notice
	}
	return d.Unsaved
}
