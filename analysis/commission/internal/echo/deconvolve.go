package echo

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
	"github.com/pdstation/pdstation/analysis/internal/series"
)

// Near describes the end at which a shot was taken. What is zero is estimated.
type Near struct {
	// Gate is how long the pulse and the end's own ringing last.
	Gate float64
	// Overrun is the ringing that outlasts a gate cut short, in time constants of its decay.
	Overrun float64
	// LowCut is the corner of the sensor's high-pass, which gives the pulse a long tail.
	LowCut float64
	// Coupling returns, from the spectrum of the pulse alone, the size of the
	// echo from a total reflection relative to that pulse.
	Coupling func(frequencies []float64, pulse []complex128) []complex128
}

// Deconvolve splits a shot into the pulse with its ringing, and the rest, and
// divides the one by the other. Pulse shape, sensor and ringing then cancel.
func Deconvolve(s *shot.Shot, near Near) Spectrum {
	if near.Gate == 0 {
		near.Gate = ringing(s)
		near.LowCut = lowCut(s, near.Gate)
	}
	n := series.PowerOfTwo(len(s.Volts) * 5 / 4)
	pulse, rest := make([]float64, n), make([]float64, n)
	// Undoing the sensor's high-pass takes away the pulse's long tail, which no gate could hold.
	rate := 2 * math.Pi * near.LowCut * s.Interval
	var charge float64
	for i, v := range s.Volts {
		t := float64(i)*s.Interval - s.Peak
		v *= series.Fade(t, -4*s.Width, -8*s.Width)
		current := (v + rate*(charge+v/2)) * series.Fade(t, 0.95*s.Span(), s.Span())
		pulse[i] = current * series.Fade(t, 0.7*near.Gate, near.Gate)
		rest[i], charge = current-pulse[i], charge+v
	}
	out := Spectrum{Step: 1 / (float64(n) * s.Interval), Range: 0.93 * s.Span(), Blind: 0.7 * near.Gate, Ringing: near.Gate}
	out.residue = 0.03 * math.Exp(near.Overrun)
	// The band ends well below the first null of the pulse.
	count := min(max(int(0.6/max(s.Width, 0.8*s.Pulse.Width)/out.Step), 8), n/2)
	fft := fourier.NewFFT(n)
	divisor, frequencies := fft.Coefficients(nil, pulse)[:count], make([]float64, count)
	out.Values = fft.Coefficients(nil, rest)[:count]
	direct := make([]complex128, count)
	for k := range count {
		frequencies[k] = max(float64(k), 0.1) * out.Step
		direct[k] = divisor[k] * series.Turn(frequencies[k]*s.Peak) * complex(s.Interval, 0) / complex(1, -near.LowCut/frequencies[k])
	}
	var top float64
	for k, coupling := range near.Coupling(frequencies, direct) {
		divisor[k] *= coupling
		top = max(top, cmplx.Abs(divisor[k]))
	}
	// Where the pulse has little energy, the quotient fades to zero and not into noise.
	least := min(max(10*s.Noise*math.Sqrt(float64(len(s.Volts))), 0.003*top), 0.05*top)
	for k, d := range divisor {
		power := real(d * cmplx.Conj(d))
		out.Values[k] *= cmplx.Conj(d) / complex(power+least*least, 0)
		out.kept = append(out.kept, power/(power+least*least))
	}
	return out
}

// ringing returns how long after its peak a pulse first stays small or smooth for two widths.
func ringing(s *shot.Shot) float64 {
	width := int(s.Width/s.Interval) + 1
	peak := int(s.Peak / s.Interval)
	limit := max(0.03*math.Abs(s.Height), 6*s.Noise)
	end := peak + 2*width
	for i := end; i < min(end+2*width, peak+16*width, len(s.Volts)-width); i++ {
		if math.Abs(s.Volts[i+width]-s.Volts[i]) > limit {
			end = i + 1
		}
	}
	return float64(end-peak)*s.Interval + s.Width
}

// lowCut returns the high-pass corner that explains the tail after the pulse.
func lowCut(s *shot.Shot, gate float64) float64 {
	var corners []float64
	var charge float64
	for i, v := range s.Volts {
		t := float64(i)*s.Interval - s.Peak
		if t > -4*s.Width {
			charge += v * s.Interval
		}
		if t > gate && t < 2*gate && math.Abs(charge) > 0.1*math.Abs(s.Height)*s.Width {
			corners = append(corners, -v/charge/(2*math.Pi))
		}
	}
	return min(max(series.Median(corners), 0), 0.2/gate)
}
