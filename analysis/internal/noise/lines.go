package noise

import (
	"cmp"
	"math"
	"slices"
)

const (
	// lobe is the half-width in bins of a line seen through the window, and
	// lineWidth the bins of white noise that hold as much as its peak.
	lobe      = 4
	lineWidth = 2.0
	// smoothStep is the bins between the points of the floor; it divides any half block.
	smoothStep = 4
	// carrierRatio is how far a carrier stands above the floor, at least.
	carrierRatio = 8
)

// findLines marks the bins that stand above their surroundings by more than an
// average over so many blocks scatters, and their skirts.
func findLines(power []float64, blocks int) []bool {
	const reach = 48 // bins to either side; wide enough to see past a few carriers
	ratio := 3.5 + 28/float64(blocks)
	lines := make([]bool, len(power))
	var near []float64
	for from := 0; from < len(power); from += reach / 2 {
		to := min(from+reach/2, len(power))
		near = near[:0]
		for k := max(from-reach, 0); k < min(to+reach, len(power)); k += 2 {
			near = append(near, power[k])
		}
		limit := ratio * quantile(near, 0.4)
		for k := from; k < to; k++ {
			if power[k] > limit {
				for j := max(k-2, 0); j <= min(k+2, len(power)-1); j++ {
					lines[j] = true
				}
			}
		}
	}
	return lines
}

// smoothBetween averages each bin with those that are not lines within reach of
// it, or further where there are too few.
func smoothBetween(power []float64, lines []bool, reach int) []float64 {
	out := make([]float64, len(power))
	for k := 0; k < len(out); k += smoothStep {
		var sum float64
		var count int
		for r := reach; count < reach && r < 4*len(power)+reach; r *= 2 {
			sum, count = 0, 0
			for j := max(k-r, 0); j <= min(k+r, len(power)-1); j++ {
				if !lines[j] {
					sum, count = sum+power[j], count+1
				}
			}
		}
		if out[k] = power[k]; count > 0 {
			out[k] = sum / float64(count)
		}
		for j := max(k-smoothStep+1, 0); j < k; j++ {
			out[j] = out[k] + (out[k-smoothStep]-out[k])*float64(k-j)/smoothStep
		}
	}
	return out
}

// findCarriers lists the peaks that fall away on both sides as a line does.
func (s *Spectrum) findCarriers() []Carrier {
	var carriers []Carrier
	d := s.Density
	for k := 2; k < len(d)-2; k++ {
		if d[k] < carrierRatio*s.Floor[k] || d[k] < slices.Max(d[k-2:k+3]) || d[k] == d[k-1] {
			continue
		}
		below, above := d[max(k-3*lobe, 0):k], d[k+1:min(k+3*lobe+1, len(d))]
		if d[k] < 4*max(slices.Min(below), slices.Min(above)) {
			continue
		}
		// The window's lobe is nearly Gaussian, a parabola in the logarithm.
		a, b, c := math.Log(d[k-1]), math.Log(d[k]), math.Log(d[k+1])
		shift := (a - c) / (2 * (a - 2*b + c))
		power := (math.Exp(b-(a-c)*shift/4) - s.Floor[k]) * lineWidth * s.Resolution()
		carriers = append(carriers, Carrier{(float64(k) + shift) * s.Resolution(), math.Sqrt(2 * power)})
	}
	slices.SortStableFunc(carriers, func(a, b Carrier) int { return cmp.Compare(b.Amplitude, a.Amplitude) })
	return carriers
}
