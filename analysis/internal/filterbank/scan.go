package filterbank

import (
	"math"
	"sync"

	"github.com/pdstation/pdstation/analysis/internal/fft"
	"gonum.org/v1/gonum/mat"
)

// peak is a maximum of one filter's output.
type peak struct {
	at     float64 // samples into the record
	height float32 // σ, signed
	filter int32
	cut    bool // by the end of a window, so that it cannot be measured
}

// crest is an output sample larger than both its neighbours.
type crest struct {
	index int32
	size  float32
}

// scanner is the scratch memory for turning a filter's output into peaks.
type scanner struct {
	groups []int32
	// outputs holds each of the two blocks, but only around the groups.
	outputs [2][]float32
	crests  []crest
}

func newScanner(n int) scanner {
	return scanner{groups: make([]int32, n/fft.Group), outputs: [2][]float32{make([]float32, n), make([]float32, n)}}
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// scan notes the peaks that a filter's plan holds for the blocks at start and start+hop.
func (b *Bank) scan(index, start, hop int) {
	f, s := &b.filters[index], &b.scanner
	level := b.threshold * f.straddle
	first, end := b.before/f.decimation, (b.before+hop)/f.decimation
	groups := f.plan.Exceeding(s.groups, level)
	for len(groups) > 0 && int(groups[0]+1)*fft.Group <= first {
		groups = groups[1:]
	}
	for len(groups) > 0 && int(groups[len(groups)-1])*fft.Group >= end {
		groups = groups[:len(groups)-1]
	}
	var read int
	for _, g := range groups {
		from, to := max(int(g-1)*fft.Group, read), min(int(g+2)*fft.Group, f.plan.Len())
		f.plan.Read(s.outputs[1][from:to], s.outputs[0][from:to], from)
		read = to
	}
	for block, y := range s.outputs {
		s.crests = s.crests[:0]
		for _, g := range groups {
			for i := max(int(g)*fft.Group, first); i < min(int(g+1)*fft.Group, end); i++ {
				if size := abs(y[i]); size > level && size >= abs(y[i-1]) && size > abs(y[i+1]) {
					s.push(f, crest{int32(i), size})
				}
			}
		}
		for _, c := range s.crests {
			i := int(c.index)
			at := start + block*hop + i*f.decimation
			shift, room, kept := b.stream.place(at)
			if !kept {
				continue
			}
			if fraction, height := summit((*[taps]float32)(y[i-taps/2:])); abs(height) >= b.threshold {
				b.peaks = append(b.peaks, peak{float64(at+shift) + fraction*float64(f.decimation), height, int32(index), float64(room) < 16+3/f.bandwidth})
			}
		}
	}
}

// push adds a crest unless it is plainly a side lobe of one just before it, and
// drops those that are its own. That spares most of them the interpolation.
func (s *scanner) push(f *filter, c crest) {
	explains := func(strong, weak crest, distance int32) bool {
		return int(distance) < len(f.lobes) && weak.size < strong.size*min(lobeMargin*f.lobes[distance], 0.7)
	}
	n := len(s.crests)
	for _, earlier := range s.crests[max(n-2, 0):] {
		if explains(earlier, c, c.index-earlier.index) {
			return
		}
	}
	for n > 0 && explains(c, s.crests[n-1], c.index-s.crests[n-1].index) {
		n--
	}
	s.crests = append(s.crests[:n], c)
}

// The output is interpolated from taps samples, at steps points a sample.
const (
	taps  = 13
	steps = 8
)

// interpolator holds the weights for each step from -1 to +1 sample. They give
// the least mean square error on a spectrum that falls as an output's does.
var interpolator = sync.OnceValue(func() *[2*steps + 1][taps]float32 {
	correlation := func(lag float64) (sum float64) {
		for share := 0.01; share < 0.9; share += 0.02 {
			sum += math.Exp(-12*share*share) * math.Cos(math.Pi*share*lag)
		}
		return sum
	}
	among, with := mat.NewDense(taps, taps, nil), mat.NewDense(taps, 2*steps+1, nil)
	among.Apply(func(i, j int, _ float64) float64 { return correlation(float64(i - j)) }, among)
	with.Apply(func(i, s int, _ float64) float64 { return correlation(float64(i-taps/2) - float64(s-steps)/steps) }, with)
	if err := with.Solve(among, with); err != nil {
		panic("filterbank: " + err.Error())
	}
	var table [2*steps + 1][taps]float32
	for s := range table {
		for i := range taps {
			table[s][i] = float32(with.At(i, s))
		}
	}
	return &table
})

// summit returns the place, in samples from the middle one, and the height of
// the extremum of the band-limited signal through y.
func summit(y *[taps]float32) (float64, float32) {
	const mid = taps / 2
	table, sign := interpolator(), y[mid]/abs(y[mid])
	at := func(step int) (sum float32) {
		for i, w := range &table[step] {
			sum += w * y[i]
		}
		return sign * sum
	}
	vertex := func(a, b, c float32) float32 {
		if curve := a - 2*b + c; curve < 0 {
			return min(max((a-c)/(2*curve), -0.6), 0.6)
		}
		return 0
	}
	step := int(steps + 0.5 + steps*vertex(sign*y[mid-1], sign*y[mid], sign*y[mid+1]))
	a, b, c := at(step-1), at(step), at(step+1)
	for a > b && step > 1 {
		step--
		a, b, c = at(step-1), a, b
	}
	for c > b && step < 2*steps-1 {
		step++
		a, b, c = b, c, at(step+1)
	}
	shift := vertex(a, b, c)
	return float64(float32(step-steps)+shift) / steps, sign * (b - (a-c)*shift/4)
}
