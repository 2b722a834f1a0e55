package scpi

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/device/internal/link"
)

const (
	maxSamples = 50_000_000 // of one channel
	// minRate is twice the top of the band in which discharges are analysed.
	minRate = 20e6
)

// encoding is how a sample is sent.
type encoding struct{ wide, unsigned, bigEndian bool }

func (e encoding) size() int {
	if e.wide {
		return 2
	}
	return 1
}

// waveform is one channel in a form common to all makers. Its codes are
// signed, with the middle of the converter's range at 0.
type waveform struct {
	encoding
	points          int
	start, interval float64 // s
	// A code stands for (code - zero) * scale volts.
	zero, scale float64
	data        []byte
}

// check is for before the data is fetched.
func (w *waveform) check() error {
	switch {
	case w.points > maxSamples:
		return fmt.Errorf("the record has %d samples and the limit is %d; lower the oscilloscope's memory depth", w.points, maxSamples)
	case w.points < 2 || !(w.interval > 1e-14 && math.Abs(w.start) < 1e6):
		return link.Garbled("it describes %d samples, %g s apart, from %g s", w.points, w.interval, w.start)
	case !(w.scale > 1e-12 && w.scale < 1e6 && math.Abs(w.zero) < 1e7):
		return link.Garbled("it gives a step of %g V, with 0 V at code %g", w.scale, w.zero)
	case w.interval*minRate > 1.001:
		return fmt.Errorf("the oscilloscope samples at %s, and discharges need %s or more; shorten its time base or deepen its memory",
			si.Format(1/w.interval, "S/s"), si.Format(minRate, "S/s"))
	}
	return nil
}

// count turns a reply into a number of samples that cannot overflow.
func count(reply float64) int { return int(min(max(reply, 0), math.MaxInt32)) }

// fetch reads the data in chunks. A chunk may come short, and now and then empty.
func (w *waveform) fetch(ctx context.Context, chunk int, read func(from, count int) ([]byte, error)) error {
	if err := w.check(); err != nil {
		return err
	}
	const mostEmpty = 3
	for empty := 0; len(w.data) < w.points*w.size(); {
		from := len(w.data) / w.size()
		data, err := read(from, min(chunk, w.points-from))
		if err == nil && len(data) == 0 {
			empty++
			err = link.Pause(ctx, 100*time.Millisecond)
		}
		if err != nil {
			return err
		}
		if empty > mostEmpty || len(data)%w.size() != 0 {
			return link.Garbled("the data stops after %d of %d samples", from, w.points)
		}
		w.data = append(w.data, data...)
	}
	return nil
}

func (w *waveform) code(i int) int {
	var word uint16
	switch {
	case !w.wide:
		word = uint16(w.data[i]) << 8
	case w.bigEndian:
		word = uint16(w.data[2*i])<<8 | uint16(w.data[2*i+1])
	default:
		word = uint16(w.data[2*i+1])<<8 | uint16(w.data[2*i])
	}
	if w.unsigned {
		word ^= 0x8000
	}
	return int(int16(word)) >> (16 - 8*w.size())
}

// record rounds the channel's offset to a whole step, so that samples are multiples of it.
func (w *waveform) record() *analysis.Record {
	spare := 8 * (w.size() - 1)
	lowest, highest, used := math.MaxInt, math.MinInt, 1<<spare
	for i := range w.points {
		code := w.code(i)
		lowest, highest, used = min(lowest, code), max(highest, code), used|code
	}
	// A converter of 8 or 12 bits leaves the low bits of a word empty.
	shift := bits.TrailingZeros(uint(used))
	step, zero := float32(math.Ldexp(w.scale, shift)), int(math.Round(math.Ldexp(w.zero, -shift)))
	volts := func(code int) float32 { return float32(code>>shift-zero) * step }
	samples := make([]float32, w.points)
	for i := range samples {
		samples[i] = volts(w.code(i))
	}
	r := analysis.Trace{Start: w.start, Interval: w.interval, Samples: samples}.Record()

	// An offset puts the two rails at different magnitudes. The one that was reached counts.
	rail := 127 << spare
	bottom, top := max(volts(-rail), -volts(-rail), step), max(volts(rail), -volts(rail), step)
	r.Step, r.FullScale = step, max(bottom, top)
	if lowest <= -rail {
		r.FullScale = bottom
	}
	if highest >= rail {
		r.FullScale = min(r.FullScale, top)
	}
	return r
}
