package desk

import (
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/device/files"
	"github.com/pdstation/pdstation/tui/internal/chart"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// The kinds of file that have tools of their own, named as those tools' fields are.
const (
	Sweep       = "sweep"
	RelayRecord = "record"
)

// File is an instrument's file, ready to be drawn.
type File struct {
	Path string
	// Kind is [Sweep], [RelayRecord], or empty for any other trace.
	Kind string
	// Panes has one for each channel, or for each view of a sweep.
	Panes []widget.Pane
	// About holds the header's facts, with the reader's warnings as notes.
	About figure.Sheet
}

// ListFiles expands folders and patterns. It blocks.
func ListFiles(paths []string) ([]string, error) {
	var all []string
	for _, path := range paths {
		found, err := files.List(path)
		entries, _ := os.ReadDir(path) // List has judged the path, but it passes over sweeps
		for _, entry := range entries {
			if extension := strings.ToLower(filepath.Ext(entry.Name())); extension == ".s1p" || extension == ".s2p" {
				found = append(found, filepath.Join(path, entry.Name()))
			}
		}
		if len(found) == 0 {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// ReadFile reads and indexes a file, given its sample rate if it has no time base. It blocks.
func ReadFile(path string, rate float64) (*File, error) {
	f, err := files.Read(path, files.Options{Rate: rate})
	if err != nil {
		return nil, err
	}
	file := &File{Path: path, About: figure.Sheet{Lead: f.Format, Notes: f.Warnings}}
	facts := []figure.Fact{{Label: "File", Value: path}}
	if f.Instrument != "" {
		facts = append(facts, figure.Fact{Label: "Instrument", Value: f.Instrument})
	}
	if !f.Recorded.IsZero() {
		facts = append(facts, figure.Fact{Label: "Recorded", Value: f.Recorded.Format(time.DateTime)})
	}
	file.About.Facts = append(facts, f.Settings...)
	if f.Sweep != nil {
		file.Kind, file.Panes = Sweep, sweepPanes(*f.Sweep)
		return file, nil
	}
	channels := f.Channels
	if f.LineFrequency > 0 {
		file.Kind, channels = RelayRecord, f.Primary()
	}
	table := figure.Table{Columns: []string{"Channel", "Unit", "Samples", "Interval"}}
	for _, t := range channels {
		if len(t.Samples) > 0 {
			file.Panes = append(file.Panes, tracePane(f, t))
			table.Rows = append(table.Rows, []string{t.Name, t.Unit, fmt.Sprint(len(t.Samples)), si.Format(t.Interval, "s")})
		}
	}
	if len(file.Panes) == 0 {
		return nil, fmt.Errorf("%s has no analogue channel to show", path)
	}
	file.About.Tables = []figure.Table{table}
	return file, nil
}

func tracePane(f *files.File, t analysis.Trace) widget.Pane {
	plot := figure.Plot{
		Title: t.Name, Y: figure.Axis{Unit: t.Unit},
		X: figure.Axis{Label: "Time", Unit: "s", Min: t.Time(0), Max: t.Time(len(t.Samples) - 1)},
	}
	if t.Secondary {
		plot.Title += " (secondary)"
	}
	if n := len(f.Segments); n > 1 {
		plot.Title += fmt.Sprintf(" (%d segments end to end)", n)
	} else if f.Trigger != 0 {
		plot.Marks = []figure.Mark{{X: f.Trigger, Label: "trigger"}}
	}
	return widget.Pane{Plot: plot, Signals: []chart.Signal{chart.NewSignal(t)}}
}

func sweepPanes(s analysis.Sweep) []widget.Pane {
	var panes []widget.Pane
	add := func(title string, y figure.Axis, value func(i int) float64) {
		series := figure.Series{X: s.Frequencies}
		for i := range s.Frequencies {
			series.Y = append(series.Y, value(i))
		}
		low, high := s.Frequencies[0], s.Frequencies[len(s.Frequencies)-1]
		x := figure.Axis{Label: "Frequency", Unit: "Hz", Log: low > 0 && high > 50*low}
		panes = append(panes, widget.Pane{Plot: figure.Plot{Title: title, X: x, Y: y, Series: []figure.Series{series}}})
	}
	add("Impedance at port 1", figure.Axis{Unit: "Ω", Log: true}, func(i int) float64 { return cmplx.Abs(s.Impedance(i)) })
	add("Its phase", figure.Axis{Unit: "°"}, func(i int) float64 { return cmplx.Phase(s.Impedance(i)) * 180 / math.Pi })
	for k, values := range [][]complex128{s.S11, s.S21, s.S12, s.S22} {
		if values != nil {
			add([]string{"S11", "S21", "S12", "S22"}[k], figure.Axis{Unit: "dB"}, func(i int) float64 { return 20 * math.Log10(cmplx.Abs(values[i])) })
		}
	}
	return panes
}
