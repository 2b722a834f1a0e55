package locate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/singleended"
	"github.com/pdstation/pdstation/analysis/locate/internal/sites"
	"github.com/pdstation/pdstation/analysis/locate/internal/twoended"
)

// Locator gathers captures from one circuit. It is not safe for concurrent use.
type Locator struct {
	circuit  analysis.Circuit
	settings Settings
	both     *twoended.Engine
	// single holds an analyser for each end that has been used alone.
	single     [2]*singleended.Analyser
	lastSingle *singleended.Analyser
	calibrator *analysis.Record
	tally      *sites.Tally

	// pulses holds at least the latest MaxPulses.
	pulses                     []Pulse
	captures, skipped, located int
	// paired counts the two-ended captures that were used.
	paired             int
	samples            int64
	rejected           Rejected
	drift, sensitivity float64
	// trouble is why the latest skipped capture could not be used.
	trouble  string
	warnings []string

	first time.Time
	// elapsed is when the latest capture began, and recorded the sum of all durations.
	elapsed, ended, recorded float64
}

// New returns a locator that has seen nothing yet.
func New(circuit analysis.Circuit, settings Settings) (*Locator, error) {
	if err := errors.Join(settings.Validate(), checkCircuit(circuit)); err != nil {
		return nil, err
	}
	circuit.Sections = slices.Clone(circuit.Sections)
	s := settings.withDefaults()
	return &Locator{
		circuit: circuit, settings: s, tally: sites.New(circuit.Length()),
		both: twoended.New(circuit, twoended.Options{
			Threshold: s.Threshold, MaxTemplates: s.MaxTemplates, Denoise: s.Denoise,
			Travel: s.PropagationTime,
		}),
	}, nil
}

// Calibrate takes a record of a calibrator's pulse at the measuring end, for
// the velocity and the pulse shape of single-ended location. That end is A,
// unless the captures turn out to come from B.
func (l *Locator) Calibrate(r *analysis.Record) error {
	if r == nil {
		return errors.New("there is no calibrator record")
	}
	if err := checkRecord(r); err != nil {
		return fmt.Errorf("the calibrator record %w", err)
	}
	if err := l.analyser(analysis.A).Calibrate(r); err != nil {
		return err
	}
	l.calibrator = r
	return nil
}

func (l *Locator) analyser(end analysis.End) *singleended.Analyser {
	if l.single[index(end)] == nil {
		// One end has no second opinion on a pulse, so it asks a little more of it.
		l.single[index(end)] = singleended.New(l.circuit, end, singleended.Options{
			Threshold: 1.1 * l.settings.Threshold, CalibratorCharge: l.settings.CalibratorPC * picocoulomb, Travel: l.settings.PropagationTime,
		})
	}
	return l.single[index(end)]
}

// Add analyses a capture; one with a single record is located by its echoes.
// A capture that cannot be used, for want of synchronising pulses say, is
// counted and explained in the result. The error is for a malformed one.
func (l *Locator) Add(c analysis.Capture) error {
	if c.A == nil && c.B == nil {
		return errors.New("the capture holds no record")
	}
	var duration float64
	var samples int
	for _, end := range ends {
		if r := c.Record(end); r != nil {
			if err := checkRecord(r); err != nil {
				return fmt.Errorf("the record from end %s %w", end, err)
			}
			duration, samples = cmp.Or(duration, float64(r.Length)*r.Interval), samples+r.Kept()
		}
	}
	l.advance(c.Time, duration)
	l.captures, l.samples = l.captures+1, l.samples+int64(samples)
	add := l.addPair
	if c.A == nil || c.B == nil {
		add = l.addSingle
	}
	err := silent(c)
	if err == nil {
		err = add(c, duration)
	}
	if err != nil {
		l.skipped, l.trouble = l.skipped+1, err.Error()
		return nil
	}
	l.recorded += duration
	if extra := len(l.pulses) - MaxPulses; extra > MaxPulses/8 {
		l.pulses = slices.Delete(l.pulses, 0, extra)
	}
	return nil
}

// advance moves the time on to a capture, and never back.
func (l *Locator) advance(at time.Time, duration float64) {
	l.elapsed = l.ended
	if l.first.IsZero() && !at.IsZero() {
		l.first = at.Add(-time.Duration(l.ended * float64(time.Second)))
	}
	if !at.IsZero() {
		// Whole nanoseconds of the wall clock, which is all that a recording keeps.
		l.elapsed = max(l.ended, at.Round(0).Sub(l.first.Round(0)).Seconds())
	}
	l.ended = l.elapsed + duration
}

func (l *Locator) addPair(c analysis.Capture, duration float64) error {
	out, err := l.both.Add(c.A, c.B)
	if err != nil {
		return err
	}
	l.paired++
	l.tally.Watch(l.elapsed, duration, out.Shaded)
	l.drift, l.sensitivity = out.Drift, cmp.Or(out.Sensitivity, l.sensitivity)
	l.rejected.OutsideA, l.rejected.OutsideB = l.rejected.OutsideA+out.Outside[0], l.rejected.OutsideB+out.Outside[1]
	l.rejected.Unpaired += out.Unpaired
	l.warn(out.Warnings...)
	for _, p := range out.Pulses {
		pulse := Pulse{
			TimeA: p.Arrival[0], TimeB: p.Arrival[1], Position: p.Position, Duration: p.Duration, Bandwidth: p.Bandwidth,
			trace: p.Trace,
		}
		if l.settings.Method != Model && !l.retime(&pulse, &p) {
			l.rejected.Unpaired++
			continue
		}
		if pulse.PhaseDeg = phase(c.A, pulse.TimeA); pulse.PhaseDeg == nil {
			pulse.PhaseDeg = phase(c.B, pulse.TimeB)
		}
		l.keep(c, pulse, pulse.TimeA, p.Charge, sites.Pulse{Position: p.Position, Sigma: p.Sigma, Systematic: p.Systematic, Follower: p.Follower})
	}
	return nil
}

// retime gives a pulse the times, position and charge of a published method. It
// reports false when the method misses the pulse.
func (l *Locator) retime(pulse *Pulse, p *twoended.Pulse) bool {
	cleaned := p.Clean()
	pick, ok := cleaned.Pick(twoended.Method(l.settings.Method))
	if !ok || math.Abs(pick.Position-p.Position) > max(0.04*l.circuit.Length(), 50) {
		return false
	}
	pulse.TimeA, pulse.TimeB, pulse.Position = pick.Arrival[0], pick.Arrival[1], pick.Position
	if charge := cleaned.Charge(); charge*p.Charge > 0 && !math.IsInf(charge, 0) {
		p.Charge = charge
	}
	return true
}

func (l *Locator) addSingle(c analysis.Capture, duration float64) error {
	end := analysis.A
	if c.A == nil {
		end = analysis.B
	}
	if end == analysis.B && l.single[1] == nil && l.calibrator != nil {
		if err := l.analyser(end).Calibrate(l.calibrator); err != nil {
			l.warn("The calibrator's record does not fit end B: " + err.Error() + ".")
		}
	}
	r := c.Record(end)
	l.lastSingle = l.analyser(end)
	found, err := l.lastSingle.Add(r)
	if err != nil {
		return err
	}
	l.tally.Watch(l.elapsed, duration, 0)
	for _, p := range found {
		pulse := Pulse{Position: p.Position, PhaseDeg: phase(r, p.Time), echoes: newEchoes(r, end, p.Time, l.circuit)}
		*[2]*float64{&pulse.TimeA, &pulse.TimeB}[index(end)] = p.Time
		pulse.Duration, pulse.Bandwidth = pulse.echoes.duration, pulse.echoes.bandwidth
		l.keep(c, pulse, p.Time, p.Charge, sites.Pulse{Position: p.Position, Sigma: p.Sigma, Systematic: p.Systematic / 1.96, Mirrored: p.Ambiguous})
	}
	return nil
}

// keep lists a pulse, which came at some time in its record, and counts it at its best estimate.
func (l *Locator) keep(c analysis.Capture, p Pulse, at, charge float64, best sites.Pulse) {
	best.Offset, best.Charge, best.Elapsed = p.Position-best.Position, math.Abs(charge), l.elapsed
	if sum := best.Position + best.Offset + best.Sigma + best.Systematic + best.Charge + p.Duration + p.Bandwidth; math.IsNaN(sum) || math.IsInf(sum, 0) {
		l.rejected.Unpaired++
		return
	}
	l.tally.Add(best)
	p.Capture, p.Time, p.Elapsed, p.best = l.captures-1, c.Time, l.elapsed+at, best.Position
	p.Position = min(max(p.Position, 0), l.circuit.Length())
	p.ChargePC, p.Polarity = best.Charge/picocoulomb, int(math.Copysign(1, charge))
	l.pulses, l.located = append(l.pulses, p), l.located+1
}

func (l *Locator) warn(warnings ...string) {
	const most, opening = 16, 40
	for _, w := range warnings {
		// A warning whose figures have changed takes the place of the old one.
		i := slices.IndexFunc(l.warnings, func(old string) bool { return old[:min(len(old), opening)] == w[:min(len(w), opening)] })
		if i >= 0 {
			l.warnings[i] = w
		} else if len(l.warnings) < most {
			l.warnings = append(l.warnings, w)
		}
	}
}

// phase returns the mains phase in degrees at a time in a record, or nil.
func phase(r *analysis.Record, at float64) *float64 {
	if r.Mains.Frequency == 0 {
		return nil
	}
	cycles := r.Mains.Phase/(2*math.Pi) + r.Mains.Frequency*at
	degrees := 360 * (cycles - math.Floor(cycles))
	return &degrees
}
