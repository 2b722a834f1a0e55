// Package twoended locates single discharges in the records from both ends of a circuit.
//
// For each capture it runs each end's filter bank, relates the two clocks,
// pairs the pulses strongest first while setting their echoes aside, and times
// each pair with the waveforms that the fitted model gives for its position.
// Index 0 is end A and index 1 is end B throughout.
package twoended

import (
	"fmt"
	"math"
	"sync"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/guard"
	"github.com/pdstation/pdstation/analysis/locate/internal/channel"
	"github.com/pdstation/pdstation/analysis/locate/internal/shapes"
	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
	"github.com/pdstation/pdstation/analysis/si"
)

// Options adjust an [Engine]. All are needed but Travel.
type Options struct {
	// Threshold is in σ. The stronger pulse of a pair must reach it, and the weaker 80% of it.
	Threshold    float64
	MaxTemplates int
	Denoise      bool
	// Travel is a travel time measured elsewhere, for records without injected pulses.
	Travel float64
}

// Engine holds what has been learnt about one circuit.
type Engine struct {
	circuit analysis.Circuit
	Options

	interval float64
	// top is the highest frequency in use.
	top   float64
	ends  [2]end
	probe *probe
	atlas *atlas
	// reference is nil until injected pulses have been seen.
	reference *reference
	timing    *timing
	// rate is B's clock over A's when that was last measured, or zero.
	rate   float64
	haunts haunts
}

// Outcome is what one capture showed.
type Outcome struct {
	Pulses []Pulse // in order of time
	// Outside counts the pulses from behind each end.
	Outside  [2]int
	Unpaired int
	// Drift is how much faster B's clock ran than A's.
	Drift float64
	// Shaded is the share of the record that lay in the wake of a pulse.
	Shaded float64
	// Sensitivity is the least charge that is located at the worst place, or zero when unknown.
	Sensitivity float64
	Warnings    []string
}

// Pulse is a discharge in the cable.
type Pulse struct {
	// Position may lie a little beyond an end. Sigma is the error that differs
	// from pulse to pulse, and Systematic the σ of the error that does not.
	Position, Sigma, Systematic float64
	Charge                      float64 // C, with its sign
	Duration, Bandwidth         float64
	// Follower is set when it came in the wake of a stronger pulse, at either end.
	Follower bool
	*Trace
}

// New returns an engine that knows only the circuit file.
func New(c analysis.Circuit, o Options) *Engine { return &Engine{circuit: c, Options: o} }

const (
	// finestInterval bounds the cost; records that are sampled faster are thinned.
	finestInterval = 7.9e-9
	// coarsestInterval still shows a pulse.
	coarsestInterval = 0.5e-6
)

// Add analyses the two records of a capture. The error says why they cannot be used.
func (en *Engine) Add(a, b *analysis.Record) (Outcome, error) {
	if err := en.load(a, b); err != nil {
		return Outcome{}, err
	}
	defer func() { en.ends[0].record, en.ends[1].record = nil, nil }()
	if err := en.eachEnd((*end).listen); err != nil {
		return Outcome{}, err
	}
	base, exchanges, err := en.synchronise()
	if err != nil {
		return Outcome{}, err
	}
	en.probe.weigh(en.ends[0].noise, en.ends[1].noise)
	p := newPairing(en, base)
	p.setAside(exchanges)
	out := p.run()
	out.Drift, out.Warnings = base.rate-1, append(out.Warnings, en.warnings(exchanges != nil)...)
	if a.Kept() == a.Length && b.Kept() == b.Length {
		out.Sensitivity = en.sensitivity()
	}
	return out, en.eachEnd((*end).learn)
}

// load brings both records to one sampling interval, and starts afresh if that has changed.
func (en *Engine) load(a, b *analysis.Record) error {
	const same = 2e-3
	interval := max(a.Interval, b.Interval)
	if interval > coarsestInterval {
		return fmt.Errorf("the samples are %s apart, too far to time a pulse; record at 10 MS/s or more", si.Format(interval, "s"))
	}
	if interval < finestInterval {
		interval *= math.Ceil(finestInterval / interval)
	}
	if math.Abs(interval-en.interval) > same*interval {
		sensor := en.circuit.Sensor
		top := max(12e6, 8*sensor.LowCut)
		if sensor.HighCut > 0 {
			top = min(top, 1.4*sensor.HighCut)
		}
		*en = Engine{circuit: en.circuit, Options: en.Options, interval: interval, top: min(top, 0.42/interval)}
		en.probe = newProbe(interval, en.top)
		en.adopt(channel.Nominal(en.circuit, en.Travel), true)
	}
	for e, r := range [2]*analysis.Record{a, b} {
		if math.Abs(r.Interval-en.interval) > same*interval {
			r = wave.Coarsen(r, en.interval)
		}
		en.ends[e].record = r
	}
	return nil
}

// adopt puts a model to use. A slight refinement keeps the templates.
func (en *Engine) adopt(m *channel.Model, newTemplates bool) {
	en.atlas = newAtlas(en.circuit, m, en.probe, en.interval, en.top)
	en.timing = newTiming(en, m)
	for e := range en.ends {
		if end := &en.ends[e]; newTemplates {
			end.library, end.bank = shapes.New(en.atlas.waveforms(e), en.MaxTemplates), nil
			end.level = weakerShare * en.Threshold
		}
	}
}

// weakerShare is the part of the threshold that the weaker pulse of a pair must reach.
const weakerShare = 0.8

// eachEnd works on both ends at once.
func (en *Engine) eachEnd(work func(*end) error) error {
	var errs [2]error
	var wg sync.WaitGroup
	for e := range errs {
		wg.Go(func() { errs[e] = guard.Call(func() error { return work(&en.ends[e]) }) })
	}
	wg.Wait()
	for e, err := range errs {
		if err != nil {
			return fmt.Errorf("end %c: %w", 'A'+e, err)
		}
	}
	return nil
}

// sensitivity returns the least charge that passes both ends' thresholds everywhere.
func (en *Engine) sensitivity() float64 {
	var worst float64
	for _, i := range en.atlas.marks {
		n := en.atlas.node(i)
		a, b := math.Sqrt(en.probe.energy(0, &n.shape[0])), math.Sqrt(en.probe.energy(1, &n.shape[1]))
		worst = max(worst, en.Threshold/max(a, b), weakerShare*en.Threshold/min(a, b))
	}
	if math.IsInf(worst, 0) {
		return 0
	}
	return worst
}

// Library returns an end's templates, or nil before the first capture.
func (en *Engine) Library(e int) *shapes.Library { return en.ends[e].library }

// TravelTime returns the travel time as a method defines it, or zero while it has not been measured.
func (en *Engine) TravelTime(m Method) float64 {
	if en.timing == nil || en.timing.injections == nil {
		return en.Travel
	}
	return en.timing.of(m).travel
}
