package bench

import (
	"fmt"
	"math"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

const (
	lightSpeed = 299792458
	// statedFrequency is where a cable type's values hold.
	statedFrequency = 1e6
	// decibelsPerKm is one neper per metre.
	decibelsPerKm = 20 / math.Ln10 * 1e3
)

// Point is a mode at one frequency. What a method cannot tell is zero, and absent from JSON.
type Point struct {
	Frequency   float64 `json:"frequency_hz"`
	Impedance   float64 `json:"impedance_ohm,omitempty"` // real part
	Velocity    float64 `json:"velocity_m_per_us"`
	Attenuation float64 `json:"attenuation_db_per_km,omitempty"`
}

func newPoint(f float64, gamma, impedance complex128) Point {
	return Point{f, real(impedance), 2 * math.Pi * f / imag(gamma) / 1e6, real(gamma) * decibelsPerKm}
}

// Mode is one mode of a cable at a chosen frequency, and against frequency.
type Mode struct {
	Name string `json:"mode"`
	Point
	ImpedanceUncertainty   float64 `json:"impedance_uncertainty_ohm,omitempty"`
	VelocityUncertainty    float64 `json:"velocity_uncertainty_m_per_us,omitempty"`
	AttenuationUncertainty float64 `json:"attenuation_uncertainty_db_per_km,omitempty"`
	Curve                  []Point `json:"curve"`
}

// plusMinus writes a value to the digits that its uncertainty leaves.
func plusMinus(value, uncertainty float64, unit string) string {
	switch {
	case value == 0:
		return "cannot tell"
	case uncertainty <= 0:
		return fmt.Sprintf("%.*f %s", max(0, 2-int(math.Floor(math.Log10(math.Abs(value))))), value, unit)
	}
	decimals := max(0, 1-int(math.Floor(math.Log10(uncertainty))))
	return fmt.Sprintf("%.*f ± %.*f %s", decimals, value, decimals, uncertainty, unit)
}

func modeTable(modes []Mode) figure.Table {
	t := figure.Table{Title: "At " + si.Format(modes[0].Frequency, "Hz"), Columns: []string{"Mode", "Impedance", "Velocity", "Loss"}}
	for _, m := range modes {
		name := m.Name
		if m.Frequency != modes[0].Frequency {
			name += " at " + si.Format(m.Frequency, "Hz")
		}
		t.Rows = append(t.Rows, []string{name, plusMinus(m.Impedance, m.ImpedanceUncertainty, "Ω"),
			plusMinus(m.Velocity, m.VelocityUncertainty, "m/µs"), plusMinus(m.Attenuation, m.AttenuationUncertainty, "dB/km")})
	}
	return t
}

func modePlots(modes []Mode) []figure.Plot {
	var plots []figure.Plot
	for _, q := range []struct {
		y     figure.Axis
		value func(Point) float64
	}{
		{figure.Axis{Label: "Impedance", Unit: "Ω"}, func(p Point) float64 { return p.Impedance }},
		{figure.Axis{Label: "Velocity, m/µs"}, func(p Point) float64 { return p.Velocity }},
		{figure.Axis{Label: "Loss, dB/km", Log: true}, func(p Point) float64 { return p.Attenuation }},
	} {
		plot := figure.Plot{Title: q.y.Label, X: frequencyAxis, Y: q.y}
		for _, m := range modes {
			s := figure.Series{Name: m.Name}
			for _, p := range m.Curve {
				if y := q.value(p); y > 0 {
					s.X, s.Y = append(s.X, p.Frequency), append(s.Y, y)
				}
			}
			if len(s.X) > 0 {
				plot.Series = append(plot.Series, s)
			}
		}
		if len(plot.Series) > 0 {
			plots = append(plots, plot)
		}
	}
	return plots
}

var (
	frequencyAxis = figure.Axis{Label: "Frequency", Unit: "Hz", Log: true}
	timeAxis      = figure.Axis{Label: "Time", Unit: "s"}
	magnitudeAxis = figure.Axis{Label: "|Z|", Unit: "Ω", Log: true}
)

// thin returns at most about the given number of evenly chosen items.
func thin[T any](all []T, most int) []T {
	kept := make([]T, 0, min(len(all), most))
	for i := 0; i < len(all); i += (len(all) + most - 1) / most {
		kept = append(kept, all[i])
	}
	return kept
}

// within checks an argument's range.
func within(name string, value, low, high float64, unit string) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("the %s is %s, but must lie between %s and %s: check the value and its unit",
		name, si.Format(value, unit), si.Format(low, unit), si.Format(high, unit))
}
