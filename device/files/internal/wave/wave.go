// Package wave holds what the readers of all formats share: their result, the
// limits, and the handling of units, times and missing samples.
package wave

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
)

// The limits on one file. The deepest oscilloscope memories in common use hold 250 million points.
const (
	MaxSamples  = 1 << 28 // over all analog channels
	MaxChannels = 4096
	MaxSegments = 1 << 20
	maxWarnings = 20
)

// Content is what a reader found. Its fields are those of files.File.
type Content struct {
	Format        string
	Instrument    string
	Channels      []analysis.Trace
	Segments      []float64
	Status        []Status
	Sweep         *analysis.Sweep
	Recorded      time.Time
	Trigger       float64
	LineFrequency float64
	Settings      []figure.Fact
	Warnings      []string
}

// Status is a two-state channel, as files.Status.
type Status struct {
	Name    string
	Initial bool
	Changes []int
}

// Warn adds a warning, unless it is there already or there are many.
func (c *Content) Warn(format string, args ...any) {
	warning := fmt.Sprintf(format, args...)
	switch {
	case len(c.Warnings) > maxWarnings, slices.Contains(c.Warnings, warning):
	case len(c.Warnings) == maxWarnings:
		c.Warnings = append(c.Warnings, "further warnings are left out")
	default:
		c.Warnings = append(c.Warnings, warning)
	}
}

// Note adds a setting, unless its value is empty.
func (c *Content) Note(label, value string) {
	if value != "" {
		c.Settings = append(c.Settings, figure.Fact{Label: label, Value: value})
	}
}

// CheckSize refuses a record beyond the limits, before memory is spent on it.
func CheckSize(channels int, samplesEach int64) error {
	if channels > MaxChannels {
		return fmt.Errorf("%d channels are more than the limit of %d; save only those that you need", channels, MaxChannels)
	}
	if samplesEach > MaxSamples/int64(max(channels, 1)) {
		return fmt.Errorf("the file holds more than the limit of %d samples over all channels; save a shorter record or fewer channels", MaxSamples)
	}
	return nil
}

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Excerpt quotes the start of some text from a file, for a message.
func Excerpt[T string | []byte](s T) string {
	const most = 40
	if len(s) > most {
		return fmt.Sprintf("%q...", s[:most])
	}
	return fmt.Sprintf("%q", s)
}

// Missing stands for a sample that the file lacks, until [Content.Mend].
var Missing = float32(math.NaN())

// Mend leaves only finite samples in a trace, and warns of what it did. An
// infinite sample is over range and takes the trace's extreme; missing ones are
// interpolated. It reports whether the trace has any true sample.
func (c *Content) Mend(t *analysis.Trace) bool {
	if !slices.ContainsFunc(t.Samples, func(v float32) bool { return !Finite(float64(v)) }) {
		return len(t.Samples) > 0
	}
	low, high := float32(math.Inf(1)), float32(math.Inf(-1))
	var missing, over int
	for _, v := range t.Samples {
		switch {
		case math.IsNaN(float64(v)):
			missing++
		case math.IsInf(float64(v), 0):
			over++
		default:
			low, high = min(low, v), max(high, v)
		}
	}
	if low > high {
		c.Warn("channel %s holds no valid sample and is left out", t.Name)
		return false
	}
	if over > 0 {
		c.Warn("channel %s is over range at %d of %d samples, which are set to its extremes; pulse heights are too low there", t.Name, over, len(t.Samples))
		for i, v := range t.Samples {
			t.Samples[i] = min(max(v, low), high)
		}
	}
	if missing > 0 {
		c.Warn("channel %s lacks %d of %d samples, which are interpolated", t.Name, missing, len(t.Samples))
		interpolate(t.Samples)
	}
	return true
}

// interpolate fills each run of NaN with a line between its neighbours.
func interpolate(samples []float32) {
	for from := 0; from < len(samples); from++ {
		to := from
		for to < len(samples) && math.IsNaN(float64(samples[to])) {
			to++
		}
		for i := from; i < to; i++ {
			switch {
			case from == 0:
				samples[i] = samples[to]
			case to == len(samples):
				samples[i] = samples[from-1]
			default:
				share := float64(i-from+1) / float64(to-from+1)
				samples[i] = float32((1-share)*float64(samples[from-1]) + share*float64(samples[to]))
			}
		}
		from = to
	}
}
