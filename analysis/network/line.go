package network

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
)

// referenceFrequency is where a cable's velocity and losses are stated.
const referenceFrequency = 1e6

// Medium is a uniform cable with causal losses, stated at 1 MHz.
type Medium struct {
	Impedance float64 // Ω, without the losses' small contribution
	Velocity  float64 // phase velocity, m/s
	// SkinLoss grows as √f and DielectricLoss about as f. Both in Np/m.
	SkinLoss       float64
	DielectricLoss float64
}

// NewMedium returns the medium of a cable type. Where its attenuation is
// unknown, the insulation's typical loss stands in.
func NewMedium(c analysis.Cable) Medium {
	skin, dielectric := 1.4e-4, 0.6e-4
	switch c.Insulation {
	case analysis.PILC:
		skin, dielectric = 3e-4, 5e-4
	case analysis.EPR:
		dielectric = 2e-4
	case analysis.XLPE:
	}
	scale := 1.0
	if c.Attenuation > 0 {
		scale = c.Attenuation / (skin + dielectric)
	}
	return Medium{c.Impedance, c.Velocity, skin * scale, dielectric * scale}
}

// Wave returns the propagation constant γ = α + jβ per metre and the
// characteristic impedance. The series impedance has a term in √(jω) and the
// permittivity a constant loss angle; both bring the dispersion that causality demands.
func (m Medium) Wave(f float64) (gamma, impedance complex128) { return m.WaveAt(jOmega(f)) }

// WaveAt is [Medium.Wave] at a complex frequency s = σ + jω with σ ≥ 0. A
// response at s is the spectrum of the response in time multiplied by exp(-σt),
// so late echoes fade from it.
func (m Medium) WaveAt(s complex128) (gamma, impedance complex128) {
	const omega = 2 * math.Pi * referenceFrequency
	p := s * (1 / omega)
	beta := omega / m.Velocity
	// Skin effect adds as much to β as to α, so the lossless part is that much smaller.
	lossless := beta - m.SkinLoss
	series := cmplx.Sqrt(1 + complex(2*math.Sqrt2*m.SkinLoss/lossless, 0)*inverse(cmplx.Sqrt(p)))
	shunt := cmplx.Exp(cmplx.Log(p) * complex(-2*m.DielectricLoss/beta/math.Pi, 0))
	return complex(lossless, 0) * p * series * shunt, complex(m.Impedance, 0) * series * inverse(shunt)
}

// inverse is 1/z without the guards against overflow, which triple its cost.
func inverse(z complex128) complex128 {
	scale := 1 / (real(z)*real(z) + imag(z)*imag(z))
	return complex(real(z)*scale, -imag(z)*scale)
}

// Line returns the two-port of a length of the medium.
func (m Medium) Line(length, f float64) ABCD {
	gamma, impedance := m.Wave(f)
	return line(gamma, impedance, length)
}

func line(gamma, impedance complex128, length float64) ABCD {
	forward := cmplx.Exp(gamma * complex(length, 0))
	cosh, sinh := (forward+1/forward)/2, (forward-1/forward)/2
	return ABCD{cosh, impedance * sinh, sinh / impedance, cosh}
}
