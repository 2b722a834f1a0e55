package files

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// File is what an instrument saved: either channels or a sweep. Its text is
// safe to print.
type File struct {
	// Format names the format for people, as "LeCroy TRC".
	Format     string
	Instrument string
	// Channels are the analog ones. Their samples are finite, their names differ,
	// and their units have no prefix, except in COMTRADE: see [File.Primary].
	Channels []analysis.Trace
	// Segments is nil unless each channel holds a sequence of equally long
	// acquisitions end to end. It gives the time of each one's first sample,
	// counted from its own trigger. See [File.Split].
	Segments []float64
	Status   []Status
	Sweep    *analysis.Sweep
	// Recorded is the date in the file, if any, as UTC unless it states a zone.
	// In a relay record it is that of the first sample.
	Recorded time.Time
	// Trigger is the time of the trigger on the channels' time axis, in seconds.
	Trigger float64
	// LineFrequency is the mains frequency in hertz; zero when the file does not say.
	LineFrequency float64
	// Settings are further facts from the header.
	Settings []figure.Fact
	Warnings []string
}

// Status is a two-state channel of a relay record, such as a trip signal.
type Status struct {
	Name    string
	Initial bool
	// Changes lists the indices of the samples that differ from the one before.
	Changes []int
}

// Channel finds a channel by its name, whatever its case and spacing; failing
// that, by its input, so that "2" or "CH2" finds "C2" and "B" finds "Channel B";
// failing that, by its place from 1. An empty name gives the first.
func (f *File) Channel(name string) (analysis.Trace, error) {
	if len(f.Channels) == 0 {
		return analysis.Trace{}, errors.New("the file holds a frequency sweep, not a waveform")
	}
	if name == "" {
		return f.Channels[0], nil
	}
	names := make([]string, len(f.Channels))
	for i, t := range f.Channels {
		names[i] = t.Name
	}
	for _, reduce := range []func(string) string{strings.TrimSpace, fold, inputOf} {
		if i := slices.IndexFunc(names, func(n string) bool { return reduce(n) == reduce(name) }); i >= 0 {
			return f.Channels[i], nil
		}
	}
	// Among numbered inputs, a number that matches none is a mistake and not a place.
	numbered := slices.ContainsFunc(names, func(n string) bool { _, err := strconv.Atoi(inputOf(n)); return err == nil })
	if place, err := strconv.Atoi(name); err == nil && place >= 1 && place <= len(names) && !numbered {
		return f.Channels[place-1], nil
	}
	return analysis.Trace{}, fmt.Errorf("there is no channel %q; choose from %s", name, strings.Join(names, ", "))
}

func fold(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), "")) }

func inputOf(name string) string {
	name = fold(name)
	for _, word := range []string{"channel", "chan", "kanal", "canal", "ch", "c"} {
		if input, ok := strings.CutPrefix(name, word); ok && len(input) == 1 {
			return input
		}
	}
	return name
}

// Split returns the segments of one of the file's channels, which share its
// samples. A file that is no sequence has one.
func (f *File) Split(t analysis.Trace) []analysis.Trace {
	if len(f.Segments) == 0 {
		return []analysis.Trace{t}
	}
	length := len(t.Samples) / len(f.Segments)
	segments := make([]analysis.Trace, len(f.Segments))
	for i, start := range f.Segments {
		segments[i] = t
		segments[i].Start += start - f.Segments[0]
		segments[i].Samples = t.Samples[i*length : (i+1)*length : (i+1)*length]
	}
	return segments
}

// Primary returns copies of the channels as primary values in unprefixed
// units, with each one's skew added to its times. A secondary channel whose
// ratio the file lacks stays marked as secondary.
func (f *File) Primary() []analysis.Trace {
	channels := slices.Clone(f.Channels)
	for i := range channels {
		t := &channels[i]
		t.Samples = slices.Clone(t.Samples)
		wave.Unprefix(t)
		if t.Secondary && t.Ratio > 0 {
			wave.Scale(t.Samples, t.Ratio)
			t.Secondary = false
		}
		new(wave.Content).Mend(t) // a damaged record may have overflowed
		if t.Skew == 0 {
			continue
		}
		t.Times = slices.Clone(t.Times)
		for k := range t.Times {
			t.Times[k] += t.Skew
		}
		t.Start, t.Skew = t.Start+t.Skew, 0
	}
	return channels
}

// Even returns a trace evenly sampled at its median step, by linear
// interpolation. One that is even already comes back as it is. It fails when
// most of the result would be made up.
func Even(t analysis.Trace) (analysis.Trace, error) {
	if len(t.Times) < 2 {
		return t, nil
	}
	last := len(t.Times) - 1
	steps := make([]float64, last)
	for i := range steps {
		steps[i] = t.Times[i+1] - t.Times[i]
	}
	slices.Sort(steps)
	even := t
	even.Times, even.Start, even.Interval = nil, t.Times[0], steps[last/2]
	count := (t.Times[last]-t.Times[0])/even.Interval + 1.001
	if steps[0] < 0 || !(count <= 2*float64(len(t.Times))) {
		return t, fmt.Errorf("channel %s is too unevenly sampled to analyse; export it at a fixed rate", t.Name)
	}
	even.Samples = make([]float32, int(count))
	k := 0
	for i := range even.Samples {
		at := even.Time(i)
		for k+1 < last && t.Times[k+1] <= at {
			k++
		}
		share := 0.0
		if step := t.Times[k+1] - t.Times[k]; step > 0 {
			share = min((at-t.Times[k])/step, 1)
		}
		even.Samples[i] = float32((1-share)*float64(t.Samples[k]) + share*float64(t.Samples[k+1]))
	}
	return even, nil
}
