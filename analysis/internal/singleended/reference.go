package singleended

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
	"gonum.org/v1/gonum/floats"
)

// source is what made a reference pattern.
type source int

const (
	nothing    source = iota
	calibrator        // a charge at the sensor's end
	injector          // a known voltage in the loop
	discharge         // a discharge at an unknown place, for want of better
)

// reference is a pattern of echoes from which the route is learnt.
type reference struct {
	source  source
	ferrite int
	// size is that of the source, in units of drive; zero when unknown.
	size float64
	// samples hold the first pulse near index lead.
	samples []float64
	weights []float64
	// width is one over that pulse's rms bandwidth, in samples.
	width float64
	// drive turns the sensor's answer into the spectrum of samples.
	drive spectrum
}

// newReference cuts a pattern from y around its first pulse. The gain is that
// which y came through, and pulse is nil unless it was injected.
func newReference(g *grid, y []float64, first int, gain spectrum, pulse *analysis.Injection) *reference {
	ref := &reference{source: calibrator, samples: window(y, first-lead, min(g.n*3/4, len(y)-first+lead-8)), drive: g.spectrum()}
	for k := 1; k < g.bins; k++ {
		if ref.drive[k] = scaled(gain[k], 1/g.step()); pulse != nil {
			ref.source, ref.size = injector, 1
			ref.drive[k] *= network.PulseSpectrum(*pulse, g.frequency(k))
		}
	}
	x := window(ref.samples, lead-16, 64)
	ref.width = floats.Norm(x, 2) / (floats.Distance(x[1:], x[:len(x)-1], 2) + 1)
	// No model is good to better than a few per cent of the signal nearby.
	peak := floats.Norm(ref.samples, math.Inf(1))
	ref.weights = make([]float64, len(ref.samples))
	for i := max(lead-first, 0); i < len(ref.samples); i++ {
		nearby := floats.Norm(ref.samples[max(i-12, 0):min(i+5, len(ref.samples))], math.Inf(1))
		ref.weights[i] = 1 / math.Sqrt(1+square(0.04*nearby)+square(0.001*peak))
	}
	return ref
}

// window returns a copy of n samples of y from an index on, with zeros outside y.
func window(y []float64, from, n int) []float64 {
	out := make([]float64, max(n, 0))
	if lo, hi := max(from, 0), min(from+n, len(y)); lo < hi {
		copy(out[lo-from:], y[lo:hi])
	}
	return out
}

// firstPulse returns the index of the first sample that comes near the largest,
// or false if none stands well clear of the noise.
func firstPulse(y []float64) (int, bool) {
	peak := floats.Norm(y, math.Inf(1))
	return slices.IndexFunc(y, func(v float64) bool { return math.Abs(v) > 0.35*peak }), peak > 8
}

// trial compares a route with its references. Its unknowns are the route's
// knobs, then a discharge's position as a share of the length, then the time of
// each reference's first pulse.
type trial struct {
	*route
	references     []*reference
	answers        *answers
	direct, echo   spectrum
	model, scratch []float64
	// anyLoss compares the echoes alone, at whatever size fits, while the loss is unknown.
	anyLoss bool
}

func newTrial(r *route, references []*reference) *trial {
	return &trial{r, references, r.newAnswers(), r.spectrum(), r.spectrum(), make([]float64, r.n), nil, false}
}

func (t *trial) place() knob       { return knob(len(t.doubts)) }
func (t *trial) timing(i int) knob { return t.place() + 1 + knob(i) }

// predict leaves reference i as the model has it in t.model, for a unit source,
// and returns the size of source that fits its first samples best.
func (t *trial) predict(p knobs, i, samples int) float64 {
	ref := t.references[i]
	var position float64
	if ref.source == discharge {
		if position = p[t.place()] * t.length; t.references[0].source == calibrator {
			p = t.asDischarge(p)
		}
	}
	t.solve(t.answers, p, ref.ferrite)
	if ref.source == injector {
		copy(t.direct, t.answers.injection)
	} else {
		t.discharge(t.direct, t.echo, t.answers, p, position)
		for k, v := range t.echo {
			t.direct[k] += v
		}
	}
	for k, v := range ref.drive {
		t.direct[k] *= v
	}
	t.delay(t.direct, lead+p[t.timing(i)]-(t.travelTime(p, 0)-t.travelTime(p, position))/t.step())
	t.waves(t.model, nil, t.direct, nil)
	return ref.multiple(t.model, 0, samples)
}

// multiple returns the multiple of a model that best fits a range of the samples.
func (ref *reference) multiple(model []float64, from, to int) float64 {
	cross, power := 0.0, 1e-300
	for j := from; j < to; j++ {
		w := ref.weights[j] * ref.weights[j]
		cross, power = cross+w*model[j]*ref.samples[j], power+w*model[j]*model[j]
	}
	return cross / power
}

// residuals appends the misfit of up to horizon samples of each reference, and
// how far each knob is from typical.
func (t *trial) residuals(dst []float64, p knobs, horizon int) []float64 {
	for i, ref := range t.references {
		samples := min(horizon, len(ref.samples))
		size := t.predict(p, i, samples)
		if early := t.early(i); t.anyLoss && early < samples {
			size = ref.multiple(t.model, 0, early)
			floats.Scale(max(ref.multiple(t.model, early, samples)/size, 0.02), t.model[early:samples])
			floats.ScaleTo(t.model[:early], 1/size, ref.samples[:early])
		}
		for j, w := range ref.weights[:samples] {
			// Large misfits count for less: a joint that is not on file, or another pulse.
			e := w * (ref.samples[j] - size*t.model[j])
			dst = append(dst, e/math.Sqrt(math.Sqrt(1+e*e/16)))
		}
		if ref.size > 0 {
			dst = append(dst, math.Log(math.Abs(size)/ref.size)/0.1)
		}
	}
	for k, doubt := range t.doubts {
		dst = append(dst, p[k]/doubt)
	}
	return dst
}

// correction returns what the model lacks at the sensor's end, as a smooth gain.
func (t *trial) correction(p knobs) spectrum {
	gain := t.spectrum()
	if ref := t.references[0]; ref.source != discharge {
		samples := min(len(ref.samples), lead+int(0.7*t.trip))
		floats.Scale(t.predict(p, 0, samples), t.model)
		misfit := floats.SubTo(make([]float64, samples), ref.samples[:samples], t.model[:samples])
		gain = smoothRatio(t.transform(t.spectrum(), misfit), t.transform(t.spectrum(), t.model[:samples]), t.bins/12)
	}
	for k := range gain {
		gain[k]++
	}
	return gain
}
