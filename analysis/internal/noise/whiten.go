package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

const (
	// notchTime sets the width of a carrier's notch, about its inverse.
	notchTime = 20e-6
	maxOrder  = 2048
	// floorOrder is enough to follow a floor without carriers.
	floorOrder = 96
)

// Whitener returns the taps of the causal filter that turns this noise, offset
// included, into white noise of unit variance. It is the error filter of the
// best linear predictor, so no filter of its length notches the carriers
// better. The caller must not change the taps.
func (s *Spectrum) Whitener() []float64 {
	s.whitenOnce.Do(func() {
		order := floorOrder
		if s.RMS*s.RMS-s.FloorRMS*s.FloorRMS > 1e-3*s.FloorRMS*s.FloorRMS || math.Abs(s.Offset) > s.FloorRMS {
			order = max(order, int(min(notchTime/s.Interval, maxOrder)))
		}
		s.whitener = levinson(s.autocorrelation()[:min(order, len(s.Density)-1)+1])
	})
	return s.whitener
}

func (s *Spectrum) autocorrelation() []float64 {
	// Bands that are all but empty are not trusted to stay so.
	least := max(1e-5*slices.Max(s.Floor), 1e-10*slices.Max(s.Density))
	power := make([]complex128, len(s.Density))
	for k, v := range s.Density {
		power[k] = complex((v+least)*s.Resolution()/2, 0)
	}
	r := fourier.NewFFT(2*(len(power)-1)).Sequence(nil, power)
	floats.AddConst(min(s.Offset*s.Offset, 1e8*s.FloorRMS*s.FloorRMS), r)
	return r
}

// levinson solves for the prediction error filter of an autocorrelation, scaled
// to unit output.
func levinson(r []float64) []float64 {
	n := len(r)
	// The taps are kept in both orders, so that each step is three vector operations.
	taps, reversed, before := make([]float64, n), make([]float64, n), make([]float64, n)
	taps[0], reversed[n-1] = 1, 1
	residual := r[0]
	for m := 1; m < n; m++ {
		reflection := -floats.Dot(reversed[n-m:], r[1:m+1]) / residual
		if !(math.Abs(reflection) < 1) {
			break
		}
		copy(before, taps[:m])
		floats.AddScaled(taps[1:m+1], reflection, reversed[n-m:])
		floats.AddScaled(reversed[n-m-1:n-1], reflection, before[:m])
		residual *= 1 - reflection*reflection
	}
	floats.Scale(1/math.Sqrt(residual), taps)
	return taps
}
