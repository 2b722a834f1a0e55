package singleended

import "slices"

// sharpen fits the calibrator's pulses again together with the strongest
// discharge. A calibrator's pulse lasts longer or shorter than a discharge, and
// its echo is often far fainter; either can put a site a cycle of ringing out.
func (a *Analyser) sharpen(p *patterns, stretches []*stretch, state int) {
	ref := a.strongestDischarge(p, stretches, state)
	if ref == nil {
		return
	}
	a.sharpened = true
	t := newTrial(a.route, append(slices.Clone(a.shots), ref))
	if c, ok := t.withDischarge(a.calibration); ok {
		a.calibration, a.patterns = c, [2]*patterns{}
	}
}

// asDischarge returns the knobs with the calibrator's duration replaced by a discharge's.
func (r *route) asDischarge(p knobs) knobs {
	p = slices.Clone(p)
	p[r.blur] = p[r.dischargeBlur]
	return p
}

// withDischarge extends a calibration to the last reference, which is a
// discharge. It reports false if that one cannot teach anything.
func (t *trial) withDischarge(c calibration) (calibration, bool) {
	last := len(t.references) - 1
	own := []knob{t.place(), t.timing(last), t.dischargeBlur}
	p := make(knobs, t.timing(last+1))
	copy(p, c.knobs)
	p[t.place()], p[t.dischargeBlur] = 0.5, p[t.blur]
	t.align(p, last)
	// The first pulse's shape gives a rough place, from which the echo is sought.
	p = t.descend(p, own, t.early(last), 8).knobs
	step := max(1, t.trip/400, t.references[last].width) / t.trip
	found := t.sweep(0, 1, step, t.n, func(place float64) knobs {
		moved := slices.Clone(p)
		moved[t.place()] = place
		return moved
	})
	for _, round := range []struct {
		keep, iterations int
		free             []knob
	}{{5, 5, own}, {3, 4, t.everyKnob()}, {1, 12, t.everyKnob()}} {
		found = found[:min(len(found), round.keep)]
		for i := range found {
			found[i] = t.descend(found[i].knobs, round.free, t.n, round.iterations)
		}
		slices.SortStableFunc(found, byCost)
	}
	best := found[0]
	misfit := t.misfit(best.knobs, last)
	if best.covariance == nil || misfit > fairMisfit {
		return c, false
	}
	c = t.conclude(best)
	c.knobs, c.misfit = t.asDischarge(c.knobs), max(c.misfit, misfit)
	return c, true
}
