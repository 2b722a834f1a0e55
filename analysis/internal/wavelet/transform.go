package wavelet

import (
	"math"
	"slices"
)

// Decomposition is a signal split into octaves.
type Decomposition struct {
	// Details holds one band for each level, the finest first.
	Details       [][]float64
	Approximation []float64

	wavelet    Wavelet
	length     int
	stationary bool
}

// Decompose returns the decimated transform, in which each level is half as
// long as the one before. It keeps the energy of x when 2^levels divides the
// length; otherwise a level of odd length repeats its last sample.
func (w Wavelet) Decompose(x []float64, levels int) Decomposition {
	d := Decomposition{Approximation: slices.Clone(x), wavelet: w, length: len(x)}
	for range levels {
		in := d.Approximation
		if len(in)%2 == 1 {
			in = append(in, in[len(in)-1])
		}
		d.Details = append(d.Details, analyse(in, w.high, decimated(w)))
		d.Approximation = analyse(in, w.low, decimated(w))
	}
	return d
}

// Stationary returns the undecimated transform. Every level is as long as x
// and lines up with it in time, and white noise has the same deviation in each.
func (w Wavelet) Stationary(x []float64, levels int) Decomposition {
	d := Decomposition{Approximation: slices.Clone(x), wavelet: w, length: len(x), stationary: true}
	for level := range levels {
		d.Details = append(d.Details, analyse(d.Approximation, w.high, undecimated(w.high, level)))
		d.Approximation = analyse(d.Approximation, w.low, undecimated(w.low, level))
	}
	return d
}

// Reconstruct inverts the transform, with any changes made to the coefficients.
func (d Decomposition) Reconstruct() []float64 {
	w, x := d.wavelet, slices.Clone(d.Approximation)
	for level, detail := range slices.Backward(d.Details) {
		low, high, gain := decimated(w), decimated(w), 1.0
		if d.stationary {
			low, high, gain = undecimated(w.low, level), undecimated(w.high, level), 0.5
		}
		out := make([]float64, len(detail)*low.stride)
		synthesise(out, x[:len(detail)], w.low, low, gain)
		synthesise(out, detail, w.high, high, gain)
		x = out
	}
	return x[:d.length]
}

// layout says that tap j of coefficient i meets sample i*stride + j*spacing - lead.
type layout struct{ stride, spacing, lead int }

func decimated(w Wavelet) layout { return layout{2, 1, len(w.low)/2 - 1} }

func undecimated(taps []float64, level int) layout {
	return layout{1, 1 << level, int(math.Round(centre(taps) * float64(int(1)<<level)))}
}

// first returns the sample, of n, that tap j of coefficient 0 meets.
func (l layout) first(j, n int) int {
	return ((j*l.spacing-l.lead)%n + n) % n
}

func analyse(x, taps []float64, l layout) []float64 {
	out := make([]float64, len(x)/l.stride)
	if len(x) == 0 {
		return out
	}
	for j, tap := range taps {
		k := l.first(j, len(x))
		for i := range out {
			out[i] += tap * x[k]
			if k += l.stride; k >= len(x) {
				k -= len(x)
			}
		}
	}
	return out
}

// synthesise adds the transpose of analyse to x.
func synthesise(x, coefficients, taps []float64, l layout, gain float64) {
	if len(x) == 0 {
		return
	}
	for j, tap := range taps {
		k := l.first(j, len(x))
		for _, c := range coefficients {
			x[k] += gain * tap * c
			if k += l.stride; k >= len(x) {
				k -= len(x)
			}
		}
	}
}

// Denoise returns x without the detail coefficients that noise alone could
// explain: those under σ·√(2·ln n), with σ from each level's own median so that
// the noise may be coloured. The transform is the stationary one and the
// threshold is hard, so a pulse keeps its time and its height.
func (w Wavelet) Denoise(x []float64, levels int) []float64 {
	if len(x) == 0 {
		return nil
	}
	const medianOfNormal = 0.6745 // of the magnitude, in σ
	d := w.Stationary(x, levels)
	sizes := make([]float64, len(x))
	for _, detail := range d.Details {
		for i, c := range detail {
			sizes[i] = math.Abs(c)
		}
		slices.Sort(sizes)
		limit := sizes[len(x)/2] / medianOfNormal * math.Sqrt(2*math.Log(float64(len(x))))
		for i, c := range detail {
			if math.Abs(c) < limit {
				detail[i] = 0
			}
		}
	}
	return d.Reconstruct()
}
