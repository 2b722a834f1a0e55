package baseline

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
)

// difference is what one end's pattern has gained, sampled every step from delay zero.
type difference struct {
	View
	circuit analysis.Circuit
	step    float64
	before  []float64
	change  []float64
	// drift is the largest relative change of an echo's delay, up to each sample.
	drift []float64

	// whitener flattens the noise's spectrum, and weights are the inverse
	// standard deviations of what it leaves. data is change after both.
	whitener, weights, data []float64
	// shapes models the echo from any place.
	shapes shapes
}

func subtract(c analysis.Circuit, v View) (*difference, error) {
	if math.Abs(v.After.Resolution/v.Before.Resolution-1) > 0.005 || v.After.Coupling != v.Before.Coupling {
		return nil, errors.New("the two patterns were not taken with the same bandwidth and coupling; measure again as for the baseline")
	}
	d := &difference{View: v, circuit: c, step: v.Before.Resolution / 2}
	span, roundTrip := min(v.Before.Range, v.After.Range), 2*c.Delay(c.Length())
	const fewest, most = 40, 1 << 14
	n := int(min(span, 1.3*roundTrip+200*d.step) / d.step)
	if span < roundTrip || n < fewest || roundTrip < 16*d.step || n > most {
		return nil, errors.New("the patterns' range or resolution does not suit this circuit's length")
	}
	shift, drift := d.align(), 0.0
	for i := range n {
		delay := float64(i) * d.step
		ahead := delay + 2*v.Before.Resolution
		drift = max(drift, math.Abs(shift(ahead))/ahead)
		d.drift, d.before = append(d.drift, drift), append(d.before, at(v.Before, delay))
		d.change = append(d.change, at(v.After, delay+shift(delay))-d.before[i])
	}
	d.shapes = newShapes(c, v, d.step, n)
	d.weigh(d.change)
	return d, nil
}

// at returns a pattern at any delay, by a cubic through four of its samples.
func at(p commission.Pattern, delay float64) float64 {
	index := (delay - p.Start) / p.Interval
	i := int(math.Floor(index))
	if i < 1 || i+2 >= len(p.Amplitudes) {
		return 0
	}
	y, x := p.Amplitudes[i-1:], index-float64(i)
	return x*(x-1)*((x+1)*y[3]-(x-2)*y[0])/6 + (x+1)*(x-2)*((x-1)*y[1]-x*y[2])/2
}

// align returns by how much the baseline's echoes now come later. Heat and
// water shift every echo behind them, and the slopes of those echoes would
// otherwise outweigh the change itself.
func (d *difference) align() func(delay float64) float64 {
	const (
		distinct = 25    // an echo this many times the noise can be timed
		fastest  = 0.015 // the most that heat changes a velocity
		wetDelay = 200e-9
	)
	delays, shifts := []float64{0}, []float64{0}
	half := 3 * d.Before.Resolution
	for _, e := range d.Before.Echoes {
		last := len(delays) - 1
		if math.Abs(e.Amplitude) < distinct*d.Before.Noise || e.Delay-half <= delays[last] {
			continue
		}
		misfit := func(shift float64) (sum float64) {
			for t := e.Delay - half; t < e.Delay+half; t += d.step {
				sum += math.Pow(at(d.After, t+shift)-at(d.Before, t), 2)
			}
			return sum
		}
		best, reach := shifts[last], fastest*(e.Delay-delays[last])+wetDelay
		for step := d.step / 4; step > 1e-12; reach, step = step, step/4 {
			centre, least := best, misfit(best)
			for shift := centre - reach; shift <= centre+reach; shift += step {
				if m := misfit(shift); m < least {
					best, least = shift, m
				}
			}
		}
		delays, shifts = append(delays, e.Delay-half, e.Delay+half), append(shifts, best, best)
	}
	var line interp.PiecewiseLinear
	if len(delays) < 2 || line.Fit(delays, shifts) != nil {
		return func(float64) float64 { return 0 }
	}
	return line.Predict
}

// weigh learns the noise from what is unexplained. Under a strong echo the
// difference is trusted less, as the echo itself never repeats exactly.
func (d *difference) weigh(unexplained []float64) {
	blind := min(int(max(d.Before.Blind, d.After.Blind, 2*d.Before.Resolution)/d.step)+1, len(unexplained)-whitenerOrder-2)
	d.whitener = whitener(unexplained[blind:])
	sigma := max(robustSigma(filter(d.whitener, unexplained)[blind:]), 1e-7)
	echoes := filter(d.whitener, d.before)
	d.weights = make([]float64, len(echoes))
	for i := blind; i < len(echoes); i++ {
		// Heat that shifts an echo also changes the impedances that make it.
		share := 0.02 + 30*min(d.drift[i], 0.01)
		around := echoes[max(i-6, 0):min(i+5, len(echoes))]
		d.weights[i] = 1 / math.Hypot(sigma, share*max(slices.Max(around), -slices.Min(around)))
	}
	d.data = d.weighted(d.change)
}

// weighted returns a signal in standard deviations of the noise.
func (d *difference) weighted(signal []float64) []float64 {
	out := filter(d.whitener, signal)
	for i := range out {
		out[i] *= d.weights[i]
	}
	return out
}

const whitenerOrder = 8

// whitener returns the prediction-error filter of a noise, with its outliers clipped.
func whitener(noise []float64) []float64 {
	limit := 3 * robustSigma(noise)
	clipped := func(i int) float64 { return min(max(noise[i], -limit), limit) }
	lags := make([]float64, whitenerOrder+1)
	for lag := range lags {
		for i := lag; i < len(noise); i++ {
			lags[lag] += clipped(i) * clipped(i-lag)
		}
	}
	lags[0] *= 1.03 // so that bands without noise, and without signal, are not raised without limit
	toeplitz := mat.NewSymDense(whitenerOrder, nil)
	for i := range whitenerOrder {
		for j := i; j < whitenerOrder; j++ {
			toeplitz.SetSym(i, j, lags[j-i])
		}
	}
	taps := []float64{1}
	var predictor mat.VecDense
	if predictor.SolveVec(toeplitz, mat.NewVecDense(whitenerOrder, lags[1:])) == nil {
		for i := range whitenerOrder {
			taps = append(taps, -predictor.AtVec(i))
		}
	}
	return taps
}

func filter(taps, signal []float64) []float64 {
	out := make([]float64, len(signal))
	for i := range out {
		for k, tap := range taps[:min(len(taps), i+1)] {
			out[i] += tap * signal[i-k]
		}
	}
	return out
}

// robustSigma returns the standard deviation of zero-mean noise, unmoved by outliers.
func robustSigma(values []float64) float64 {
	sizes := make([]float64, len(values))
	for i, v := range values {
		sizes[i] = math.Abs(v)
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2] / 0.6745
}
