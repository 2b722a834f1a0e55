package channel

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
)

// Injections are the waveforms of the pulses that the two units exchange,
// without carriers, each with time zero near its first peak.
type Injections struct {
	// Own[e] is the pulse injected at end e as seen there, and Far[e] as seen at the other end.
	Own, Far [2]wave.Wave
	// Clipped[e] lists the samples of Own[e] that lay beyond the converter's range.
	Clipped [2][]int
	// HalfTrip is the mean of the times from the zero of Own[e] to that of Far[e].
	HalfTrip float64
	// Width is that of the injected pulse in seconds, or zero when unknown.
	Width float64
	// Noise is each end's, in one of the Takes that the waveforms are the mean of.
	Noise [2]*noise.Spectrum
	Takes int
}

// The four waveforms are the own pulses of A and B, then their far pulses.
const waveforms = 4

// source returns the end that injects a waveform, and listener the end that records it.
func source(w int) int   { return w % 2 }
func listener(w int) int { return (w + w/2) % 2 }

func (in *Injections) waveform(w int) wave.Wave {
	if w < 2 {
		return in.Own[w]
	}
	return in.Far[w-2]
}

// sample is the evidence at one complex frequency.
type sample struct {
	s complex128
	// root and log are those of s in units of 2π·1 MHz.
	root, log complex128
	value     [waveforms]complex128
	variance  [waveforms]float64 // of noise
	weight    [waveforms]float64 // one over the σ of the real or the imaginary part
}

// frequencies is the size of the evidence; a multiple of four.
const frequencies = 176

// expectedError is the share of a waveform's spectrum that even a good model misses.
const expectedError = 0.015

// sampleSpectra transforms the waveforms. The frequencies lie close enough to
// follow the far end's echo where that is strong, and thin out towards top.
func (in *Injections) sampleSpectra(top float64) []sample {
	shortest := math.Inf(1)
	for _, own := range in.Own {
		shortest = min(shortest, own.Time(len(own.Samples)))
	}
	damping := max(4.5/shortest, 1/(2*in.HalfTrip+3e-6))
	even := min(frequencies/(4*in.HalfTrip*top), 1)
	samples := make([]sample, frequencies)
	for k := range samples {
		u := (float64(k) + 0.7) / frequencies
		s := complex(damping, 2*math.Pi*top*(even*u+(1-even)*u*u*u))
		p := times(s, 1/(2*math.Pi*1e6))
		samples[k] = sample{s: s, root: cmplx.Sqrt(p), log: cmplx.Log(p)}
	}
	for w := range waveforms {
		waveform := in.waveform(w)
		transform(samples, w, waveform.Between(waveform.Time(0), 6/damping))
		for k := range samples {
			p := &samples[k]
			p.variance[w] = leftover(in.Noise[listener(w)], p.s) * math.Exp(-2*damping*waveform.Time(0)) / float64(in.Takes)
			p.weight[w] = 1 / math.Sqrt((p.variance[w]+expectedError*expectedError*power(p.value[w]))/2)
		}
	}
	return samples
}

// leftover returns the variance that noise gives to a transform from time zero.
// Removing a carrier disturbs the signal near its frequency too.
func leftover(n *noise.Spectrum, s complex128) float64 {
	variance := n.FloorAt(hertz(s)) / (4 * real(s))
	for _, c := range n.Carriers {
		const left = 0.15
		variance += left * left * c.Amplitude * c.Amplitude / 4 / power(s-complex(0, 2*math.Pi*c.Frequency))
	}
	return variance
}

// transform fills in one waveform's values by Goertzel's recurrence, which runs
// backwards through the samples and for four frequencies at once.
func transform(samples []sample, w int, waveform wave.Wave) {
	damped := make([]float64, len(waveform.Samples))
	fade, each := waveform.Interval, math.Exp(-real(samples[0].s)*waveform.Interval)
	for i, v := range waveform.Samples {
		damped[len(damped)-1-i], fade = v*fade, fade*each
	}
	for ; len(samples) > 0; samples = samples[4:] {
		var c [4]float64
		for j := range c {
			c[j] = 2 * math.Cos(imag(samples[j].s)*waveform.Interval)
		}
		var p0, p1, p2, p3, q0, q1, q2, q3 float64
		for _, v := range damped {
			p0, q0 = v-q0+c[0]*p0, p0
			p1, q1 = v-q1+c[1]*p1, p1
			p2, q2 = v-q2+c[2]*p2, p2
			p3, q3 = v-q3+c[3]*p3, p3
		}
		for j, pq := range [4][2]float64{{p0, q0}, {p1, q1}, {p2, q2}, {p3, q3}} {
			s := samples[j].s
			sum := complex(pq[0], 0) - cmplx.Rect(pq[1], imag(s)*waveform.Interval)
			samples[j].value[w] = sum * cmplx.Exp(times(s, -waveform.Time(0)))
		}
	}
}

// Signs compares the injected pulses with the model at the lowest frequencies,
// where no end rings. It returns the sign of A's pulse as A's sensor has it,
// and whether the two sensors face opposite ways.
func (m *Model) Signs(in *Injections, top float64) (sign float64, opposed bool) {
	x := make([]float64, m.count)
	x[m.common.index] = math.Log(m.model(x, m.guess).Travel()*stationShare/in.HalfTrip) / m.common.sigma
	scaled := m.model(x, m.guess)
	var st state
	var overlap [waveforms]complex128
	for _, point := range below(in.sampleSpectra(top), min(2/in.HalfTrip, top/16)) {
		p := scaled.predict(&st, point.s, in.HalfTrip)
		for w := range overlap {
			overlap[w] += point.value[w] * cmplx.Conj(p.value(w))
		}
	}
	return math.Copysign(1, real(overlap[0])), real(overlap[2]*cmplx.Conj(overlap[0])+overlap[3]*cmplx.Conj(overlap[1])) < 0
}

// stationShare is a typical ratio of the half trip to the cables' own delay.
const stationShare = 1.015
