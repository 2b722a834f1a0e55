package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// setTimes gives a channel its time base.
func (t *table) setTimes(ch *channel) error {
	a := ch.axis
	if a == nil || a.clock.rows < 2 {
		ch.Start = t.header.quantity(startLabels, "s")
		ch.Interval = t.header.interval()
		return nil
	}
	segments, err := a.clock.segments()
	if err != nil {
		if t.options.Timed {
			return nil
		}
		return err
	}
	if segments > 1 && (a.clock.rows != len(ch.Samples) || t.content.Segments != nil && len(t.content.Segments) != segments) {
		return fmt.Errorf("the times in column %d make other segments than the rest of the table; export one channel a file", t.numeric[a.column]+1)
	}
	if segments > 1 {
		t.content.Segments = slices.Repeat([]float64{a.origin + a.clock.first*a.scale}, segments)
	}
	ch.Start, ch.Interval = a.origin+a.clock.first*a.scale, a.clock.interval()*a.scale
	if a.clock.even() {
		t.checkInterval(ch, a)
		return nil
	}
	if t.options.Timed || a.scale == 0 {
		t.content.Warn("column %d does not advance evenly (longest step at line %d); rows may be missing", t.numeric[a.column]+1, a.clock.longestLine)
		return nil
	}
	if segments > 1 || a.clock.rows != len(ch.Samples) {
		return fmt.Errorf("line %d: the times are uneven, in a table of several segments or time columns; rows may be missing", a.clock.longestLine)
	}
	return t.keepTimes(ch, a)
}

// checkInterval prefers the header's interval, or else a round one, to the mean
// of rounded times, if it differs by no more than their rounding explains.
func (t *table) checkInterval(ch *channel, a *axis) {
	if a.counts {
		return
	}
	stated, slack := t.header.interval(), a.clock.rounding()*a.scale/float64(a.clock.count-1)
	for digits := 1; stated == 0 && digits <= 6; digits++ {
		if round := wave.Round(ch.Interval, digits); math.Abs(round-ch.Interval) <= min(slack, 1e-3*round) {
			stated = round
		}
	}
	switch off := math.Abs(stated - ch.Interval); {
	case stated == 0:
	case off <= min(slack, 0.5*stated):
		ch.Interval = stated
	case off > 0.01*stated:
		t.content.Warn("the header states %s between samples but the time column, which is used, steps by %s", si.Format(stated, "s"), si.Format(ch.Interval, "s"))
	}
}

// keepTimes gives an unevenly sampled channel all its times, reading them again if need be.
func (t *table) keepTimes(ch *channel, a *axis) error {
	if a.clock.stride > 1 {
		if err := t.pass(plan{axes: []*axis{a}}, 1); err != nil {
			return err
		}
	}
	ch.Times = make([]float64, len(a.clock.kept))
	for i, v := range a.clock.kept {
		ch.Times[i] = a.origin + v*a.scale
	}
	t.content.Warn("the times are uneven: the mean step is %s, but that before line %d is %s; rows may be missing",
		si.Format(ch.Interval, "s"), a.clock.longestLine, si.Format(a.clock.longest*a.scale, "s"))
	return nil
}
