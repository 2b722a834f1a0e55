package monitor

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/si"
)

const (
	defaultDuration = 20e-3 // s
	defaultRate     = 50e6  // samples per second
	// slowestTransfer is the longest wait for a whole record before windows are asked for, in seconds.
	slowestTransfer = 5
	// startNotice is the time that units on a shared clock get to hear of their common start.
	startNotice = 1200 * time.Millisecond
	// forEver is how long an oscilloscope waits for a discharge: a quiet cable is no fault.
	forEver = time.Duration(math.MaxInt64)
)

// roles are the acquisitions that a pair of units repeats.
type roles struct {
	units   analysis.Units
	options Options
	a, b    analysis.Acquisition
	// span is the length of a window, should one be needed.
	span float64
	// timed is set when both ends start by a shared clock.
	timed bool
	// triggered is set when a capture waits for an oscilloscope's trigger.
	triggered bool
	// ferrite is set when the far end's ferrite is switched on for every other capture.
	ferrite bool
	// how describes the method for the report.
	how string
}

func chooseRoles(circuit analysis.Circuit, units analysis.Units, o Options) (roles, error) {
	r := roles{units: units, options: o, span: echoSpan(circuit)}
	var can [2]analysis.Capabilities
	for i, end := range []analysis.End{analysis.A, analysis.B} {
		unit := units.At(end)
		if unit == nil {
			continue
		}
		if can[i] = unit.Identity().Can; !can[i].Record {
			return r, fmt.Errorf("the %s at %s cannot record waveforms, so it cannot monitor; use a measurement unit or an oscilloscope", unit.Identity().Model, end)
		}
		request := analysis.Acquisition{Role: analysis.Listen, Duration: o.Duration, Rate: o.Rate}
		if can[i].Triggered {
			if o.Duration > 0 || o.Rate > 0 {
				return r, fmt.Errorf("the %s at %s records at the length and rate on its own panel; set them there", unit.Identity().Model, end)
			}
			request.Wait, r.triggered = forEver, true
		}
		*[]*analysis.Acquisition{&r.a, &r.b}[i] = request
	}
	a, b := can[0], can[1]
	switch {
	case units.A == nil && units.B == nil:
		return r, errors.New("no unit is connected")
	case units.B == nil:
		r.single(&r.a, a, analysis.A)
	case units.A == nil:
		r.single(&r.b, b, analysis.B)
	case a.Inject && b.Answer:
		r.a.Role, r.b.Role, r.how = analysis.Lead, analysis.Follow, "Both ends, synchronised by injected pulses"
	case b.Inject && a.Answer:
		r.a.Role, r.b.Role, r.how = analysis.Follow, analysis.Lead, "Both ends, synchronised by injected pulses"
	case a.SharedClock && b.SharedClock && a.Triggered && b.Triggered:
		r.how = "Both ends, on two channels of one oscilloscope"
	case a.SharedClock && b.SharedClock:
		r.timed, r.how = true, "Both ends, on a shared clock"
	default:
		return r, errors.New("these two units cannot be synchronised: they neither inject and answer pulses nor share a clock; monitor from one end")
	}
	if r.window(units.A) > 0 || r.window(units.B) > 0 {
		r.how += "; windows of " + si.Format(r.span, "s") + " round triggers"
	}
	return r, nil
}

func (r *roles) single(request *analysis.Acquisition, can analysis.Capabilities, end analysis.End) {
	if can.Inject {
		request.Role = analysis.Ping
	}
	request.SecondSensor, r.ferrite, r.how = can.SecondSensor, can.Ferrite, "From end "+string(end)+" alone"
}

// requests returns the acquisitions for capture n.
func (r roles) requests(n int) (a, b analysis.Acquisition) {
	a, b = r.a, r.b
	a.Window, b.Window = r.window(r.units.A), r.window(r.units.B)
	if r.timed {
		a.At = time.Now().Add(startNotice)
		b.At = a.At
	}
	a.FerriteOn = r.ferrite && n%2 == 1
	b.FerriteOn = a.FerriteOn
	return a, b
}

// window is zero for whole records. It is asked for each capture, because a
// link's speed may only show once a record has crossed it.
func (r roles) window(unit analysis.Unit) float64 {
	if unit != nil && unit.Identity().Can.Windows && (r.options.Windows || slow(unit.Link(), r.options)) {
		return r.span
	}
	return 0
}

func slow(link analysis.Link, o Options) bool {
	const bytesPerSample = 2
	size := cmp.Or(o.Duration, defaultDuration) * cmp.Or(o.Rate, defaultRate) * bytesPerSample
	return link.BytesPerSecond > 0 && size/link.BytesPerSecond > slowestTransfer
}

// echoSpan is how long after a pulse its far-end echo has surely arrived and rung out.
func echoSpan(c analysis.Circuit) float64 {
	return 2.5*c.Delay(c.Length()) + 15e-6
}
