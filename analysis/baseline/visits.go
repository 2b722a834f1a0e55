package baseline

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
)

// Visit is a session, or any other store of checks.
type Visit interface {
	Circuit() analysis.Circuit
	// Checks returns all runs, oldest first.
	Checks() ([]analysis.Check, error)
	// EvidenceAt returns the raw data of one of them, by its index.
	EvidenceAt(i int) (analysis.Evidence, error)
}

// run is a check and where its evidence is.
type run struct {
	analysis.Check
	visit        Visit
	order, index int
}

// FromVisits gathers the measurements of visits to one circuit, oldest first. Of
// several visits, the first one's last sound run of each step is the baseline, and
// the last visit is compared with it. Within a single visit, it is the first sound run.
func FromVisits(visits ...Visit) (m Measurements, err error) {
	if len(visits) == 0 {
		return m, errors.New("there is no session to compare")
	}
	m.Circuit = visits[len(visits)-1].Circuit()
	for _, v := range visits {
		if name := v.Circuit().Name; name != m.Circuit.Name {
			return m, fmt.Errorf("the sessions are of different circuits, %q and %q", name, m.Circuit.Name)
		}
	}
	timings, err := m.runsOf("propagation", visits)
	if err != nil {
		return m, err
	}
	for _, r := range timings {
		m.Timings = append(m.Timings, r.Check)
	}
	measured, _ := commission.PropagationTime(m.Timings[:min(len(m.Timings), 1)])
	for _, end := range []analysis.End{analysis.A, analysis.B} {
		all, err := m.runsOf("reflection-"+strings.ToLower(string(end)), visits)
		if err == nil && len(all) > 1 {
			v := View{End: end, PropagationTime: measured.Value}
			err = errors.Join(v.load(m.Circuit, all[0], &v.Before, &v.SweepBefore), v.load(m.Circuit, all[len(all)-1], &v.After, &v.SweepAfter))
			m.Views = append(m.Views, v)
		}
		if err != nil {
			return m, err
		}
	}
	if len(m.Views) == 0 && len(m.Timings) < 2 && len(m.Failed) == 0 {
		return m, errors.New("nothing was measured twice: repeat the propagation and reflection steps, or give the baseline's session and a later one")
	}
	return m, nil
}

// runsOf returns a step's sound runs from its baseline on, and notes if it has failed since.
func (m *Measurements) runsOf(step string, visits []Visit) (sound []run, err error) {
	var failed []analysis.Check
	for order, v := range visits {
		checks, err := v.Checks()
		if err != nil {
			return nil, err
		}
		for i, c := range checks {
			// A later session may be a copy of an earlier one that was carried on.
			if c.Name != step || slices.ContainsFunc(sound, func(r run) bool { return r.order < order && r.Time.Equal(c.Time) }) {
				continue
			}
			m.Emulated = m.Emulated || c.Emulated
			if c.Verdict == figure.Fail && len(sound) > 0 {
				failed = []analysis.Check{c}
			} else if c.Verdict != figure.Fail && len(c.Values) > 0 {
				sound, failed = append(sound, run{c, v, order, i}), nil
			}
		}
	}
	m.Failed = append(m.Failed, failed...)
	for len(visits) > 1 && len(sound) > 1 && sound[1].order == sound[0].order {
		sound = sound[1:]
	}
	if last := len(sound) - 1; last > 0 && sound[last].order > sound[0].order && sound[last].Time.Before(sound[0].Time) {
		return nil, fmt.Errorf("the last session (%s) is older than the first (%s), so heating would read as cooling; give the baseline first",
			sound[last].Time.Format(time.DateTime), sound[0].Time.Format(time.DateTime))
	}
	return sound, nil
}

func (v View) load(c analysis.Circuit, r run, pattern *commission.Pattern, sweep **analysis.Sweep) error {
	evidence, err := r.visit.EvidenceAt(r.index)
	if err != nil {
		return err
	}
	if len(evidence.Sweeps) > 0 {
		*sweep = &evidence.Sweeps[0]
	}
	*pattern, err = commission.Reflections(c, v.End, evidence, v.PropagationTime)
	return err
}
