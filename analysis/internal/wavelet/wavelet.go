// Package wavelet has the Daubechies wavelets, their multi-level transforms,
// and denoising by shrinking the coefficients.
//
// The transforms treat a signal as periodic. Level 1 is the finest: its detail
// holds the upper half of the band, and each further level the octave below.
package wavelet

import (
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
)

// maxMoments is as far as the factorisation in Daubechies keeps ten digits.
const maxMoments = 10

// Wavelet is an orthogonal pair of filters.
type Wavelet struct {
	low, high []float64
}

// The wavelets in common use.
var (
	Haar = Daubechies(1)
	DB4  = Daubechies(4)
)

// Daubechies returns the minimum-phase wavelet with 1 to 10 vanishing moments
// and twice as many taps. It panics outside that range.
func Daubechies(moments int) Wavelet {
	if moments < 1 || moments > maxMoments {
		panic("wavelet: vanishing moments out of range")
	}
	taps := []complex128{1}
	addZero := func(z complex128) {
		taps = append(taps, 0)
		for i := len(taps) - 1; i > 0; i-- {
			taps[i] -= z * taps[i-1]
		}
	}
	for range moments {
		addZero(-1)
	}
	for _, y := range halfBandRoots(moments) {
		// y = (2 - z - 1/z)/4 has one solution inside the unit circle.
		b := 1 - 2*y
		z := b + cmplx.Sqrt(b*b-1)
		if cmplx.Abs(z) > 1 {
			z = 1 / z
		}
		addZero(z)
	}
	w := Wavelet{make([]float64, len(taps)), make([]float64, len(taps))}
	for i, t := range taps {
		w.low[i] = real(t)
	}
	floats.Scale(math.Sqrt2/floats.Sum(w.low), w.low)
	for i := range w.high {
		w.high[i] = w.low[len(taps)-1-i] * float64(1-2*(i%2))
	}
	return w
}

// halfBandRoots returns the roots of Σ C(n-1+k, k)·yᵏ over k < n.
func halfBandRoots(n int) []complex128 {
	degree := n - 1
	if degree == 0 {
		return nil
	}
	companion := mat.NewDense(degree, degree, nil)
	for k := range degree {
		companion.Set(k, degree-1, -float64(combin.Binomial(degree+k, k))/float64(combin.Binomial(2*degree, degree)))
		if k > 0 {
			companion.Set(k, k-1, 1)
		}
	}
	var eigen mat.Eigen
	if !eigen.Factorize(companion, mat.EigenNone) {
		panic("wavelet: no roots")
	}
	return eigen.Values(nil)
}

// ByName returns the wavelet called "haar", or "db1" to "db10".
func ByName(name string) (Wavelet, error) {
	lower := strings.ToLower(name)
	if lower == "haar" {
		return Haar, nil
	}
	digits, ok := strings.CutPrefix(lower, "db")
	moments, err := strconv.Atoi(digits)
	if !ok || err != nil || moments < 1 || moments > maxMoments {
		return Wavelet{}, fmt.Errorf("no wavelet is called %q: choose haar, or db1 to db%d", name, maxMoments)
	}
	return Daubechies(moments), nil
}

// centre returns the index about which a filter's energy balances.
func centre(taps []float64) float64 {
	var moment float64
	for i, t := range taps {
		moment += float64(i) * t * t
	}
	return moment
}
