package emulator

import (
	"slices"

	"github.com/pdstation/pdstation/analysis"
)

const (
	// triggerLevel is in units of the background's rms.
	triggerLevel = 4.5
	preTrigger   = 5e-6 // s
	noiseSamples = 8192
)

// cutWindows keeps the stretches around the marked times and the samples that
// reach the level, and a noise block from the longest gap between them.
func cutWindows(whole analysis.Window, request analysis.Acquisition, marks []float64, level float32) []analysis.Window {
	n := len(whole.Volts)
	before, after := int(preTrigger*request.Rate), int(min(request.Window, request.Duration)*request.Rate)+1
	slices.Sort(marks)
	type span struct{ from, to int }
	var spans []span
	for i, v := range whole.Volts {
		marked := len(marks) > 0 && marks[0]*request.Rate <= float64(i)
		if marked {
			marks = marks[1:]
		} else if v < level && v > -level {
			continue
		}
		if len(spans) == 0 || spans[len(spans)-1].to < i-before {
			spans = append(spans, span{from: max(i-before, 0)})
		}
		spans[len(spans)-1].to = min(i+after, n)
	}

	cut := func(from, to int, noise bool) analysis.Window {
		w := analysis.Window{Offset: from, Volts: slices.Clone(whole.Volts[from:to]), Noise: noise}
		if whole.Second != nil {
			w.Second = slices.Clone(whole.Second[from:to])
		}
		return w
	}
	var windows []analysis.Window
	var quiet span
	var place, previous int
	for _, s := range append(spans, span{n, n}) {
		if s.from-previous > quiet.to-quiet.from {
			quiet, place = span{previous, s.from}, len(windows)
		}
		if s.to > s.from {
			windows = append(windows, cut(s.from, s.to, false))
		}
		previous = s.to
	}
	if quiet.to > quiet.from {
		// The end of a gap is furthest from the last pulse's echoes.
		windows = slices.Insert(windows, place, cut(max(quiet.from, quiet.to-noiseSamples), quiet.to, true))
	}
	return windows
}
