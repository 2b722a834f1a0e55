package baseline

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
)

// Temperature is the change of the insulation's mean temperature along the route.
type Temperature struct {
	// Delay is by how much the propagation time has grown since the baseline.
	Delay            float64 `json:"delay_change_s"`
	DelayUncertainty float64 `json:"delay_uncertainty_s"`
	// Change is nil when it cannot be told, for the Reason. Its uncertainty is
	// that of the timing; the coefficient's comes on top.
	Change      *float64 `json:"change_k"`
	Uncertainty *float64 `json:"uncertainty_k"`
	Reason      string   `json:"reason,omitempty"`
	// Conductor is the change at the hottest section's conductor, when loads were given.
	Conductor *float64 `json:"conductor_change_k,omitempty"`
	Trend     []Point  `json:"trend"`
}

// Point is one measurement of the propagation time.
type Point struct {
	Time            time.Time `json:"time"`
	PropagationTime float64   `json:"propagation_time_s"`
	Change          *float64  `json:"change_k"`
}

const (
	// clockError bounds the change of a unit's clock rate between visits.
	clockError = 50e-6
	// finestDelay is what two visits' timings may differ by for other reasons, in seconds.
	finestDelay = 0.7e-9
)

func temperature(c analysis.Circuit, timings []analysis.Check, o Options) Temperature {
	t := Temperature{Trend: []Point{}}
	perKelvin, why := slope(c, o)
	base, _ := commission.PropagationTime(timings[:1])
	_, baseTwoEnded := timings[0].Value("spread_s")
	for _, check := range timings {
		v, measured := commission.PropagationTime([]analysis.Check{check})
		// A time from one end's echo includes the far station's reflection, and so differs.
		if _, twoEnded := check.Value("spread_s"); !measured || twoEnded != baseTwoEnded {
			continue
		}
		point := Point{Time: check.Time, PropagationTime: v.Value}
		t.Delay = v.Value - base.Value
		t.DelayUncertainty = math.Hypot(math.Hypot(v.Uncertainty, base.Uncertainty), max(clockError*base.Value, finestDelay))
		if why == "" {
			point.Change = new(t.Delay / base.Value / perKelvin)
		}
		t.Trend = append(t.Trend, point)
	}
	if t.Reason = why; len(t.Trend) < 2 || base.Value == 0 {
		return Temperature{Trend: []Point{}, Reason: "the propagation times were not measured in the same way, from one end or from both."}
	}
	if why != "" {
		return t
	}
	change := *t.Trend[len(t.Trend)-1].Change
	if math.Abs(change) > hottest {
		t.Reason = fmt.Sprintf("the propagation time has changed by %+.1f%%, more than heat explains; look for water, or for a change to the route.", 100*t.Delay/base.Value)
		return t
	}
	t.Change, t.Uncertainty = &change, new(math.Abs(t.DelayUncertainty/base.Value/perKelvin))
	if o.Current > 0 || o.BaselineCurrent > 0 {
		t.Conductor = conductorChange(c, change, o)
	}
	return t
}

// slope returns the relative change of the propagation time per kelvin, or why it cannot serve.
func slope(c analysis.Circuit, o Options) (perKelvin float64, why string) {
	var gross float64
	for _, s := range c.Sections {
		coefficient := o.coefficient(s.Cable.Insulation)
		if coefficient == 0 {
			return 0, fmt.Sprintf("no temperature coefficient is known for %s.", strings.ToUpper(string(s.Cable.Insulation)))
		}
		share := s.Length / s.Cable.Velocity / c.Delay(c.Length())
		perKelvin, gross = perKelvin-coefficient*share, gross+math.Abs(coefficient)*share
	}
	// Each coefficient is doubtful by tens of per cent, so a small remainder may even have the wrong sign.
	if math.Abs(perKelvin) < gross/2 {
		return 0, "heat speeds this route's XLPE up and slows its PILC by too nearly the same time."
	}
	return perKelvin, ""
}

// conductorChange adds the steady drop from conductor to insulation, which grows with the load.
func conductorChange(c analysis.Circuit, insulation float64, o Options) *float64 {
	const celsius = 50 // for the conductor's resistance
	most := math.Inf(-1)
	for _, s := range c.Sections {
		model, err := cable.For(s.Cable)
		if err != nil {
			return nil
		}
		ladder, err := model.Ladder()
		if err != nil {
			return nil
		}
		drop := func(current float64) float64 {
			rise := ladder.After(model.Heat(current, celsius), math.Inf(1)).Rise()
			return rise.Conductor - rise.Insulation
		}
		most = max(most, insulation+drop(o.Current)-drop(o.BaselineCurrent))
	}
	return &most
}

func (t Temperature) plot() figure.Plot {
	line := figure.Series{Name: "insulation", Scatter: len(t.Trend) < 10}
	for _, p := range t.Trend {
		line.X, line.Y = append(line.X, p.Time.Sub(t.Trend[0].Time).Hours()), append(line.Y, *p.Change)
	}
	return figure.Plot{Title: "Temperature", X: figure.Axis{Label: "since the baseline", Unit: "h"}, Y: figure.Axis{Label: "change", Unit: "K"}, Series: []figure.Series{line}}
}
