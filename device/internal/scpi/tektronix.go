package scpi

import (
	"context"
	"fmt"
)

func tektronix(model string) dialect {
	// The older families have 8 bits, and other names for some commands.
	older := hasPrefix(model, "TDS", "TPS") || hasPrefix(model, "TBS1") && !hasSuffix(model, "C")
	prefix, trigger, probe := "WFMOUTPRE:", "TRIG:A", "CH%d:PROBE:GAIN?"
	if older {
		prefix, probe = "WFMPRE:", "CH%d:PROBE?"
	}
	if older && !hasPrefix(model, "TDS3") {
		trigger = "TRIG:MAI"
	}
	return dialect{
		setup: []string{"HEADER 0"}, shown: "SEL:CH%d?", probe: probe, gain: !older, mode: "ACQ:MOD?",
		// In the automatic mode a single sequence does not wait for its trigger.
		single: commands("ACQ:STATE 0", trigger+":MOD NORM", "ACQ:STOPA SEQ", "ACQ:STATE 1"), force: commands("TRIG FORC"),
		stopped: func(ctx context.Context, p *port) (bool, error) {
			state, err := p.numbers(ctx, "ACQ:STATE?")
			return err == nil && state[0] == 0, err
		},
		read: func(ctx context.Context, p *port, channel int) (*waveform, error) {
			return readTektronix(ctx, p, channel, prefix, encoding{wide: !older, bigEndian: true})
		},
		complaint: func(ctx context.Context, p *port) (string, error) {
			if status, err := eventStatus(ctx, p); status == "" {
				return "", err
			}
			return p.text(ctx, "ALLEV?")
		},
	}
}

func readTektronix(ctx context.Context, p *port, channel int, prefix string, e encoding) (*waveform, error) {
	const chunk = 1_000_000
	span := func(from, n int) error {
		return p.send(ctx, fmt.Sprint("DAT:STAR ", from+1), fmt.Sprint("DAT:STOP ", from+n))
	}
	length, err := p.numbers(ctx, "HOR:RECO?")
	if err == nil {
		err = p.send(ctx, fmt.Sprintf("DAT:SOU CH%d", channel), "DAT:ENC RIB", fmt.Sprint("DAT:WID ", e.size()))
	}
	if err == nil {
		err = span(0, count(length[0]))
	}
	if err != nil {
		return nil, err
	}
	// One by one, since the whole preamble's fields vary between models.
	v, err := p.numbers(ctx, prefix+"NR_PT?", prefix+"XINCR?", prefix+"XZERO?", prefix+"PT_OFF?", prefix+"YMULT?", prefix+"YOFF?", prefix+"YZERO?")
	if err != nil {
		return nil, err
	}
	points, xIncr, xZero, ptOff, yMult, yOff, yZero := v[0], v[1], v[2], v[3], v[4], v[5], v[6]
	// V = (code - YOFF) * YMULT + YZERO
	w := &waveform{encoding: e, points: count(points), start: xZero - ptOff*xIncr, interval: xIncr, zero: yOff - yZero/yMult, scale: yMult}
	return w, w.fetch(ctx, chunk, func(from, n int) ([]byte, error) {
		if err := span(from, n); err != nil {
			return nil, err
		}
		return p.block(ctx, "CURV?", n*w.size(), 0)
	})
}
