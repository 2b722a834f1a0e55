package commission

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/si"
)

// Probe is the calibration of an injection probe for the one-coil method
// (Wagenaars App. D): the sweeps at its port with three known loops through it.
// Any linear probe maps the loop's impedance to S11 bilinearly, so three loads
// fix it, together with its lead and the analyser's own errors.
type Probe struct {
	Time              time.Time
	Open, Load, Short analysis.Sweep
}

// ProbeStore keeps a probe calibration for each instrument.
type ProbeStore interface {
	// Probe returns nil when none has been saved.
	Probe(analysis.Identity) (*Probe, error)
	SaveProbe(analysis.Identity, Probe) error
}

// loadOhms is the resistance of the load standard.
const loadOhms = 50

// Check returns an error when the standards cannot serve: one is missing, or
// two read alike, as when a loop was not changed.
func (p Probe) Check() error {
	names := []analysis.Standard{analysis.OpenStandard, analysis.LoadStandard, analysis.ShortStandard}
	sweeps := []analysis.Sweep{p.Open, p.Load, p.Short}
	for i, s := range sweeps {
		if err := checkSweep(s); err != nil {
			return fmt.Errorf("the %s standard: %w", names[i], err)
		}
	}
	for i, s := range sweeps {
		next := (i + 1) % len(sweeps)
		gaps := make([]float64, len(s.S11))
		for k, f := range s.Frequencies {
			gaps[k] = cmplx.Abs(s.S11[k] - series.Interpolate(sweeps[next].Frequencies, sweeps[next].S11, f))
		}
		if series.Median(gaps) < max(0.01, 5*series.Roughness(s.S11)) {
			return fmt.Errorf("the %s and %s standards read alike: fit each loop in turn, close the probe fully, and measure them again", names[i], names[next])
		}
	}
	return nil
}

// Correct removes the probe from a sweep, and returns that of the loop through
// it. Frequencies that the standards do not cover are left out.
func (p Probe) Correct(raw analysis.Sweep) (analysis.Sweep, error) {
	if err := errors.Join(p.Check(), checkSweep(raw)); err != nil {
		return analysis.Sweep{}, err
	}
	from, to := 0.0, math.Inf(1)
	for _, s := range []analysis.Sweep{p.Open, p.Load, p.Short} {
		if s.Reference != raw.Reference {
			return analysis.Sweep{}, fmt.Errorf("a standard is referred to %g Ω and the sweep to %g Ω: save all four alike", s.Reference, raw.Reference)
		}
		from, to = max(from, s.Frequencies[0]), min(to, s.Frequencies[len(s.Frequencies)-1])
	}
	loop := analysis.Sweep{Reference: loadOhms}
	for i, f := range raw.Frequencies {
		if f < from*(1-1e-6) || f > to*(1+1e-6) {
			continue
		}
		at := func(s analysis.Sweep) complex128 { return series.Interpolate(s.Frequencies, s.S11, f) }
		// The cross-ratio gives Z/50 = top/bottom, which stays finite as a reflection.
		top := (raw.S11[i] - at(p.Short)) * (at(p.Load) - at(p.Open))
		bottom := (raw.S11[i] - at(p.Open)) * (at(p.Load) - at(p.Short))
		if top+bottom != 0 {
			loop.Frequencies, loop.S11 = append(loop.Frequencies, f), append(loop.S11, (top-bottom)/(top+bottom))
		}
	}
	if len(loop.S11) < fewestPoints {
		return analysis.Sweep{}, fmt.Errorf("the standards cover %s to %s, which leaves too little of the sweep: measure them over the same range",
			si.Format(from, "Hz"), si.Format(to, "Hz"))
	}
	return loop, nil
}
