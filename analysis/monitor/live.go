package monitor

import (
	"context"
	"fmt"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/guard"
	"github.com/pdstation/pdstation/analysis/locate"
)

// Recorder keeps what a live run measures.
type Recorder interface {
	BeginRun(Run) error
	AddCapture(analysis.Capture) error
	AddGap(Gap) error
	AddNote(text string) error
	// OverLimit reports that from now on only pulse windows should be kept.
	OverLimit() bool
}

// Options tune a live run. Zero fields take their defaults.
type Options struct {
	Settings   locate.Settings
	Calibrator *analysis.Record
	// Records is how many captures to take; zero goes on until the context ends.
	Records int
	// Duration and Rate of a record; by default the unit's own.
	Duration float64 // s
	Rate     float64 // samples per second
	// Windows asks the units for windows round triggers, as a slow link does by itself.
	Windows bool
	// Patience is how long a link may stay down before the run fails; zero waits for ever.
	Patience time.Duration
	// Publish, if not nil, is called from Live's goroutine with each new state.
	Publish func(State)
}

// Live monitors with one unit or two until it has enough records or the context
// ends; neither is an error. A link that drops leaves a gap. A recorder that
// fails is given up with a warning, and measuring goes on; it may also be nil.
// With an error, the result still covers what was measured until then.
func Live(ctx context.Context, circuit analysis.Circuit, units analysis.Units, recorder Recorder, o Options) (Result, error) {
	chosen, err := chooseRoles(circuit, units, o)
	if err != nil {
		return Result{}, err
	}
	l := &live{recorder: recorder, options: o, run: Run{
		Started: time.Now().UTC(), Circuit: circuit, Settings: o.Settings, Calibrator: o.Calibrator,
		Emulated: units.Emulated(), Source: chosen.how,
	}}
	if l.locator, err = l.run.locator(); err != nil {
		return Result{}, err
	}
	l.record(func() error { return recorder.BeginRun(l.run) })

	// The next capture is on its way while this one is stored and analysed.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	arrivals := make(chan arrival)
	go func() {
		defer close(arrivals)
		if err := guard.Call(func() error { acquire(ctx, chosen, arrivals); return nil }); err != nil {
			arrivals <- arrival{err: err}
		}
	}()
	for {
		select {
		case <-time.After(quietFor):
			if chosen.triggered && linksUp(units) && l.state.Problem != untriggered {
				l.state.Problem = untriggered
				l.publish(true)
			}
		case a, open := <-arrivals:
			if !open {
				l.publish(true)
				return l.result(), err
			}
			if err == nil {
				err = l.take(a)
			}
			if err != nil {
				cancel()
			}
		}
	}
}

const (
	// quietFor is how long a run may show nothing before it says what it is waiting for.
	quietFor    = 3 * time.Second
	untriggered = "the oscilloscope has not triggered, or is still sending; if this lasts, lower its trigger level"
)

func linksUp(u analysis.Units) bool {
	return (u.A == nil || u.A.Link().Up) && (u.B == nil || u.B.Link().Up)
}

type live struct {
	run      Run
	options  Options
	recorder Recorder // nil once it has failed
	locator  *locate.Locator
	state    State
	gaps     []Gap
	views    views
	// stopped and reduced are the warnings about the recording.
	stopped, reduced string
	published        time.Time
}

func (l *live) take(a arrival) error {
	if a.gap != nil {
		a.gap.Run = l.run.Started
		l.gaps = append(l.gaps, *a.gap)
		l.record(func() error { return l.recorder.AddGap(*a.gap) })
	}
	changed := l.state.Problem != a.problem
	l.state.Problem = a.problem
	if a.capture != nil {
		if err := l.analyse(*a.capture); err != nil {
			return err
		}
	}
	l.publish(changed)
	return a.err
}

func (l *live) analyse(c analysis.Capture) error {
	l.state.Capture = c
	l.views.add(c)
	if l.recorder != nil && l.recorder.OverLimit() {
		if l.reduced == "" {
			l.reduced = "The session is past its size limit, so only windows round pulses are kept."
			l.record(func() error { return l.recorder.AddNote(l.reduced) })
		}
		c = pulseWindows(c, l.run.Circuit)
	}
	l.record(func() error { return l.recorder.AddCapture(c) })
	l.state.Position++
	return l.locator.Add(c)
}

func (l *live) record(write func() error) {
	if l.recorder == nil {
		return
	}
	if err := write(); err != nil {
		l.recorder = nil
		l.stopped = fmt.Sprintf("Recording stopped after %d captures of this run, and measuring goes on: %v.", l.state.Position, err)
	}
}

func (l *live) result() Result {
	return newResult(l.locator, l.run, l.views, l.gaps, l.reduced, l.stopped)
}

func (l *live) publish(now bool) {
	if l.options.Publish == nil || !now && time.Since(l.published) < publishEvery {
		return
	}
	l.published = time.Now()
	s := l.state
	s.Total, s.Analysed, s.Result, s.Recording = l.options.Records, s.Position, l.result(), l.recorder != nil
	if s.Notice = l.stopped; s.Notice == "" {
		s.Notice = l.reduced
	}
	l.options.Publish(s)
}
