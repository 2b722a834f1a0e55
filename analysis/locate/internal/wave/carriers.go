package wave

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis/internal/noise"
)

// Strip returns x without the offset and the carriers. It follows each carrier's
// envelope through the quiet stretches and bridges the loud ones, so that unlike
// [noise.Spectrum.Clean] it copes with a pulse whose tail lasts for many microseconds.
func Strip(x []float32, n *noise.Spectrum) []float64 {
	const blockTime, most, rounds, prominent = 1.5e-6, 8, 4, 30
	rest := make([]float64, len(x))
	for i, v := range x {
		rest[i] = float64(v) - n.Offset
	}
	size := max(int(blockTime/n.Interval), 1)
	var tones []*tone
	for _, c := range n.Carriers[:min(len(n.Carriers), most)] {
		// A line that barely stands out may be the ringing of pulses, and does little harm if it is real.
		if n.At(c.Frequency) > prominent*n.FloorAt(c.Frequency) {
			tones = append(tones, newTone(2*math.Pi*c.Frequency*n.Interval, size, len(x)))
		}
	}
	for round := 0; round < rounds && len(tones) > 0; round++ {
		weights := quietness(rest, size, n.FloorRMS)
		for _, t := range tones {
			t.subtract(rest, weights, blockTime)
		}
	}
	return rest
}

// quietness weighs each block by the inverse of the power in and beside it.
func quietness(x []float64, size int, floor float64) []float64 {
	powers := make([]float64, (len(x)+size-1)/size)
	for b := range powers {
		for _, v := range x[b*size : min((b+1)*size, len(x))] {
			powers[b] += v * v / float64(size)
		}
	}
	weights := make([]float64, len(powers))
	for b := range weights {
		weights[b] = 1 / (3*floor*floor + max(powers[max(b-1, 0)], powers[b], powers[min(b+1, len(powers)-1)]))
	}
	return weights
}

// tone is a carrier, tabulated over one block.
type tone struct {
	cos, sin []float64
	starts   []complex128 // its phase at the start of each block
}

func newTone(omega float64, size, length int) *tone {
	t := &tone{cos: make([]float64, size), sin: make([]float64, size)}
	for i := range size {
		t.sin[i], t.cos[i] = math.Sincos(omega * float64(i))
	}
	for from := 0; from < length; from += size {
		t.starts = append(t.starts, cmplx.Rect(1, omega*float64(from)))
	}
	return t
}

// subtract takes what is left of the tone out of x.
func (t *tone) subtract(x, weights []float64, blockTime float64) {
	// A broadcast's envelope is steady for some tens of microseconds.
	const steady = 24e-6
	size := len(t.cos)
	block := func(b int) []float64 { return x[b*size : min((b+1)*size, len(x))] }
	seen := make([]complex128, len(weights))
	for b := range seen {
		var re, im float64
		for i, v := range block(b) {
			re, im = re+v*t.cos[i], im-v*t.sin[i]
		}
		scale := 2 * weights[b] / float64(size)
		seen[b] = complex(re*scale, im*scale) * cmplx.Conj(t.starts[b])
	}
	reach := int(steady / blockTime)
	for b := range seen {
		var sum complex128
		var total float64
		for j := max(b-reach, 0); j < min(b+reach+1, len(seen)); j++ {
			off := float64(j-b) / float64(reach+1)
			share := (1 - off*off) * (1 - off*off)
			sum, total = sum+complex(share*real(seen[j]), share*imag(seen[j])), total+share*weights[j]
		}
		phasor := sum * t.starts[b]
		re, im, part := real(phasor)/total, imag(phasor)/total, block(b)
		for i := range part {
			part[i] -= re*t.cos[i] - im*t.sin[i]
		}
	}
}
