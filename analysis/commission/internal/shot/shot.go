// Package shot turns records and sweeps into one form: the clean, averaged
// response of an end to its own pulse.
package shot

import (
	"errors"
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
)

// ErrNoPulse means that nothing in a record stands clear of its noise.
var ErrNoPulse = errors.New("no pulse stands clear of the noise")

// Shot is a pulse and its echoes. Times are seconds from Volts[0].
type Shot struct {
	Volts    []float64
	Interval float64
	// Peak is the time of the pulse's first lobe, Width its width at half
	// height, and Height its signed volts.
	Peak, Width, Height float64
	// Noise is the rms that is left after cleaning and averaging.
	Noise float64
	// Pulse is what was injected. It is zero when the record does not say.
	Pulse analysis.Injection
	// Count is the number of pulses in the average.
	Count   int
	Clipped bool

	// swept is the spectrum of the pulse that stands in for a sweep, or nil.
	swept       func(f float64) complex128
	sweptLowCut float64
}

// Known reports whether the pulse's size and shape are, so that the shot gives an absolute impedance.
func (s *Shot) Known() bool { return s.Pulse.Volts != 0 }

// Reversed reports whether the sensor saw a known pulse upside down.
func (s *Shot) Reversed() bool { return s.Height*s.Pulse.Volts < 0 }

// Span returns how long the shot runs on after its pulse.
func (s *Shot) Span() float64 { return float64(len(s.Volts)-1)*s.Interval - s.Peak }

// Source returns the spectrum that the shot would have per siemens of loop
// admittance, with time zero at Peak. For an unknown pulse it is that of a
// rectangle as wide as what was seen, and its size means nothing.
func (s *Shot) Source(sensor analysis.Sensor, f float64) complex128 {
	if s.swept != nil {
		return s.swept(f)
	}
	pulse := s.Pulse
	if !s.Known() {
		pulse = analysis.Injection{Volts: 1, Width: 0.8 * s.Width}
		pulse.Time = s.Peak - 0.6*pulse.Width
		if sensor.HighCut > 0 {
			pulse.Time -= math.Sqrt2 / (2 * math.Pi * sensor.HighCut)
		}
	}
	pulse.Volts = math.Copysign(pulse.Volts, s.Height)
	return network.Termination{Sensor: sensor}.Gain(f) * network.PulseSpectrum(pulse, f) * series.Turn(f*(s.Peak-pulse.Time))
}

// LowCut returns the corner of the high-pass that the shot has been through.
func (s *Shot) LowCut(sensor analysis.Sensor) float64 {
	if s.swept != nil {
		return s.sweptLowCut
	}
	return sensor.LowCut
}

// Spectrum returns the transform, in volt-seconds with time zero at Peak, of
// the shot up to span seconds after the pulse.
func (s *Shot) Spectrum(frequencies []float64, span float64) []complex128 {
	span = min(span, s.Span())
	n := min(int((s.Peak+span)/s.Interval)+1, len(s.Volts))
	faded := make([]float64, n)
	for i := range faded {
		t := float64(i)*s.Interval - s.Peak
		faded[i] = s.Volts[i] * series.Fade(t, 0.9*span, span) * series.Fade(t, -0.6*s.Peak, -s.Peak)
	}
	out := make([]complex128, len(frequencies))
	for k, f := range frequencies {
		// Goertzel's recurrence.
		turn := series.Turn(f * s.Interval)
		twice, now, before := 2*real(turn), 0.0, 0.0
		for _, v := range faded {
			now, before = v-before+twice*now, now
		}
		sum := complex(now, 0) - complex(before, 0)*cmplx.Conj(turn)
		out[k] = sum * series.Turn(f*(s.Peak-float64(n-1)*s.Interval)) * complex(s.Interval, 0)
	}
	return out
}

// Record returns the shot as a record, from which [Cut] gives it back.
func (s *Shot) Record() *analysis.Record {
	volts := make([]float32, len(s.Volts))
	for i, v := range s.Volts {
		volts[i] = float32(v)
	}
	r := &analysis.Record{Interval: s.Interval, Length: len(volts), Windows: []analysis.Window{{Volts: volts}}}
	if s.Known() {
		r.Injections = []analysis.Injection{s.Pulse}
	}
	return r
}

// measure finds the first lobe between two samples that reaches a share of the highest there.
func (s *Shot) measure(from, to int) {
	from, to = max(from, 0), min(to, len(s.Volts))
	_, top := series.Peak(s.Volts[from:to])
	i := from
	for i < to-1 && math.Abs(s.Volts[i]) < 0.4*top {
		i++
	}
	sign := math.Copysign(1, s.Volts[i])
	for k := i; k < to && sign*s.Volts[k] > 0.5*sign*s.Volts[i]; k++ {
		if sign*s.Volts[k] > sign*s.Volts[i] {
			i = k
		}
	}
	s.Peak, s.Height = (float64(i)+series.Vertex(s.Volts, i))*s.Interval, s.Volts[i]
	half := func(step int) float64 {
		for k := i; k+step >= 0 && k+step < len(s.Volts); k += step {
			if here, next := sign*s.Volts[k], sign*s.Volts[k+step]; next < sign*s.Height/2 {
				return float64((k-i)*step) + (here-sign*s.Height/2)/(here-next)
			}
		}
		return 1
	}
	s.Width = (half(-1) + half(1)) * s.Interval
}

// FromSweep returns the response of a swept loop impedance to a short pulse.
// The sweep must be evenly spaced and start near zero, compared with its span.
func FromSweep(frequencies []float64, ohms []complex128) *Shot {
	n := len(frequencies)
	first, last := frequencies[0], frequencies[n-1]
	step := (last - first) / float64(n-1)
	lowCut := max(first, step)
	s := &Shot{Interval: 1 / (4 * last), Count: 1, Pulse: analysis.Injection{Volts: 1}, sweptLowCut: lowCut}
	s.swept = func(f float64) complex128 {
		return complex(series.Fade(f, 0, last)/last, 0) / complex(1, -lowCut/f)
	}
	// Below the sweep the echoes are unknown, so the admittance fades into its mean.
	var mean complex128
	low := min(max(int(4*first/step), 8), n)
	for _, z := range ohms[:low] {
		mean += complex(real(1/z)/float64(low), 0)
	}
	const lead = 40 // samples
	s.Volts = make([]float64, max(int(0.97/step/s.Interval), 2*lead))
	for k := -int((first - step/2) / step); k < n; k++ {
		f, y := first+float64(k)*step, mean
		if k >= 0 {
			y += (1/ohms[k] - mean) * complex(series.Fade(f, first+lowCut/2, first-step), 0)
		}
		phasor, turn := y*s.swept(f)*complex(2*step, 0)*series.Turn(-f*lead*s.Interval), series.Turn(f*s.Interval)
		for i := range s.Volts {
			s.Volts[i] += real(phasor)
			phasor *= turn
		}
	}
	s.Peak, s.Width, s.Height = lead*s.Interval, 1/last, math.Abs(s.Volts[lead])
	s.Noise = series.Spread(s.Volts[len(s.Volts)/2:])
	return s
}
