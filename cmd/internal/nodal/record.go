package main

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
)

const (
	// waveLength is how long a pulse and its echoes are followed, in seconds.
	waveLength = 163.84e-6
	// oversampling makes a straight line good enough between a wave's points.
	oversampling = 4
)

// wave is a sensor's volts after a source of unit size.
type wave struct {
	step  float64
	volts []float64
}

// peak returns the largest magnitude between two times.
func (w wave) peak(from, to float64) float64 {
	return floats.Norm(w.volts[int(from/w.step):int(to/w.step)], math.Inf(1))
}

// invert returns the wave of each Laplace transform that a function lists. The
// transform is damped, so that what rings on does not wrap round.
func invert(interval float64, transforms func(s complex128) []complex128) []wave {
	const period, damping = 2 * waveLength, 3 / waveLength
	step := interval / oversampling
	n := int(math.Round(period / step))
	var spectra [][]complex128
	for k := range n / 2 / oversampling {
		for i, v := range transforms(complex(damping, 2*math.Pi*float64(k)/period)) {
			if k == 0 {
				spectra = append(spectra, make([]complex128, n/2+1))
			}
			spectra[i][k] = v
		}
	}
	fft, waves := fourier.NewFFT(n), make([]wave, len(spectra))
	for i, spectrum := range spectra {
		waves[i] = wave{step, fft.Sequence(nil, spectrum)[:n/2]}
		for k := range waves[i].volts {
			waves[i].volts[k] *= math.Exp(damping*float64(k)*step) / period
		}
	}
	return waves
}

// sourceDelay is when a Gaussian source peaks, late enough for the widest.
const sourceDelay = 0.5e-6

func gaussian(s complex128, sigma float64) complex128 {
	return cmplx.Exp(times(sigma*sigma/2, s*s) - times(sourceDelay, s))
}

// newGain returns a sensor's transfer. Its stated corners leave the order of the upper one open.
func newGain(d dice, sensor analysis.Sensor) func(s complex128) complex128 {
	secondOrder := d.chance(0.5)
	return func(s complex128) complex128 {
		u := times(1/(2*math.Pi*sensor.HighCut), s)
		upper := 1 + u
		if secondOrder {
			upper = 1 + times(math.Sqrt2, u) + u*u
		}
		return times(sensor.Transfer, s/(s+complex(2*math.Pi*sensor.LowCut, 0))/upper)
	}
}

// recorder samples on a clock of its own: its first sample is at start, and it runs fast by drift.
type recorder struct {
	interval, start, drift float64
	volts                  []float32
}

// newRecorder starts with white noise and three AM carriers, which add about as much again.
func newRecorder(d dice, interval, duration, white float64) *recorder {
	r := &recorder{interval: interval, volts: make([]float32, int(duration/interval))}
	for i := range r.volts {
		r.volts[i] = float32(white * d.NormFloat64())
	}
	for range 3 {
		size, carrier, tone, phase := white*d.between(0.5, 1.1), d.between(0.55e6, 1.6e6), d.between(300, 3000), d.between(0, 2*math.Pi)
		for i := range r.volts {
			turn := 2 * math.Pi * float64(i) * interval
			r.volts[i] += float32(size * (1 + 0.3*math.Sin(tone*turn+phase)) * math.Sin(carrier*turn+phase))
		}
	}
	return r
}

func (r *recorder) add(w wave, at, size float64) {
	interval := r.interval / (1 + r.drift)
	for i := max(int(math.Ceil((at-r.start)/interval)), 0); i < len(r.volts); i++ {
		k, share := math.Modf((r.start + float64(i)*interval - at) / w.step)
		if int(k) >= len(w.volts)-1 {
			return
		}
		r.volts[i] += float32(size * (w.volts[int(k)]*(1-share) + w.volts[int(k)+1]*share))
	}
}

func (r *recorder) record() *analysis.Record {
	return analysis.Trace{Interval: r.interval, Samples: r.volts}.Record()
}

// unitPair records a live route at both ends, at 50 MS/s on independent clocks.
type unitPair struct {
	a, b  *recorder
	waves []wave // at A and at B for each source
}

func newUnitPair(d dice, r route, duration float64) unitPair {
	const interval, white = 20e-9, 0.7e-3
	gain, injected, discharge := newGain(d, r.sensor), d.between(25e-9, 100e-9), d.between(5e-9, 40e-9)
	u := unitPair{a: newRecorder(d, interval, duration, white), b: newRecorder(d, interval, duration, white)}
	u.b.start, u.b.drift = d.between(-20e-6, 20e-6), d.between(-100e-6, 100e-6)
	u.waves = invert(interval, func(s complex128) []complex128 {
		amps := r.live(s)
		for i := range amps {
			sigma := discharge
			if i/2 <= injectedAtB {
				sigma = injected
			}
			amps[i] *= gain(s) * gaussian(s, sigma)
		}
		return amps
	})
	return u
}

func (u unitPair) add(source int, at, size float64) {
	u.a.add(u.waves[2*source], at, size)
	u.b.add(u.waves[2*source+1], at, size)
}

// exchange has A inject a pulse that its own sensor reads as 0.63 V, and B a like one after a delay.
func (u unitPair) exchange(at, delay float64) {
	size := 0.63 / u.waves[injectedAtA].peak(0, 4e-6)
	u.add(injectedAtA, at, size)
	u.add(injectedAtB, at+delay, size)
}

func (u unitPair) capture() analysis.Capture {
	return analysis.Capture{A: u.a.record(), B: u.b.record()}
}
