package pack

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"sync"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
)

// header is the line of JSON that starts a frame of measurements. The samples
// of every window follow it, in the order of the header.
type header struct {
	Captures []captureHeader `json:"captures,omitempty"`
	Sweeps   []sweep         `json:"sweeps,omitempty"`
}

type captureHeader struct {
	analysis.Capture
	WindowsA []window `json:"windows_a,omitempty"`
	WindowsB []window `json:"windows_b,omitempty"`
}

type window struct {
	Offset int     `json:"offset"`
	Noise  bool    `json:"noise,omitempty"`
	Volts  channel `json:"volts"`
	Second channel `json:"second,omitzero"`
}

type channel struct {
	Count int  `json:"count"`
	Codes bool `json:"codes,omitempty"` // 16-bit codes, or else float32
}

// sweep holds S11, S21, S12 and S22, each as alternating real and imaginary parts.
type sweep struct {
	Frequencies []float64        `json:"frequencies_hz"`
	Reference   float64          `json:"reference_ohm"`
	S           [4]figure.Values `json:"s"`
}

// scratch spares replay from allocating the expanded frame anew for each capture.
var scratch = sync.Pool{New: func() any { return new([]byte) }}

// Measurements returns a frame that holds captures and sweeps without loss.
func Measurements(e analysis.Evidence) ([]byte, error) {
	var h header
	var samples []byte
	for _, c := range e.Captures {
		ch := captureHeader{Capture: c}
		samples, ch.WindowsA = appendRecord(samples, c.A)
		samples, ch.WindowsB = appendRecord(samples, c.B)
		h.Captures = append(h.Captures, ch)
	}
	for _, s := range e.Sweeps {
		h.Sweeps = append(h.Sweeps, sweep{s.Frequencies, s.Reference, [4]figure.Values{parts(s.S11), parts(s.S21), parts(s.S12), parts(s.S22)}})
	}
	line, err := json.Marshal(h)
	if err != nil {
		return nil, err
	}
	return compress(slices.Concat(line, []byte("\n"), samples))
}

func appendRecord(dst []byte, r *analysis.Record) ([]byte, []window) {
	if r == nil {
		return dst, nil
	}
	add := func(samples []float32) channel {
		c := channel{Count: len(samples)}
		if c.Count == 0 {
			return c
		}
		if dst, c.Codes = appendCodes(dst, samples, r.Step); !c.Codes {
			dst = appendFloats(dst, samples)
		}
		return c
	}
	var windows []window
	for _, w := range r.Windows {
		windows = append(windows, window{w.Offset, w.Noise, add(w.Volts), add(w.Second)})
	}
	return dst, windows
}

// FromMeasurements is the inverse of [Measurements].
func FromMeasurements(frame []byte) (e analysis.Evidence, err error) {
	buffer := scratch.Get().(*[]byte)
	defer scratch.Put(buffer)
	if *buffer, err = expand(*buffer, frame); err != nil {
		return e, err
	}
	line, samples, _ := bytes.Cut(*buffer, []byte("\n"))
	var h header
	if err := json.Unmarshal(line, &h); err != nil {
		return e, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	r := reader{rest: samples}
	for _, c := range h.Captures {
		r.fill(c.A, c.WindowsA)
		r.fill(c.B, c.WindowsB)
		e.Captures = append(e.Captures, c.Capture)
	}
	if r.wrong || len(r.rest) > 0 {
		return analysis.Evidence{}, fmt.Errorf("%w: the samples do not match their header", ErrDamaged)
	}
	for _, s := range h.Sweeps {
		e.Sweeps = append(e.Sweeps, analysis.Sweep{Frequencies: s.Frequencies, Reference: s.Reference,
			S11: phasors(s.S[0]), S21: phasors(s.S[1]), S12: phasors(s.S[2]), S22: phasors(s.S[3])})
	}
	return e, nil
}

type reader struct {
	rest  []byte
	wrong bool
}

func (r *reader) fill(record *analysis.Record, windows []window) {
	if record == nil {
		return
	}
	for _, w := range windows {
		r.wrong = r.wrong || w.Offset < 0 || w.Offset > record.Length-w.Volts.Count
		record.Windows = append(record.Windows, analysis.Window{
			Offset: w.Offset, Noise: w.Noise, Volts: r.read(w.Volts, record.Step), Second: r.read(w.Second, record.Step),
		})
	}
}

func (r *reader) read(c channel, step float32) []float32 {
	size := 4
	if c.Codes {
		size = 2
	}
	if r.wrong = r.wrong || c.Count < 0 || c.Count > len(r.rest)/size; r.wrong || c.Count == 0 {
		return nil
	}
	data := r.rest[:c.Count*size]
	r.rest = r.rest[len(data):]
	if c.Codes {
		return readCodes(data, step)
	}
	return readFloats(data)
}

func parts(phasors []complex128) (v figure.Values) {
	for _, p := range phasors {
		v = append(v, real(p), imag(p))
	}
	return v
}

func phasors(parts figure.Values) (p []complex128) {
	for i := 0; i+1 < len(parts); i += 2 {
		p = append(p, complex(parts[i], parts[i+1]))
	}
	return p
}
