package files

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files/internal/comtrade"
	"github.com/pdstation/pdstation/device/files/internal/table"
	"github.com/pdstation/pdstation/device/files/internal/touchstone"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// WriteCSV writes a file's sweep, or its channels beside a column of seconds.
// The segments of a sequence follow each other, their times starting anew.
// Names that a spreadsheet would run as formulas are marked as text.
func WriteCSV(w io.Writer, f *File) error {
	if f.Sweep != nil {
		return table.WriteSweep(w, *f.Sweep)
	}
	if err := f.checkAligned(); err != nil {
		return err
	}
	segments := make([][]analysis.Trace, max(len(f.Segments), 1))
	for _, t := range f.Channels {
		for i, segment := range f.Split(t) {
			segments[i] = append(segments[i], segment)
		}
	}
	return table.Write(w, segments)
}

// WriteTouchstone writes a sweep in version 1, as a one-port (.s1p) if it has only S11, else as a two-port (.s2p).
func WriteTouchstone(w io.Writer, s analysis.Sweep) error { return touchstone.Write(w, s) }

// WriteCOMTRADE writes a file's channels as a COMTRADE record of 2013 with
// FLOAT32 data. When dat is nil, cfg receives both parts as one CFF file.
func WriteCOMTRADE(cfg, dat io.Writer, f *File) error {
	switch err := f.checkAligned(); {
	case err != nil:
		return err
	case len(f.Segments) > 1:
		return fmt.Errorf("COMTRADE holds one record, and this is a sequence of %d; choose one with --segment", len(f.Segments))
	case f.Channels[0].Interval <= 0:
		return ErrNoTimeBase
	}
	c := &wave.Content{Instrument: f.Instrument, Channels: f.Channels, Recorded: f.Recorded, Trigger: f.Trigger, LineFrequency: f.LineFrequency, Settings: f.Settings}
	for _, s := range f.Status {
		c.Status = append(c.Status, wave.Status(s))
	}
	return comtrade.Write(cfg, dat, c)
}

// checkAligned makes sure that the channels can share a time column.
func (f *File) checkAligned() error {
	if len(f.Channels) == 0 || len(f.Channels[0].Samples) == 0 {
		return errors.New("there is no waveform to write")
	}
	first := f.Channels[0]
	last := len(first.Samples) - 1
	apart := func(t analysis.Trace, i int) bool { return math.Abs(t.Time(i)-first.Time(i)) > first.Interval/100 }
	if i := slices.IndexFunc(f.Channels, func(t analysis.Trace) bool {
		return len(t.Samples) != len(first.Samples) || apart(t, 0) || apart(t, last)
	}); i >= 0 {
		return fmt.Errorf("channels %s and %s have different time bases; write one at a time with --channel", first.Name, f.Channels[i].Name)
	}
	return nil
}
