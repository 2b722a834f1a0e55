package noise

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/fft"
	"gonum.org/v1/gonum/floats"
)

const (
	// blockTime resolves carriers 9 kHz apart, as in the medium-wave band.
	blockTime = 160e-6
	maxBlock  = 1 << 14
	maxBlocks = 16
	// outlierRatio to the median biases the mean by 1% (Wagenaars Eq. A.17).
	outlierRatio = 9.6
)

// Estimate measures the noise of a record, in its noise windows if it has any.
// It reads at most sixteen blocks, so its cost does not grow with the record.
//
// It is the averaged periodogram with outliers dropped of Wagenaars' App. A.4.
// That alone fails once most blocks hold a pulse, so pulses are first cut out
// of each block.
func Estimate(r *analysis.Record) (*Spectrum, error) {
	if !(r.Interval > 0) || math.IsInf(r.Interval, 0) {
		return nil, errors.New("the record has no sampling interval")
	}
	blocks := chooseBlocks(r)
	if blocks == nil {
		return nil, fmt.Errorf("measuring the noise takes at least %d samples in a row: record for longer", fft.MinLen)
	}
	p := newPeriodograms(blocks)
	defer p.release()
	if math.IsNaN(p.offset) || math.IsInf(p.offset, 0) {
		return nil, errors.New("the record holds samples that are not finite numbers")
	}
	raw := p.median()
	lines := findLines(raw, len(blocks))
	// While most blocks are free of pulses, their median has no combs.
	if 2*p.cutPulses(lines) >= len(blocks) && slices.Contains(lines, true) && p.dropCombs(lines, raw) {
		p.transform(false)
		p.cutPulses(lines)
	}
	density := p.mean(p.median())

	// A record without noise still has its rounding.
	least := max(float64(r.Step)/math.Sqrt(12), 2e-5*p.peak, 1e-12)
	for k, v := range density {
		density[k] = 2 * r.Interval * max(v*p.unit*p.unit, least*least/4)
	}
	lines = findLines(density, len(blocks))
	s := &Spectrum{Interval: r.Interval, Offset: p.offset, Density: density}
	s.Floor = smoothBetween(density, lines, 4+96/len(blocks))
	for k, floor := range s.Floor {
		if !lines[k] || density[k] < floor {
			density[k] = floor
		}
	}
	s.Carriers = s.findCarriers()
	s.RMS = math.Sqrt(floats.Sum(s.Density) * s.Resolution())
	s.FloorRMS = math.Sqrt(floats.Sum(s.Floor) * s.Resolution())
	return s, nil
}

// chooseBlocks spreads blocks of one length evenly over the record's windows.
func chooseBlocks(r *analysis.Record) [][]float32 {
	var all, quiet [][]float32
	for _, w := range r.Windows {
		if len(w.Volts) >= fft.MinLen {
			all = append(all, w.Volts)
			if w.Noise {
				quiet = append(quiet, w.Volts)
			}
		}
	}
	if quiet != nil {
		all = quiet
	}
	n := fft.Len(int(min(blockTime/r.Interval, maxBlock)))
	var blocks [][]float32
	for ; n >= fft.MinLen && len(blocks) < 4; n /= 2 {
		blocks = blocks[:0]
		for _, x := range all {
			// The window leaves blocks a third apart nearly independent.
			for ; len(x) >= n; x = x[n/3:] {
				blocks = append(blocks, x[:n])
			}
		}
	}
	if len(blocks) <= maxBlocks {
		return blocks
	}
	// Off the very ends, where a unit injects.
	for i := range maxBlocks {
		blocks[i] = blocks[(2*i+1)*len(blocks)/(2*maxBlocks)]
	}
	return blocks[:maxBlocks]
}
