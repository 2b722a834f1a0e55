package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/figure"
)

// Loading is a steady load that starts on a cable as warm as its jacket.
type Loading struct {
	// Current is in rms amperes per phase. Heat adds to its loss.
	Current float64
	Heat    cable.Heat
	Jacket  float64 // °C, on the surface
	// Duration is in seconds; zero waits until nothing changes.
	Duration float64
}

// Temperatures are those within a loaded cable.
type Temperatures struct {
	Conductor   float64 `json:"conductor_c"`
	Uncertainty float64 `json:"uncertainty_k"`
	Insulation  float64 `json:"insulation_c"` // the mean that sets a pulse's velocity
	Screen      float64 `json:"screen_c"`
	Jacket      float64 `json:"jacket_c"`
	// Duration is absent for the steady state.
	Duration     float64  `json:"duration_s,omitempty"`
	Heat         float64  `json:"heat_w_per_m"`
	TimeConstant float64  `json:"time_constant_s"`
	Notes        []string `json:"notes"`

	plot figure.Plot
}

// Heating returns the temperatures within a cable from that of its jacket, by
// the thermal ladder (Li §4.2.1.3).
func Heating(c analysis.Cable, l Loading) (Temperatures, error) {
	if err := cmp.Or(within("current", l.Current, 0, 10e3, "A"), within("conductor loss", l.Heat.Conductor, 0, 1e3, "W/m"),
		within("screen loss", l.Heat.Screen, 0, 1e3, "W/m"), within("jacket temperature", l.Jacket, -60, 150, "°C"), within("duration", l.Duration, 0, 1e9, "s")); err != nil {
		return Temperatures{}, err
	}
	model, err := cable.For(c)
	if err != nil {
		return Temperatures{}, err
	}
	ladder, err := model.Ladder()
	if err != nil {
		return Temperatures{}, err
	}
	t := Temperatures{Jacket: l.Jacket, Duration: l.Duration, TimeConstant: ladder.TimeConstant(),
		plot: figure.Plot{Title: "Heating", X: figure.Axis{Label: "Time, min"}, Y: figure.Axis{Label: "Temperature, °C"},
			Series: []figure.Series{{Name: "conductor"}, {Name: "insulation"}, {Name: "screen"}}}}
	// The loss rises with the temperature, so the load is followed in short steps.
	const steps, melted = 400, 250
	span := min(cmp.Or(l.Duration, math.Inf(1)), 20*t.TimeConstant)
	for k := range steps + 1 {
		rise := ladder.Rise()
		t.Conductor, t.Insulation, t.Screen = l.Jacket+rise.Conductor, l.Jacket+rise.Insulation, l.Jacket+rise.Screen
		if t.Conductor > melted {
			return Temperatures{}, errors.New("the conductor passes 250 °C, far beyond this model and any cable's rating: check the load")
		}
		for i, y := range []float64{t.Conductor, t.Insulation, t.Screen} {
			s := &t.plot.Series[i]
			s.X, s.Y = append(s.X, span*float64(k)/steps/60), append(s.Y, y)
		}
		heat := cable.Heat{Conductor: l.Heat.Conductor + model.Heat(l.Current, t.Conductor).Conductor, Screen: l.Heat.Screen}
		t.Heat, ladder = heat.Conductor+heat.Screen, ladder.After(heat, span/steps)
	}
	t.Notes = []string{"The jacket is held at the temperature given; the soil's own heating, which takes days, is not modelled.",
		"The uncertainty allows for the materials' thermal resistivities, and not for the jacket's thermometer."}
	share := 0.2
	if c.Geometry == nil {
		share = 0.6
		t.Notes = append(t.Notes, "This type has no geometry, so a single-core cable of 240 mm² stands in. Name a type with a geometry.")
	}
	t.Uncertainty = share * (t.Conductor - l.Jacket)
	return t, nil
}

// Sheet lays the result out for people.
func (t Temperatures) Sheet() figure.Sheet {
	when := "settles at"
	if t.Duration > 0 {
		when = "is, after " + duration(t.Duration) + ", at"
	}
	celsius := func(x float64) string { return fmt.Sprintf("%.1f °C", x) }
	return figure.Sheet{
		Title: "Thermal ladder",
		Lead:  fmt.Sprintf("With the jacket at %s the conductor %s %.1f ± %s.", celsius(t.Jacket), when, t.Conductor, celsius(t.Uncertainty)),
		Facts: []figure.Fact{{Label: "Insulation, mean", Value: celsius(t.Insulation)}, {Label: "Screen", Value: celsius(t.Screen)},
			{Label: "Loss", Value: fmt.Sprintf("%.1f W/m", t.Heat)}, {Label: "Time constant", Value: duration(t.TimeConstant)}},
		Plots: []figure.Plot{t.plot}, Notes: t.Notes,
	}
}
