package arrival

import (
	"cmp"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

const (
	defaultFrequency = 1.5e6
	bandPoints       = 9 // frequencies over which the phase is averaged
)

// phaseDelay returns the phase delay in samples. A phase gives the time only to
// within half a period, the polarity being unknown; the corrected pulse's own
// peak settles both.
func (p Picker) phaseDelay(x []float64) (float64, bool) {
	centre := min(cmp.Or(p.Frequency, defaultFrequency)*p.Interval, 0.3) // cycles per sample
	peak := peakIndex(x)
	sign := math.Copysign(1, x[peak])
	var band [bandPoints]complex128
	var omega [bandPoints]float64
	for i := range band {
		f := centre * (2 + 2*float64(i)/(bandPoints-1)) / 3
		omega[i] = 2 * math.Pi * f
		band[i] = transform(x, omega[i]) * complex(sign, 0)
		if p.Transfer != nil {
			band[i] *= cmplx.Rect(1, -cmplx.Phase(p.Transfer(f/p.Interval)))
		}
	}
	index := float64(peak)
	for range 3 {
		var sum complex128
		var weight, weightedOmega float64
		for i, v := range band {
			sum += v * cmplx.Rect(1, omega[i]*index)
			weight, weightedOmega = weight+cmplx.Abs(v), weightedOmega+cmplx.Abs(v)*omega[i]
		}
		if !(weight > 0) {
			return 0, false
		}
		index -= cmplx.Phase(sum) * weight / weightedOmega
	}
	return index, true
}

// transform returns the spectrum of x at omega radians per sample.
func transform(x []float64, omega float64) complex128 {
	var sum complex128
	turn, step := complex(1, 0), cmplx.Rect(1, -omega)
	for _, v := range x {
		sum += complex(v*real(turn), v*imag(turn))
		turn *= step
	}
	return sum
}

// Delay returns how much later the pulse lies in received than in sent, each
// counted from its own first sample. It applies the method to the impulse
// response of the channel between them (Eq. 4.17), so the shape of the sent
// pulse drops out. Transfer is then the ratio of the receiving end's to the
// sending end's.
func (p Picker) Delay(m Method, sent, received []float64) (float64, error) {
	if min(len(sent), len(received)) < minSamples {
		return 0, ErrNoPulse
	}
	n := minSamples
	for n < 2*max(len(sent), len(received)) {
		n *= 2
	}
	plan := fourier.NewFFT(n)
	spectrum := func(x []float64) []complex128 {
		return plan.Coefficients(nil, append(make([]float64, 0, n), x...)[:n])
	}
	in, out := spectrum(sent), spectrum(received)
	var strongest float64
	for _, v := range in {
		strongest = max(strongest, cmplx.Abs(v))
	}
	// Where the sent pulse is weak the quotient is noise, so it is damped there.
	// The method's reading of the band that is left, with no channel, is its zero.
	damping := max(9*p.Noise*p.Noise*float64(len(sent)), 1e-4*strongest*strongest)
	direct := make([]complex128, len(in))
	var noiseGain float64
	for k, v := range in {
		power := real(v)*real(v) + imag(v)*imag(v)
		// The alternating sign puts zero delay in the middle of the response.
		inverse := cmplx.Conj(v) * complex(float64(1-2*(k%2))/(power+damping)/float64(n), 0)
		inverse *= smoothing(float64(k) / float64(n))
		out[k], direct[k] = out[k]*inverse, v*inverse
		noiseGain += 2 * float64(n) * math.Pow(cmplx.Abs(inverse), 2)
	}
	response, reference := plan.Sequence(nil, out), plan.Sequence(nil, direct)
	p.Noise *= math.Sqrt(noiseGain)
	late, err := p.pickResponse(m, response)
	if err != nil {
		return 0, err
	}
	p.Transfer = nil
	p.Noise *= floats.Norm(reference, math.Inf(1)) / floats.Norm(response, math.Inf(1))
	zero, err := p.pickResponse(m, reference)
	return late - zero, err
}

// smoothing is a Gaussian low-pass at f cycles per sample, which leaves a few
// samples on the rising edge of an impulse response.
func smoothing(f float64) complex128 {
	return complex(math.Exp(-f*f/(2*0.12*0.12)), 0)
}

// pickResponse times an impulse response. Bands missing from the sent pulse
// leave ripple ahead of it, which to the onset methods is as bad as noise.
func (p Picker) pickResponse(m Method, response []float64) (float64, error) {
	const ripple = 0.04 // of the peak
	if m == Threshold {
		p.Noise = max(p.Noise, ripple*floats.Norm(response, math.Inf(1)))
	}
	return p.Pick(m, response)
}
