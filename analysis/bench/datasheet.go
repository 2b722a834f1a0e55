package bench

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/analysis/si"
)

// Datasheet is what a cable's dimensions, or its stated values, say about its modes.
type Datasheet struct {
	Name string `json:"name,omitempty"`
	// Impedance and Velocity are those of the first mode without losses, which
	// it approaches at high frequencies; without a geometry, the stated ones.
	Impedance            float64 `json:"impedance_ohm"`
	ImpedanceUncertainty float64 `json:"impedance_uncertainty_ohm"`
	Velocity             float64 `json:"velocity_m_per_us"`
	VelocityUncertainty  float64 `json:"velocity_uncertainty_m_per_us"`
	// EffectivePermittivity would give that velocity in a plain coaxial line.
	EffectivePermittivity float64 `json:"effective_permittivity"`
	Modes                 []Mode  `json:"modes"`
	// Conformal repeats the modes within the screen of three round cores by
	// conformal mapping, as a check on the boundary elements.
	Conformal []Mode `json:"conformal_modes,omitempty"`
	// Geometry includes the typical values that were filled in.
	Geometry *analysis.Geometry `json:"geometry,omitempty"`
	Notes    []string           `json:"notes"`
}

// Describe returns a cable's modes at a frequency and from 10 kHz to 30 MHz.
func Describe(c analysis.Cable, f float64) (Datasheet, error) {
	if err := within("frequency", f, 1, 100e6, "Hz"); err != nil {
		return Datasheet{}, err
	}
	d := Datasheet{Name: c.Name, Impedance: c.Impedance, Velocity: c.Velocity / 1e6}
	// How far such estimates lay from measurements in Wagenaars §2.6 and Li §2.3-2.4.
	impedanceShare, velocityShare := 0.1, 0.05
	if c.Geometry == nil && c.Velocity > 0 {
		d.Modes = []Mode{tabulate("conductor-to-screen", f, network.NewMedium(c).Wave)}
		d.Notes = []string{"This type has no geometry: the curves extend its values at 1 MHz by typical loss laws, and the uncertainties are typical too."}
	} else {
		model, err := cable.For(c)
		if err != nil {
			return Datasheet{}, err
		}
		d.fromGeometry(model, f)
		if d.Geometry.Construction == analysis.ThreeCore {
			impedanceShare, velocityShare = 0.3, 0.15
		}
	}
	index := lightSpeed / 1e6 / d.Velocity
	d.EffectivePermittivity = index * index
	d.ImpedanceUncertainty, d.VelocityUncertainty = impedanceShare*d.Impedance, velocityShare*d.Velocity
	return d, nil
}

func (d *Datasheet) fromGeometry(model cable.Model, f float64) {
	modes := func(m cable.Model, names []cable.Mode, suffix string) (out []Mode) {
		for _, name := range names {
			out = append(out, tabulate(string(name)+suffix, f, func(f float64) (complex128, complex128) {
				line := m.Line(name, f)
				return line.Gamma(), line.Impedance()
			}))
		}
		return out
	}
	g := model.Geometry()
	impedance, velocity := model.Lossless(model.Modes()[0])
	d.Impedance, d.Velocity, d.Geometry = impedance, velocity/1e6, &g
	d.Modes = modes(model, model.Modes(), "")
	if conformal, ok := model.Conformal(); ok {
		d.Conformal = modes(conformal, model.Modes()[:2], " (conformal)")
	}
	d.Notes = []string{
		"Good enough to doubt a stated length, and not to locate with: measure the propagation time for that.",
		"Take the loss as a lower bound. Semiconducting screens vary widely, and can make it several times higher above 1 MHz.",
		"The modes outside the screen depend on the laying and the soil, and are a guide only.",
	}
	if g.DuctRadius == 0 && g.Construction == analysis.SingleCore {
		d.Notes = append(d.Notes, "The jackets are taken to lie in soil. In air or in ducts the inter-sheath modes are much faster.")
	}
}

func tabulate(name string, at float64, wave func(f float64) (gamma, impedance complex128)) Mode {
	point := func(f float64) Point {
		gamma, impedance := wave(f)
		return newPoint(f, gamma, impedance)
	}
	m := Mode{Name: name, Point: point(at)}
	for _, f := range floats.LogSpan(make([]float64, 36), 10e3, 30e6) {
		m.Curve = append(m.Curve, point(f))
	}
	return m
}

// Sheet lays the result out for people.
func (d Datasheet) Sheet() figure.Sheet {
	s := figure.Sheet{
		Title: cmp.Or(d.Name, "Cable from its datasheet"),
		Lead: fmt.Sprintf("%s and %s in the %s mode.", plusMinus(d.Impedance, d.ImpedanceUncertainty, "Ω"),
			plusMinus(d.Velocity, d.VelocityUncertainty, "m/µs"), d.Modes[0].Name),
		Facts:  []figure.Fact{{Label: "Effective permittivity", Value: fmt.Sprintf("%.2f", d.EffectivePermittivity)}},
		Tables: []figure.Table{modeTable(append(d.Modes[:len(d.Modes):len(d.Modes)], d.Conformal...))},
		Plots:  modePlots(d.Modes),
		Notes:  d.Notes,
	}
	if g := d.Geometry; g != nil {
		mm := func(x float64) string { return si.Format(x, "m") }
		laid := fmt.Sprintf("%s deep in soil of %.4g Ω·m", mm(g.Depth), g.SoilResistivity)
		if g.Construction == analysis.SingleCore {
			laid = fmt.Sprintf("%s, %s apart, %s", g.Formation, mm(g.Spacing), laid)
		}
		s.Facts = append(s.Facts,
			figure.Fact{Label: "Conductor", Value: fmt.Sprintf("%s, %.0f mm² of %s", g.Construction, g.ConductorArea*1e6, g.ConductorMetal)},
			figure.Fact{Label: "Insulation", Value: fmt.Sprintf("permittivity %.3g, loss tangent %.2g", g.Permittivity, g.LossTangent)},
			figure.Fact{Label: "Screen", Value: fmt.Sprintf("%.0f mm² of %s, under %s of jacket", g.ScreenArea*1e6, g.ScreenMetal, mm(g.JacketThickness))},
			figure.Fact{Label: "Laid", Value: laid})
	}
	return s
}
