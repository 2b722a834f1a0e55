package commission

import (
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
)

// Store keeps the outcome of every run of every step.
type Store interface {
	// Checks returns all runs, oldest first.
	Checks() ([]analysis.Check, error)
	AddCheck(analysis.Check, analysis.Evidence) error
	// Evidence returns that of a step's latest run.
	Evidence(name string) (analysis.Evidence, error)
}

// Memory is a [Store] that lasts as long as the program, for one goroutine.
// Its zero value is empty.
type Memory struct {
	checks   []analysis.Check
	evidence map[string]analysis.Evidence
}

// Checks implements [Store].
func (m *Memory) Checks() ([]analysis.Check, error) { return slices.Clone(m.checks), nil }

// AddCheck implements [Store].
func (m *Memory) AddCheck(c analysis.Check, e analysis.Evidence) error {
	if m.evidence == nil {
		m.evidence = map[string]analysis.Evidence{}
	}
	m.checks, m.evidence[c.Name] = append(m.checks, c), e
	return nil
}

// Evidence implements [Store].
func (m *Memory) Evidence(name string) (analysis.Evidence, error) { return m.evidence[name], nil }

// Latest returns the last run of each step, in the order of the procedure.
// Checks that are no step of it follow in the order of their first run.
func Latest(checks []analysis.Check) []analysis.Check {
	latest := []analysis.Check{}
	for _, c := range checks {
		if i := slices.IndexFunc(latest, func(l analysis.Check) bool { return l.Name == c.Name }); i >= 0 {
			latest[i] = c
		} else {
			latest = append(latest, c)
		}
	}
	steps := allSteps()
	rank := func(c analysis.Check) int {
		if i := slices.IndexFunc(steps, func(s step) bool { return s.name() == c.Name }); i >= 0 {
			return i
		}
		return len(steps)
	}
	slices.SortStableFunc(latest, func(a, b analysis.Check) int { return rank(a) - rank(b) })
	return latest
}

// Overall returns the worst verdict among the latest runs. A step that the
// circuit needs and that has not been run makes it a warning at best; an
// optional step that was skipped does not count, and nor does a far end that
// the circuit describes as open, shorted or behind a reactor.
func Overall(circuit analysis.Circuit, checks []analysis.Check) figure.Verdict {
	verdict, excused := figure.Pass, map[string]bool{}
	for _, s := range allSteps() {
		c, run := last(checks, s.name())
		switch {
		case !s.required(circuit):
			excused[s.name()] = c.Finding == Skipped && c.Verdict != figure.Fail || !monitored(circuit, s.end)
		case !run:
			verdict = figure.Warn
		}
	}
	for _, c := range Latest(checks) {
		if !excused[c.Name] {
			verdict = figure.Worse(verdict, c.Verdict)
		}
	}
	return verdict
}

// last returns the latest run of a step.
func last(checks []analysis.Check, name string) (analysis.Check, bool) {
	for _, c := range slices.Backward(checks) {
		if c.Name == name {
			return c, true
		}
	}
	return analysis.Check{}, false
}
