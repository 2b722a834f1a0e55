package bench

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/analysis/si"
)

// Connection is how an instrument meets a circuit.
type Connection struct {
	End analysis.End // empty means A
	// Direct is a 50 Ω instrument on the cable, which is disconnected at that
	// end. Otherwise a coil sees cable and installation in series.
	Direct bool
}

// Prediction is what a circuit should show, beside what it did.
type Prediction struct {
	Model string `json:"model"` // "single-mode" or "six-conductor"
	// VelocityScale multiplies the circuit's velocities for the best match. It is
	// absent without a measurement, and when nothing in that sets it.
	VelocityScale float64 `json:"velocity_scale,omitempty"`
	// Difference is the rms one between measurement and prediction: for a pattern
	// as a share of the echoes, and for an impedance in reflection coefficient.
	Difference *float64 `json:"difference,omitempty"`
	// Echoes and Unexplained belong to a pattern.
	Echoes      []Echo        `json:"echoes"`
	Unexplained *Echo         `json:"unexplained,omitempty"`
	Curves      []figure.Plot `json:"curves"`
	Notes       []string      `json:"notes"`

	lead string
}

// response is a circuit's model, turned so that the instrument is at A.
type response struct {
	circuit analysis.Circuit
	direct  bool
	single  network.Model
	three   *network.ThreePhase
}

// newResponse multiplies the circuit's velocities by scale.
func newResponse(c analysis.Circuit, at Connection, scale float64) (response, error) {
	c = seenFrom(c, at.End)
	c.Sections = slices.Clone(c.Sections)
	for i := range c.Sections {
		c.Sections[i].Cable.Velocity *= scale
	}
	r := response{circuit: c, direct: at.Direct, single: network.New(c)}
	if !crossBonded(c) {
		return r, nil
	}
	three, err := network.NewThreePhase(c)
	r.three = &three
	return r, err
}

func (r response) prediction() Prediction {
	p := Prediction{Model: "single-mode", Echoes: []Echo{},
		Notes: []string{"What the circuit file does not say, such as a station's inductances, has typical values. Trust the times more than the heights."}}
	if r.three != nil {
		p.Model = "six-conductor"
	}
	if unlistedBonds(r.circuit) {
		p.Notes = append(p.Notes, `The circuit is cross-bonded but lists no then = "cross-bond", so those echoes are left out.`)
	}
	return p
}

type fixedLoad complex128

func (z fixedLoad) Impedance(float64) complex128 { return complex128(z) }

func (r response) impedance(f float64) complex128 {
	m := r.single
	if r.three != nil {
		var others complex128
		if !r.direct {
			others = 1 / m.A.Load.Impedance(f)
		}
		// The termination is the single-mode model's, on a route of no length.
		m.Spans, m.B.Load = []network.Span{{Medium: m.Spans[0].Medium}}, fixedLoad(r.three.Solve(f).Input(others))
	}
	if r.direct {
		return m.Solve(f).CableImpedance(analysis.A)
	}
	return m.Solve(f).LoopImpedance(analysis.A)
}

// scales are the velocity factors that are tried against a measurement.
func scales(count int) []float64 { return floats.Span(make([]float64, count), 0.88, 1.12) }

// PredictImpedance returns the impedance that an instrument should see, laid
// over a measured sweep unless that is nil.
func PredictImpedance(c analysis.Circuit, at Connection, measured *analysis.Sweep) (Prediction, error) {
	r, err := newResponse(c, at, 1)
	if err != nil {
		return Prediction{}, err
	}
	p := r.prediction()
	spacing := 1 / (2 * c.Delay(c.Length()))
	frequencies := floats.LogSpan(make([]float64, 1500), min(spacing/5, 100e3), max(10e6, 3*spacing))
	var seen curve
	if measured != nil {
		if err := checkSweep(*measured); err != nil {
			return Prediction{}, err
		}
		if seen = newCurve(*measured, Adapter{}); len(seen.f) < 10 {
			return Prediction{}, errors.New("the sweep is that of a perfect short: check that the cable is connected")
		}
		seen = curve{thin(seen.f, 2000), thin(seen.z, 2000)}
		frequencies = seen.f
		if p.VelocityScale, err = bestScale(c, at, seen.upTo(seen.f[0]+12*spacing)); err != nil {
			return Prediction{}, err
		}
		if p.VelocityScale > 0 {
			if r, err = newResponse(c, at, p.VelocityScale); err != nil {
				return Prediction{}, err
			}
		}
	}
	predicted := sweepOf(frequencies, r.impedance)
	degrees := func(z complex128) float64 { return cmplx.Phase(z) * 180 / math.Pi }
	p.Curves = []figure.Plot{
		{Title: "Impedance", X: frequencyAxis, Y: magnitudeAxis, Series: []figure.Series{predicted.series("predicted", cmplx.Abs)}},
		{Title: "Phase", X: frequencyAxis, Y: figure.Axis{Label: "Phase, degrees", Min: -90, Max: 90}, Series: []figure.Series{predicted.series("predicted", degrees)}},
	}
	p.lead = fmt.Sprintf("Expect %s at 1 MHz, with resonances of the whole route every %s.", si.Format(cmplx.Abs(r.impedance(statedFrequency)), "Ω"), si.Format(spacing, "Hz"))
	if measured != nil {
		p.Curves[0].Series = append(p.Curves[0].Series, seen.series("measured", cmplx.Abs))
		p.Curves[1].Series = append(p.Curves[1].Series, seen.series("measured", degrees))
		difference := mismatch(predicted, seen)
		p.Difference, p.lead = &difference, fmt.Sprintf("The measured reflection differs from the predicted one by %.2g rms, where 0 is alike and 1 unrelated.", difference)
	}
	return p, nil
}

// mismatch is the rms reflection between two impedances, were one the other's reference.
func mismatch(a, b curve) float64 {
	var sum float64
	for i := range a.z {
		sum += math.Pow(cmplx.Abs(a.z[i]-b.z[i])/(cmplx.Abs(a.z[i])+cmplx.Abs(b.z[i])), 2)
	}
	return math.Sqrt(sum / float64(len(a.z)))
}

// bestScale matches the lowest resonances. It returns zero when no scale stands out.
func bestScale(c analysis.Circuit, at Connection, seen curve) (float64, error) {
	if len(seen.f) < 24 {
		return 0, nil
	}
	seen = curve{thin(seen.f, 150), thin(seen.z, 150)}
	tried := scales(121)
	misfits := make([]float64, len(tried))
	for i, scale := range tried {
		r, err := newResponse(c, at, scale)
		if err != nil {
			return 0, err
		}
		misfits[i] = mismatch(sweepOf(seen.f, r.impedance), seen)
	}
	if best := floats.MinIdx(misfits); best > 0 && best < len(tried)-1 && misfits[best] < 0.7*series.Median(misfits) {
		return tried[best], nil
	}
	return 0, nil
}

// Sheet lays the result out for people.
func (p Prediction) Sheet() figure.Sheet {
	s := figure.Sheet{Title: "Prediction", Lead: p.lead, Facts: []figure.Fact{{Label: "Model", Value: p.Model}}, Plots: p.Curves, Notes: p.Notes}
	switch {
	case p.VelocityScale > 0:
		s.Facts = append(s.Facts, figure.Fact{Label: "Velocities", Value: fmt.Sprintf("%+.1f%% on the circuit file's, for the best match", 100*(p.VelocityScale-1))})
	case p.Difference != nil:
		s.Facts = append(s.Facts, figure.Fact{Label: "Velocities", Value: "the circuit file's; no others within 12% match clearly better"})
	}
	if len(p.Echoes) > 0 {
		s.Tables = []figure.Table{echoTable(p.Echoes)}
	}
	if e := p.Unexplained; e != nil {
		s.Places = []figure.Place{{Label: "unexplained echo", Position: e.Position, Uncertainty: e.Uncertainty}}
	}
	return s
}
