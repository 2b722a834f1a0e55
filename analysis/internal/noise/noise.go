// Package noise measures the background of a record: a broad floor, and radio
// carriers that stand above it. Pulses in the record count for neither.
package noise

import (
	"math"
	"sync"
	"sync/atomic"
)

// Spectrum is the noise of one channel. It does not change once made, and may
// be shared between goroutines.
type Spectrum struct {
	Interval float64 // s between samples
	// Density is the one-sided power density in V²/Hz, in even steps from zero
	// to half the sampling rate. Floor is the same without the carriers.
	Density, Floor []float64
	// RMS and FloorRMS are the volts in Density and in Floor.
	RMS, FloorRMS float64
	Offset        float64 // V, the mean, which is in neither
	// Carriers are listed strongest first.
	Carriers []Carrier

	whitenOnce sync.Once
	whitener   []float64
	tones      [2]atomic.Pointer[toneBasis] // the latest for Clean and for Continue
}

// Carrier is a narrow line in the spectrum.
type Carrier struct {
	Frequency float64 // Hz
	Amplitude float64 // V, peak
}

// White returns a flat spectrum.
func White(rms, interval float64) *Spectrum {
	flat := make([]float64, 129)
	for k := range flat {
		flat[k] = 2 * rms * rms * interval
	}
	return &Spectrum{Interval: interval, Density: flat, Floor: flat, RMS: rms, FloorRMS: rms}
}

// Resolution returns the step of Density and Floor in hertz.
func (s *Spectrum) Resolution() float64 {
	return 0.5 / s.Interval / float64(len(s.Density)-1)
}

// At returns Density at a frequency.
func (s *Spectrum) At(f float64) float64 { return interpolate(s.Density, f/s.Resolution()) }

// FloorAt returns Floor at a frequency.
func (s *Spectrum) FloorAt(f float64) float64 { return interpolate(s.Floor, f/s.Resolution()) }

func interpolate(values []float64, bin float64) float64 {
	bin = min(math.Abs(bin), float64(len(values)-1))
	k := min(int(bin), len(values)-2)
	return values[k] + (bin-float64(k))*(values[k+1]-values[k])
}

// Resembles reports whether filters made for s still serve in the other noise:
// no octave of it, once whitened for s, is more than 1 dB from its old level,
// beyond what two estimates of the same noise differ by.
func (s *Spectrum) Resembles(other *Spectrum) bool {
	if s.Interval != other.Interval || len(s.Density) != len(other.Density) {
		return false
	}
	if math.Abs(s.Offset-other.Offset) > s.FloorRMS+math.Abs(s.Offset) {
		return false
	}
	const narrowest = 64 // bins
	for to := len(s.Density); to > 0; {
		from := to / 2
		if from < narrowest {
			from = 0
		}
		var sum float64
		for k := from; k < to; k++ {
			ratio := other.Density[k] / s.Density[k]
			if s.Density[k] > s.Floor[k] {
				// A notch has depth to spare for a carrier's modulation.
				ratio = max(ratio/10, 1)
			}
			sum += ratio
		}
		bins := float64(to - from)
		if !(math.Abs(math.Log(sum/bins)) < 0.23+2/math.Sqrt(bins)) {
			return false
		}
		to = from
	}
	return true
}
