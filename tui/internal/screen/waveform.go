package screen

import (
	"fmt"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// The views of the Waveform tab.
const (
	recordView = iota
	pulseView
	fileView
)

// waveform shows the records of both ends, one pulse with its picks, or a file.
type waveform struct {
	desk   *desk.Desk
	viewer *Viewer
	pulse  *pulse
	view   int

	scope widget.Scope
	shown *desk.Snapshot // what the scope holds
	// pulses indexes the located pulses of the capture in view, and at is the one jumped to.
	pulses []int
	at     int
}

// follow gives the scope the capture that the desk shows.
func (w *waveform) follow() {
	s := w.desk.Feed.Shown
	if s == w.shown {
		return
	}
	if w.shown == nil || s.Position != w.shown.Position {
		w.at = -1
	}
	w.shown, w.pulses = s, nil
	for i, p := range slices.Backward(s.Result.Pulses) {
		if s.Analysed != s.Position || p.Capture != s.Result.Captures-1 {
			break
		}
		w.pulses = append(w.pulses, i)
	}
	slices.Reverse(w.pulses)
	var panes []widget.Pane
	for _, end := range desk.Ends {
		if record := s.Capture.Record(end); record != nil {
			panes = append(panes, widget.Pane{Plot: w.recordPlot(end, record), Signals: s.Signals[end]})
		}
	}
	w.scope.Show(panes...)
}

func (w *waveform) recordPlot(end analysis.End, r *analysis.Record) figure.Plot {
	plot := figure.Plot{
		Title: "End " + string(end), Y: figure.Axis{Unit: "V"},
		X: figure.Axis{Label: "Time", Unit: "s", Max: float64(r.Length) * r.Interval},
	}
	if r.Kept() < r.Length {
		plot.Title += " (windows only)"
	}
	for _, injection := range r.Injections {
		plot.Marks = append(plot.Marks, figure.Mark{X: injection.Time, Label: "sync"})
	}
	const mostMarks = 60 // more would hide the trace
	for _, i := range w.pulses[:min(len(w.pulses), mostMarks)] {
		p := w.shown.Result.Pulses[i]
		plot.Marks = append(plot.Marks, figure.Mark{X: arrival(p, end), Label: fmt.Sprintf("PD %.0f m", p.Position)})
	}
	return plot
}

func arrival(p locate.Pulse, end analysis.End) float64 {
	if end == analysis.A {
		return p.TimeA
	}
	return p.TimeB
}

// jump zooms in on the next or the previous pulse, and holds the capture still.
func (w *waveform) jump(step int) {
	if feed := &w.desk.Feed; feed.Player != nil {
		feed.Player.Play(false)
	} else if feed.Mode == desk.Monitoring {
		feed.Held = true
	}
	if w.at < 0 && step < 0 {
		w.at = 0
	}
	w.at = (w.at + step + len(w.pulses)) % len(w.pulses)
	p := w.shown.Result.Pulses[w.pulses[w.at]]
	var times []float64
	for _, end := range desk.Ends {
		if w.shown.Capture.Record(end) != nil {
			times = append(times, arrival(p, end))
		}
	}
	transit := w.desk.Circuit.Delay(w.desk.Circuit.Length())
	w.scope.Focus(slices.Min(times)-transit/2, slices.Max(times)+2.2*transit, times[0])
}

// showPulses turns to the picks of some of a result's pulses, and back leaves them.
func (w *waveform) showPulses(result locate.Result, pulses []int, at int, of string, back func()) {
	w.pulse, w.view = &pulse{desk: w.desk, result: result, pulses: pulses, of: of, end: analysis.A, zoom: 2}, pulseView
	w.pulse.back = func() {
		w.view = recordView
		back()
	}
	w.pulse.show(at)
}

func (w *waveform) views() (views []int) {
	if w.desk.Feed.Shown != nil || w.desk.Connected() || w.viewer.file == nil {
		views = append(views, recordView)
	}
	if w.pulse != nil {
		views = append(views, pulseView)
	}
	if w.viewer.file != nil {
		views = append(views, fileView)
	}
	if !slices.Contains(views, w.view) {
		w.view = views[0]
	}
	return views
}

func (w *waveform) Bindings() []ui.Binding {
	views := w.views()
	turn := ui.Key("v", "view", "Turn between the record, the pulse and the file", func() {
		w.view = views[(slices.Index(views, w.view)+1)%len(views)]
	}).Unless(len(views) == 1, "there is no other view until a pulse or a file is opened")
	switch w.view {
	case pulseView:
		return append(w.pulse.Bindings(), turn)
	case fileView:
		return append(w.viewer.Bindings(), turn)
	}
	w.follow()
	const none = "no PD was located in this capture"
	scope := w.scope.Bindings()
	return slices.Concat(scope[:2], []ui.Binding{
		ui.UpDown.Bind("pulse", "Jump to a located pulse, and hold the capture", w.jump).Unless(len(w.pulses) == 0, none),
		ui.Key("enter", "picks", "Show the pulse with the arrival times of every method", func() {
			w.showPulses(w.shown.Result.Result, w.pulses, max(w.at, 0), fmt.Sprintf("capture %d", w.shown.Position), func() {})
		}).Unless(len(w.pulses) == 0, none),
	}, scope[2:], []ui.Binding{turn})
}

func (w *waveform) Draw(a draw.Area) {
	views := w.views()
	bar, body := a.Top(1)
	if len(views) > 1 {
		var names []string
		for _, v := range views {
			names = append(names, []string{"Record", "Pulse", "File"}[v])
		}
		x := widget.DrawChoices(bar, slices.Index(views, w.view), names...) + 1
		bar = bar.Sub(x, 0, bar.W-x, 1)
	}
	switch w.follow(); {
	case w.view == pulseView:
		bar.Text(0, 0, w.pulse.caption()...)
		w.pulse.Draw(body)
	case w.view == fileView:
		w.viewer.Draw(body)
		bar.Text(0, 0, w.viewer.caption()...)
	case w.shown == nil:
		noCaptures(body, w.desk)
	default:
		bar.Text(0, 0, w.caption()...)
		w.scope.Draw(body)
	}
}

func (w *waveform) caption() draw.Line {
	s := w.shown
	about := "  " + widget.Count(len(w.pulses), "PD")
	if s.Analysed != s.Position {
		about = "  analysing…"
	} else if w.at >= 0 && w.at < len(w.pulses) {
		p := s.Result.Pulses[w.pulses[w.at]]
		about = fmt.Sprintf("  PD %d of %d: %s at %s", w.at+1, len(w.pulses), si.Format(p.ChargePC*1e-12, "C"), widget.Metres(p.Position))
	}
	line := draw.Line{draw.Strong.Of(fmt.Sprintf("Capture %d", s.Position)), draw.Plain.Of(about)}
	if !s.Capture.Time.IsZero() {
		line = append(line, draw.Faint.Of("  "+s.Capture.Time.Local().Format("15:04:05")))
	}
	if s.Capture.A != nil && s.Capture.B != nil && !s.Capture.A.SharedClock {
		line = append(line, draw.Faint.Of("  each end on its own clock"))
	}
	return line
}
