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

	wavelet Wavelet
}

// Stationary returns the undecimated transform. Every level is as long as x
// and lines up with it in time, and white noise has the same deviation in each.
func (w Wavelet) Stationary(x []float64, levels int) Decomposition {
	d := Decomposition{Approximation: slices.Clone(x), wavelet: w}
	for level := range levels {
		d.Details = append(d.Details, analyse(d.Approximation, w.high, level))
		d.Approximation = analyse(d.Approximation, w.low, level)
	}
	return d
}

// Reconstruct inverts the transform, with any changes made to the coefficients.
func (d Decomposition) Reconstruct() []float64 {
	w, x := d.wavelet, slices.Clone(d.Approximation)
	for level, detail := range slices.Backward(d.Details) {
		out := make([]float64, len(detail))
		synthesise(out, x, w.low, level)
		synthesise(out, detail, w.high, level)
		x = out
	}
	return x
}

// shift returns the sample, of n, that tap j meets for a level's first coefficient.
func shift(taps []float64, level, j, n int) int {
	lead := int(math.Round(centre(taps) * float64(int(1)<<level)))
	return ((j<<level-lead)%n + n) % n
}

func analyse(x, taps []float64, level int) []float64 {
	out := make([]float64, len(x))
	if len(x) == 0 {
		return out
	}
	for j, tap := range taps {
		k := shift(taps, level, j, len(x))
		for i := range out {
			out[i] += tap * x[k]
			if k++; k == len(x) {
				k = 0
			}
		}
	}
	return out
}

// synthesise adds half the transpose of analyse to x.
func synthesise(x, coefficients, taps []float64, level int) {
	if len(x) == 0 {
		return
	}
	for j, tap := range taps {
		k := shift(taps, level, j, len(x))
		for _, c := range coefficients {
			x[k] += 0.5 * tap * c
			if k++; k == len(x) {
				k = 0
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
