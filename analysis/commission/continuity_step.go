package commission

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/screen"
	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
)

// continuity is the step that looks for a break in the earth screen.
func (p *Procedure) continuity(ctx context.Context, _ analysis.End) (outcome, error) {
	s, why, err := p.surveyEnds(ctx)
	if err != nil || s.shots == [2]*shot.Shot{} {
		return undone(why), err
	}
	if leader, ok := p.leader(); ok && s.shots[0] != nil && s.shots[1] != nil {
		x, err := p.exchange(ctx, leader, 2)
		if err != nil {
			return outcome{}, err
		}
		s.through = new(x.transmission())
	}
	found := s.search(p.circuit)
	var notes []string
	if i := slices.Index(s.shots[:], nil); i >= 0 && p.units.At(ends[i]) == nil {
		earlier, when, err := p.earlierShot(ends[i])
		if err != nil {
			return outcome{}, err
		}
		if both, agrees := s.with(p.circuit, found, i, earlier); agrees {
			s.shots[i], found = earlier, both
			notes = append(notes, fmt.Sprintf("The echoes at %s are those measured on %s.", ends[i], when.Format(dateLayout)))
		}
	}
	r := s.judge(p.circuit, found)
	o := outcome{Diagnosis: r.Diagnosis, detail: r.detail, evidence: s.evidence()}
	o.detail.Notes = notes
	if r.Position != nil {
		o.values = append(o.values, analysis.Value{Name: "position_m", Value: *r.Position, Uncertainty: *r.Uncertainty})
	}
	if s.through != nil {
		o.values = append(o.values, analysis.Value{Name: transmissionValue, Value: *s.through})
	}
	return o, nil
}

// surveyEnds takes a shot at each end that can give one. With none, the diagnosis says why.
func (p *Procedure) surveyEnds(ctx context.Context) (s survey, why *Diagnosis, err error) {
	var down error
	for i, e := range ends {
		obstacle, err := p.obstacle(p.installation(e)...)
		if err != nil {
			return s, nil, err
		}
		if obstacle == nil && (p.pings(e) || p.can(e).Sweep) {
			var evidence analysis.Evidence
			evidence, obstacle, err = p.echoes(ctx, e, 0.5)
			switch {
			case errors.Is(err, analysis.ErrLinkDown):
				s.off, down, obstacle = e, err, nil
			case err != nil:
				return s, nil, err
			}
			s.shots[i] = evidenceShot(p.circuit, e, evidence)
		}
		if obstacle != nil {
			s.obstacle = obstacle
		}
	}
	switch {
	case s.shots != [2]*shot.Shot{} || s.obstacle != nil:
		return s, s.obstacle, nil
	case down != nil:
		return s, nil, down
	}
	return s, new(undecided("An oscilloscope injects no pulse of its own.",
		"Take the reflection pattern with a calibrator: a break shows as a full echo before the far end, and no echo from that end.")), nil
}

// with adds the shot from an earlier visit to the other end, if it helps. The
// screen may have been mended, or have broken, since then, so today's rules.
func (s survey) with(c analysis.Circuit, today screen.Result, i int, earlier *shot.Shot) (screen.Result, bool) {
	from, to := unseen(c, today)
	if earlier == nil || !today.Broken && to <= from {
		return today, false
	}
	s.shots[i] = earlier
	both := s.search(c)
	if today.Broken {
		return both, both.Broken && both.Views[0].Sees && both.Views[1].Sees
	}
	return both, !both.Broken || both.Position > from && both.Position < to
}

// earlierShot returns the newest shot that the store has from an end, or nil.
func (p *Procedure) earlierShot(e analysis.End) (newest *shot.Shot, when time.Time, err error) {
	for _, name := range []string{continuityStep, stepName(reflectionStep, e)} {
		check, evidence, err := p.kept(name)
		if err != nil {
			return nil, when, err
		}
		if s := evidenceShot(p.circuit, e, evidence); s != nil && s.Known() && !check.Time.Before(when) {
			newest, when = s, check.Time
		}
	}
	return newest, when, nil
}

// evidenceShot returns the shot at an end that a step's evidence holds, or nil.
func evidenceShot(c analysis.Circuit, e analysis.End, evidence analysis.Evidence) *shot.Shot {
	if len(evidence.Sweeps) > 0 {
		even := evenSweep(evidence.Sweeps[0])
		return shot.FromSweep(even.Frequencies, impedances(even))
	}
	s, _ := shot.Cut(recordsAt(e, evidence.Captures), shot.Cutting{Span: echoSpan(c), Share: Direct.share()})
	return s
}

// evidence keeps the shots that were pulses. Those from sweeps are kept by the reflection step.
func (s survey) evidence() analysis.Evidence {
	var records [2]*analysis.Record
	for i, own := range s.shots {
		if own != nil && own.Pulse.Width > 0 {
			records[i] = own.Record()
		}
	}
	if records == [2]*analysis.Record{} {
		return analysis.Evidence{}
	}
	return analysis.Evidence{Captures: []analysis.Capture{{Time: time.Now().UTC(), A: records[0], B: records[1]}}}
}
