package twoended

import (
	"errors"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/internal/filterbank"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/locate/internal/channel"
	"github.com/pdstation/pdstation/analysis/locate/internal/clock"
	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
)

// reference is the injected pulses as first seen. Later ones are timed against
// them, so that those times do not depend on the filter bank.
type reference struct {
	// own[e] and far[e] are the shapes seen at end e.
	own, far [2]shape
	// takes hold the waveforms of the first few exchanges, until they have been fitted.
	takes []take
	// tripSum over exchanges is the mean half trip.
	tripSum   float64
	exchanges int
	// ownSize is the multiple of own that the first pulses had.
	ownSize [2]float64
	// changed counts the exchanges in a row whose half trip was too long, or if negative too short.
	changed int
	// refusal is why the model that was fitted cannot be used, or nil.
	refusal error
}

// take is the waveforms of one exchange.
type take struct {
	channel.Injections
	// gap is how long after its own pulse each end saw the far one. It is negative at the end that answered.
	gap [2]float64
}

func (r *reference) halfTrip() float64 { return r.tripSum / float64(r.exchanges) }

// The model is fitted to the first capture, and once more to the mean of this many exchanges.
const exchangesToRefine = 8

// calibrate retimes the exchanges against the reference, and fits the model when that is due.
func (en *Engine) calibrate(exchanges []clock.Exchange, rate float64) error {
	// Stations on the way add to the half trip, so only the fit can judge it closely.
	if err := en.plausible(exchanges[0].HalfTrip(rate), 2*mostVelocityError); err != nil {
		if x := exchanges[0]; len(exchanges) == 1 || min(x.Far[0].SNR, x.Far[1].SNR) < 2*en.Threshold {
			// Stray pulses fit some travel time by chance, so this one is no measurement.
			return errors.New("the clocks cannot be synchronised: the pulses that the units exchange do not stand out; check the noise, the sensors and the earth continuity")
		}
		return err
	}
	en.probe.weigh(en.ends[0].noise, en.ends[1].noise)
	first := en.reference == nil || !en.retime(exchanges) || en.reference.outdated(exchanges, rate)
	if first {
		en.orient(exchanges[0], rate)
		en.newReference(exchanges[0])
		en.retime(exchanges)
	}
	r := en.reference
	for _, x := range exchanges {
		if !first && math.Abs(x.HalfTrip(rate)-r.halfTrip()) > 100e-9+0.005*r.halfTrip() {
			return errors.New("other pulses have disturbed the injected ones, so the clocks cannot be synchronised")
		}
	}
	if r.exchanges >= exchangesToRefine {
		return r.refusal
	}
	for _, x := range exchanges {
		r.takes = append(r.takes, en.take(x, rate))
		r.tripSum, r.exchanges = r.tripSum+x.HalfTrip(rate), r.exchanges+1
	}
	if first || r.exchanges >= exchangesToRefine {
		r.refusal = en.fit(first)
	}
	if r.exchanges >= exchangesToRefine {
		r.takes = nil
	}
	return r.refusal
}

// orient notes which sensor faces the wrong way, if one does. Unless unit A
// lists the sign that it injected, the blame falls on B.
func (en *Engine) orient(x clock.Exchange, rate float64) {
	a, b := &en.ends[0], &en.ends[1]
	a.reversed, b.reversed = false, false
	in := en.take(x, rate).Injections
	in.HalfTrip, in.Takes, in.Noise = x.HalfTrip(rate), 1, [2]*noise.Spectrum{a.noise, b.noise}
	sign, opposed := en.atlas.model.Signs(&in, en.top)
	a.reversed = opposed && len(a.record.Injections) > 0 && a.record.Injections[0].Volts*sign < 0
	b.reversed = opposed && !a.reversed
}

// seenAt returns an exchange's own and far pulses by the end that saw them.
func seenAt(x *clock.Exchange) (own, far [2]*filterbank.Detection) {
	return [2]*filterbank.Detection{&x.Own[0], &x.Own[1]}, [2]*filterbank.Detection{&x.Far[1], &x.Far[0]}
}

func (en *Engine) newReference(x clock.Exchange) {
	en.reference = new(reference)
	own, far := seenAt(&x)
	shapes := func(at [2]*filterbank.Detection) [2]shape {
		var waves [2]wave.Wave
		for e := range waves {
			// The pulse alone, so that no stray one near it becomes part of the reference.
			w, _ := en.ends[e].cleaned(at[e].Time, 1e-6+2*en.atlas.widest, 2e-6+5*en.atlas.widest)
			w.Fade()
			waves[e] = w
		}
		return en.probe.shapes(waves)
	}
	en.reference.own, en.reference.far = shapes(own), shapes(far)
}

// retime moves each pulse's time to where the reference fits it best. It reports
// whether the own pulses still have their size.
func (en *Engine) retime(exchanges []clock.Exchange) (sameSize bool) {
	r := en.reference
	var seen [2]sighting
	for i := range exchanges {
		own, far := seenAt(&exchanges[i])
		var size [2]float64
		for kind, at := range [2][2]*filterbank.Detection{far, own} {
			shapes := [2]*[2]shape{&r.far, &r.own}[kind]
			en.probe.look(&seen, &en.ends, [2]float64{at[0].Time, at[1].Time}, [2]float64{})
			for e, d := range at {
				m := en.probe.hunt(e, &seen[e], &shapes[e], d.Time-seen[e].time, 1)
				d.Time, d.Jitter, size[e] = seen[e].time+m.late, m.jitter, m.size
			}
		}
		if r.ownSize == [2]float64{} {
			r.ownSize = size
		}
		sameSize = sameSize || math.Abs(size[0]/r.ownSize[0]-1) < 0.12 && math.Abs(size[1]/r.ownSize[1]-1) < 0.12
	}
	return sameSize
}

// outdated reports whether the cable's travel time has changed, as it does with
// temperature. A stray pulse shifts an exchange too, but not all of them alike.
func (r *reference) outdated(exchanges []clock.Exchange, rate float64) bool {
	const persistent = 6 // exchanges
	var changes []float64
	for _, x := range exchanges {
		allowed := max(4*math.Hypot(x.Far[0].Jitter, x.Far[1].Jitter), 4e-4*r.halfTrip(), 4e-9)
		change := (x.HalfTrip(rate) - r.halfTrip()) / allowed
		switch {
		case change > 1:
			r.changed = max(r.changed, 0) + 1
		case change < -1:
			r.changed = min(r.changed, 0) - 1
		default:
			r.changed = 0
		}
		changes = append(changes, change)
	}
	sudden := len(changes) == 2 && math.Abs(changes[0]) > 3 && math.Abs(changes[0]-changes[1]) < 1
	return sudden || max(r.changed, -r.changed) >= persistent
}

// take cuts out the four waveforms of an exchange. Each ends before the next pulse in its record.
func (en *Engine) take(x clock.Exchange, rate float64) take {
	trip := x.HalfTrip(rate)
	var in take
	own, far := seenAt(&x)
	before, after := 1e-6+1.5*en.atlas.widest, 12*trip+18e-6
	for e := range en.ends {
		end := &en.ends[e]
		cut := func(at, next float64) wave.Wave {
			length := after
			if next > at {
				length = max(min(after, next-at-before), before)
			}
			w, kept := end.cleaned(at, before, length)
			return w.Between(-before, max(kept, before))
		}
		in.Own[e], in.Far[1-e] = cut(own[e].Time, far[e].Time), cut(far[e].Time, own[e].Time)
		in.gap[e] = far[e].Time - own[e].Time
		in.Clipped[e] = end.clipped(own[e].Time, in.Own[e])
		if listed := end.record.Injections; len(listed) > 0 {
			in.Width = listed[0].Width
		}
	}
	return in
}

// clipped lists the samples of an own pulse that clipping has touched. A record
// that does not state its full scale shows it by a flat top.
func (e *end) clipped(at float64, w wave.Wave) []int {
	volts, first := e.raw(at, -w.Time(0), 5e-6)
	var highest float32
	for _, v := range volts {
		highest = max(highest, v, -v)
	}
	for i := 2; i < len(volts); i++ {
		if v := volts[i]; max(v, -v) == highest && v == volts[i-1] && v == volts[i-2] {
			e.clipsAt = highest
		}
	}
	if highest > e.clipsAt {
		e.clipsAt = 0
	}
	var clipped []int
	for i, v := range volts {
		if max(v, -v) >= e.fullScale() {
			// Moving the samples in time has spread the damage to the neighbours.
			j := w.Index(float64(first+i)*w.Interval - at)
			clipped = append(clipped, max(j-1, 0), j, j+1)
		}
	}
	slices.Sort(clipped)
	return slices.DeleteFunc(slices.Compact(clipped), func(j int) bool { return j >= len(w.Samples) })
}

// fit fits the model to the takes so far and puts it to use.
func (en *Engine) fit(first bool) (err error) {
	r, model := en.reference, en.atlas.model
	var in channel.Injections
	// Where the first pulse's echoes last until the answer, only a fitted model can take them out of it.
	lingering := slices.ContainsFunc(r.takes[0].gap[:], func(gap float64) bool { return math.Abs(gap) < 7*r.halfTrip() })
	if first || r.refusal != nil {
		in = en.merged(nil)
		if model, err = channel.Nominal(en.circuit, 0).Fit(&in, en.top); err != nil {
			return err
		}
	}
	if lingering || in.Takes == 0 {
		in = en.merged(model)
		if model, err = model.Fit(&in, en.top); err != nil {
			return err
		}
	}
	if err := en.plausible(model.Travel(), mostVelocityError); err != nil {
		return err
	}
	if model.Misfit > noFit {
		return errors.New("the injected pulses look nothing like what the circuit file suggests; check its ends, its stations and its sensor, and run the commissioning checks")
	}
	newTemplates := !en.atlas.model.Fitted()
	en.adopt(model, newTemplates)
	en.timing.calibrate(in)
	if newTemplates {
		return en.eachEnd((*end).detect)
	}
	return nil
}

// merged averages the takes. Given a model, it first frees each end's second pulse of the echoes of its first.
func (en *Engine) merged(model *channel.Model) channel.Injections {
	r := en.reference
	in := r.takes[0].Injections
	in.HalfTrip, in.Takes = r.halfTrip(), len(r.takes)
	for e := range en.ends {
		// At the end that answers, the far pulse comes first.
		leads, injector := r.takes[0].gap[e] > 0, 1-e
		if leads {
			injector = e
		}
		var echoes wave.Wave
		if gap := math.Abs(r.takes[0].gap[e]); model != nil && gap < 7*in.HalfTrip {
			echoes = model.Echoes(injector, e, in.HalfTrip, gap+6*in.HalfTrip)
		}
		var own, far []wave.Wave
		for _, t := range r.takes {
			if leads {
				own, far = append(own, t.Own[e]), append(far, without(t.Far[1-e], echoes, t.gap[e]))
			} else {
				own, far = append(own, without(t.Own[e], echoes, -t.gap[e])), append(far, t.Far[1-e])
			}
		}
		in.Noise[e] = en.ends[e].noise
		in.Own[e], in.Far[1-e] = wave.Merge(own, in.Noise[e].FloorRMS), wave.Merge(far, in.Noise[e].FloorRMS)
	}
	return in
}

// without subtracts the echoes of a pulse that came earlier by gap.
func without(w, echoes wave.Wave, gap float64) wave.Wave {
	if echoes.Samples == nil {
		return w
	}
	w.Samples = slices.Clone(w.Samples)
	for i := range w.Samples {
		w.Samples[i] -= echoes.At(gap + w.Time(i))
	}
	return w
}
