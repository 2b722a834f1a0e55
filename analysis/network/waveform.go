package network

import "gonum.org/v1/gonum/dsp/fourier"

// Waveform returns n samples, interval seconds apart, of the signal that has
// the given spectrum (in its unit times seconds) and no mean. The result is
// periodic, so n must outlast the echoes; a power of two is fastest.
func Waveform(n int, interval float64, spectrum func(f float64) complex128) []float64 {
	step := 1 / (float64(n) * interval)
	bins := make([]complex128, n/2+1)
	for k := 1; k < len(bins); k++ {
		bins[k] = spectrum(float64(k)*step) * complex(step, 0)
	}
	return fourier.NewFFT(n).Sequence(nil, bins)
}
