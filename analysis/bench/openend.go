package bench

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"sort"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/fit"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/analysis/si"
)

// curve is an impedance at rising, positive frequencies.
type curve struct {
	f []float64
	z []complex128
}

func newCurve(s analysis.Sweep, adapter Adapter) (c curve) {
	for i, f := range s.Frequencies {
		if z := adapter.inverse(i).Input(impedanceAt(s, i)); f > 0 && finite(z) && z != 0 {
			c.f, c.z = append(c.f, f), append(c.z, z)
		}
	}
	return c
}

// upTo returns the part of the curve at or below a frequency.
func (c curve) upTo(f float64) curve {
	n := sort.Search(len(c.f), func(i int) bool { return c.f[i] > f })
	return curve{c.f[:n], c.z[:n]}
}

func (c curve) series(name string, of func(complex128) float64) figure.Series {
	s := figure.Series{Name: name, X: thin(c.f, 2000)}
	for _, z := range thin(c.z, 2000) {
		s.Y = append(s.Y, of(z))
	}
	return s
}

// sweepOf evaluates an impedance at the given frequencies.
func sweepOf(frequencies []float64, impedance func(f float64) complex128) curve {
	c := curve{frequencies, make([]complex128, len(frequencies))}
	for i, f := range frequencies {
		c.z[i] = impedance(f)
	}
	return c
}

func reflection(z complex128, reference float64) complex128 {
	return (z - complex(reference, 0)) / (z + complex(reference, 0))
}

// FromOpenEnd measures a cable from its input impedance with the far end open,
// by fitting a uniform line and a lead inductance to the resonances below 3 MHz,
// or to the first ten of a short cable.
func FromOpenEnd(sample Sample, s analysis.Sweep, adapter Adapter) (Measurement, error) {
	if err := adapter.prepare(sample, s); err != nil {
		return Measurement{}, err
	}
	spacing := middling / (2 * sample.Length) // between resonances
	whole := newCurve(s, adapter).upTo(max(3e6, 10*spacing))
	low := whole.upTo(10 * spacing)
	if len(low.f) < 10 || low.f[len(low.f)-1]-low.f[0] < spacing {
		return Measurement{}, fmt.Errorf("the sweep needs at least 10 points from %s to %s, to hold the first resonances", si.Format(spacing/4, "Hz"), si.Format(3*spacing, "Hz"))
	}
	if err := checkStep(low.f[0], low.f[1], sample.Length, 1); err != nil {
		return Measurement{}, err
	}
	impedance, velocity := guessOpenLine(curve{thin(low.f, 2000), thin(low.z, 2000)}, sample.Length)
	x := []float64{impedance, velocity, 1e-4, 1e-4, 0}
	model := func(x []float64, f float64) complex128 {
		line := network.Medium{Impedance: x[0], Velocity: x[1], SkinLoss: x[2], DielectricLoss: x[3]}.Line(sample.Length, f)
		return line.A/line.C + complex(0, 2*math.Pi*f*x[4])
	}
	// A widening band keeps the fit on the right resonance.
	var best fit.Result
	for top := 0.0; top < whole.f[len(whole.f)-1]; {
		top = max(2*top, low.f[len(low.f)-1])
		part := whole.upTo(top)
		part = curve{thin(part.f, 4000), thin(part.z, 4000)}
		var err error
		best, err = fit.Solve(fit.Problem{
			Parameters: []fit.Parameter{{Start: x[0], Min: 0.5, Max: 1e3}, {Start: x[1], Min: slowest / 2, Max: 2 * fastest},
				{Start: x[2], Max: 5e-3, Scale: 1e-4}, {Start: x[3], Max: 5e-3, Scale: 1e-4}, {Start: x[4], Min: -1e-6, Max: 1e-4, Scale: 1e-7}},
			Size: 2 * len(part.f),
			Residuals: func(dst, x []float64) {
				for i, f := range part.f {
					d := reflection(model(x, f), impedance) - reflection(part.z[i], impedance)
					dst[2*i], dst[2*i+1] = real(d), imag(d)
				}
			},
		})
		if err != nil {
			return Measurement{}, err
		}
		x = best.X
	}
	if best.RMS() > 0.1 {
		return Measurement{}, errors.New("the sweep does not fit a uniform cable with an open end: check the far end and the length")
	}
	medium := network.Medium{Impedance: x[0], Velocity: x[1], SkinLoss: x[2], DielectricLoss: x[3]}
	waves := make([]wave, len(whole.f))
	for i, f := range whole.f {
		gamma, z := medium.Wave(f)
		waves[i] = wave{f, gamma * complex(sample.Length, 0), z}
	}
	m, err := newMeasurement("open-end sweep", sample, waves)
	// A misfit is mostly the model's and not noise, so it counts in full.
	m.ImpedanceUncertainty = math.Hypot(m.ImpedanceUncertainty, 2*best.RMS()*m.Impedance)
	m.VelocityUncertainty = math.Hypot(m.VelocityUncertainty, 2*best.Sigma[1]/1e6)
	if m.Attenuation > 0 {
		m.AttenuationUncertainty = math.Hypot(m.AttenuationUncertainty, (0.05+2*best.RMS())*m.Attenuation)
	}
	fitted := sweepOf(whole.f, func(f float64) complex128 { return model(x, f) })
	m.plots = []figure.Plot{{Title: "Input impedance", X: frequencyAxis, Y: magnitudeAxis,
		Series: []figure.Series{whole.series("measured", cmplx.Abs), fitted.series("fitted", cmplx.Abs)}}}
	m.Notes = append(m.Notes, fmt.Sprintf("The curves are those of the fitted line, behind a lead of %s; it misses the reflection by %.2g rms.", si.Format(x[4], "H"), best.RMS()))
	return m, err
}

// guessOpenLine returns the level about which the resonances swing, and the
// velocity whose echo best matches them.
func guessOpenLine(c curve, length float64) (impedance, velocity float64) {
	for _, z := range c.z {
		impedance += math.Log(cmplx.Abs(z)) / float64(len(c.z))
	}
	impedance = math.Exp(impedance)
	best := math.Inf(-1)
	for v := slowest; v < fastest; v *= 1.003 {
		var match float64
		for i, f := range c.f {
			match += real(reflection(c.z[i], impedance) * cmplx.Rect(1, 4*math.Pi*f*length/v))
		}
		if match > best {
			best, velocity = match, v
		}
	}
	return min(max(impedance, 0.5), 1e3), velocity
}
