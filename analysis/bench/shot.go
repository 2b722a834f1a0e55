package bench

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/series"
)

// shot is a record of an injected pulse and its echoes, less its offset and
// turned so that the pulse is positive. Its times count from the pulse's rise through half height.
type shot struct {
	y        []float64
	interval float64
	origin   float64 // the sample, with its fraction, at time zero
	width    float64 // s, at half height
	height   float64
	noise    float64 // rms
}

func newShot(t analysis.Trace) (shot, error) {
	s := shot{y: make([]float64, len(t.Samples)), interval: t.Interval}
	if len(s.y) < 32 || !(t.Interval > 0) {
		return s, errors.New("the record has too few samples, or no time base")
	}
	for i, x := range t.Samples {
		s.y[i] = float64(x)
	}
	middle := series.Median(s.y[:15])
	var top float64
	for _, x := range s.y {
		top = max(top, math.Abs(x-middle))
	}
	rise := slices.IndexFunc(s.y, func(x float64) bool { return math.Abs(x-middle) > top/2 })
	if rise < 8 {
		return s, errors.New("the record holds no pulse with a quiet stretch before it: trigger later in the record")
	}
	start := max(slices.IndexFunc(s.y, func(x float64) bool { return math.Abs(x-middle) > top/8 }), 8)
	quiet := thin(s.y[:start*3/4], 100_000)
	offset, sign := trimmedMean(quiet), math.Copysign(1, s.y[rise]-middle)
	for i := range s.y {
		s.y[i] = sign * (s.y[i] - offset)
	}
	for i, x := range quiet {
		quiet[i] = math.Abs(x - offset)
	}
	s.noise = 1.48 * series.Median(quiet)
	fall := rise
	for ; fall < len(s.y)-1 && s.y[fall] > s.height/2; fall++ {
		s.height = max(s.height, s.y[fall])
	}
	if !(s.height > 10*s.noise) {
		return s, errors.New("no pulse stands out from the record's noise: raise the pulse, or average")
	}
	for rise > 1 && s.y[rise-1] > s.height/2 {
		rise--
	}
	s.origin = float64(rise) - min(max((s.y[rise]-s.height/2)/(s.y[rise]-s.y[rise-1]), -1), 1)
	s.width = float64(fall-rise) * s.interval
	return s, nil
}

// trimmedMean leaves out the highest and the lowest tenth.
func trimmedMean(values []float64) (mean float64) {
	sorted := slices.Sorted(slices.Values(values))
	sorted = sorted[len(sorted)/10 : len(sorted)-len(sorted)/10]
	for _, x := range sorted {
		mean += x / float64(len(sorted))
	}
	return mean
}

func (s shot) time(i int) float64 { return (float64(i) - s.origin) * s.interval }

func (s shot) index(t float64) int {
	return int(min(max(math.Ceil(s.origin+t/s.interval), 0), float64(len(s.y))))
}

// at interpolates the record; it is zero outside.
func (s shot) at(t float64) float64 {
	x := s.origin + t/s.interval
	if !(x >= 0 && x < float64(len(s.y)-1)) {
		return 0
	}
	i := int(x)
	return s.y[i] + (x-float64(i))*(s.y[i+1]-s.y[i])
}

// smoothed returns for each sample the mean over the pulse width that starts there.
func (s shot) smoothed() []float64 {
	n := max(int(s.width/s.interval), 1)
	out := make([]float64, len(s.y))
	var sum float64
	for i, x := range slices.Backward(s.y) {
		if sum += x; i+n < len(s.y) {
			sum -= s.y[i+n]
		}
		out[i] = sum / float64(n)
	}
	return out
}

// spectrum returns the transform of the record between two times. The last
// tenth fades, so that a slow tail does not end in a step.
func (s shot) spectrum(from, to, f float64) (sum complex128) {
	first, end := s.index(from), s.index(to)
	turn, phase := cmplx.Rect(1, -2*math.Pi*f*s.interval), cmplx.Rect(s.interval, -2*math.Pi*f*s.time(first))
	fade := 10 / float64(end-first)
	for i := first; i < end; i++ {
		sum += phase * complex(s.y[i]*min(1, float64(end-i)*fade), 0)
		phase *= turn
	}
	return sum
}

// coarse returns the record averaged down to about 20 samples a pulse width.
func (s shot) coarse(width float64) shot {
	n := int(width / s.interval / 20)
	if n < 2 {
		return s
	}
	y := make([]float64, len(s.y)/n)
	for i := range len(y) * n {
		y[i/n] += s.y[i] / float64(n)
	}
	s.y, s.origin = y, (s.origin-float64(n-1)/2)/float64(n)
	s.interval, s.noise = s.interval*float64(n), s.noise/math.Sqrt(float64(n))
	return s
}
