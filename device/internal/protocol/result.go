package protocol

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
)

// Limits on a job's result.
const (
	maxResultBytes = 64 << 20
	maxSamples     = 1 << 24
	maxWindows     = 1 << 16
	maxPoints      = 1 << 16
)

type recordHeader struct {
	Start, Interval float64
	Length          uint32
	Step, FullScale float32
	Flags           uint8
	Mains           analysis.Mains
	Injections      uint8
	Windows         uint32
}

type windowHeader struct {
	Offset, Count uint32
	Flags         uint8
}

// encodeRecord needs samples that are whole 16-bit multiples of the record's step.
func encodeRecord(r *analysis.Record) []byte {
	out := pack(recordHeader{
		r.Start, r.Interval, uint32(r.Length), r.Step, r.FullScale, uint8(packFlags(&r.SharedClock, &r.FerriteOn)),
		r.Mains, uint8(len(r.Injections)), uint32(len(r.Windows)),
	}, r.Injections)
	out = slices.Grow(out, 2*r.Kept()+16*len(r.Windows))
	scale := 1 / float64(r.Step)
	for _, w := range r.Windows {
		second := w.Second != nil
		out = append(out, pack(windowHeader{uint32(w.Offset), uint32(len(w.Volts)), uint8(packFlags(&w.Noise, &second))})...)
		for _, channel := range [...][]float32{w.Volts, w.Second} {
			for _, v := range channel {
				out = order.AppendUint16(out, uint16(int16(math.RoundToEven(float64(v)*scale))))
			}
		}
	}
	return out
}

func decodeRecord(data []byte) (*analysis.Record, error) {
	c := &cursor{rest: data}
	h := take[recordHeader](c)
	step := float64(h.Step)
	switch {
	case h.Length == 0 || h.Length > maxSamples || h.Windows > maxWindows:
		return nil, malformed("a record that is empty or past the limits on samples and windows")
	case !finite(h.Start, float64(h.FullScale), h.Mains.Frequency, h.Mains.Phase) || h.FullScale < 0 || h.Mains.Frequency < 0,
		!(h.Interval >= 1e-12 && h.Interval <= 1 && step > 0 && step <= 1e3):
		return nil, malformed("a record with an impossible time base or scale")
	}
	r := &analysis.Record{Start: h.Start, Interval: h.Interval, Length: int(h.Length), Step: h.Step, FullScale: h.FullScale, Mains: h.Mains}
	unpackFlags(uint16(h.Flags), &r.SharedClock, &r.FerriteOn)
	for range h.Injections {
		p := take[analysis.Injection](c)
		if !finite(p.Volts, p.Width) || p.Width < 0 || !(p.Time >= 0 && p.Time <= h.Interval*float64(h.Length)) {
			return nil, malformed("an impossible injection")
		}
		r.Injections = append(r.Injections, p)
	}
	var reached int
	for range h.Windows {
		header := take[windowHeader](c)
		w, second := analysis.Window{Offset: int(header.Offset)}, false
		if w.Offset < reached || header.Count == 0 || uint64(header.Offset)+uint64(header.Count) > uint64(h.Length) {
			return nil, malformed("windows that are empty, out of order or outside their record")
		}
		unpackFlags(uint16(header.Flags), &w.Noise, &second)
		w.Volts = c.samples(int(header.Count), h.Step)
		if second {
			w.Second = c.samples(int(header.Count), h.Step)
		}
		r.Windows, reached = append(r.Windows, w), w.Offset+int(header.Count)
	}
	if c.short || len(c.rest) > 0 {
		return nil, malformed("a record whose size does not match its windows")
	}
	return r, nil
}

func (c *cursor) samples(count int, step float32) []float32 {
	codes := c.bytes(2 * count)
	volts := make([]float32, len(codes)/2)
	for i := range volts {
		volts[i] = float32(int16(order.Uint16(codes[2*i:]))) * step
	}
	return volts
}

type sweepHeader struct {
	Reference float64
	Points    uint32
}

type sweepPoint struct {
	Frequency float64
	S11       complex128
}

func encodeSweep(s analysis.Sweep) []byte {
	points := make([]sweepPoint, len(s.Frequencies))
	for i, f := range s.Frequencies {
		points[i] = sweepPoint{f, s.S11[i]}
	}
	return pack(sweepHeader{s.Reference, uint32(len(points))}, points)
}

func decodeSweep(data []byte) (analysis.Sweep, error) {
	c := &cursor{rest: data}
	h := take[sweepHeader](c)
	if h.Points == 0 || h.Points > maxPoints || !finite(h.Reference) || h.Reference <= 0 {
		return analysis.Sweep{}, malformed("a sweep that is empty, past the limit on points or without a reference impedance")
	}
	s := analysis.Sweep{Reference: h.Reference}
	var reached float64
	for range h.Points {
		p := take[sweepPoint](c)
		if p.Frequency <= reached || !finite(p.Frequency, real(p.S11), imag(p.S11)) {
			return analysis.Sweep{}, malformed("a sweep whose points are missing, out of order or no numbers")
		}
		s.Frequencies, s.S11, reached = append(s.Frequencies, p.Frequency), append(s.S11, p.S11), p.Frequency
	}
	if len(c.rest) > 0 {
		return analysis.Sweep{}, malformed("a sweep whose size does not match its points")
	}
	return s, nil
}
