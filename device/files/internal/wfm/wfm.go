// Package wfm reads Tektronix reference waveform files, versions 1 to 3, in
// either byte order, FastFrame sets included.
package wfm

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// Offsets of the fields that all versions share, and sizes of the blocks that each frame has.
const (
	atSampleSize  = 15
	atCurveBuffer = 16
	atLabel       = 40
	atExtraFrames = 72
	atDataType    = 122
	atSummary     = 154 // from version 2

	updateSize = 24
	curveSize  = 30
)

// layout gives the offsets of the blocks that move between versions.
type layout struct {
	vertical, horizontal, update int
}

var layouts = map[string]layout{"001": {166, 478, 766}, "002": {168, 480, 768}, "003": {168, 488, 784}}

// formats lists the codings of samples by their number in the header.
var formats = []wave.Coding{
	{Kind: wave.Signed, Size: 2}, {Kind: wave.Signed, Size: 4}, {Kind: wave.Unsigned, Size: 4}, {Kind: wave.Unsigned, Size: 8},
	{Kind: wave.Float, Size: 4}, {Kind: wave.Float, Size: 8}, {Kind: wave.Unsigned, Size: 1}, {Kind: wave.Signed, Size: 1},
}

// Is reports whether a file starts like a Tektronix WFM file.
func Is(head []byte) bool {
	return len(head) >= 10 && head[0] == head[1] && (head[0] == 0x0f || head[0] == 0xf0) && bytes.Contains(head[2:7], []byte("WFM#"))
}

type reader struct {
	*source.Stream
	layout
	header  wave.Header
	content *wave.Content
}

// Read reads a file that [Is] accepts.
func Read(s *source.Source) (*wave.Content, error) {
	_, version, _ := bytes.Cut(s.Head[:10], []byte("#"))
	l, ok := layouts[string(version[:3])]
	if !ok {
		return nil, fmt.Errorf("WFM version %s is not supported; export as CSV", wave.Excerpt(version))
	}
	var order binary.ByteOrder = binary.LittleEndian
	if s.Head[0] == 0xf0 {
		order = binary.BigEndian
	}
	r := &reader{Stream: s.Stream(), layout: l, content: &wave.Content{Format: "Tektronix WFM " + string(version[2:3])}}
	var err error
	if r.header, err = wave.ReadHeader(r, l.update+updateSize+curveSize, order, "header"); err != nil {
		return nil, err
	}
	return r.content, r.read(s.Size)
}

func (r *reader) read(size int64) error {
	h := r.header
	coding, errCoding := r.coding()
	seconds, errUnit := wave.TimeUnit(h.Text(r.horizontal+20, 20))
	if err := cmp.Or(errCoding, errUnit); err != nil {
		return err
	}
	t := analysis.Trace{Name: h.Text(atLabel, 32), Unit: h.Text(r.vertical+20, 20), Interval: h.Double(r.horizontal) * seconds}
	starts, err := r.readStarts(h.Double(r.horizontal+8)*seconds, t.Interval)
	if err != nil {
		return err
	}
	if h.Int(atCurveBuffer, 4) < size-r.Left {
		return errors.New("the header puts the samples within itself; the file is damaged")
	}
	r.Skip(h.Int(atCurveBuffer, 4) - (size - r.Left))
	if t.Samples, starts, err = r.readFrames(coding, starts); err != nil {
		return err
	}
	if bytes.Contains(r.Peek(4096), []byte("IQ_centerFrequency")) {
		return errors.New("the file holds IQ data; save the channel's waveform in time")
	}
	if t.Start = starts[0]; len(starts) > 1 {
		r.content.Segments = starts
	}
	if len(starts) > 1 && r.vertical > 166 && h.Int(atSummary, 2) != 0 {
		r.content.Warn("the last frame may be a summary of the others, and not an acquisition")
	}
	if stamp := h.Int(r.update+20, 4); stamp > 0 {
		r.content.Recorded = time.Unix(stamp, 0).UTC()
	}
	wave.Unprefix(&t)
	r.content.Channels = []analysis.Trace{t}
	return nil
}

func (r *reader) coding() (wave.Coding, error) {
	const vector, minMax = 2, 1
	h := r.header
	format, storage := h.Int(r.vertical+72, 4), h.Int(r.vertical+76, 4)
	if h.Int(atDataType, 4) != vector || storage > minMax && storage < 6 {
		return wave.Coding{}, errors.New("the file holds a digital waveform, a histogram or a pixel map; save an analog channel with fast acquisition off")
	}
	if format >= int64(len(formats)) || formats[format].Size != h.Int(atSampleSize, 1) {
		return wave.Coding{}, fmt.Errorf("sample format %d does not go with %d bytes a sample; the file is damaged", format, h.Int(atSampleSize, 1))
	}
	if storage == minMax {
		r.content.Warn(wave.PeakDetect)
	}
	coding := formats[format]
	coding.Order, coding.Gain, coding.Offset = h.Order, h.Double(r.vertical), h.Double(r.vertical+8)
	return coding, coding.Check()
}

// readStarts returns the time of each frame's first sample. A frame's update
// block gives the fraction of an interval between its trigger and the next sample.
func (r *reader) readStarts(origin, interval float64) ([]float64, error) {
	start := func(fraction float64) float64 {
		if fraction > 0 && fraction <= 1 {
			return origin + fraction*interval
		}
		return origin
	}
	extra := r.header.Int(atExtraFrames, 4)
	if extra >= wave.MaxSegments || extra*(updateSize+curveSize) > r.Left {
		return nil, fmt.Errorf("the header states %d frames, more than the file has room for or the limit of %d", extra+1, wave.MaxSegments)
	}
	starts := []float64{start(r.header.Double(r.update + 4))}
	for range extra {
		update, err := wave.ReadHeader(r, updateSize, r.header.Order, "list of frames")
		if err != nil {
			return nil, err
		}
		starts = append(starts, start(update.Double(4)))
	}
	return starts, nil
}

// readFrames reads each frame without the samples before and after it, which only serve interpolation.
func (r *reader) readFrames(coding wave.Coding, starts []float64) ([]float32, []float64, error) {
	curve := r.update + updateSize
	from, to := r.header.Int(curve+14, 4), r.header.Int(curve+18, 4)
	stride := max(to, r.header.Int(curve+22, 4), r.header.Int(curve+26, 4), 1)
	frames, length := int64(len(starts)), (to-from)/coding.Size
	var err error
	if frames > 1 && length > 0 {
		frames, err = r.content.Held("frames", frames, (r.Left+stride-to)/stride)
	} else {
		length, err = r.content.Held("samples", length, (r.Left-from)/coding.Size)
	}
	if err = cmp.Or(err, wave.CheckSize(1, frames*length)); err != nil {
		return nil, nil, err
	}
	samples := make([]float32, frames*length)
	for i := range frames {
		r.Skip(from)
		if err := coding.Read(r, samples[i*length:(i+1)*length]); err != nil {
			return nil, nil, err
		}
		r.Skip(stride - from - length*coding.Size)
	}
	return samples, starts[:frames], nil
}
