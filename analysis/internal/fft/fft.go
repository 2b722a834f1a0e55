// Package fft is a single-precision Fourier transform built for filtering long
// records, with AVX2 kernels where the processor has them.
//
// A transform of n points works on n/8 rows of eight neighbouring points. One
// radix-8 pass across the eighths of the input turns it into eight transforms
// of n/8 points, one in each lane of the rows, and those need no shuffles. The
// rows come out in bit-reversed order, which filtering never has to undo.
package fft

import (
	"math"
	"math/bits"
	"sync"
)

// MinLen is the length of the shortest transform.
const MinLen = 64

const lanes = 8

// row is eight complex numbers, and one cache line.
type row struct{ re, im [lanes]float32 }

// twiddle holds w, w² and w³ for a radix-4 butterfly, as cosine and sine.
type twiddle [6]float32

// tables are the constants of one length, shared by its plans.
type tables struct {
	head   []row       // seven rows for each group of the radix-8 pass
	passes [][]twiddle // by log₂ of the rows that a butterfly's block spans
	order  []int32     // where each row of the natural order lies
}

var tablesByLen sync.Map

// Plan transforms sequences of one length and holds the latest result. It is
// not safe for concurrent use.
type Plan struct {
	*tables
	kernels *kernels
	rows    []row
	re, im  []float32 // input of the inverse transform in Filter
}

// Len returns the length of the shortest transform that holds n points.
func Len(n int) int {
	return 1 << bits.Len(uint(max(n, MinLen)-1))
}

// New returns a plan for n points. It panics unless n is a power of two and at
// least MinLen.
func New(n int) *Plan { return newPlan(n, fastest) }

// NewPortable is New without the processor's vector instructions.
func NewPortable(n int) *Plan { return newPlan(n, &portable) }

// Kernels names the instructions that plans from New use.
func Kernels() string { return fastest.name }

func newPlan(n int, k *kernels) *Plan {
	if n != Len(n) {
		panic("fft: length is not a power of two of at least 64")
	}
	t, ok := tablesByLen.Load(n)
	if !ok {
		t, _ = tablesByLen.LoadOrStore(n, newTables(n))
	}
	// The gap keeps the two halves from competing for the same cache sets.
	const gap = 80
	split := make([]float32, 2*n+gap)
	return &Plan{t.(*tables), k, make([]row, n/lanes), split[:n], split[n+gap:]}
}

func newTables(n int) *tables {
	rows := n / lanes
	t := &tables{head: make([]row, 7*rows/lanes), order: make([]int32, rows)}
	root := func(k, n int) (cos, sin float32) {
		s, c := math.Sincos(-2 * math.Pi * float64(k) / float64(n))
		return float32(c), float32(s)
	}
	depth := bits.TrailingZeros(uint(rows))
	for m := range rows {
		t.order[m] = int32(bits.Reverse32(uint32(m)) >> (32 - depth))
		for q := 1; q < lanes; q++ {
			w := &t.head[m/lanes*7+q-1]
			w.re[m%lanes], w.im[m%lanes] = root(q*m, n)
		}
	}
	t.passes = make([][]twiddle, depth+1)
	for d := depth; d >= 2; d -= 2 {
		t.passes[d] = make([]twiddle, 1<<d/4)
		for j := range t.passes[d] {
			w := &t.passes[d][j]
			for q := range 3 {
				w[2*q], w[2*q+1] = root((q+1)*j, 1<<d)
			}
		}
	}
	return t
}

// Len returns the number of points.
func (p *Plan) Len() int { return len(p.re) }

// Forward replaces x = re + j·im by X[k] = Σ x[i]·exp(-2πj·ik/n).
func (p *Plan) Forward(re, im []float32) {
	p.Load(re, im)
	p.Read(re, im, 0)
}

// Inverse undoes Forward, the division by n included.
func (p *Plan) Inverse(re, im []float32) {
	p.Forward(im, re)
	scale := 1 / float32(len(re))
	for i := range re {
		re[i] *= scale
		im[i] *= scale
	}
}

// Load transforms re + j·im, leaves them unchanged and keeps the result. It
// panics unless both have the plan's length.
func (p *Plan) Load(re, im []float32) {
	if len(re) != p.Len() || len(im) != p.Len() {
		panic("fft: length differs from the plan's")
	}
	p.kernels.head(p.rows, re, im, p.head)
	p.columns(p.rows)
}

// cachedRows is how many rows stay in the first-level cache from pass to pass.
const cachedRows = 256

// columns transforms each lane, depth first until the rows fit the cache.
func (p *Plan) columns(rows []row) {
	depth := bits.TrailingZeros(uint(len(rows)))
	if len(rows) > cachedRows {
		p.kernels.radix4(rows, p.passes[depth])
		quarter := len(rows) / 4
		for i := range 4 {
			p.columns(rows[i*quarter : (i+1)*quarter])
		}
		return
	}
	for ; depth > 2; depth -= 2 {
		p.kernels.radix4(rows, p.passes[depth])
	}
	if depth == 2 {
		p.kernels.last4(rows)
	} else {
		p.kernels.last2(rows)
	}
}

// Read copies the result, from point first on, into re and im.
func (p *Plan) Read(re, im []float32, first int) {
	for i := 0; i < len(re); {
		r, lane := &p.rows[p.order[(first+i)/lanes]], (first+i)%lanes
		if lane == 0 && len(re)-i >= lanes {
			*(*[lanes]float32)(re[i:]), *(*[lanes]float32)(im[i:]) = r.re, r.im
			i += lanes
			continue
		}
		re[i], im[i] = r.re[lane], r.im[lane]
		i++
	}
}
