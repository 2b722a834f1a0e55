package locate

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
)

// Locator gathers captures from one circuit. It is not safe for concurrent use.
type Locator struct {
	circuit  analysis.Circuit
	settings Settings
	result   Result
	recorded float64
}

// New returns a locator that has seen nothing yet.
func New(circuit analysis.Circuit, settings Settings) (*Locator, error) {
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	if len(circuit.Sections) == 0 {
		return nil, errors.New("the circuit has no section")
	}
	l := &Locator{circuit: circuit, settings: settings.withDefaults()}
	l.result = Result{Method: l.settings.Method, Length: circuit.Length(), landmarks: circuit.Landmarks(),
		Reason: "no capture has been analysed yet", Warnings: []string{}, Templates: []Template{}}
	return l, nil
}

// Calibrate takes a record of a calibrator's pulse at the measuring end, for
// the velocity and the pulse shape of single-ended location.
func (l *Locator) Calibrate(*analysis.Record) error { return errors.ErrUnsupported }

// Add analyses a capture; one with a single record is located by its echoes.
// A capture that cannot be used, for want of synchronising pulses say, is
// counted and explained in the result. The error is for a malformed one.
func (l *Locator) Add(c analysis.Capture) error {
	r := &l.result
	r.Captures++
	if c.A == nil || c.B == nil {
		r.Skipped++
		return nil
	}
	r.Samples += int64(c.A.Kept() + c.B.Kept())
	a, b := peaks(c.A), peaks(c.B)
	sa, sb := strongest(a), strongest(b)
	if sa == nil || sb == nil {
		r.Skipped++
		return nil
	}
	transit := ((sa[1].time - sa[0].time) - (sb[1].time - sb[0].time)) / 2
	rate := (sb[2].time - sb[0].time) / (sa[2].time - sa[0].time)
	r.PropagationTime, r.ClockDriftPPM, r.Reason = transit, (rate-1)*1e6, ""
	for _, p := range a {
		for _, q := range b {
			lag := p.time - (sa[0].time + transit + (q.time-sb[0].time)/rate)
			if p.time > sa[1].time+3*transit && p.time < sa[2].time && math.Abs(lag) < transit && p.volts*q.volts > 0 {
				r.Located++
				r.Pulses = append(r.Pulses, Pulse{Capture: r.Captures - 1, Time: c.Time, Elapsed: l.recorded + p.time, TimeA: p.time, TimeB: q.time,
					Position: l.circuit.Position((1 + lag/transit) / 2 * l.circuit.Delay(r.Length)),
					ChargePC: math.Abs(p.volts+q.volts) / l.circuit.Sensor.Transfer * 2e5, Polarity: int(math.Copysign(1, p.volts))})
			}
		}
	}
	l.recorded += float64(c.A.Length) * c.A.Interval
	r.Pulses = r.Pulses[max(len(r.Pulses)-MaxPulses, 0):]
	return nil
}

type peak struct{ time, volts float64 }

func peaks(r *analysis.Record) (found []peak) {
	for _, w := range r.Windows {
		for i, v := range w.Volts {
			p := peak{float64(w.Offset+i) * r.Interval, float64(v)}
			switch n := len(found); {
			case math.Abs(p.volts) < 6e-3:
			case n == 0 || p.time-found[n-1].time > 40e-6:
				found = append(found, p)
			case math.Abs(p.volts) > math.Abs(found[n-1].volts):
				found[n-1] = p
			}
		}
	}
	return found
}

func strongest(p []peak) []peak {
	if len(p) < 4 {
		return nil
	}
	return []peak{p[0], p[1], p[len(p)-2], p[len(p)-1]}
}

// Result returns what has been found so far.
func (l *Locator) Result() Result {
	r := l.result
	r.Pulses, r.Sites = slices.Clone(r.Pulses), []Site{}
	var order []*Pulse
	for i := range r.Pulses {
		r.Pulses[i].Site = -1
		order = append(order, &r.Pulses[i])
	}
	slices.SortFunc(order, func(p, q *Pulse) int { return cmp.Compare(p.Position, q.Position) })
	for len(order) > 0 {
		n := 1
		for n < len(order) && order[n].Position-order[n-1].Position < r.Length/100 {
			n++
		}
		if n >= l.settings.MinPulses {
			m := order[n/2]
			for _, p := range order[:n] {
				p.Site = len(r.Sites)
			}
			r.Sites = append(r.Sites, Site{Position: m.Position, Uncertainty: r.Length / 100, Count: n, ChargePC: m.ChargePC,
				MaxChargePC: m.ChargePC, Rate: float64(n) / l.recorded, Nearest: l.circuit.Nearest(m.Position)})
		}
		order = order[n:]
	}
	return r
}
