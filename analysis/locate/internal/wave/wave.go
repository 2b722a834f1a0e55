// Package wave holds short stretches of a signal and moves them between the
// instants at which they were sampled.
package wave

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
)

// Wave is evenly spaced samples around an instant that counts as time zero.
type Wave struct {
	Samples  []float64
	Interval float64 // s
	// Zero is the index of time zero.
	Zero int
}

// Time returns the time of sample i.
func (w Wave) Time(i int) float64 { return float64(i-w.Zero) * w.Interval }

// Index returns the sample nearest to a time, kept within 0..len(w.Samples).
func (w Wave) Index(t float64) int {
	return min(max(w.Zero+int(math.Round(t/w.Interval)), 0), len(w.Samples))
}

// Between returns the part between two times. It shares the samples.
func (w Wave) Between(from, to float64) Wave {
	first := w.Index(from)
	return Wave{w.Samples[first:w.Index(to)], w.Interval, w.Zero - first}
}

// At returns the value at a time, on straight lines between the samples, and zero outside them.
func (w Wave) At(t float64) float64 {
	at := float64(w.Zero) + t/w.Interval
	if i := int(at); at >= 0 && i+1 < len(w.Samples) {
		return w.Samples[i] + (at-float64(i))*(w.Samples[i+1]-w.Samples[i])
	}
	return 0
}

// Peak returns the index of the sample of largest magnitude.
func (w Wave) Peak() int {
	var peak int
	for i, v := range w.Samples {
		if math.Abs(v) > math.Abs(w.Samples[peak]) {
			peak = i
		}
	}
	return peak
}

// Width returns the time for which the pulse at a sample stays above half its height.
func (w Wave) Width(peak int) float64 {
	from, to := peak, peak
	for from > 0 && w.Samples[from-1]/w.Samples[peak] > 0.5 {
		from--
	}
	for to+1 < len(w.Samples) && w.Samples[to+1]/w.Samples[peak] > 0.5 {
		to++
	}
	return float64(to-from+1) * w.Interval
}

// Fade brings the outer third of the samples on either side of time zero smoothly to nothing.
func (w Wave) Fade() {
	gain := func(i, n int) float64 { return (1 - math.Cos(math.Pi*float64(i)/float64(n))) / 2 }
	before, after := w.Zero/3, (len(w.Samples)-w.Zero)/3
	for i := range before {
		w.Samples[i] *= gain(i, before)
	}
	for i := range after {
		w.Samples[len(w.Samples)-1-i] *= gain(i, after)
	}
}

// Extent returns the rms duration and the rms bandwidth of a wave.
func (w Wave) Extent() (duration, bandwidth float64) {
	var energy, first, second, steepness float64
	for i := 1; i < len(w.Samples); i++ {
		v, rise, t := w.Samples[i], w.Samples[i]-w.Samples[i-1], float64(i)
		energy, first, second, steepness = energy+v*v, first+t*v*v, second+t*t*v*v, steepness+rise*rise
	}
	if energy == 0 {
		return 0, 0
	}
	first /= energy
	return w.Interval * math.Sqrt(max(second/energy-first*first, 0)), math.Sqrt(steepness/energy) / (2 * math.Pi * w.Interval)
}

// reach is the half-length of the interpolator, in samples of the lower rate.
const reach = 6

// kernel is a sinc under a Hann window.
func kernel(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x) * (1 + math.Cos(math.Pi*x/reach)) / 2
}

// taps returns an interpolator for the instant a fraction past a sample. It
// passes 1/stretch of the band, and its first tap is len/2-1 samples earlier.
func taps(fraction, stretch float64) []float64 {
	half := int(math.Ceil(reach * stretch))
	out := make([]float64, 2*half)
	var sum float64
	for j := range out {
		if x := (float64(j-half+1) - fraction) / stretch; math.Abs(x) < reach {
			out[j] = kernel(x)
			sum += out[j]
		}
	}
	for j := range out {
		out[j] /= sum
	}
	return out
}

func apply[T float32 | float64](filter []float64, x []T, at int) float64 {
	first := at - len(filter)/2 + 1
	var sum float64
	if first >= 0 && first+len(filter) <= len(x) {
		for j, v := range x[first : first+len(filter)] {
			sum += filter[j] * float64(v)
		}
		return sum
	}
	for j, tap := range filter {
		sum += tap * float64(x[min(max(first+j, 0), len(x)-1)])
	}
	return sum
}

// Advance returns x as it would have been sampled a fraction of a sample later.
func Advance(x []float64, fraction float64) []float64 {
	whole := math.Floor(fraction)
	filter := taps(fraction-whole, 1)
	out := make([]float64, len(x))
	for i := range out {
		out[i] = apply(filter, x, i+int(whole))
	}
	return out
}

// Coarsen returns a record at a longer interval, with the same first instant.
func Coarsen(r *analysis.Record, interval float64) *analysis.Record {
	const phases = 256
	stretch := interval / r.Interval
	var filters [phases][]float64
	out := *r
	out.Interval, out.Length, out.Windows, out.Step = interval, int(math.Ceil(float64(r.Length)/stretch)), nil, 0
	for _, w := range r.Windows {
		first := int(math.Ceil(float64(w.Offset) / stretch))
		volts := make([]float32, max(int(math.Ceil(float64(w.Offset+len(w.Volts))/stretch))-first, 0))
		for i := range volts {
			at := int(math.Round((float64(first+i)*stretch - float64(w.Offset)) * phases))
			if filters[at%phases] == nil {
				filters[at%phases] = taps(float64(at%phases)/phases, stretch)
			}
			volts[i] = float32(apply(filters[at%phases], w.Volts, at/phases))
		}
		if len(volts) > 0 {
			out.Windows = append(out.Windows, analysis.Window{Offset: first, Volts: volts, Noise: w.Noise})
		}
	}
	return &out
}

// Kept returns the part of samples from..to-1 that a record holds without a
// break around sample at, and the index of its first sample. It shares the
// record's memory, and is empty when sample at was not kept.
func Kept(r *analysis.Record, from, at, to int) (volts []float32, first int) {
	i, found := slices.BinarySearchFunc(r.Windows, at, func(w analysis.Window, at int) int {
		switch {
		case at < w.Offset:
			return 1
		case at >= w.Offset+len(w.Volts):
			return -1
		}
		return 0
	})
	if !found {
		return nil, at
	}
	w := r.Windows[i]
	first = max(from, w.Offset)
	return w.Volts[first-w.Offset : min(to-w.Offset, len(w.Volts))], first
}

// Merge returns what several takes of one waveform have in common, without the
// stray pulses that some of them hold. It spans the times of the first. Noise is
// that of one take, in volts rms.
func Merge(takes []Wave, noise float64) Wave {
	out := takes[0]
	out.Samples = make([]float64, len(out.Samples))
	var column []float64
	for i := range out.Samples {
		column = column[:0]
		for _, take := range takes {
			if j := i - out.Zero + take.Zero; j >= 0 && j < len(take.Samples) {
				column = append(column, take.Samples[j])
			}
		}
		slices.Sort(column)
		// Of two middle values, the smaller is the less likely to hold a stray pulse.
		middle := column[len(column)/2]
		if other := column[(len(column)-1)/2]; math.Abs(other) < math.Abs(middle) {
			middle = other
		}
		var sum, count float64
		for _, v := range column {
			if math.Abs(v-middle) <= 5*noise+0.05*math.Abs(middle) {
				sum, count = sum+v, count+1
			}
		}
		out.Samples[i] = sum / count
	}
	return out
}
