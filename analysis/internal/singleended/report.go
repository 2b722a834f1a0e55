package singleended

import (
	"cmp"
	"math"

	"github.com/pdstation/pdstation/analysis"
)

// uncalibrated reports whether no known source has shown how the cable answers.
func (a *Analyser) uncalibrated() bool { return a.taughtBy == nothing || a.taughtBy == discharge }

// Unguarded reports whether pulses from beyond a live end could pass for sites,
// because no known source has shown how the ends and stations reflect.
func (a *Analyser) Unguarded() bool {
	return a.route != nil && a.uncalibrated() && (!a.route.coupled || !a.route.isolated)
}

// mistaught reports whether the discharge that stood in for a calibrator fits
// badly. With no round trip to check it by, it must fit well and in one place.
func (a *Analyser) mistaught() bool {
	c := a.calibration
	return a.taughtBy == discharge && (c.misfit > poorMisfit || c.covariance == nil && (c.contested || c.misfit > fairMisfit))
}

// trusts reports whether the model is known well enough to put an event there.
func (a *Analyser) trusts(e *event, at placing) bool {
	switch {
	case a.mistaught():
		return false
	case !a.uncalibrated() || a.calibration.covariance != nil:
		return true
	case a.Unguarded() && at.position < 2*at.resolution:
		return false // an echo a whole round trip late is what a pulse from behind has
	}
	// The loss is a guess, so a pulse's shape says nothing and its echo must be
	// heard. Its own ringing would pass for an echo from close to the far end.
	return at.score > e.plain+decisiveScore && a.route.length-at.position > min(16*at.resolution, 0.15*a.route.length)
}

func (a *Analyser) report(e *event, at placing) Pulse {
	r := a.route
	// A model that is wrong in shape moves an echo by a share of its width. Where
	// the echo merges with the first pulse, only their joint width is measured.
	shape := at.resolution * (0.25 + 2*a.calibration.misfit)
	if left := r.length - at.position; left < 2*at.resolution {
		shape += 0.4 * (2*at.resolution - left)
	}
	if a.taughtBy == discharge {
		shape += 0.005 * r.length
	}
	pulse := Pulse{
		Time:       e.stretch.offset + (float64(e.start())+at.arrival)*r.step(),
		Position:   at.position,
		Sigma:      at.sigma,
		Systematic: math.Hypot(shape, 2*math.Hypot(at.borrowed, r.velocityError(a.calibration, at.position))),
		Charge:     at.charge * nanocoulomb / cmp.Or(a.calibration.size, 1),
		SNR:        e.SNR,
		Ambiguous:  at.ambiguous || a.calibration.contested,
	}
	if a.taughtBy == nothing {
		// With every shape guessed, one site's pulses fit differently from each other.
		pulse.Sigma = math.Hypot(pulse.Sigma, at.resolution/2)
	}
	// Which end a pulse is near shows only in how the ends reflect, and that was guessed.
	if a.uncalibrated() && min(at.position, r.length-at.position) < min(pulse.Systematic, 0.1*r.length)+0.02*r.length {
		pulse.Ambiguous = true
	}
	if a.end == analysis.B {
		pulse.Position = r.length - at.position
	}
	return pulse
}

// PropagationTime returns the cables' phase delay at 1 MHz from end to end, and
// whether an echo measured it. If none did, it is the one that it started from.
func (a *Analyser) PropagationTime() (seconds float64, measured bool) {
	if a.calibration.covariance == nil || a.mistaught() {
		return a.circuit.Delay(a.circuit.Length()), false
	}
	return a.route.travelTime(a.calibration.knobs, 0), true
}

// Reason says why over a third of the pulses from the cable could not be located, or is
// empty if they could.
func (a *Analyser) Reason() string {
	_, measured := a.PropagationTime()
	switch lost := a.heard - a.foreign - a.located; {
	case lost < 3 || 2*lost <= a.located:
		return ""
	case a.problem != nil:
		return a.problem.Error()
	case a.mistaught():
		return "the strongest pulse and its echoes fit no one place on this cable: record a calibrator's pulse, or measure at both ends"
	case !measured && a.uncalibrated():
		return "pulses were heard, but no echo from the far end places them: record a calibrator's pulse, or measure at both ends"
	case !measured:
		return "the far end returns no echo that can be heard: switch a ferrite there, or measure at both ends"
	default:
		return "pulses were heard, but their echoes are too faint or do not fit the circuit: check its ends and joints, or measure at both ends"
	}
}
