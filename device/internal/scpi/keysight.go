package scpi

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pdstation/pdstation/device/internal/link"
)

func keysight() dialect {
	return dialect{
		shown: ":CHAN%d:DISP?", probe: ":CHAN%d:PROB?", mode: ":ACQ:TYPE?",
		single: armKeysight, force: commands(":TRIG:FORC"), read: readKeysight, complaint: errorQueue,
		stopped: func(ctx context.Context, p *port) (bool, error) {
			const running = 8
			condition, err := p.numbers(ctx, ":OPER:COND?")
			return err == nil && count(condition[0])&running == 0, err
		},
	}
}

// armKeysight avoids :DIGitize, which blocks the interface until a trigger comes.
func armKeysight(ctx context.Context, p *port) error {
	if err := p.send(ctx, ":STOP"); err != nil {
		return err
	}
	// Reading the arm event register clears it.
	if _, err := p.numbers(ctx, "*OPC?", ":AER?"); err != nil {
		return err
	}
	if err := p.send(ctx, ":SING"); err != nil {
		return err
	}
	for began := time.Now(); time.Since(began) < longestRecord; {
		if armed, err := p.numbers(ctx, ":AER?"); err != nil || armed[0] == 1 {
			return err
		}
		if err := link.Pause(ctx, pollEvery); err != nil {
			return err
		}
	}
	return errors.New("the oscilloscope does not arm; shorten its time base, and take it out of roll mode")
}

func readKeysight(ctx context.Context, p *port, channel int) (*waveform, error) {
	acquired, err := p.numbers(ctx, ":ACQ:POIN?")
	if err == nil {
		err = p.send(ctx, fmt.Sprintf(":WAV:SOUR CHAN%d", channel), ":WAV:FORM BYTE", ":WAV:UNS 1", ":WAV:POIN:MODE RAW", fmt.Sprint(":WAV:POIN ", count(acquired[0])))
	}
	if err != nil {
		return nil, err
	}
	pre, err := readPreamble(ctx, p)
	if err != nil {
		return nil, err
	}
	// V = (code - yreference) * yincrement + yorigin
	w := &waveform{
		encoding: encoding{unsigned: true}, points: count(pre.points),
		start: pre.xOrigin - pre.xRef*pre.xInc, interval: pre.xInc, zero: pre.yRef - pre.yOrigin/pre.yInc - 128, scale: pre.yInc,
	}
	if err := w.check(); err != nil {
		return nil, err
	}
	// The record comes in one block; there is no command for a part of it.
	if w.data, err = p.block(ctx, ":WAV:DATA?", w.points, 0); err != nil {
		return nil, err
	}
	if len(w.data) != w.points {
		return nil, link.Garbled("%d samples came of %d", len(w.data), w.points)
	}
	// Code 0 is a hole, where nothing was acquired. Those at the ends can be left out.
	kept := bytes.TrimLeft(w.data, "\x00")
	w.start += float64(len(w.data)-len(kept)) * w.interval
	w.data = bytes.TrimRight(kept, "\x00")
	if w.points = len(w.data); bytes.IndexByte(w.data, 0) >= 0 {
		return nil, errors.New("the record has holes; set the oscilloscope to real-time sampling")
	}
	return w, w.check()
}
