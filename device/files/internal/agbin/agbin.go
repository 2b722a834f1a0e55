// Package agbin reads the BIN files of Keysight (Agilent) oscilloscopes, and
// those of Rigol, which have the same layout: waveforms in a row, each with a
// header and one or more buffers.
package agbin

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// Offsets in a waveform's header.
const (
	atType     = 4
	atBuffers  = 8
	atPoints   = 12
	atInterval = 32
	atOrigin   = 40
	atXUnit    = 48
	atYUnit    = 52
	atDate     = 56
	atTime     = 72
	atModel    = 88
	atLabel    = 112
	atSegment  = 136
)

var (
	signature = regexp.MustCompile(`(?s)^(AG|RG)(0\d|10).{0,12}\x00`)
	units     = map[int64]string{1: "V", 2: "s", 4: "A", 5: "dB", 6: "Hz"}
	// bufferNames holds the types of analog buffer, with what each adds to its channel's name.
	bufferNames = map[int64]string{1: "", 2: " max", 3: " min"}
)

// Is reports whether a file starts like a Keysight or Rigol BIN file.
func Is(head []byte) bool { return signature.Match(head[:min(len(head), 20)]) }

type reader struct {
	*source.Stream
	rigol   bool
	content *wave.Content
	// starts holds, for each channel, the time of each segment's first sample.
	starts [][]float64
	total  int64 // samples so far
}

// Read reads a file that [Is] accepts.
func Read(s *source.Source) (*wave.Content, error) {
	r := &reader{Stream: s.Stream(), rigol: s.Head[0] == 'R', content: &wave.Content{Format: "Keysight BIN"}}
	if r.rigol {
		r.content.Format = "Rigol BIN"
	}
	size := 12
	if string(s.Head[2:4]) == "03" { // its sizes take 8 bytes
		size = 16
	}
	h, err := wave.ReadHeader(r, size, binary.LittleEndian, "header")
	if err != nil {
		return nil, err
	}
	stated := h.Int(size-4, 4)
	for i := range stated {
		if r.Left < atLabel && r.total > 0 {
			r.content.Warn("the header states %d waveforms but the file holds %d; it is cut short", stated, i)
			r.Skip(r.Left)
			break
		}
		if err := r.readWaveform(); err != nil {
			return nil, fmt.Errorf("waveform %d: %w", i+1, err)
		}
	}
	if r.Left > 0 {
		r.content.Warn("%d bytes after the last waveform are left out", r.Left)
	}
	return r.content, r.joinSegments()
}

// readHeader reads a header that starts with its own size.
func (r *reader) readHeader(least int64, name string) (wave.Header, error) {
	size := wave.Header{Bytes: r.Peek(4), Order: binary.LittleEndian}.Int(0, 4)
	if r.Left >= 4 && (size < least || size > 4096) {
		return wave.Header{}, fmt.Errorf("its %s claims a size of %d bytes; the file is damaged", name, size)
	}
	return wave.ReadHeader(r, int(max(size, least)), binary.LittleEndian, name)
}

func (r *reader) readWaveform() error {
	h, err := r.readHeader(atLabel, "header")
	if err != nil {
		return err
	}
	t := analysis.Trace{
		Name: h.Text(atLabel, 16), Unit: units[h.Int(atYUnit, 4)],
		Interval: wave.Decimal(h.Double(atInterval)), Start: h.Double(atOrigin),
	}
	if r.rigol && len(h.Bytes) == 144 && t.Interval < 2e-12 {
		return errors.New("this Rigol firmware wrote placeholders for the time base and raw codes for the samples; export as CSV")
	}
	if r.rigol {
		t.Start = -t.Start // Rigol stores the time from the first sample to the trigger
	}
	if r.content.Instrument == "" {
		r.content.Instrument, _, _ = strings.Cut(h.Text(atModel, 24), ":")
		r.content.Recorded = parseDate(h.Text(atDate, 16) + " " + h.Text(atTime, 16))
	}
	for range h.Int(atBuffers, 4) {
		if err := r.readBuffer(h, t); err != nil {
			return err
		}
	}
	return nil
}

func parseDate(written string) time.Time {
	for _, layout := range []string{"2006-1-2 15:4:5", "2 Jan 2006 15:4:5"} {
		if date, err := time.Parse(layout, written); err == nil {
			return date
		}
	}
	return time.Time{}
}

func (r *reader) readBuffer(waveform wave.Header, t analysis.Trace) error {
	const peakDetect, average = 2, 3
	h, err := r.readHeader(12, "buffer's header")
	if err != nil {
		return err
	}
	size := h.Int(8, 4)
	if len(h.Bytes) >= 16 {
		size = h.Int(8, 8)
	}
	suffix, analog := bufferNames[h.Int(4, 2)]
	if xUnit := units[waveform.Int(atXUnit, 4)]; !analog || waveform.Int(atType, 4) > average || xUnit != "s" && xUnit != "" {
		if len(r.content.Settings) < 16 {
			r.content.Note("Left out", cmp.Or(t.Name, "a waveform")+", which is not an analog waveform in time")
		}
		r.Skip(size)
		return nil
	}
	coding := wave.Coding{Kind: wave.Float, Size: h.Int(6, 2), Order: binary.LittleEndian, Gain: 1}
	if err := coding.Check(); err != nil {
		return err
	}
	if waveform.Int(atType, 4) == peakDetect {
		r.content.Warn(wave.PeakDetect)
	}
	if stated := waveform.Int(atPoints, 4); stated != size/coding.Size {
		r.content.Warn("a waveform's header states %d samples but its buffer has %d", stated, size/coding.Size)
	}
	count, err := r.content.Held("samples", size/coding.Size, r.Left/coding.Size)
	if err = cmp.Or(err, wave.CheckSize(1, r.total+count)); err != nil {
		return err
	}
	r.total += count
	t.Name, t.Samples = t.Name+suffix, make([]float32, count)
	if err := coding.Read(r, t.Samples); err != nil {
		return err
	}
	r.Skip(size - count*coding.Size)
	return r.add(t, waveform.Int(atSegment, 4) > 1)
}

// add makes a trace a new channel, or a further segment of the channel with its name.
func (r *reader) add(t analysis.Trace, further bool) error {
	channels := r.content.Channels
	i := slices.IndexFunc(channels, func(c analysis.Trace) bool { return c.Name == t.Name })
	if i < 0 || !further || r.rigol && t.Name == "" {
		r.content.Channels, r.starts = append(channels, t), append(r.starts, []float64{t.Start})
		return wave.CheckSize(len(r.content.Channels), 0)
	}
	if length := len(channels[i].Samples) / len(r.starts[i]); len(t.Samples) != length {
		r.content.Warn("a segment of %d samples among others of %d is left out", len(t.Samples), length)
		return nil
	}
	if len(r.starts[i]) == wave.MaxSegments {
		return fmt.Errorf("there are more than the limit of %d segments; save fewer", wave.MaxSegments)
	}
	channels[i].Samples, r.starts[i] = append(channels[i].Samples, t.Samples...), append(r.starts[i], t.Start)
	return nil
}

// joinSegments keeps the segments that all channels have.
func (r *reader) joinSegments() error {
	if len(r.starts) == 0 {
		return errors.New("the file holds no analog waveform; save it with an analog channel switched on")
	}
	fewest := len(slices.MinFunc(r.starts, func(a, b []float64) int { return len(a) - len(b) }))
	for i, starts := range r.starts {
		if t := &r.content.Channels[i]; len(starts) > fewest {
			r.content.Warn("only the first %d segments, which all channels have, are read", fewest)
			t.Samples = t.Samples[:len(t.Samples)/len(starts)*fewest]
		}
	}
	if fewest > 1 {
		r.content.Segments = r.starts[0][:fewest]
	}
	return nil
}
