// Package reach finds the smallest discharge that an end of a route can detect.
package reach

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// Threshold is the detection level, in standard deviations of the filtered noise.
const Threshold = 5

// Detectable returns the charge in coulombs at each position that a matched
// filter at an end raises to the threshold (Wagenaars Eq. 6.1), or 1 where
// nothing gets through. The noise is a one-sided density in V²/Hz at the
// sensor's output, and is used from 20 kHz up to top.
func Detectable(m network.Model, e analysis.End, noise func(f float64) float64, top float64, positions []float64) []float64 {
	const (
		bands  = 36
		points = 8
		lowest = 20e3
	)
	widen := math.Pow(top/lowest, 1.0/bands)
	power, logs := make([]float64, len(positions)), make([]float64, len(positions))
	for band := range bands {
		from := lowest * math.Pow(widen, float64(band))
		width := from * (widen - 1)
		// Averaging the logarithm keeps the first pulse and drops its echoes, as the filters do.
		clear(logs)
		for k := range points {
			f := from + width*(float64(k)+0.5)/points
			solution, gain := m.Solve(f), m.End(e).Gain(f)
			for i, x := range positions {
				if size := cmplx.Abs(solution.Discharge(x).At(e) * gain); size > 1e-30 {
					logs[i] += math.Log(size) / points
				} else {
					logs[i] = math.Inf(-1)
				}
			}
		}
		var quiet float64
		for k := range 4 * points {
			quiet += width / (4 * points) / noise(from+width*(float64(k)+0.5)/(4*points))
		}
		for i := range power {
			power[i] += 4 * math.Exp(2*logs[i]) * quiet
		}
	}
	for i := range power {
		power[i] = min(Threshold/math.Sqrt(power[i]), 1)
	}
	return power
}
