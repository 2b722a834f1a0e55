package commission

import (
	"context"

	"github.com/pdstation/pdstation/analysis"
)

// reflection is the step that takes an end's pattern. Its evidence is the baseline.
func (p *Procedure) reflection(ctx context.Context, e analysis.End) (outcome, error) {
	if why, err := p.obstacle(p.installation(e)...); why != nil || err != nil {
		return undone(why), err
	}
	evidence, why, err := p.echoes(ctx, e, 2)
	if why != nil || err != nil {
		return undone(why), err
	}
	checks, err := p.store.Checks()
	if err != nil {
		return outcome{}, err
	}
	measured, _ := PropagationTime(checks)
	pattern, err := Reflections(p.circuit, e, evidence, measured.Value)
	if err != nil {
		return outcome{Diagnosis: undecided(sentence(err), "Change that, and repeat the step.")}, nil
	}
	return outcome{
		Diagnosis: pattern.Diagnosis, detail: pattern.details(), evidence: evidence,
		values: []analysis.Value{{Name: "resolution_s", Value: pattern.Resolution}, {Name: "noise_ratio", Value: pattern.Noise}},
	}, nil
}
