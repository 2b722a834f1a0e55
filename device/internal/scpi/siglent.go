package scpi

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/pdstation/pdstation/device/internal/link"
)

const siglentGap = 30 * time.Millisecond

// centred puts the trigger in the middle of the record. Siglent's guides
// disagree on the sign of its delay, which is the same for all channels and so moves no position.
func (w *waveform) centred() { w.start = -float64(w.points) * w.interval / 2 }

// siglent is the dialect of the HD and Plus models, and of the SDS5000X and above.
func siglent() dialect {
	return dialect{
		gap: siglentGap, shown: ":CHAN%d:SWIT?", probe: ":CHAN%d:PROB?", mode: ":ACQ:TYPE?",
		// Asking for a single acquisition while one is waiting would force it.
		single: commands(":TRIG:STOP", ":TRIG:MODE SINGLE"), stale: true, force: commands(":TRIG:MODE FTRIG"), stopped: saysStop(":TRIG:STAT?"),
		read: readSiglent, complaint: eventStatus, optional: "*ESR?",
	}
}

func readSiglent(ctx context.Context, p *port, channel int) (*waveform, error) {
	if err := p.send(ctx, fmt.Sprintf(":WAV:SOUR C%d", channel), ":WAV:STAR 0", ":WAV:POIN 0", ":WAV:INT 1", ":WAV:WIDT WORD"); err != nil {
		return nil, err
	}
	descriptor, err := p.block(ctx, ":WAV:PRE?", maxLine, 0)
	if err != nil {
		return nil, err
	}
	w, err := parseDescriptor(descriptor)
	if err != nil {
		return nil, err
	}
	page, err := p.numbers(ctx, ":WAV:MAXP?")
	if err != nil {
		return nil, err
	}
	return w, w.fetch(ctx, max(count(page[0]), 1000), func(from, n int) ([]byte, error) {
		if err := p.send(ctx, fmt.Sprint(":WAV:STAR ", from), fmt.Sprint(":WAV:POIN ", n)); err != nil {
			return nil, err
		}
		// Some SDS2000X firmware states the length of a block of words in samples.
		return p.block(ctx, ":WAV:DATA?", n*w.size(), n*(w.size()-1))
	})
}

// parseDescriptor reads the binary preamble, by which
// V = probe * (code * volts per division / codes per division - offset).
func parseDescriptor(d []byte) (*waveform, error) {
	const size = 332
	if len(d) < size || string(d[:8]) != "WAVEDESC" {
		return nil, link.Garbled("%d bytes are no waveform descriptor", len(d))
	}
	number := func(at int) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(d[at:]))) }
	w := &waveform{
		encoding: encoding{wide: d[32] == 1, bigEndian: d[34] == 1},
		points:   count(float64(binary.LittleEndian.Uint32(d[116:]))), interval: number(176),
	}
	perDivision, offset, codes, probe := number(156), number(160), number(164), number(328)
	// Some models count the codes of a word and some those of a byte, whichever is sent.
	if inWords := codes > 256; inWords && !w.wide {
		codes /= 256
	} else if !inWords && w.wide {
		codes *= 256
	}
	w.scale, w.zero = probe*perDivision/codes, offset*codes/perDivision
	w.centred()
	return w, nil
}

// siglentLegacy is the dialect of the SDS1000X-E, SDS2000X-E and their forerunners.
func siglentLegacy() dialect {
	return dialect{
		setup: []string{"CHDR OFF"}, gap: siglentGap, shown: "C%d:TRA?", probe: "C%d:ATTN?", mode: "ACQW?",
		single: commands("STOP", "TRMD SINGLE"), stale: true, stopped: saysStop("SAST?"), read: readSiglentLegacy,
		// Not all of them have a command to force a trigger, so they run free for a moment.
		force: func(ctx context.Context, p *port) error {
			err := p.send(ctx, "TRMD AUTO")
			if err == nil {
				err = link.Pause(ctx, forceEvery)
			}
			if err != nil {
				return err
			}
			return p.send(ctx, "STOP")
		},
		optional: "CMR?",
		complaint: func(ctx context.Context, p *port) (string, error) {
			code, err := p.numbers(ctx, "CMR?")
			if err != nil || code[0] == 0 {
				return "", err
			}
			return fmt.Sprint("command error ", code[0]), nil
		},
	}
}

func readSiglentLegacy(ctx context.Context, p *port, channel int) (*waveform, error) {
	const codesPerDivision = 25
	source := fmt.Sprintf("C%d:", channel)
	v, err := p.numbers(ctx, source+"VDIV?", source+"OFST?", "SARA?")
	if err == nil {
		err = p.send(ctx, "WFSU SP,1,NP,0,FP,0")
	}
	if err != nil {
		return nil, err
	}
	// V = code * volts per division / 25 - offset, with the probe's factor already in both.
	w := &waveform{scale: v[0] / codesPerDivision, zero: v[1] * codesPerDivision / v[0], interval: 1 / v[2]}
	if w.data, err = p.block(ctx, source+"WF? DAT2", maxSamples, 0); err != nil {
		return nil, err
	}
	w.points = len(w.data)
	w.centred()
	return w, w.check()
}
