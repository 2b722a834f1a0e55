// Package wav reads uncompressed WAV files, as digitisers and software radios save them.
package wav

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// The format tags that are read.
const (
	tagInteger    = 1
	tagFloat      = 3
	tagExtensible = 0xfffe
)

// maxChunks bounds the search for the samples; real files have a handful.
const maxChunks = 1000

// Is reports whether a file starts like a WAV file.
func Is(head []byte) bool {
	return len(head) >= 12 && slices.Contains([]string{"RIFF", "RIFX", "RF64", "BW64"}, string(head[:4])) && string(head[8:12]) == "WAVE"
}

// Read reads a file that [Is] accepts. Samples are shares of full scale.
func Read(s *source.Source) (*wave.Content, error) {
	var order binary.ByteOrder = binary.LittleEndian
	if s.Head[3] == 'X' {
		order = binary.BigEndian
	}
	r := s.Stream()
	r.Skip(12)
	format := wave.Header{Order: order}
	var longSize int64 // of the samples, in a file past 4 GiB
	for range maxChunks {
		chunk, err := wave.ReadHeader(r, 8, order, "list of chunks, before any samples")
		if err != nil {
			return nil, err
		}
		size := chunk.Int(4, 4)
		body := wave.Header{Bytes: slices.Clone(r.Peek(int(min(size, 64)))), Order: order}
		switch string(chunk.Bytes[:4]) {
		case "fmt ":
			format = body
		case "ds64":
			longSize = body.Int(8, 8)
		case "data":
			if size == math.MaxUint32 {
				size = longSize
			}
			return readSamples(r, format, size)
		}
		r.Skip(size + size%2)
	}
	return nil, fmt.Errorf("no samples are among the first %d chunks; the file is damaged", maxChunks)
}

func readSamples(r *source.Stream, format wave.Header, size int64) (*wave.Content, error) {
	channels, frame := format.Int(2, 2), format.Int(12, 2)
	if channels == 0 || frame%channels != 0 || frame/channels < (format.Int(14, 2)+7)/8 {
		return nil, errors.New("the format chunk is missing or contradicts itself; the file is damaged")
	}
	coding, err := codingOf(format, frame/channels)
	if err != nil {
		return nil, err
	}
	c := &wave.Content{Format: "WAV"}
	if size == 0 && r.Left > 0 {
		c.Warn("the header gives no length, as when a recording is not closed; the rest of the file is read as samples")
		size = r.Left
	}
	count, err := c.Held("samples", size/frame, r.Left/frame)
	if err = cmp.Or(err, wave.CheckSize(int(channels), count)); err != nil {
		return nil, err
	}
	samples := make([][]float32, channels)
	for i := range samples {
		samples[i] = make([]float32, count)
		c.Channels = append(c.Channels, analysis.Trace{Unit: "FS", Interval: 1 / float64(format.Int(4, 4)), Samples: samples[i]})
	}
	c.Note("Unit", "FS, a share of full scale: the file does not say how many volts that is")
	return c, coding.Read(r, samples...)
}

func codingOf(format wave.Header, size int64) (wave.Coding, error) {
	coding := wave.Coding{Size: size, Order: format.Order, Gain: math.Ldexp(1, 1-8*int(size))}
	tag := format.Int(0, 2)
	if tag == tagExtensible {
		tag = format.Int(24, 4)
	}
	switch {
	case tag == tagFloat:
		coding.Kind, coding.Gain = wave.Float, 1
	case tag != tagInteger:
		return coding, fmt.Errorf("the samples are compressed (format %d); save them as PCM or floating point", tag)
	case size == 1:
		coding.Kind, coding.Offset = wave.Unsigned, -1
	}
	return coding, coding.Check()
}
