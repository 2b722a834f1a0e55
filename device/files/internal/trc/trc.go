// Package trc reads LeCroy's binary traces, single or in sequence, in either byte order.
package trc

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// Offsets that all templates share.
const (
	atTemplate   = 16
	atWords      = 32
	atOrder      = 34
	atDescriptor = 36 // its length, followed by those of the other blocks
)

// template gives the offsets of the fields that differ between templates.
type template struct {
	size                                 int
	triggers, array                      int // lengths of blocks
	instrument, label                    int
	count, firstValid, segments          int
	gain, interval, unit, date           int
	recordType, probe, source, firstName int
}

var (
	template1 = template{
		size: 320, triggers: 44, array: 48, instrument: 56, label: 76, count: 92, firstValid: 100, segments: 108,
		gain: 120, interval: 134, unit: 154, date: 250, recordType: 270, probe: 278, source: 296,
	}
	template2 = template{
		size: 346, triggers: 48, array: 60, instrument: 76, label: 96, count: 116, firstValid: 124, segments: 144,
		gain: 156, interval: 176, unit: 196, date: 296, recordType: 316, probe: 328, source: 344, firstName: 1,
	}
)

// descriptorAt finds the descriptor, which follows the header of the reply that the file was saved from.
func descriptorAt(head []byte) int {
	return bytes.Index(head[:min(len(head), 64)], []byte("WAVEDESC\x00"))
}

// Is reports whether a file starts like a LeCroy trace.
func Is(head []byte) bool { return descriptorAt(head) >= 0 }

type reader struct {
	*source.Stream
	template
	header  wave.Header
	content *wave.Content
}

// Read reads a file that [Is] accepts.
func Read(s *source.Source) (*wave.Content, error) {
	r := &reader{Stream: s.Stream(), template: template2, content: &wave.Content{Format: "LeCroy TRC"}}
	r.Skip(int64(descriptorAt(s.Head)))
	start := wave.Header{Bytes: r.Peek(atDescriptor), Order: binary.LittleEndian}
	switch name := start.Text(atTemplate, 16); {
	case strings.HasPrefix(name, "LECROY_1"):
		r.template = template1
	case !strings.HasPrefix(name, "LECROY_2"):
		return nil, fmt.Errorf("the waveform template %s is not supported; export as CSV", wave.Excerpt(name))
	}
	if start.Int(atOrder, 2) == 0 {
		start.Order = binary.BigEndian
	}
	var err error
	if r.header, err = wave.ReadHeader(r, r.size, start.Order, "descriptor"); err != nil {
		return nil, err
	}
	t, err := r.describe()
	if err != nil {
		return nil, err
	}
	if err := r.readSamples(&t); err != nil {
		return nil, err
	}
	wave.Unprefix(&t)
	r.content.Channels = []analysis.Trace{t}
	return r.content, nil
}

func (r *reader) describe() (analysis.Trace, error) {
	h, c := r.header, r.content
	seconds, err := wave.TimeUnit(h.Text(r.unit+48, 48))
	if err != nil {
		return analysis.Trace{}, err
	}
	switch h.Int(r.recordType, 2) {
	case 2, 5:
		return analysis.Trace{}, errors.New("the file holds a histogram or a complex spectrum; save the channel itself")
	case 6, 9:
		c.Warn(wave.PeakDetect)
	}
	const atSparsing = 136
	if every := h.Int(atSparsing, 4); r.template == template2 && every > 1 {
		c.Warn("only one in %d samples was saved; check the interval against the instrument's", every)
	}
	t := analysis.Trace{
		Name: h.Text(r.label, 16), Unit: h.Text(r.unit, 48),
		Interval: h.Single(r.interval) * seconds, Start: h.Double(r.interval+4) * seconds,
	}
	if input := h.Int(r.source, 2) + int64(r.firstName); input >= 1 && input <= 8 {
		c.Note("Label", t.Name)
		t.Name = fmt.Sprintf("C%d", input)
	}
	if probe := h.Single(r.probe); probe > 0 && wave.Finite(probe) {
		t.Probe = probe
	}
	c.Instrument = h.Text(r.instrument, 16)
	part := func(at, size int) int { return int(h.Int(r.date+at, size)) }
	if second := h.Double(r.date); part(11, 1) > 0 && part(12, 2) < 3000 && second >= 0 && second < 61 {
		c.Recorded = time.Date(part(12, 2), time.Month(part(11, 1)), part(10, 1), part(9, 1), part(8, 1), 0, int(second*1e9), time.UTC)
	}
	return t, nil
}

func (r *reader) readSamples(t *analysis.Trace) error {
	h := r.header
	coding := wave.Coding{Size: 1 + h.Int(atWords, 2), Order: h.Order, Gain: h.Single(r.gain), Offset: -h.Single(r.gain + 4)}
	if err := coding.Check(); err != nil {
		return err
	}
	count, segments := h.Int(r.count, 4), max(h.Int(r.segments, 4), 1)
	if stored := h.Int(r.array, 4) / coding.Size; stored != count {
		r.content.Warn("the descriptor states %d samples but gives their block room for %d", count, stored)
		count = min(count, stored)
	}
	if segments > wave.MaxSegments || count%segments != 0 {
		return fmt.Errorf("%d samples do not make %d equal segments, within the limit of %d; the file is damaged", count, segments, wave.MaxSegments)
	}
	starts := r.readStarts(segments, t.Start)
	length := count / segments
	var err error
	if segments > 1 && length > 0 {
		segments, err = r.content.Held("segments", segments, r.Left/coding.Size/length)
	} else {
		length, err = r.content.Held("samples", length, r.Left/coding.Size)
	}
	if err = cmp.Or(err, wave.CheckSize(1, segments*length)); err != nil {
		return err
	}
	if t.Start = starts[0]; segments > 1 {
		r.content.Segments = starts[:segments]
	}
	t.Samples = make([]float32, segments*length)
	if err := coding.Read(r, t.Samples); err != nil {
		return err
	}
	// An acquisition that was stopped early is padded. A sample or two outside the screen are true ones.
	first, last := h.Int(r.firstValid, 4), h.Int(r.firstValid+4, 4)
	if segments == 1 && first < last && (first > 2 || last < length-3) {
		for i := range length {
			if i < first || i > last {
				t.Samples[i] = wave.Missing
			}
		}
	}
	return nil
}

// readStarts passes the blocks before the samples, and returns the time of each segment's first sample.
func (r *reader) readStarts(segments int64, start float64) []float64 {
	const entrySize = 16 // the trigger's time, then the first sample's time from it
	starts := make([]float64, segments)
	for i := range starts {
		starts[i] = start
	}
	r.Skip(r.header.Int(atDescriptor, 4) - int64(r.size))
	for at := atDescriptor + 4; at < r.array; at += 4 {
		length := r.header.Int(at, 4)
		for i := int64(0); at == r.triggers && segments > 1 && i < segments && length >= entrySize; i++ {
			starts[i] = wave.Header{Bytes: r.Peek(entrySize), Order: r.header.Order}.Double(8)
			r.Skip(entrySize)
			length -= entrySize
		}
		r.Skip(length)
	}
	return starts
}
