package baseline

import (
	"errors"
	"fmt"
	"slices"
	"strings"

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

// FromVisits gathers the measurements of visits to one circuit. Of several
// visits, the first one's last sound run of each step is the baseline, and the
// last visit is compared with it. Within a single visit, it is the first sound run.
func FromVisits(visits ...Visit) (Measurements, error) {
	m := Measurements{Circuit: visits[len(visits)-1].Circuit()}
	runs := map[string][]run{}
	for order, v := range visits {
		if name := v.Circuit().Name; name != m.Circuit.Name {
			return m, fmt.Errorf("the sessions are of different circuits, %q and %q", name, m.Circuit.Name)
		}
		checks, err := v.Checks()
		if err != nil {
			return m, err
		}
		for i, c := range checks {
			if c.Verdict != figure.Fail && len(c.Values) > 0 {
				runs[c.Name] = append(runs[c.Name], run{c, v, order, i})
			}
		}
	}
	for name, all := range runs {
		if len(visits) > 1 {
			later := slices.IndexFunc(all, func(r run) bool { return r.order > all[0].order })
			runs[name] = all[max(later-1, 0):]
			if later < 0 {
				runs[name] = all[len(all)-1:]
			}
		}
	}
	for _, r := range runs["propagation"] {
		m.Timings = append(m.Timings, r.Check)
	}
	measured, _ := commission.PropagationTime(m.Timings[:min(len(m.Timings), 1)])
	for _, end := range []analysis.End{analysis.A, analysis.B} {
		if all := runs["reflection-"+strings.ToLower(string(end))]; len(all) > 1 {
			v := View{End: end, PropagationTime: measured.Value}
			if err := errors.Join(v.load(m.Circuit, all[0], &v.Before, &v.SweepBefore), v.load(m.Circuit, all[len(all)-1], &v.After, &v.SweepAfter)); err != nil {
				return m, err
			}
			m.Views = append(m.Views, v)
		}
	}
	if len(m.Views) == 0 && len(m.Timings) < 2 {
		return m, errors.New("nothing was measured twice: repeat the propagation and reflection steps, or give the baseline's session and a later one")
	}
	return m, nil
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
