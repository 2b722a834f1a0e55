// Package wave holds three-phase records and measures their frequency and phasors.
// A phasor is a peak value, with its angle taken at the record's first sample.
package wave

import (
	"math"
	"math/cmplx"
	"slices"
)

// Set holds the samples of phases A, B and C.
type Set [3][]float64

// Record is an evenly sampled three-phase record.
type Record struct {
	Start, Interval float64 // s
	Frequency       float64 // Hz of the mains, as measured
	Currents        Set
	// Voltages are to earth; they are empty when the record has none.
	Voltages Set
}

// Len counts the samples of a channel.
func (r *Record) Len() int { return len(r.Currents[0]) }

// HasVoltages reports whether the record holds the three phase voltages.
func (r *Record) HasVoltages() bool { return r.Voltages[0] != nil }

// Cycle returns the number of samples in a mains cycle.
func (r *Record) Cycle() float64 { return 1 / (r.Frequency * r.Interval) }

// Time returns the time of a sample.
func (r *Record) Time(i int) float64 { return r.Start + float64(i)*r.Interval }

// Index returns the sample nearest to a time, from 0 up to Len.
func (r *Record) Index(t float64) int {
	return int(min(max(math.Round((t-r.Start)/r.Interval), 0), float64(r.Len())))
}

// Resampled returns the record with the given number of samples in a cycle.
func (r *Record) Resampled(perCycle int) *Record {
	out := *r
	out.Interval = 1 / (r.Frequency * float64(perCycle))
	for p := range 3 {
		out.Currents[p] = resample(r.Currents[p], out.Interval/r.Interval)
		if r.HasVoltages() {
			out.Voltages[p] = resample(r.Voltages[p], out.Interval/r.Interval)
		}
	}
	return &out
}

// resample takes a value every step samples, through a cubic kernel that widens
// with the step so as to serve as the anti-alias filter too.
func resample(x []float64, step float64) []float64 {
	out := make([]float64, int(float64(len(x)-1)/step+1e-6)+1)
	width, last := max(step, 1), len(x)-1
	for k := range out {
		centre := float64(k) * step
		var sum, weights float64
		for i := int(math.Ceil(centre - 2*width)); float64(i) <= centre+2*width; i++ {
			w := keys(math.Abs(float64(i)-centre) / width)
			// Past an end, a point reflection keeps the slope.
			switch {
			case i < 0:
				sum += w * (2*x[0] - x[min(-i, last)])
			case i > last:
				sum += w * (2*x[last] - x[max(2*last-i, 0)])
			default:
				sum += w * x[i]
			}
			weights += w
		}
		out[k] = sum / weights
	}
	return out
}

// keys is the cubic convolution kernel, for distances from 0 to 2.
func keys(d float64) float64 {
	if d < 1 {
		return (1.5*d-2.5)*d*d + 1
	}
	return ((-0.5*d+2.5)*d-4)*d + 2
}

// Fourier returns the phasor of x[from:to] at an angle per sample. It is exact over whole cycles.
func Fourier(x []float64, from, to int, angle float64) complex128 {
	var sum complex128
	turn, step := cmplx.Rect(1, -angle*float64(from)), cmplx.Rect(1, -angle)
	for _, value := range x[from:to] {
		sum += complex(value*real(turn), value*imag(turn))
		turn *= step
	}
	return sum * complex(2/float64(to-from), 0)
}

// Tune measures the mains frequency, starting from the one that the record
// holds, by the median advance of phase from cycle to cycle. A departure that
// is within the noise is ignored. It reports false when no steady wave is there.
func (r *Record) Tune() bool {
	return r.HasVoltages() && r.tune(r.Voltages) || r.tune(r.Currents) || r.Len() < int(5*r.Cycle())
}

func (r *Record) tune(set Set) bool {
	for range 4 {
		advances := r.advances(set)
		if len(advances) < 2 {
			return false
		}
		centre := Quantile(advances, 0.5)
		for i := range advances {
			advances[i] = math.Abs(advances[i] - centre)
		}
		if math.Abs(centre) <= 4*Quantile(advances, 0.5)/math.Sqrt(float64(len(advances)))+1e-6 {
			break
		}
		r.Frequency *= 1 + centre/(2*math.Pi)
	}
	return true
}

// advances lists the phase gained in each cycle whose amplitude is that of the one before.
func (r *Record) advances(set Set) []float64 {
	const cycles = 200
	n, angle := int(math.Round(r.Cycle())), 2*math.Pi/r.Cycle()
	var advances []float64
	for from := 0; from+2*n <= min(r.Len(), cycles*n); from += n {
		var turn complex128
		var before, after, power float64
		for _, x := range set {
			a, b := Fourier(x, from, from+n, angle), Fourier(x, from+n, from+2*n, angle)
			turn += b * cmplx.Conj(a)
			before, after = before+Square(a), after+Square(b)
			power += 2 * MeanSquare(x[from:from+n])
		}
		if math.Abs(after-before) < 0.2*before && before > 0.5*power {
			advances = append(advances, cmplx.Phase(turn)*r.Cycle()/float64(n))
		}
	}
	return advances
}

// Square returns the squared magnitude.
func Square(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// MeanSquare returns the mean of the squares, or zero for no samples.
func MeanSquare(x []float64) float64 {
	var sum float64
	for _, value := range x {
		sum += value * value
	}
	return sum / float64(max(len(x), 1))
}

// Quantile returns the value below which a share of x lies.
func Quantile(x []float64, share float64) float64 {
	return slices.Sorted(slices.Values(x))[int(share*float64(len(x)-1)+0.5)]
}
