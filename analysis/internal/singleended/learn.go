package singleended

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/si"
)

const (
	// refitEvery is the records after which an injection is fitted again, to
	// follow the cable's temperature.
	refitEvery = 256
	// maxShots is how many of a calibrator's pulses are fitted together.
	maxShots = 4
	// teachingSNR is how strong a discharge must be to stand in for a calibrator.
	teachingSNR = 25
)

// Calibrate learns the cable's velocity and loss and the sensor's end from a
// record of a calibrator's pulse at that end, or of a listed injection. The
// first few calls each add to the fit.
func (a *Analyser) Calibrate(r *analysis.Record) error {
	if err := a.listen(r); err != nil {
		return err
	}
	if len(r.Injections) > 0 {
		return a.learnInjection(r)
	}
	var ref *reference
	for _, w := range unbroken(r) {
		y := a.channel.samples(w)
		if first, ok := firstPulse(y); ok && ref == nil {
			if clipped(r, w.Volts) {
				return errors.New("the calibrator's pulse is clipped: use a smaller charge or a wider range")
			}
			ref = newReference(a.route.grid, y, first, a.channel.gain(), nil)
		}
	}
	if ref == nil {
		return errors.New("no calibrator pulse stands out from the noise: use a larger charge")
	}
	if err := a.longEnough(ref); err != nil {
		return err
	}
	ref.ferrite, ref.size = ferriteState(r), a.calibratorCharge
	if len(a.shots) < maxShots {
		a.shots = append(a.shots, ref)
		a.fit(a.shots, len(a.shots) == 1)
	}
	return nil
}

// dropEcholessCalibrator forgets a calibrator whose echo from an isolated far end
// was not heard. The fit explains that silence by any loss that is large enough,
// and would then misread the echoes of discharges stronger than the calibrator.
func (a *Analyser) dropEcholessCalibrator() {
	if a.taughtBy == calibrator && a.calibration.covariance == nil && a.route.isolated {
		a.calibration = calibration{knobs: make(knobs, len(a.route.doubts))}
		a.taughtBy, a.patterns, a.calibratorDropped = nothing, [2]*patterns{}, true
	}
}

// CalibratorDropped reports whether the calibrator went unused for want of its echo.
func (a *Analyser) CalibratorDropped() bool { return a.calibratorDropped && a.uncalibrated() }

func (a *Analyser) longEnough(ref *reference) error {
	if g := a.route.grid; float64(len(ref.samples)-lead) < 1.02*g.trip {
		return fmt.Errorf("the record ends before the far end's echo: keep at least %s after the pulse", si.Format(1.3*g.trip*g.step(), "s"))
	}
	return nil
}

// listen makes the grid and the channel suit a record.
func (a *Analyser) listen(r *analysis.Record) error {
	heard, err := noise.Estimate(r)
	if err != nil {
		return err
	}
	if a.route == nil || !sameInterval(a.route.interval, r.Interval) {
		g, err := newGrid(a.circuit, r.Interval)
		if err != nil {
			return err
		}
		a.route, a.channel, a.references, a.shots = newRoute(a.circuit, a.end, g, a.speedDoubt), &channel{grid: g}, [2]*reference{}, nil
		// The knobs hold on any grid; the correction is that of one converter.
		if a.calibration.correction = nil; a.taughtBy == nothing {
			a.calibration.knobs = make(knobs, len(a.route.doubts))
		}
	}
	if c := a.channel; c.noise == nil || !c.noise.Resembles(heard) {
		c.noise, c.whitening, a.patterns = heard, c.grid.whitening(heard), [2]*patterns{}
	}
	return nil
}

// sameInterval allows for the rounding of times in a file.
func sameInterval(a, b float64) bool { return max(a/b, b/a) < 1+1e-5 }

func ferriteState(r *analysis.Record) int {
	if r.FerriteOn {
		return 1
	}
	return 0
}

// learnInjection fits the route to a record's first injection, together with
// the latest one under the ferrite's other state. Between the two only the far
// end differs, which tells its echo from those of joints and stations (Li §3.4).
func (a *Analyser) learnInjection(r *analysis.Record) error {
	c, pulse, state := a.channel, r.Injections[0], ferriteState(r)
	w, at, ok := c.around(r, pulse.Time)
	if !ok {
		return errors.New("the record does not hold its own injection")
	}
	if clipped(r, w.Volts) {
		return errors.New("the injected pulse is clipped: inject a smaller one")
	}
	cut := func() (*reference, int, error) {
		y := c.samples(w)
		first, ok := firstPulse(window(y, at-lead/2, lead))
		if !ok {
			return nil, 0, errors.New("the sensor does not hear the injected pulse: check both clamps")
		}
		first += at - lead/2
		ref := newReference(c.grid, y, first, c.gain(), &pulse)
		ref.ferrite = state
		return ref, first, a.longEnough(ref)
	}
	ref, first, err := cut()
	if err != nil {
		return err
	}
	isNew := a.references[state] == nil
	a.references[state] = ref
	a.fit(a.references[:], isNew)
	if hasSecond(w) && c.direction == nil {
		early := func(x []float32) []float64 {
			return window(c.filter(x, c.whitening, c.noise), first-lead, lead+int(min(0.7*c.trip, 4e-6/c.step())))
		}
		c.direction = newDirection(a.route, a.calibration.knobs, early(w.Volts), early(w.Second))
		// Echoes from behind this end are in no model; the filter now removes them.
		if a.references[state], _, err = cut(); err != nil {
			a.references[state], c.direction = ref, nil
			return err
		}
		a.fit(a.references[:], false)
	}
	return nil
}

// fit fits the route to the references that are not nil, afresh or from where it stands.
func (a *Analyser) fit(references []*reference, afresh bool) {
	t := newTrial(a.route, slices.DeleteFunc(slices.Clone(references), func(r *reference) bool { return r == nil }))
	if afresh || a.calibration.covariance == nil {
		a.calibration = t.calibrate()
	} else {
		a.calibration = t.follow(a.calibration)
	}
	a.taughtBy, a.sinceFit, a.sharpened, a.patterns = t.references[0].source, 0, false, [2]*patterns{}
}

// learnDischarge lets the strongest lone discharge stand in for a calibrator.
// Its first pulse comes back from the far end after a whole round trip wherever
// it arose, and that gives the velocity if the near end reflects enough of it.
// The far end must be isolated, or the pulse might have come from beyond it.
func (a *Analyser) learnDischarge(p *patterns, stretches []*stretch, state int) {
	if ref := a.strongestDischarge(p, stretches, state); ref != nil {
		a.fit([]*reference{ref}, true)
	}
}

// strongestDischarge returns the pattern of the strongest pulse that follows no
// other, or nil if none is strong enough to learn from.
func (a *Analyser) strongestDischarge(p *patterns, stretches []*stretch, state int) (ref *reference) {
	strongest := float64(teachingSNR)
	for _, s := range stretches {
		found := p.detect(s, s.samples)
		for i, d := range found {
			follows := false
			for j := i - 1; j >= 0 && d.Time-found[j].Time < 1.3*p.trip; j-- {
				follows = follows || found[j].SNR > 0.2*d.SNR
			}
			inside := (s.quietBefore || d.Time > 1.3*p.trip) && float64(len(s.samples))-d.Time > 1.3*p.trip
			if d.SNR > strongest && inside && !follows && (s.fromBehind == nil || !s.fromBehind(int(d.Time), p.widths[d.Template])) {
				strongest = d.SNR
				ref = newReference(p.grid, s.samples[:min(int(d.Time+2.6*p.trip)+lead, len(s.samples))], int(d.Time), a.channel.gain(), nil)
			}
		}
	}
	if ref != nil {
		ref.source, ref.ferrite = discharge, state
	}
	return ref
}
