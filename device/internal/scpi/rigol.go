package scpi

import (
	"context"
	"fmt"
	"time"

	"github.com/pdstation/pdstation/device/internal/link"
)

func rigol(model string) dialect {
	twelveBits := !hasPrefix(model, "DS", "MSO")
	return dialect{
		gap: 5 * time.Millisecond, shown: ":CHAN%d:DISP?", probe: ":CHAN%d:PROB?", mode: ":ACQ:TYPE?",
		single: commands(":SING"), stale: true, force: commands(":TFOR"), stopped: saysStop(":TRIG:STAT?"), complaint: errorQueue,
		read: func(ctx context.Context, p *port, channel int) (*waveform, error) {
			return readRigol(ctx, p, channel, twelveBits)
		},
	}
}

func readRigol(ctx context.Context, p *port, channel int, twelveBits bool) (*waveform, error) {
	const chunkBytes = 250_000
	format, middle := "BYTE", 128.0
	if twelveBits {
		format, middle = "WORD", 32768
	}
	// Passing through the screen's mode resets the range of the last transfer.
	if err := p.send(ctx, fmt.Sprintf(":WAV:SOUR CHAN%d", channel), ":WAV:MODE NORM", ":WAV:MODE RAW", ":WAV:FORM "+format); err != nil {
		return nil, err
	}
	pre, err := readPreamble(ctx, p)
	// Just after a trigger the interval may still read as zero.
	for try := 0; err == nil && pre.xInc == 0 && try < 5; try++ {
		if err = link.Pause(ctx, 100*time.Millisecond); err == nil {
			pre, err = readPreamble(ctx, p)
		}
	}
	if err != nil {
		return nil, err
	}
	if twelveBits { // whose preamble may count one chunk only
		depth, err := p.text(ctx, ":ACQ:MDEP?")
		if err != nil {
			return nil, err
		}
		if points, ok := parseNumber(depth); ok {
			pre.points = points
		}
	}
	// V = (code - yorigin - yreference) * yincrement
	w := &waveform{
		encoding: encoding{wide: twelveBits, unsigned: true}, points: count(pre.points),
		start: pre.xOrigin, interval: pre.xInc, zero: pre.yOrigin + pre.yRef - middle, scale: pre.yInc,
	}
	if pre.format != float64(w.size()-1) {
		return nil, link.Garbled("it is not in the format %s", format)
	}
	return w, w.fetch(ctx, chunkBytes/w.size(), func(from, n int) ([]byte, error) {
		if err := p.send(ctx, fmt.Sprint(":WAV:STAR ", from+1), fmt.Sprint(":WAV:STOP ", from+n)); err != nil {
			return nil, err
		}
		return p.block(ctx, ":WAV:DATA?", n*w.size(), 0)
	})
}
