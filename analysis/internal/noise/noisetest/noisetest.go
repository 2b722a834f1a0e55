// Package noisetest makes seeded noise and pulses with known properties, for
// tests and benchmarks.
package noisetest

import (
	"math"
	"math/rand/v2"

	"github.com/pdstation/pdstation/analysis"
)

// Interval is the time between samples in seconds.
const Interval = 20e-9

// Stations are the frequencies of the broadcasts, in hertz.
var Stations = [...]float64{675e3, 1008e3, 1404e3}

// Samples returns Gaussian white noise of the given rms, plus each of the
// Stations at the given amplitude, modulated to half its depth by a tone.
func Samples(seed uint64, n int, rms, carrier float64) []float32 {
	random := rand.New(rand.NewPCG(seed, 0))
	x := make([]float32, n)
	for i := range x {
		v, t := rms*random.NormFloat64(), float64(i)*Interval
		for k, f := range Stations {
			if carrier > 0 {
				v += carrier * (1 + 0.5*math.Sin(2*math.Pi*1300*float64(k+1)*t)) * math.Cos(2*math.Pi*f*t+float64(seed))
			}
		}
		x[i] = float32(v)
	}
	return x
}

// Record returns the samples as a whole record.
func Record(x []float32) *analysis.Record {
	return analysis.Trace{Interval: Interval, Samples: x}.Record()
}

// Shape is a pulse at t samples from its peak: a Gaussian of σ width, and the
// undershoot that a current sensor gives it.
func Shape(t, width float64) float64 {
	late := t - 6*width
	return math.Exp(-t*t/(2*width*width)) - 0.25*math.Exp(-late*late/(32*width*width))
}

// AddPulse adds a Shape that peaks at a fractional index.
func AddPulse(x []float32, at, width, height float64) {
	for i := max(int(at-12*width), 0); i < min(int(at+24*width), len(x)); i++ {
		x[i] += float32(height * Shape(float64(i)-at, width))
	}
}
