package commission

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/internal/reach"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/si"
)

// sensitivity is the step that finds the smallest detectable discharge from the stored noise.
func (p *Procedure) sensitivity(context.Context, analysis.End) (outcome, error) {
	if why, err := p.obstacle(append(p.installation(ends[:]...), continuityStep)...); why != nil || err != nil {
		return undone(why), err
	}
	checks, err := p.store.Checks()
	if err != nil {
		return outcome{}, err
	}
	c, gain, channel := p.circuit, 1.0, "typical losses for the cable type"
	timing, _ := last(checks, propagationStep)
	if v, ok := timing.Value(transmissionValue); ok {
		gain, channel = v.Value, fmt.Sprintf("measured: pulses cross at %s of the typical size", percent(v.Value))
	}
	positions := series.Grid(0, c.Length(), 61)
	worst := make([]float64, len(positions))
	var curves []figure.Series
	var missing []analysis.End
	for _, e := range ends {
		spectrum, err := p.storedNoise(e)
		switch {
		case err != nil:
			return outcome{}, err
		case spectrum != nil:
			charges := detectable(c, e, spectrum, gain, positions)
			for i, q := range charges {
				worst[i] = max(worst[i], q)
			}
			curves = append(curves, figure.Series{Name: "at " + string(e), X: positions, Y: charges})
		case monitored(c, e):
			missing = append(missing, e)
		}
	}
	o := outcome{}
	if len(curves) > 0 {
		o = p.judgeSensitivity(positions, worst, curves)
		o.detail.Facts = append(o.detail.Facts, fact("Channel", "%s", channel))
	}
	if len(curves) == 1 && len(missing) == 0 {
		o.detail.Notes = append(o.detail.Notes, "Locating from one end also needs the echo from the far end, which takes a larger discharge.")
	}
	if len(missing) > 0 {
		o.values, o.Diagnosis = nil, undecided(fmt.Sprintf("The noise at %s has not been measured, and a discharge must be heard at both ends to be located.", missing[0]),
			fmt.Sprintf("Run the unit and noise step at %s, with a unit or an oscilloscope, then repeat this one.", missing[0]))
	}
	return o, nil
}

// storedNoise returns the spectrum of the latest noise step at an end, or nil.
func (p *Procedure) storedNoise(e analysis.End) (*noise.Spectrum, error) {
	_, evidence, err := p.kept(stepName(noiseStep, e))
	records := recordsAt(e, evidence.Captures)
	if err != nil || len(records) == 0 {
		return nil, err
	}
	return noise.Estimate(records[0])
}

// detectable returns the smallest charge that an end hears from each position. The
// gain is the measured transmission over the model's, and is spread evenly along the route.
func detectable(c analysis.Circuit, e analysis.End, spectrum *noise.Spectrum, gain float64, positions []float64) []float64 {
	m := Place{Circuit: &c, End: e}.model(clamp(c, e))
	charges := reach.Detectable(m, e, spectrum.At, min(highestFrequency, 0.45/spectrum.Interval), positions)
	for i, x := range positions {
		way := x / c.Length()
		if e == analysis.B {
			way = 1 - way
		}
		charges[i] /= math.Pow(gain, way)
	}
	return charges
}

func (p *Procedure) judgeSensitivity(positions, worst []float64, curves []figure.Series) outcome {
	most, least, target := slices.Max(worst), slices.Min(worst), p.options.Target
	where := positions[slices.Index(worst, most)]
	summary := fmt.Sprintf("%s at worst, at %s; %s at best", si.FormatDigits(most, "C", 2), metres(where), si.FormatDigits(least, "C", 2))
	if len(curves) > 1 {
		curves = slices.Insert(curves, 0, figure.Series{Name: "at both ends", X: positions, Y: worst})
	}
	floor := min(least, target) / 10
	o := outcome{
		Diagnosis: pass(summary), values: []analysis.Value{{Name: "sensitivity_pc", Value: most * 1e12}},
		detail: figure.Sheet{
			Facts: []figure.Fact{fact("Wanted", "%s all along the route", si.Format(target, "C"))},
			Plots: []figure.Plot{{
				Title: "Smallest detectable discharge", X: positionAxis, Y: figure.Axis{Label: "apparent charge", Unit: "C", Log: true},
				Series: curves, Marks: landmarkMarks(p.circuit),
				Band: &figure.Band{Name: "wanted", X: figure.Values{0, p.circuit.Length()}, Low: figure.Values{floor, floor}, High: figure.Values{target, target}},
			}},
			Notes: []string{"A discharge of this size reaches five times the noise after a matched filter, and is found half the time. Noise changes through the day."},
		},
	}
	if most > target {
		o.Diagnosis = warn(LowSensitivity, summary,
			fmt.Sprintf("Noise and the cable's losses hide discharges of %s on part of the route.", si.Format(target, "C")),
			"Lower the noise at the end that limits it, use the PLEC position, or split the route with a unit in an RMU on the way.")
	}
	return o
}
