package commission

import (
	"context"
	"fmt"
	"math/cmplx"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

// probe is the step that calibrates the probe.
func (p *Procedure) probe(ctx context.Context, e analysis.End) (outcome, error) {
	probe, err := p.measureStandards(ctx, e)
	if err != nil {
		return outcome{}, err
	}
	plot := figure.Plot{Title: "Standards", X: frequencyAxis, Y: figure.Axis{Label: "|Z| at the probe's port", Unit: "Ω", Log: true}}
	sweeps := []analysis.Sweep{probe.Open, probe.Load, probe.Short}
	for i, name := range []string{"open", "50 Ω", "short"} {
		plot.Series = append(plot.Series, curve(name, sweeps[i].Frequencies, impedances(sweeps[i]), cmplx.Abs))
	}
	result := outcome{detail: figure.Sheet{Plots: []figure.Plot{plot}}}
	if err := probe.Check(); err != nil {
		result.Diagnosis = fail(BadStandard, "calibration not saved", sentence(err), "Repeat the step.")
		return result, nil
	}
	f := probe.Open.Frequencies
	result.Diagnosis = pass(fmt.Sprintf("calibrated from %s to %s", si.Format(f[0], "Hz"), si.Format(f[len(f)-1], "Hz")))
	result.evidence.Sweeps = sweeps
	if p.options.Probes != nil {
		err = p.options.Probes.SaveProbe(p.units.At(e).Identity(), probe)
	}
	return result, err
}

func (p *Procedure) measureStandards(ctx context.Context, e analysis.End) (Probe, error) {
	probe := Probe{Time: time.Now().UTC()}
	sweeps := []*analysis.Sweep{&probe.Open, &probe.Load, &probe.Short}
	for i, standard := range []analysis.Standard{analysis.OpenStandard, analysis.LoadStandard, analysis.ShortStandard} {
		err := p.options.Ask(ctx, analysis.Setup{End: e, Clamp: clamp(p.circuit, e), Standard: standard})
		if err == nil {
			*sweeps[i], err = p.units.At(e).Sweep(ctx, p.sweepRange(e))
		}
		if err != nil {
			return Probe{}, err
		}
	}
	return probe, p.options.Ask(ctx, analysis.Setup{End: e, Clamp: clamp(p.circuit, e)})
}

// savedProbe returns the calibration of the instrument at an end, or nil.
func (p *Procedure) savedProbe(e analysis.End) (*Probe, error) {
	if p.options.Probes != nil {
		if probe, err := p.options.Probes.Probe(p.units.At(e).Identity()); probe != nil || err != nil {
			return probe, err
		}
	}
	check, evidence, err := p.kept(stepName(probeStep, e))
	if s := evidence.Sweeps; len(s) == 3 {
		return &Probe{check.Time, s[0], s[1], s[2]}, nil
	}
	return nil, err
}

// sweepLoop measures the loop at an end by the one-coil method, calibrating the
// probe first if that is needed and possible. Without a calibration it returns nil.
func (p *Procedure) sweepLoop(ctx context.Context, e analysis.End) (*analysis.Sweep, error) {
	probe, err := p.savedProbe(e)
	if err == nil && probe == nil && p.options.Ask != nil && !p.pings(e) {
		if _, err = p.Run(ctx, stepName(probeStep, e)); err == nil {
			probe, err = p.savedProbe(e)
		}
	}
	if err != nil || probe == nil {
		return nil, err
	}
	raw, err := p.units.At(e).Sweep(ctx, p.sweepRange(e))
	if err != nil {
		return nil, err
	}
	loop, err := probe.Correct(raw)
	return &loop, err
}

// uncalibrated is the diagnosis of a step that needs a probe calibration and has none.
func uncalibrated(e analysis.End) Diagnosis {
	return undecided(fmt.Sprintf("The probe at %s has no calibration, so its sweep says nothing about the cable.", e),
		"Run the probe calibration step, with the open, 50 Ω and shorted loops, and then repeat this one.")
}

// sweepRange covers the band of interest in steps fine enough for echoes from well past the far end.
func (p *Procedure) sweepRange(e analysis.End) analysis.SweepRange {
	can := p.can(e)
	r := analysis.SweepRange{From: max(50e3, can.MinFrequency), To: highestFrequency, Averages: 4}
	if can.MaxFrequency > 0 {
		r.To = min(r.To, can.MaxFrequency)
	}
	r.Points = min(max(401, int((r.To-r.From)*5*transit(p.circuit))+1), 2001)
	return r
}
