package commission

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/series"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

// Probe is the calibration of an injection probe for the one-coil method
// (Wagenaars App. D): the sweeps at its port with three known loops through it.
// Any linear probe maps the loop's impedance to S11 bilinearly, so three loads
// fix it, together with its lead and the analyser's own errors.
type Probe struct {
	Time              time.Time
	Open, Load, Short analysis.Sweep
}

// ProbeStore keeps a probe calibration for each instrument.
type ProbeStore interface {
	// Probe returns nil when none has been saved.
	Probe(analysis.Identity) (*Probe, error)
	SaveProbe(analysis.Identity, Probe) error
}

// loadOhms is the resistance of the load standard.
const loadOhms = 50

// Check returns an error when the standards cannot serve: one is missing, or
// two read alike, as when a loop was not changed.
func (p Probe) Check() error {
	names := []analysis.Standard{analysis.OpenStandard, analysis.LoadStandard, analysis.ShortStandard}
	sweeps := []analysis.Sweep{p.Open, p.Load, p.Short}
	for i, s := range sweeps {
		if err := checkSweep(s); err != nil {
			return fmt.Errorf("the %s standard: %w", names[i], err)
		}
	}
	for i, s := range sweeps {
		next := (i + 1) % len(sweeps)
		gaps := make([]float64, len(s.S11))
		for k, f := range s.Frequencies {
			gaps[k] = cmplx.Abs(s.S11[k] - series.Interpolate(sweeps[next].Frequencies, sweeps[next].S11, f))
		}
		if series.Median(gaps) < max(0.01, 5*series.Roughness(s.S11)) {
			return fmt.Errorf("the %s and %s standards read alike: fit each loop in turn, close the probe fully, and measure them again", names[i], names[next])
		}
	}
	return nil
}

// Correct removes the probe from a sweep, and returns that of the loop through
// it. Frequencies that the standards do not cover are left out.
func (p Probe) Correct(raw analysis.Sweep) (analysis.Sweep, error) {
	if err := errors.Join(p.Check(), checkSweep(raw)); err != nil {
		return analysis.Sweep{}, err
	}
	from, to := 0.0, math.Inf(1)
	for _, s := range []analysis.Sweep{p.Open, p.Load, p.Short} {
		if s.Reference != raw.Reference {
			return analysis.Sweep{}, fmt.Errorf("a standard is referred to %g Ω and the sweep to %g Ω: save all four alike", s.Reference, raw.Reference)
		}
		from, to = max(from, s.Frequencies[0]), min(to, s.Frequencies[len(s.Frequencies)-1])
	}
	loop := analysis.Sweep{Reference: loadOhms}
	for i, f := range raw.Frequencies {
		if f < from*(1-1e-6) || f > to*(1+1e-6) {
			continue
		}
		at := func(s analysis.Sweep) complex128 { return series.Interpolate(s.Frequencies, s.S11, f) }
		// The cross-ratio gives Z/50 = top/bottom, which stays finite as a reflection.
		top := (raw.S11[i] - at(p.Short)) * (at(p.Load) - at(p.Open))
		bottom := (raw.S11[i] - at(p.Open)) * (at(p.Load) - at(p.Short))
		if top+bottom != 0 {
			loop.Frequencies, loop.S11 = append(loop.Frequencies, f), append(loop.S11, (top-bottom)/(top+bottom))
		}
	}
	if len(loop.S11) < fewestPoints {
		return analysis.Sweep{}, fmt.Errorf("the standards cover %s to %s, which leaves too little of the sweep: measure them over the same range",
			si.Format(from, "Hz"), si.Format(to, "Hz"))
	}
	return loop, nil
}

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

// fewestPoints is the least that a sweep must have.
const fewestPoints = 5

func checkSweep(s analysis.Sweep) error {
	switch {
	case len(s.S11) < fewestPoints || len(s.S11) != len(s.Frequencies):
		return fmt.Errorf("the sweep has %d points of S11, and at least %d are needed", len(s.S11), fewestPoints)
	case !slices.IsSorted(s.Frequencies) || s.Frequencies[0] < 0 || s.Frequencies[0] == s.Frequencies[len(s.S11)-1]:
		return errors.New("the sweep's frequencies do not rise")
	case slices.ContainsFunc(s.S11, func(v complex128) bool { return cmplx.IsNaN(v) || cmplx.IsInf(v) }):
		return errors.New("the sweep holds a value that is not a number")
	case !(s.Reference > 0):
		return errors.New("the sweep has no reference impedance")
	}
	return nil
}
