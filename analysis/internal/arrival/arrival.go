// Package arrival times a pulse by the five methods of Wagenaars' chapter 4.
//
// The methods disagree about which instant of a pulse is its arrival, by up to
// its width. Only differences between times from one method mean anything.
package arrival

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis/internal/series"
)

// Method is a definition of the time of arrival.
type Method string

// The methods, with their equations in Wagenaars' thesis.
const (
	Threshold Method = "threshold" // first crossing of five times the noise, Eq. 4.1
	AIC       Method = "aic"       // Akaike's best split into noise and pulse, Eq. 4.2
	Energy    Method = "energy"    // where the power first outruns its mean, Eq. 4.4
	Gabor     Method = "gabor"     // centroid of the energy, less the noise, Eq. 4.9
	Phase     Method = "phase"     // phase delay at one frequency, Eq. 4.14 and 4.15
)

// Methods lists every method.
func Methods() []Method { return []Method{Threshold, AIC, Energy, Gabor, Phase} }

// ErrNoPulse means that the method finds nothing above the noise.
var ErrNoPulse = errors.New("no pulse stands out from the noise")

const (
	minSamples   = 8
	triggerLevel = 5 // times the noise
	// noiseless stands in for an unknown noise level, as a share of the peak.
	noiseless = 1e-3
)

// Picker times pulses that were recorded alike.
type Picker struct {
	Interval float64 // s between samples
	Noise    float64 // rms, in the samples' unit
	// Frequency is where the phase method reads the phase, averaged over a
	// third of it to either side. Zero means 1.5 MHz.
	Frequency float64
	// Transfer, if set, is the response from the cable to the samples, such as
	// 2·Zc/(Zc+Zload) times the sensor's. The phase method takes its phase out.
	Transfer func(f float64) complex128
}

// Pick returns the time of arrival in seconds from x[0]. The samples hold one
// pulse of either polarity, with some quiet before it and no offset.
func (p Picker) Pick(m Method, x []float64) (float64, error) {
	peak := floats.Norm(x, math.Inf(1))
	if len(x) < minSamples || peak == 0 || math.IsNaN(peak) || math.IsInf(peak, 0) {
		return 0, ErrNoPulse
	}
	var index float64
	var ok bool
	switch m {
	case Threshold:
		index, ok = crossing(x, triggerLevel*max(p.Noise, noiseless*peak))
	case AIC:
		index, ok = akaike(x, noiseless*peak)
	case Energy:
		index, ok = energyCriterion(x)
	case Gabor:
		index, ok = centroid(x, p.Noise)
	case Phase:
		index, ok = p.phaseDelay(x)
	default:
		return 0, fmt.Errorf("no arrival method is called %q: choose from %v", m, Methods())
	}
	if !ok {
		return 0, ErrNoPulse
	}
	return index * p.Interval, nil
}

// crossing returns where |x| first passes a level.
func crossing(x []float64, level float64) (float64, bool) {
	for i, v := range x {
		if math.Abs(v) > level {
			if i == 0 {
				return 0, false
			}
			return float64(i) - (v-math.Copysign(level, v))/(v-x[i-1]), true
		}
	}
	return 0, false
}

func peakIndex(x []float64) int {
	low, high := floats.MinIdx(x), floats.MaxIdx(x)
	if -x[low] > x[high] {
		return low
	}
	return high
}

// akaike cuts the samples just past the peak, since the criterion would as
// gladly pick the end of a pulse as its start. Variances are at least floor².
func akaike(x []float64, floor float64) (float64, bool) {
	peak := peakIndex(x)
	x = x[:min(peak+3, len(x))]
	if len(x) < minSamples {
		return 0, false
	}
	sum, squares := floats.Sum(x), floats.Dot(x, x)
	cost := func(sum, squares float64, n int) float64 {
		mean := sum / float64(n)
		return float64(n) * math.Log(max(squares/float64(n)-mean*mean, floor*floor))
	}
	const margin = 3 // fewer samples have no meaningful variance
	curve := make([]float64, 0, len(x))
	var headSum, headSquares float64
	for k, v := range x[:len(x)-margin] {
		headSum, headSquares = headSum+v, headSquares+v*v
		if k >= margin {
			curve = append(curve, cost(headSum, headSquares, k+1)+cost(sum-headSum, squares-headSquares, len(x)-k-1))
		}
	}
	k := floats.MinIdx(curve)
	return float64(k+margin) + series.Vertex(curve, k), true
}

// energyCriterion finds the minimum of Eq. 4.4 before the peak, and within that
// sample the instant at which the power equals its mean (Eq. 4.7).
func energyCriterion(x []float64) (float64, bool) {
	power := floats.Dot(x, x) / float64(len(x))
	var sum float64
	lowest, at := 0.0, -1
	for k, v := range x[:peakIndex(x)] {
		if sum += v*v - power; sum < lowest {
			lowest, at = sum, k
		}
	}
	if at < 0 {
		return 0, false
	}
	fraction, ok := crossing(x[at:], math.Sqrt(power))
	return float64(at) + fraction, ok
}

func centroid(x []float64, noise float64) (float64, bool) {
	var moment, energy float64
	for k, v := range x {
		excess := v*v - noise*noise
		moment, energy = moment+float64(k)*excess, energy+excess
	}
	index := moment / energy
	// The energy of noise alone scatters by σ²·√(2n).
	significant := energy > 3*noise*noise*math.Sqrt(2*float64(len(x)))
	return index, significant && index >= 0 && index < float64(len(x))
}
