package twoended

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/internal/filterbank"
	"github.com/pdstation/pdstation/analysis/locate/internal/clock"
	"github.com/pdstation/pdstation/analysis/si"
)

// timebase turns B's times into A's.
type timebase struct {
	// a and b are one instant on the two clocks, and rate is B's over A's.
	a, b, rate float64
	// sigma is the error in seconds; it grows by wander for each second away from that instant.
	sigma, wander float64
	// offset is the part of a that the model's fit contributes.
	offset float64
	// injected is set when it comes from injected pulses, and not from a shared clock.
	injected bool
}

func (t timebase) toA(b float64) float64 { return t.a + (b-t.b)/t.rate }

func (t timebase) toB(a float64) float64 { return t.b + (a-t.a)*t.rate }

func (t timebase) doubt(a float64) float64 { return math.Hypot(t.sigma, t.wander*(a-t.a)) }

// synchronise relates the clocks by the injected pulses, or else by a shared clock.
func (en *Engine) synchronise() (timebase, []clock.Exchange, error) {
	a, b := en.ends[0].record, en.ends[1].record
	shared := a.SharedClock && b.SharedClock
	exchanges, err := en.exchanges()
	// One exchange that no unit vouches for may be two pulses from outside, or even two discharges.
	unvouched := len(exchanges) == 1 && len(a.Injections) == 0
	if unvouched && exchanges[0].Reversed() {
		err = errors.New("no pulse was found that one unit injected and the other answered")
	}
	if shared && (err != nil || unvouched) {
		return en.sharedClock()
	}
	if err != nil {
		return timebase{}, nil, fmt.Errorf("the clocks cannot be synchronised: %w", err)
	}
	base := timebase{rate: 1, injected: true}
	switch {
	case len(exchanges) == 2:
		base.rate = clock.Rate(exchanges[0], exchanges[1])
	case shared:
	case en.rate != 0:
		base.rate, base.wander = en.rate, 1e-6
	default:
		// Quartz clocks differ by up to 100 ppm.
		base.wander = 50e-6
		if 2*base.wander*float64(a.Length)*a.Interval > 0.02*en.atlas.model.Travel() {
			return timebase{}, nil, errors.New("the clocks cannot be synchronised: the units exchanged pulses only once, which leaves the drift unknown; they must do so at both ends of a record")
		}
	}
	if err := en.calibrate(exchanges, base.rate); err != nil {
		return timebase{}, nil, err
	}
	return en.anchor(base, exchanges), exchanges, nil
}

func (en *Engine) exchanges() ([]clock.Exchange, error) {
	var ends [2]clock.End
	for e, end := range en.ends {
		ends[e] = clock.End{Found: end.withoutPrecursors(), Listed: end.record.Injections}
	}
	var known float64
	if en.reference != nil && en.reference.refusal == nil {
		known = en.reference.halfTrip()
	}
	return clock.Find(ends, en.circuit.Delay(en.circuit.Length()), known)
}

// withoutPrecursors returns the detections, less those that a wide filter makes
// just ahead of a strong pulse, where the record itself is still quiet.
func (e *end) withoutPrecursors() []filterbank.Detection {
	const lead, strong, around = 1.5e-6, 100, 0.2e-6
	swing := func(d filterbank.Detection) float32 {
		if volts, _ := e.raw(d.Time, around, around); len(volts) > 0 {
			return slices.Max(volts) - slices.Min(volts)
		}
		return 0
	}
	kept := make([]filterbank.Detection, 0, len(e.found))
	for i, d := range e.found {
		if i+1 < len(e.found) {
			if next := e.found[i+1]; next.Time-d.Time < lead && next.SNR > max(d.SNR, strong) && swing(d) < 0.1*swing(next) {
				continue
			}
		}
		kept = append(kept, d)
	}
	return kept
}

func (en *Engine) sharedClock() (timebase, []clock.Exchange, error) {
	a, b := en.ends[0].record, en.ends[1].record
	base := timebase{a: b.Start - a.Start, rate: 1, sigma: 15e-9}
	if base.a > float64(a.Length)*a.Interval || -base.a > float64(b.Length)*b.Interval {
		return timebase{}, nil, fmt.Errorf("on their shared clock the records start %s apart and do not overlap", si.Format(math.Abs(base.a), "s"))
	}
	if en.Travel > 0 {
		if err := en.plausible(en.Travel, mostVelocityError); err != nil {
			return timebase{}, nil, err
		}
	}
	return base, nil, nil
}

// anchor fixes the timebase at the exchanges, whose times are on the reference's terms.
func (en *Engine) anchor(base timebase, exchanges []clock.Exchange) timebase {
	base.offset = en.atlas.model.Offset()
	instant := func(x clock.Exchange) (a, b float64) {
		return x.Own[0].Time + x.HalfTrip(base.rate) + base.offset, x.Far[0].Time
	}
	base.a, base.b = instant(exchanges[0])
	for _, x := range exchanges {
		// A stray pulse that shifts one of the four times shows in the half trip.
		stray := x.HalfTrip(base.rate) - en.reference.halfTrip()
		variance := (x.Far[0].Jitter*x.Far[0].Jitter+x.Far[1].Jitter*x.Far[1].Jitter)/4 + stray*stray/2
		base.sigma += variance / float64(len(exchanges))
	}
	base.sigma = math.Sqrt(base.sigma)
	if len(exchanges) == 2 {
		a, b := instant(exchanges[1])
		base.rate = (b - base.b) / (a - base.a)
		en.rate = base.rate
	}
	return base
}

// A datasheet's velocity is commonly a few per cent off.
const usualVelocityError, mostVelocityError = 0.08, 0.125

// plausible refuses a travel time that no error in the velocities explains.
func (en *Engine) plausible(travel, allowed float64) error {
	expected := en.circuit.Delay(en.circuit.Length())
	if math.Abs(travel/expected-1) <= allowed {
		return nil
	}
	return errors.New(en.discrepancy(travel))
}

func (en *Engine) discrepancy(travel float64) string {
	expected := en.circuit.Delay(en.circuit.Length())
	return fmt.Sprintf("the propagation time is %s, %+.0f%% from the %s that the circuit should take; check its lengths and cable types, and that both units are on it",
		si.Format(travel, "s"), 100*(travel/expected-1), si.Format(expected, "s"))
}

// From a misfit of poorFit the circuit is unlikely to be as described, and from noFit the model is of no use.
const poorFit, noFit = 0.2, 0.55

func (en *Engine) warnings(injected bool) []string {
	var warnings []string
	model := en.atlas.model
	if !model.Fitted() && en.Travel == 0 {
		warnings = append(warnings, "The records hold no injected pulses, so positions rest on the datasheet's velocities. A measured propagation time narrows them.")
	}
	if !injected {
		return warnings
	}
	if en.plausible(model.Travel(), usualVelocityError) != nil {
		warnings = append(warnings, "Positions are scaled to the stated length, but "+en.discrepancy(model.Travel())+".")
	}
	if model.Misfit > poorFit {
		warnings = append(warnings, "The injected pulses do not look as the circuit file suggests, so the intervals are wider and the charges are rough. Look for a branch, a station or an earth path that it does not list.")
	}
	if slices.ContainsFunc(en.ends[:], func(e end) bool { return e.reversed }) {
		warnings = append(warnings, "One sensor faces the wrong way. Its sign has been corrected; turn the clamp round.")
	}
	return warnings
}
