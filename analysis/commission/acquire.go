package commission

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
	"github.com/pdstation/pdstation/analysis/figure"
)

// slow reports whether a link takes seconds over a short record, as one of 115200 baud does.
func (p *Procedure) slow() bool {
	return slices.ContainsFunc(ends[:], func(e analysis.End) bool {
		unit := p.units.At(e)
		return unit != nil && unit.Link().BytesPerSecond > 0 && unit.Link().BytesPerSecond < 100e3
	})
}

// repeats returns a share of the number of pulses in an average, and at least three, so that one can be outvoted.
func (p *Procedure) repeats(share float64) int {
	n := p.options.Repeats
	if n <= 0 {
		if n = 8; p.slow() {
			n = 4
		}
	}
	return max(int(math.Round(share*float64(n))), min(n, 3))
}

// request returns a short whole record's acquisition. Windows would lose the
// echoes that lie below the trigger level.
func (p *Procedure) request(e analysis.End, role analysis.Role, duration float64) analysis.Acquisition {
	a, can := analysis.Acquisition{Role: role, Duration: duration, Rate: 50e6}, p.can(e)
	if can.MaxRate > 0 {
		a.Rate = min(a.Rate, can.MaxRate)
	}
	if can.MaxSamples > 0 {
		a.Duration = min(a.Duration, float64(can.MaxSamples)/a.Rate)
	}
	return a
}

func (p *Procedure) acquire(ctx context.Context, e analysis.End, a analysis.Acquisition) (*analysis.Record, error) {
	var none analysis.Acquisition
	if e == analysis.B {
		a, none = none, a
	}
	capture, err := p.units.Capture(ctx, a, none)
	return capture.Record(e), err
}

// echoSpan is how long to listen after a pulse: past the far end's echo, even if the route is half as long again.
func echoSpan(c analysis.Circuit) float64 { return max(3.4*transit(c), 30e-6) }

// echoWidth is the pulse for a route. A long one passes only low frequencies, of which a wider pulse has more.
func echoWidth(c analysis.Circuit) float64 {
	return min(max(math.Round(transit(c)/120/20e-9), 4), 16) * 20e-9
}

// ranged returns a ping whose pulse fills much of the input range without
// clipping, as far as the unit allows.
func (p *Procedure) ranged(ctx context.Context, e analysis.End, width float64) (analysis.Acquisition, *analysis.Record, error) {
	const (
		leadIn  = 40e-6
		fill    = 0.55
		mostUp  = 6
		retries = 4
	)
	a := p.request(e, analysis.Ping, max(echoSpan(p.circuit)+leadIn+5e-6, 160e-6))
	a.PulseWidth = width
	r, err := p.acquire(ctx, e, a)
	for try := 0; err == nil && try < retries && r.FullScale > 0 && len(r.Injections) > 0; try++ {
		var peak float32
		for _, w := range r.Windows {
			for _, v := range w.Volts {
				peak = max(peak, v, -v)
			}
		}
		factor := min(fill*float64(r.FullScale/peak), mostUp)
		if peak >= 0.99*r.FullScale {
			factor = 0.25
		} else if try > 0 || factor < 1.2 {
			break
		}
		next := a
		next.PulseVolts = factor * r.Injections[0].Volts
		again, refusal := p.acquire(ctx, e, next)
		if refusal != nil && ctx.Err() == nil && !errors.Is(refusal, analysis.ErrLinkDown) {
			break // the unit has no such pulse
		}
		a, r, err = next, again, refusal
	}
	return a, r, err
}

// ping returns the average of n pulses from an end, or nil when none is seen.
// An oscilloscope waits for a calibrator's pulses instead.
func (p *Procedure) ping(ctx context.Context, e analysis.End, width float64, n int) (*shot.Shot, error) {
	var records []*analysis.Record
	a := p.request(e, analysis.Listen, 2.2*echoSpan(p.circuit))
	a.Wait = 30 * time.Second
	if p.pings(e) {
		var err error
		records = make([]*analysis.Record, 1)
		if a, records[0], err = p.ranged(ctx, e, width); err != nil {
			return nil, err
		}
	}
	for len(records) < n {
		r, err := p.acquire(ctx, e, a)
		if err != nil {
			return nil, err
		}
		records = append(records, r)
	}
	s, err := shot.Cut(records, shot.Cutting{Span: echoSpan(p.circuit), Share: Direct.share()})
	if errors.Is(err, shot.ErrNoPulse) {
		return nil, nil
	}
	return s, err
}

// echoes measures an end's echoes in the best way that its instrument has.
// When there is nothing to analyse, the diagnosis says why.
func (p *Procedure) echoes(ctx context.Context, e analysis.End, share float64) (analysis.Evidence, *Diagnosis, error) {
	if p.can(e).Sweep && !p.pings(e) {
		loop, err := p.sweepLoop(ctx, e)
		if loop == nil || err != nil {
			return analysis.Evidence{}, new(uncalibrated(e)), err
		}
		return analysis.Evidence{Sweeps: []analysis.Sweep{*loop}}, nil, nil
	}
	s, err := p.ping(ctx, e, echoWidth(p.circuit), p.repeats(share))
	if s == nil || s.Clipped {
		why := unusable(e)
		if !p.pings(e) {
			why.Remedy = "Connect the calibrator, set the oscilloscope to trigger on it with the whole pulse on screen, and repeat the step."
		}
		return analysis.Evidence{}, &why, err
	}
	return recordEvidence(e, s.Record()), nil, nil
}

func unusable(e analysis.End) Diagnosis {
	return undecided(fmt.Sprintf("The pulse at %s is missing or clipped.", e),
		fmt.Sprintf("Get the unit and noise step at %s to pass, then repeat this one.", e))
}

func recordEvidence(e analysis.End, r *analysis.Record) analysis.Evidence {
	capture := analysis.Capture{Time: time.Now().UTC(), A: r}
	if e == analysis.B {
		capture.A, capture.B = nil, r
	}
	return analysis.Evidence{Captures: []analysis.Capture{capture}}
}

func recordsAt(e analysis.End, captures []analysis.Capture) []*analysis.Record {
	var records []*analysis.Record
	for _, c := range captures {
		if r := c.Record(e); r != nil {
			records = append(records, r)
		}
	}
	return records
}

// obstacle returns the first of the named steps whose latest run failed in a
// way that spoils what follows. A reversed clamp only changes the sign, and
// by skipping a failed step the technician asks to go on.
func (p *Procedure) obstacle(names ...string) (*Diagnosis, error) {
	checks, err := p.store.Checks()
	for _, name := range names {
		if c, _ := last(checks, name); c.Verdict == figure.Fail && c.Finding != ReversedClamp && c.Finding != Skipped {
			return new(undecided(fmt.Sprintf("%q has failed: %s.", c.Title, c.Summary), "Mend that and repeat it, then repeat this step.")), nil
		}
	}
	return nil, err
}

// installation names the steps that show whether the ends can send and hear pulses.
func (p *Procedure) installation(at ...analysis.End) []string {
	var names []string
	for _, e := range at {
		if monitored(p.circuit, e) || p.units.At(e) != nil {
			names = append(names, stepName(noiseStep, e), stepName(impedanceStep, e))
		}
	}
	return names
}
