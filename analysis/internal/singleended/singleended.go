// Package singleended locates partial discharges from one end of a cable, by the
// delay of the echo from the far end.
//
// The network model is fitted to a reference: a calibrator's pulse, the unit's
// own injection or, failing both, the strongest discharge. It then gives the
// whole train of echoes that a discharge anywhere would make, and each pulse
// goes where that train fits best. Echoes that overlap near either end, and
// those of joints and stations, are part of the train and need no telling apart.
package singleended

import (
	"cmp"
	"errors"
	"slices"

	"github.com/pdstation/pdstation/analysis"
)

const defaultThreshold = 5.5

// Options adjust an Analyser. The zero value is sound.
type Options struct {
	// Threshold is the least strength of a pulse with its echoes, in σ. Zero means 5.5.
	Threshold float64
	// CalibratorCharge is that of the calibrator's pulse in coulombs. Left zero, charges
	// rest on the fitted model and the sensor's stated gain.
	CalibratorCharge float64
	// Travel is a propagation time in seconds measured earlier, to start from in
	// place of the datasheet's. Zero means none.
	Travel float64
}

// Pulse is one located discharge.
type Pulse struct {
	Time     float64 // s into the record, of the first pulse
	Position float64 // m from end A
	// Sigma is the σ of Position from noise, in metres.
	Sigma float64
	// Systematic is the 95% bound in metres on the error that all pulses from
	// this place share, and that averaging them does not reduce.
	Systematic float64
	Charge     float64 // C, with its polarity
	SNR        float64 // of the first pulse, in σ
	// Ambiguous is set when the mirror position, as far from the other end, fits too,
	// or when without a calibrator the echoes could be read in two ways.
	Ambiguous bool
}

// Analyser locates the discharges in one end's records. It is deterministic,
// its memory is bounded, and it is not safe for concurrent use.
type Analyser struct {
	circuit                                 analysis.Circuit
	end                                     analysis.End
	threshold, calibratorCharge, speedDoubt float64

	route       *route
	channel     *channel
	calibration calibration
	taughtBy    source
	sinceFit    int          // records
	shots       []*reference // of a calibrator
	// calibratorDropped is set once those were set aside for want of an echo.
	calibratorDropped bool
	// sharpened is set once a discharge has been tried beside them.
	sharpened bool
	// These have one entry for each state of the ferrite.
	references [2]*reference
	patterns   [2]*patterns

	sites                   sites
	heard, foreign, located int
	problem                 error // with the latest injection
}

// New returns an analyser for the sensor at one end of a circuit.
func New(c analysis.Circuit, end analysis.End, o Options) *Analyser {
	a := &Analyser{speedDoubt: velocityDoubt, circuit: c, end: end, threshold: cmp.Or(o.Threshold, defaultThreshold), calibratorCharge: o.CalibratorCharge}
	if o.Travel > 0 {
		a.circuit.Sections, a.speedDoubt = slices.Clone(c.Sections), travelDoubt
		for i := range c.Sections {
			a.circuit.Sections[i].Cable.Velocity *= c.Delay(c.Length()) / o.Travel
		}
	}
	return a
}

// Add returns the discharges that it can locate in a record, in order of time.
// Sites seen in earlier records help it to place pulses whose echoes are faint.
func (a *Analyser) Add(r *analysis.Record) ([]Pulse, error) {
	if err := a.listen(r); err != nil {
		return nil, err
	}
	a.dropEcholessCalibrator()
	state := ferriteState(r)
	a.sinceFit++
	if len(r.Injections) > 0 && (a.references[state] == nil || a.sinceFit > refitEvery) {
		a.problem = a.learnInjection(r)
	}
	var stretches []*stretch
	for _, w := range unbroken(r) {
		stretches = append(stretches, a.channel.stretch(r, w))
	}
	p, err := a.patternsFor(state)
	if err != nil {
		return nil, err
	}
	switch {
	case !a.route.isolated:
	case a.taughtBy == nothing:
		a.learnDischarge(p, stretches, state)
	case len(a.shots) > 0 && a.taughtBy == calibrator && a.route.coupled && !a.sharpened:
		a.sharpen(p, stretches, state)
	}
	if p, err = a.patternsFor(state); err != nil {
		return nil, err
	}
	var events []*event
	for _, s := range stretches {
		events = append(events, p.separate(s, &a.sites, a.threshold)...)
		a.heard, a.foreign = a.heard+s.intruders, a.foreign+s.intruders
	}
	placed := a.sites.place(p, events)
	var pulses []Pulse
	for _, e := range events {
		if at, ok := placed[e]; ok && a.trusts(e, at) {
			pulses = append(pulses, a.report(e, at))
		} else if e.isForeign {
			a.foreign++
		}
	}
	a.heard, a.located = a.heard+len(events), a.located+len(pulses)
	return pulses, nil
}

func (a *Analyser) patternsFor(state int) (*patterns, error) {
	if a.patterns[state] == nil {
		p, err := newPatterns(a.route, a.calibration, state, a.channel.gain(), a.threshold)
		if err != nil {
			return nil, errors.New("the circuit's model passes no pulse to the sensor: check its sensor and its ends")
		}
		a.patterns[state] = p
	}
	return a.patterns[state], nil
}
