package files

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// Errors that [Read] wraps.
var (
	ErrNoTimeBase    = errors.New("the file has no time base; give its sample rate with --rate, as --rate 100MHz")
	ErrUnknownFormat = errors.New("this is not a waveform, sweep or relay record in a known format")
)

// Options settle what a file leaves open. The zero value suits most files.
type Options struct {
	// Rate is the samples per second. It replaces the file's own time base, with
	// a warning if they differ.
	Rate float64
	// Untimed lets a file without a time base be read, with an Interval of zero.
	Untimed bool
	// DecimalComma says that "1,25" is one number, where a table does not show it.
	DecimalComma bool
	// Encoding names the code page of a text file, as "windows-1251" or "gbk".
	// It is detected when empty.
	Encoding string
}

// Read reads a file of any known format. A COMTRADE record may be named by its
// cfg or its dat file. Errors start with the path.
func Read(path string, o Options) (*File, error) {
	f, err := read(path, o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", text.Line(path), err)
	}
	return f, nil
}

func read(path string, o Options) (*File, error) {
	if o.Rate != 0 && !(o.Rate >= 1e-3 && o.Rate <= 1e15) {
		return nil, fmt.Errorf("no instrument samples at %g Hz; check the rate and its unit", o.Rate)
	}
	s, err := source.Open(path)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	c, err := decode(s, path, o)
	if err != nil {
		return nil, err
	}
	return finish(c, o)
}

// finish makes what any reader found keep the promises of [File].
func finish(c *wave.Content, o Options) (*File, error) {
	f := &File{
		Format: clean(c.Format), Instrument: clean(c.Instrument), Segments: c.Segments, Sweep: c.Sweep,
		Recorded: c.Recorded, Trigger: c.Trigger, LineFrequency: c.LineFrequency,
	}
	if year := f.Recorded.Year(); year < 1900 || year > 2200 {
		f.Recorded = time.Time{}
	}
	taken := map[string]bool{}
	for i, t := range c.Channels {
		name := cmp.Or(clean(t.Name), fmt.Sprintf("CH%d", i+1))
		t.Name, t.Unit = name, clean(t.Unit)
		for n := 2; taken[t.Name]; n++ {
			t.Name = fmt.Sprintf("%s #%d", name, max(n, i+1))
		}
		taken[t.Name] = true
		if !c.Mend(&t) {
			continue
		}
		if err := setTimeBase(&t, c, o); err != nil {
			return nil, err
		}
		f.Channels = append(f.Channels, t)
	}
	if f.Channels == nil && f.Sweep == nil {
		return nil, errors.New("the file holds no analog samples; save it with an analog channel switched on")
	}
	if slices.ContainsFunc(f.Segments, func(start float64) bool { return !wave.Finite(start) }) {
		return nil, errors.New("the trigger times of the segments are not numbers; the file is damaged")
	}
	for _, s := range c.Status {
		s.Name = clean(s.Name)
		f.Status = append(f.Status, Status(s))
	}
	for _, s := range c.Settings {
		f.Settings = append(f.Settings, figure.Fact{Label: clean(s.Label), Value: clean(s.Value)})
	}
	for _, w := range c.Warnings {
		f.Warnings = append(f.Warnings, text.Line(w))
	}
	return f, nil
}

// clean makes a label from a file short and safe to print.
func clean(label string) string {
	const longest = 200
	return strings.TrimSpace(text.Line(strings.ToValidUTF8(label[:min(len(label), longest)], "\ufffd")))
}

func setTimeBase(t *analysis.Trace, c *wave.Content, o Options) error {
	if t.Interval < 1e-18 || t.Interval > 1e9 || !wave.Finite(t.Interval+t.Start) {
		t.Start, t.Interval, t.Times = 0, 0, nil
	}
	t.Interval = wave.Round(t.Interval, 14) // arithmetic in the readers leaves noise in the last digits
	if o.Rate > 0 {
		if t.Interval > 0 && (t.Times != nil || math.Abs(t.Interval*o.Rate-1) > 1e-4) {
			c.Warn("the given rate of %s replaces the file's own time base of %s", si.FormatDigits(o.Rate, "Hz", 5), si.FormatDigits(1/t.Interval, "Hz", 5))
		}
		t.Interval, t.Times = 1/o.Rate, nil
	}
	switch {
	case t.Interval > 0 || o.Untimed:
		return nil
	case c.Warnings != nil: // which may tell why
		return fmt.Errorf("%w (%s)", ErrNoTimeBase, text.Line(c.Warnings[0]))
	}
	return ErrNoTimeBase
}
