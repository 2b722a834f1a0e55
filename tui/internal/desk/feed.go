package desk

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/tui/internal/chart"
)

// Mode says where captures are coming from.
type Mode int

// The modes.
const (
	Idle Mode = iota
	Monitoring
	Replaying
)

// Feed is the stream of captures, live or from the session.
type Feed struct {
	Mode Mode
	// State is the latest one, whatever is shown.
	monitor.State
	// Shown is what the screens draw; nil before the first capture. It stands still while Held.
	Shown *Snapshot
	Held  bool
	// Since is when the feed began.
	Since time.Time
	// Player is set while replaying.
	Player *monitor.Player
	// Failure says why the feed ended by itself.
	Failure error

	recorded bool // the session holds captures
	stop     context.CancelFunc
	ended    chan struct{}
	// turn counts the feeds, so that a late word from an earlier one is ignored.
	turn int
}

// Snapshot is a state with all that the screens draw of it, worked out beforehand.
type Snapshot struct {
	monitor.State
	Sheet figure.Sheet
	// Signals holds the stretches of each end's record.
	Signals map[analysis.End][]chart.Signal

	Charge, History, Shapes, RateTrend, ChargeTrend figure.Plot
	// Phases has a pattern for each site.
	Phases    []figure.Plot
	Templates []figure.Plot
}

// NewSnapshot reads every sample of the state's capture.
func NewSnapshot(state monitor.State) *Snapshot {
	r := state.Result
	s := &Snapshot{
		State: state, Sheet: r.Sheet(), Signals: map[analysis.End][]chart.Signal{},
		Charge: r.ChargeMap(), History: r.PositionHistory(), Shapes: r.ShapeMap(), RateTrend: r.RateTrend(), ChargeTrend: r.ChargeTrend(),
	}
	for i := range r.Sites {
		s.Phases = append(s.Phases, r.PhasePattern(i))
	}
	for _, end := range Ends {
		record := state.Capture.Record(end)
		if record == nil {
			continue
		}
		s.Templates = append(s.Templates, r.TemplatePlot(end))
		for _, w := range record.Windows {
			trace := analysis.Trace{Start: float64(w.Offset) * record.Interval, Interval: record.Interval, Samples: w.Volts}
			s.Signals[end] = append(s.Signals[end], chart.NewSignal(trace))
		}
	}
	return s
}

// Ends lists the two ends.
var Ends = [2]analysis.End{analysis.A, analysis.B}

// Sites returns the PD sites that are shown.
func (d *Desk) Sites() []figure.Place {
	if d.Feed.Shown == nil {
		return nil
	}
	return d.Feed.Shown.Sheet.Places
}

// Recorded reports whether the session holds captures to replay.
func (d *Desk) Recorded() bool { return d.Feed.recorded }

// CannotMonitor says why monitoring cannot start now, or is empty.
func (d *Desk) CannotMonitor() string {
	for _, end := range Ends {
		if unit := d.Units.At(end); unit != nil && !unit.Identity().Can.Record {
			return fmt.Sprintf("the %s at %s records no waveforms, so it cannot monitor; that takes a unit or an oscilloscope", unit.Identity().Model, end)
		}
	}
	return d.CannotCheck()
}

// Triggered reports whether a capture comes only when an oscilloscope triggers.
func (d *Desk) Triggered() bool {
	return slices.ContainsFunc(Ends[:], func(end analysis.End) bool {
		unit := d.Units.At(end)
		return unit != nil && unit.Identity().Can.Triggered
	})
}

// Stop ends monitoring or replay, and leaves the last result on the screens.
func (d *Desk) Stop() {
	if d.Feed.stop != nil {
		d.Feed.stop()
	}
	d.Feed.Mode, d.Feed.Player, d.Feed.Held, d.Feed.Problem = Idle, nil, false, ""
}

// begin replaces the feed by one that run supplies.
func (d *Desk) begin(mode Mode, run func(ctx context.Context, publish func(monitor.State)) error) {
	d.Stop()
	f := &d.Feed
	previous, ended := f.ended, make(chan struct{})
	f.ended = ended
	f.turn++
	f.Mode, f.Since, f.Failure, f.State = mode, time.Now(), nil, monitor.State{}
	turn := f.turn
	publish := func(state monitor.State) {
		snapshot := NewSnapshot(state)
		d.Post(func() {
			if f.turn != turn {
				return
			}
			f.State, f.recorded = state, f.recorded || state.Recording && state.Position > 0
			if state.Notice != "" && !state.Recording {
				d.Unsaved = state.Notice
			}
			if f.Mode == Idle {
				f.Problem = ""
			}
			if !f.Held && state.Position > 0 {
				f.Shown = snapshot
			}
		})
	}
	f.stop = d.Start(Job{
		Work: func(ctx context.Context, _ func(string)) error {
			defer close(ended)
			if previous != nil {
				<-previous // it may still be storing its last capture
			}
			return run(ctx, publish)
		},
		Done: func(err error) {
			if f.turn == turn {
				d.Stop()
				f.Failure = err
				d.Fail(err)
			}
		},
	})
}

// Monitor starts a new run of live location.
func (d *Desk) Monitor() {
	s := &d.Analysis.Settings
	s.PropagationTime = monitor.Commissioned(d.Checks).PropagationTime
	circuit, units, options := d.Circuit, d.Units, monitor.Options{Settings: *s, Calibrator: d.Analysis.calibrator}
	if d.Demo != nil {
		units.A, options.Duration = unhurried{units.A}, demoDuration
	}
	d.begin(Monitoring, func(ctx context.Context, publish func(monitor.State)) error {
		d.unitsInUse.Lock()
		defer d.unitsInUse.Unlock()
		if ctx.Err() != nil {
			return nil
		}
		options.Publish = publish
		_, err := monitor.Live(ctx, circuit, units, d.session, options)
		return err
	})
}

// Replay plays the session's captures from the first.
func (d *Desk) Replay() { d.play(false) }

// Review analyses all the session's captures and pauses at the last.
func (d *Desk) Review() { d.play(true) }

func (d *Desk) play(atEnd bool) {
	circuit, chosen, turn := d.Circuit, d.Analysis, d.Feed.turn+1
	d.begin(Replaying, func(ctx context.Context, publish func(monitor.State)) error {
		recording, err := d.session.Recording(0)
		if err != nil {
			return err
		}
		chosen.apply(&recording, circuit)
		player := monitor.NewPlayer(recording)
		if atEnd {
			player.Seek(recording.Captures.Len())
		}
		d.Post(func() {
			if d.Feed.turn == turn && d.Feed.Mode == Replaying {
				d.Feed.Player = player
			}
		})
		return player.Run(ctx, publish)
	})
}
