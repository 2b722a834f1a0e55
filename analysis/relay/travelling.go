package relay

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/relay/internal/locator"
)

const (
	travellingWave = "travelling-wave"
	// leastPerTrip is the samples in a round trip of the route from which a record counts as fast.
	leastPerTrip = 40
)

// fromTravellingWave times the fault's echo in a fast record. It gives the
// answer where the impedance gave none, or a wider one that agrees.
func (f *Fault) fromTravellingWave() {
	r, c := &f.record.wave, f.circuit
	crossing := c.Delay(c.Length())
	if !(2*crossing >= leastPerTrip*r.Interval) || math.IsInf(crossing, 0) {
		return
	}
	from, to := 0, r.Len()
	if f.Event != nil {
		from, to = r.Index(f.Event.Start-0.1/r.Frequency), r.Index(f.Event.Start+0.1/r.Frequency+2*crossing)
	}
	echo, found := locator.FindEcho(r, from, to, c.Sections[0].Cable.Impedance, 2*crossing)
	if !found {
		f.note("The record is fast enough for travelling waves, but shows no front with a clear echo.")
		return
	}
	var estimates []Estimate
	add := func(delay, timed float64) {
		position := min(max(c.Position(delay), 0), c.Length())
		velocity := c.Length() / crossing
		estimates = append(estimates, Estimate{travellingWave, position, velocity * math.Hypot(tolerances(c.Power).Cable*timed, echo.Blur/2)})
	}
	if echo.FromFault {
		add(echo.Delay/2, echo.Delay/2)
	}
	if echo.FromFarEnd {
		add(crossing-echo.Delay/2, echo.Delay/2)
	}
	f.Others, f.Phase = append(f.Others, estimates...), cmp.Or(f.Phase, phaseLetter(echo.Phase))
	if f.Position == nil {
		if len(estimates) == 1 {
			f.answer(estimates[0])
			f.note("This rests on one echo and the datasheet's velocity. A branch or a change of cable can echo too.")
		} else {
			f.Reason = fmt.Sprintf("the travelling wave's echo fits both %.0f m and %.0f m, and %s", estimates[0].Position, estimates[1].Position, f.Reason)
		}
		return
	}
	agreeing := slices.DeleteFunc(estimates, func(e Estimate) bool { return math.Abs(e.Position-*f.Position) > e.Uncertainty+*f.Uncertainty })
	switch {
	case len(agreeing) == 0:
		f.note("The travelling wave disagrees with the impedance; its echo may come from a branch or a change of cable.")
	case len(agreeing) == 1 && agreeing[0].Uncertainty < *f.Uncertainty/2:
		f.answer(agreeing[0])
		f.Noise, f.PerDegree = 0, 0
	}
}
