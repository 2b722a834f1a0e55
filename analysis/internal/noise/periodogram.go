package noise

import (
	"math"
	"slices"
	"sync"

	"github.com/pdstation/pdstation/analysis/internal/fft"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
)

// periodograms holds the power spectrum of each block, scaled so that white
// noise reads as its variance. Blocks are transformed two at a time, as the
// real and imaginary parts of one sequence.
type periodograms struct {
	offset, peak float64 // V
	unit         float64 // V; keeps the squares inside single precision

	plan   *fft.Plan
	window []float32
	blocks [][]float32
	count  int
	// cuts says which cells of each block hold pulses.
	cuts [maxBlocks][]bool
	// spectra has the real and the imaginary part of each pair's transform.
	spectra      [maxBlocks][]float32
	power, spare [maxBlocks][]float32
	sorted       [maxBlocks][]uint32
	re, im       []float32
	gate         gate
}

var pool sync.Pool

func (p *periodograms) release() {
	p.blocks = nil
	pool.Put(p)
}

func allocate(n int) *periodograms {
	if p, ok := pool.Get().(*periodograms); ok && len(p.window) == n {
		return p
	}
	p := &periodograms{plan: fft.New(n), window: make([]float32, n), re: make([]float32, n), im: make([]float32, n)}
	w := window.NewValues(window.BlackmanHarris, n)
	norm := floats.Norm(w, 2)
	for i, v := range w {
		p.window[i] = float32(v / norm)
	}
	for i := range maxBlocks {
		p.spare[i] = make([]float32, n/2+1)
		p.spectra[i], p.power[i], p.sorted[i] = make([]float32, n), make([]float32, n/2+1), make([]uint32, n/2+1)
	}
	return p
}

func newPeriodograms(blocks [][]float32) *periodograms {
	p := allocate(len(blocks[0]))
	p.blocks, p.count = blocks, len(blocks)
	means := make([]float64, len(blocks))
	var largest uint32
	for i, x := range blocks {
		var sum, weight float32
		for j, w := range p.window[:len(x)] {
			sum, weight = sum+w*x[j], weight+w
			largest = max(largest, math.Float32bits(x[j])<<1)
		}
		means[i] = float64(sum / weight)
	}
	p.peak = float64(math.Float32frombits(largest >> 1))
	p.offset = quantile(means, 0.5) + 0*p.peak // not finite if any sample is not
	p.unit = max(p.peak, 1e-12)
	p.transform(false)
	return p
}

// transform measures every block, whole or with the cuts blanked.
func (p *periodograms) transform(cut bool) {
	offset, scale := float32(p.offset), float32(1/p.unit)
	for i, x := range p.blocks {
		out := p.spectra[i][:len(x)]
		for j, w := range p.window[:len(x)] {
			out[j] = (x[j] - offset) * scale * w
		}
		if cut {
			blank(out, p.cuts[i])
		}
	}
	if p.count%2 == 1 {
		clear(p.spectra[p.count])
	}
	for i := 0; i < p.count; i += 2 {
		p.plan.Forward(p.spectra[i], p.spectra[i+1])
		separate(p.power[i], p.power[i+1], p.spectra[i], p.spectra[i+1])
	}
}

// separate takes the powers of two real sequences from their joint transform.
func separate(first, second, re, im []float32) {
	for k := range first {
		m := (len(re) - k) & (len(re) - 1)
		a, b, c, d := re[k]+re[m], im[k]-im[m], im[k]+im[m], re[k]-re[m]
		first[k], second[k] = (a*a+b*b)/4, (c*c+d*d)/4
	}
}

// cutPulses measures the power between the lines again, with the pulses blanked.
// The lines are taken out meanwhile: they would hide pulses, and blanking them
// would smear them. It counts the blocks that had a pulse.
func (p *periodograms) cutPulses(lines []bool) (count int) {
	n := len(p.window)
	for i := 0; i < p.count; i += 2 {
		re, im := p.spectra[i], p.spectra[i+1]
		for k, line := range lines {
			if line {
				re[k], im[k], re[(n-k)%n], im[(n-k)%n] = 0, 0, 0, 0
			}
		}
		p.plan.Forward(im, re) // the inverse, times n
		var kept [2]float32
		for j, x := range [][]float32{re, im} {
			if p.cuts[i+j], kept[j] = p.gate.find(p.cuts[i+j], x, p.window); kept[j] < 1 {
				count++
				blank(x, p.cuts[i+j])
			}
		}
		if kept == [2]float32{1, 1} {
			continue
		}
		p.plan.Forward(re, im)
		again := [2][]float32{p.re[:len(lines)], p.im[:len(lines)]}
		separate(again[0], again[1], re, im)
		for j, power := range again {
			scale, out := 1/(kept[j]*float32(n)*float32(n)), p.power[i+j]
			for k, line := range lines {
				if !line {
					out[k] = power[k] * scale
				}
			}
		}
	}
	return count
}

// dropCombs unmarks the lines that vanish with the pulses, such as the comb that
// evenly spaced echoes make. It reports whether that changed much.
func (p *periodograms) dropCombs(lines []bool, before []float64) (changed bool) {
	p.power, p.spare = p.spare, p.power
	p.transform(true)
	after := p.median()
	p.power, p.spare = p.spare, p.power
	steady := findLines(after, p.count)
	for k := range steady {
		steady[k] = steady[k] && after[k] > before[k]/12 && after[k] >= slices.Max(after[max(k-2, 0):min(k+3, len(after))])
	}
	var run int
	for k := range lines {
		if !lines[k] || slices.Contains(steady[max(k-lobe-1, 0):min(k+lobe+2, len(lines))], true) {
			run = 0
			continue
		}
		lines[k], run = false, run+1
		changed = changed || run > lobe // fewer are a carrier's skirt
	}
	return changed
}

// median returns each bin's median over the blocks. It runs Batcher's sorting
// network over whole spectra, on the bits of the powers, so nothing branches.
func (p *periodograms) median() []float64 {
	rows := p.sorted[:p.count]
	for i, row := range rows {
		for k, v := range p.power[i] {
			row[k] = math.Float32bits(v)
		}
	}
	for run := 1; run < len(rows); run *= 2 {
		for gap := run; gap > 0; gap /= 2 {
			for i := gap % run; i+gap < len(rows); i++ {
				if (i-gap%run)/gap%2 == 0 && i/(2*run) == (i+gap)/(2*run) {
					order(rows[i], rows[i+gap])
				}
			}
		}
	}
	out := make([]float64, len(rows[0]))
	for k := range out {
		out[k] = float64(math.Float32frombits(rows[(len(rows)-1)/2][k])+math.Float32frombits(rows[len(rows)/2][k])) / 2
	}
	return out
}

func order(low, high []uint32) {
	high = high[:len(low)]
	for k, a := range low {
		b := high[k]
		low[k], high[k] = min(a, b), max(a, b)
	}
}

// mean returns each bin's mean over the blocks that are not outliers there.
func (p *periodograms) mean(median []float64) []float64 {
	// The median of a few blocks scatters, and where it falls low it would
	// condemn sound values; its neighbours steady it.
	out := make([]float64, len(median))
	for k := range out {
		limit := float32(outlierRatio * max(median[k], median[max(k-3, 0)], median[min(k+3, len(out)-1)]))
		var sum, count float32
		for _, power := range p.power[:p.count] {
			if power[k] <= limit {
				sum, count = sum+power[k], count+1
			}
		}
		out[k] = float64(sum / max(count, 1))
	}
	return out
}
