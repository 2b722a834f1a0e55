package channel

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// blindSpot is a direction in the residuals that clipped samples could explain.
type blindSpot struct {
	direction []float64 // of unit length
	share     float64   // of the residual in that direction that is overlooked
}

// blindSpots treats the true value of each clipped sample as one more unknown,
// with a σ of twice the clipping level, and integrates it out.
func blindSpots(in *Injections, samples []sample) []blindSpot {
	const most = 64 // samples; a longer run is taken at a wider spacing
	rows := rowsPerSample * len(samples)
	var effects []float64
	for e, clipped := range in.Clipped {
		own, stride := in.Own[e], 1+len(clipped)/most
		for n := 0; n < len(clipped); n += stride {
			effect := make([]float64, rows)
			size := 2 * math.Abs(own.Samples[clipped[n]]) * own.Interval * float64(stride)
			for k := range samples {
				v := times(cmplx.Exp(times(samples[k].s, -own.Time(clipped[n]))), size*samples[k].weight[e])
				effect[k*rowsPerSample+2*e], effect[k*rowsPerSample+2*e+1] = real(v), imag(v)
			}
			effects = append(effects, effect...)
		}
	}
	var svd mat.SVD
	if len(effects) == 0 || !svd.Factorize(mat.NewDense(len(effects)/rows, rows, effects), mat.SVDThinV) {
		return nil
	}
	var directions mat.Dense
	svd.VTo(&directions)
	var spots []blindSpot
	for j, size := range svd.Values(nil) {
		if size > 0.3 {
			spots = append(spots, blindSpot{mat.Col(nil, j, &directions), 1 - 1/math.Hypot(1, size)})
		}
	}
	return spots
}

func overlook(spots []blindSpot, residuals []float64) {
	for _, spot := range spots {
		floats.AddScaled(residuals, -spot.share*floats.Dot(spot.direction, residuals), spot.direction)
	}
}
