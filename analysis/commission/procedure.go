package commission

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
)

// Options tune a [Procedure]. The zero value suits an unattended run.
type Options struct {
	// Ask has the technician arrange the probe (see [Request]) and returns when
	// that is done. Nil means that there is no one to ask.
	Ask func(context.Context, analysis.Setup) error
	// Probes keeps probe calibrations between sessions. Without it they last for the session.
	Probes ProbeStore
	// Repeats is the number of pulses in an average; zero takes 8, or 4 on a slow
	// link. The reflection pattern takes twice as many, and quick checks half.
	Repeats int
	// Target is the charge in coulombs that must be detectable all along the
	// route; zero takes 1 nC, or 5 nC on a route with PILC, which loses far more.
	Target float64
}

// Procedure runs the commissioning steps of one circuit, one at a time.
// Steps may be called from any goroutine.
type Procedure struct {
	circuit analysis.Circuit
	units   analysis.Units
	store   Store
	options Options
}

// New returns the procedure for a circuit. Either unit may be nil.
func New(circuit analysis.Circuit, units analysis.Units, store Store, options Options) *Procedure {
	if options.Target <= 0 {
		options.Target = 1e-9
		if slices.ContainsFunc(circuit.Sections, func(s analysis.Section) bool { return s.Cable.Insulation == analysis.PILC }) {
			options.Target = 5e-9
		}
	}
	return &Procedure{circuit, units, store, options}
}

// outcome is what a step's measurement adds to its check.
type outcome struct {
	Diagnosis
	values   []analysis.Value
	detail   figure.Sheet
	evidence analysis.Evidence
}

// Run measures and judges one step, and stores the check. A repeated step's
// plot also shows the run before. An error, such as a link that is down or a
// step that these units cannot do, stores nothing.
func (p *Procedure) Run(ctx context.Context, name string) (analysis.Check, error) {
	s, err := p.find(name)
	if err != nil {
		return analysis.Check{}, err
	}
	if why := p.unavailable(s); why != "" {
		return analysis.Check{}, fmt.Errorf("%s: %s (%w)", s.title(), why, errors.ErrUnsupported)
	}
	result, err := s.run(p, ctx, s.end)
	if err != nil {
		return analysis.Check{}, fmt.Errorf("%s: %w", s.title(), err)
	}
	return p.record(s, result)
}

// Skip stores that a step was left out, and why. Skipping mends nothing, so a
// step whose latest run failed keeps that verdict, with its cause and remedy.
func (p *Procedure) Skip(name, reason string) (analysis.Check, error) {
	s, err := p.find(name)
	if err != nil {
		return analysis.Check{}, err
	}
	if reason = strings.TrimSpace(reason); reason == "" {
		return analysis.Check{}, errors.New("give a reason for skipping the step: it goes in the report")
	}
	before, _, err := p.latest(name)
	if err != nil {
		return analysis.Check{}, err
	}
	skipped := warn(Skipped, "skipped: "+reason, "", "")
	if before.Verdict == figure.Fail {
		skipped = fail(Skipped, skipped.Summary, before.Cause, before.Remedy)
		if before.Finding != Skipped {
			skipped.Cause = fmt.Sprintf("It failed when last run: %s. %s", before.Summary, before.Cause)
		}
	}
	return p.record(s, outcome{Diagnosis: skipped})
}

// RunAll runs every step that is not optional, and calls done, if not nil,
// after each. One that these units cannot do, or that is named in except,
// keeps its earlier result, or else is skipped with the reason.
func (p *Procedure) RunAll(ctx context.Context, done func(analysis.Check), except ...string) error {
	for _, s := range p.Steps() {
		if s.Optional {
			continue
		}
		check, earlier, err := p.latest(s.Name)
		switch {
		case err != nil:
		case slices.Contains(except, s.Name) && earlier:
		case s.Unavailable == "" && !slices.Contains(except, s.Name):
			check, err = p.Run(ctx, s.Name)
		case !earlier:
			check, err = p.Skip(s.Name, cmp.Or(s.Unavailable, "left out on request"))
		}
		if err != nil {
			return err
		}
		if done != nil {
			done(check)
		}
	}
	return nil
}

func (p *Procedure) find(name string) (step, error) {
	var names []string
	for _, s := range allSteps() {
		if s.name() == name {
			return s, nil
		}
		names = append(names, s.name())
	}
	return step{}, fmt.Errorf("there is no step %q; the steps are %s", name, strings.Join(names, ", "))
}

func (p *Procedure) latest(name string) (analysis.Check, bool, error) {
	checks, err := p.store.Checks()
	c, ok := last(checks, name)
	return c, ok, err
}

// kept returns a step's latest check with its evidence; both are empty if it has not been run.
func (p *Procedure) kept(name string) (analysis.Check, analysis.Evidence, error) {
	c, ok, err := p.latest(name)
	if err != nil || !ok {
		return c, analysis.Evidence{}, err
	}
	evidence, err := p.store.Evidence(name)
	return c, evidence, err
}

func (p *Procedure) record(s step, o outcome) (analysis.Check, error) {
	before, repeated, err := p.latest(s.name())
	if err != nil {
		return analysis.Check{}, err
	}
	if repeated && before.Finding != Skipped && o.Finding != Skipped {
		showBefore(&o.detail, before)
	}
	check := analysis.Check{
		Name: s.name(), Title: s.title(),
		Verdict: o.Verdict, Finding: o.Finding, Summary: o.Summary, Cause: o.Cause, Remedy: o.Remedy,
		Time: time.Now().UTC(), Emulated: p.units.Emulated(), Values: o.values, Detail: o.detail,
	}
	return check, p.store.AddCheck(check, o.evidence)
}

// showBefore adds the previous run's summary, and its curve to each plot that it shares.
func showBefore(sheet *figure.Sheet, before analysis.Check) {
	sheet.Facts = append(sheet.Facts, figure.Fact{Label: "Before", Value: fmt.Sprintf("%s: %s", before.Verdict, before.Summary)})
	for i, plot := range sheet.Plots {
		k := slices.IndexFunc(before.Detail.Plots, func(old figure.Plot) bool { return old.Title == plot.Title })
		if k < 0 || len(before.Detail.Plots[k].Series) == 0 {
			continue
		}
		curve := before.Detail.Plots[k].Series[0]
		curve.Name = "before"
		sheet.Plots[i].Series = append(plot.Series, curve)
	}
}
