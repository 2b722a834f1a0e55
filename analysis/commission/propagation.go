package commission

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/si"
)

// propagationValue names the stored one-way time.
const propagationValue = "propagation_time_s"

// PropagationTime returns the one-way time that the latest propagation step
// measured. Its uncertainty is that of repeating it with the same instruments.
func PropagationTime(checks []analysis.Check) (analysis.Value, bool) {
	c, _ := last(checks, propagationStep)
	return c.Value(propagationValue)
}

// propagation is the step that times the cable and tests its records.
func (p *Procedure) propagation(ctx context.Context, _ analysis.End) (outcome, error) {
	if why, err := p.obstacle(append(p.installation(ends[:]...), continuityStep)...); why != nil || err != nil {
		return undone(why), err
	}
	leader, ok := p.leader()
	if !ok {
		return p.timeEcho(ctx)
	}
	x, err := p.exchange(ctx, leader, p.repeats(1))
	if err != nil {
		return outcome{}, err
	}
	if x.transmission() < leastPassage {
		return outcome{Diagnosis: undecided("The units do not hear each other's pulses.", "Run the earth continuity step to find out why.")}, nil
	}
	centre, limit := series.Median(x.times), max(4*series.Spread(x.times), 1e-9)
	kept := slices.DeleteFunc(slices.Clone(x.times), func(t float64) bool { return math.Abs(t-centre) > limit })
	mean, spread := stat.MeanStdDev(kept, nil)
	student := distuv.StudentsT{Sigma: 1, Nu: float64(len(kept) - 1)}
	measured := analysis.Value{Name: propagationValue, Value: mean, Uncertainty: student.Quantile(0.975) * spread / math.Sqrt(float64(len(kept)))}
	o, err := p.judgeTime(measured, x.transfer)
	o.values = append(o.values, analysis.Value{Name: transmissionValue, Value: x.transmission()}, analysis.Value{Name: "spread_s", Value: spread})
	o.evidence.Captures = []analysis.Capture{x.last}
	o.detail.Facts = append(o.detail.Facts, fact("Exchanges", "%d of %d kept, spread %s", len(kept), x.sent, si.FormatDigits(spread, "s", 2)))
	o.detail.Plots = p.timePlots(x.times, mean, limit)
	if spread > 0.005*mean || 2*len(kept) < x.sent {
		o.Diagnosis = warn(Unsteady, fmt.Sprintf("%s, but %d of %d exchanges agree, within %s", si.FormatDigits(mean, "s", 4), len(kept), x.sent, si.FormatDigits(spread, "s", 2)),
			"The pulses are barely above the noise, or other pulses disturb the units. Positions will scatter as much.",
			"Lower the noise or use the PLEC position, check that the clamps are closed, and repeat the step.")
	}
	return o, err
}

func (p *Procedure) timePlots(times []float64, mean, limit float64) []figure.Plot {
	runs, axis := series.Grid(1, float64(len(times)), len(times)), figure.Axis{Label: "exchange"}
	band := func(name string, low, high float64) *figure.Band {
		return &figure.Band{Name: name, X: figure.Values{1, float64(len(times))}, Low: figure.Values{low, low}, High: figure.Values{high, high}}
	}
	gaps := make([]float64, len(times))
	for i, t := range times {
		gaps[i] = t - mean
	}
	expected := transit(p.circuit)
	return []figure.Plot{{
		Title: "Propagation time", X: axis, Y: figure.Axis{Label: "one way", Unit: "s"},
		Series: []figure.Series{{Name: "measured", X: runs, Y: times, Scatter: true}},
		Band:   band("by the records", expected*(1-timeTolerance), expected*(1+timeTolerance)),
	}, {
		Title: "Spread", X: axis, Y: figure.Axis{Label: "from the mean", Unit: "s"},
		Series: []figure.Series{{Name: "measured", X: runs, Y: gaps, Scatter: true}}, Band: band("kept", -limit, limit),
	}}
}

// timeEcho times the cable by the far end's echo. It tries each connected end,
// and then the pattern from an earlier visit to the other.
func (p *Procedure) timeEcho(ctx context.Context) (outcome, error) {
	order := ends
	if p.units.A == nil {
		slices.Reverse(order[:])
	}
	var first *outcome
	for _, e := range order {
		o, err := p.timeEchoAt(ctx, e)
		if err != nil || len(o.values) > 0 {
			return o, err
		}
		first = cmp.Or(first, &o)
	}
	return *first, nil
}

func (p *Procedure) timeEchoAt(ctx context.Context, e analysis.End) (outcome, error) {
	earlier, evidence, err := p.kept(stepName(reflectionStep, e))
	var why *Diagnosis
	if can := p.can(e); err == nil && (can.Record || can.Sweep) {
		earlier.Time = time.Now().UTC()
		evidence, why, err = p.echoes(ctx, e, 2)
	}
	if why != nil || err != nil {
		return undone(why), err
	}
	pattern, err := Reflections(p.circuit, e, evidence, 0)
	if err != nil {
		return outcome{Diagnosis: undecided(sentence(err), "Take the reflection pattern, and repeat this step.")}, nil
	}
	o := outcome{Diagnosis: undecided(fmt.Sprintf("No echo from end %s stands out. An RMU on a cable like its neighbours reflects little.", e.Other()),
		"Connect a unit at each end, or repeat the step from the other end or while the far switch is open.")}
	if delay, jitter, found := pattern.farEcho(); found {
		if o, err = p.judgeTime(analysis.Value{Name: propagationValue, Value: delay / 2, Uncertainty: jitter}, 0); err != nil {
			return outcome{}, err
		}
		o.detail.Notes = append(o.detail.Notes, fmt.Sprintf("Timed by the echo from %s alone, as measured at %s on %s.", e.Other(), e, earlier.Time.Format(dateLayout)))
		if o.Verdict == figure.Fail {
			o.Verdict = figure.Warn
			o.Remedy += " One end cannot be sure which echo is the far end's: confirm it with both units."
		}
	}
	o.evidence, o.detail.Plots = evidence, pattern.details().Plots
	return o, nil
}
