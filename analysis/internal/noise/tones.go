package noise

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// steadyTime is how long a broadcast's envelope is nearly a straight line.
	steadyTime = 20e-6
	// modulationRate is a typical slope of that envelope, in amplitudes a second.
	modulationRate = 2 * math.Pi * 1500
	maxTones       = 8
	// termsPerTone are a cosine and a sine, and each times the time.
	termsPerTone = 4
)

// toneBasis fits the strongest carriers to stretches of one length.
type toneBasis struct {
	length  int
	omega   []float64   // radians per sample
	columns [][]float64 // each scaled to the size expected of it
	sizes   []float64   // those scales, in V and in V per sample
	gram    *mat.SymDense
	noise   float64 // V, rms
	ceiling float64 // V, which carriers and noise do not pass
}

func (s *Spectrum) basis(slot, n int) *toneBasis {
	if b := s.tones[slot].Load(); b != nil && b.length == n {
		return b
	}
	b := &toneBasis{length: n, noise: s.FloorRMS, ceiling: 5 * s.FloorRMS}
	for _, c := range s.Carriers[:min(len(s.Carriers), maxTones)] {
		omega, slope := 2*math.Pi*c.Frequency*s.Interval, c.Amplitude*modulationRate*s.Interval
		b.omega, b.ceiling = append(b.omega, omega), b.ceiling+2*c.Amplitude
		var terms [termsPerTone][]float64
		for j := range terms {
			terms[j] = make([]float64, n)
		}
		turn, step := complex(1, 0), cmplx.Rect(1, omega)
		for i := range n {
			ramp := slope * float64(i-n/2)
			terms[0][i], terms[1][i] = c.Amplitude*real(turn), c.Amplitude*imag(turn)
			terms[2][i], terms[3][i] = ramp*real(turn), ramp*imag(turn)
			turn *= step
		}
		b.columns, b.sizes = append(b.columns, terms[:]...), append(b.sizes, c.Amplitude, c.Amplitude, slope, slope)
	}
	b.gram = mat.NewSymDense(len(b.columns), nil)
	b.addProducts(b.gram, 0, n, 1)
	for j := range b.columns {
		// The prior keeps a stretch too short to part the carriers from running wild.
		b.gram.SetSym(j, j, b.gram.At(j, j)*(1+1e-9)+b.noise*b.noise)
	}
	s.tones[slot].Store(b)
	return b
}

func (b *toneBasis) addProducts(gram *mat.SymDense, from, to int, sign float64) {
	for j, u := range b.columns {
		for k, v := range b.columns[:j+1] {
			gram.SetSym(k, j, gram.At(k, j)+sign*floats.Dot(u[from:to], v[from:to]))
		}
	}
}

// fit returns the weights of the columns in x, and x without them. Pulses are
// left out of the fit: first those above every carrier, then those that the
// fit lays bare.
func (b *toneBasis) fit(x []float64) (weights, rest []float64) {
	n := len(b.columns)
	weights, rest = make([]float64, n), slices.Clone(x)
	gram, projection := mat.NewSymDense(n, nil), make([]float64, n)
	var factor mat.Cholesky
	var previous [][2]int
	limit := b.ceiling
	for pass := range 4 {
		cuts := pulses(rest, limit)
		if pass > 0 && slices.Equal(cuts, previous) {
			break
		}
		previous = cuts
		gram.CopySym(b.gram)
		copy(rest, x)
		for _, cut := range cuts {
			clear(rest[cut[0]:cut[1]])
			b.addProducts(gram, cut[0], cut[1], -1)
		}
		for j, column := range b.columns {
			projection[j] = floats.Dot(column, rest)
		}
		if !factor.Factorize(gram) || factor.SolveVecTo(mat.NewVecDense(n, weights), mat.NewVecDense(n, projection)) != nil {
			clear(weights)
		}
		copy(rest, x)
		for j, column := range b.columns {
			floats.AddScaled(rest, -weights[j], column)
		}
		limit = 4 * max(b.noise, typicalSize(rest))
	}
	return weights, rest
}

// typicalSize returns the σ of the quieter part of x.
func typicalSize(x []float64) float64 {
	var sample [64]float64
	for i := range sample {
		sample[i] = math.Abs(x[i*len(x)/len(sample)])
	}
	return quantile(sample[:], 0.5) / medianOfNormal
}

// pulses lists the stretches in which x passes limit, each with a margin that
// grows with its length to take in the tail.
func pulses(x []float64, limit float64) (cuts [][2]int) {
	const before, after = 6, 16
	var count int
	for i, v := range x {
		if math.Abs(v) <= limit {
			continue
		}
		if len(cuts) == 0 || i-before > cuts[len(cuts)-1][1] {
			cuts, count = append(cuts, [2]int{max(i-before, 0), 0}), 0
		}
		count++
		cuts[len(cuts)-1][1] = min(i+after+min(2*count, len(x)/8), len(x))
	}
	return cuts
}

func (s *Spectrum) withoutOffset(dst []float64, x []float32) []float64 {
	dst = slices.Grow(dst[:0], len(x))[:len(x)]
	for i, v := range x {
		dst[i] = float64(v) - s.Offset
	}
	return dst
}

// Clean returns x without the offset and the eight strongest carriers, in dst
// if that has room. The carriers are fitted between the pulses and subtracted,
// so unlike a notch filter it leaves pulses as they were. Give it some quiet
// samples on either side of a pulse.
func (s *Spectrum) Clean(dst []float64, x []float32) []float64 {
	if len(s.Carriers) == 0 || len(x) == 0 {
		return s.withoutOffset(dst, x)
	}
	raw := s.withoutOffset(nil, x)
	dst = slices.Grow(dst[:0], len(x))[:len(x)]
	n := min(len(x), max(int(steadyTime/s.Interval), 64))
	b := s.basis(0, n)
	for from, done := 0, 0; done < len(x); from = min(from+n/2, len(x)-n) {
		_, rest := b.fit(raw[from : from+n])
		overlap := done - from
		for i := range overlap {
			dst[from+i] += (rest[i] - dst[from+i]) * (float64(i) + 0.5) / float64(overlap)
		}
		done += copy(dst[done:], rest[overlap:])
	}
	return dst
}

// Continue fills before and after with the offset and the carriers as they
// would run on from either end of x. A filter that reads past the ends of x
// then meets no step.
func (s *Spectrum) Continue(before, after, x []float32) {
	for _, side := range [][]float32{before, after} {
		for i := range side {
			side[i] = float32(s.Offset)
		}
	}
	if len(s.Carriers) == 0 || len(x) == 0 {
		return
	}
	n := min(len(x), max(int(steadyTime/2/s.Interval), 64))
	b := s.basis(1, n)
	if len(before) > 0 {
		weights, _ := b.fit(s.withoutOffset(nil, x[:n]))
		b.runOn(before, weights, 0, -len(before))
	}
	if len(after) > 0 {
		weights, _ := b.fit(s.withoutOffset(nil, x[len(x)-n:]))
		b.runOn(after, weights, n, n)
	}
}

// runOn adds to dst, which starts at index first of the fitted stretch, the
// tones with the amplitudes that they have at index edge.
func (b *toneBasis) runOn(dst []float32, weights []float64, edge, first int) {
	for t, omega := range b.omega {
		w, size := weights[t*termsPerTone:], b.sizes[t*termsPerTone:]
		ramp := size[2] * float64(edge-b.length/2)
		phasor := complex(w[0]*size[0]+w[2]*ramp, -w[1]*size[0]-w[3]*ramp)
		now := real(phasor * cmplx.Rect(1, omega*float64(first)))
		last := real(phasor * cmplx.Rect(1, omega*float64(first-1)))
		twiceCos := 2 * math.Cos(omega)
		for i := range dst {
			dst[i] += float32(now)
			now, last = twiceCos*now-last, now
		}
	}
}
