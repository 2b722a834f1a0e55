// Package shapes keeps the templates of one end's matched filter bank, and
// learns new ones from pulses that none of them fits (Wagenaars §5.3).
package shapes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
)

// The thresholds of §5.3.7, as ratios of power.
var (
	goodMatch      = math.Pow(10, 1.2)
	wellAboveNoise = math.Pow(10, 2.0)
	activation     = math.Pow(10, 3.3)
)

const (
	// outlier is in median distances from the median, Eq. 5.18.
	outlier = 4
	// A template needs leastTakes pulses to become active, and keeps mostTakes.
	leastTakes, mostTakes = 3, 24
	maxPassive            = 12
	// patience is the number of records for which a passive template waits for another pulse.
	patience = 500
)

// Template is a pulse shape, with time zero where the bank reports the pulse.
type Template struct {
	wave.Wave
	Learnt, Active bool
	// Inside counts its pulses that were located in the cable, at a mean
	// position of PositionSum/Inside. Other counts the rest.
	Inside, Other int
	PositionSum   float64

	from, to int     // the significant samples
	noise    float64 // rms left in the average
	takes    []take
	seen     int // the record of its latest pulse
}

// take is one pulse, scaled to the template.
type take struct {
	samples []float64
	noise   float64
}

// Library is a bounded set of templates that all span the same times.
type Library struct {
	// Active are those that the bank filters with, the model's first.
	Active  []*Template
	Passive []*Template
	most    int
	record  int
}

// New returns a library of at most the given number of active templates. It
// starts with up to four of the model's waveforms that between them match the most.
func New(waveforms []wave.Wave, most int) *Library {
	const fixed, near = 4, 0.93
	l := &Library{most: most}
	var left []*Template
	for _, w := range waveforms {
		t := &Template{Wave: w, Active: true}
		t.from, t.to = mainPulse(w, 0)
		t.Samples = t.Pulse()
		floats.Scale(1/floats.Norm(t.Samples, 2), t.Samples)
		left = append(left, t)
	}
	for len(left) > 0 && len(l.Active) < min(fixed, most) {
		var best *Template
		var bestCover float64
		for _, t := range left {
			var cover float64
			for _, other := range left {
				cover += max(floats.Dot(t.Samples, other.Samples)-near, 0) / (1 - near)
			}
			if best == nil || cover > bestCover {
				best, bestCover = t, cover
			}
		}
		l.Active = append(l.Active, best)
		left = slices.DeleteFunc(left, func(t *Template) bool { return t == best || floats.Dot(t.Samples, best.Samples) > near })
	}
	return l
}

// Pulse returns the samples with all but the significant ones faded out.
func (t *Template) Pulse() []float64 {
	out := make([]float64, len(t.Samples))
	fade := max((t.to-t.from)/3, 3)
	for i := max(t.from-fade, 0); i < min(t.to+fade, len(out)); i++ {
		outside := float64(max(t.from-i, i-t.to+1, 0)) / float64(fade)
		out[i] = t.Samples[i] * (1 + math.Cos(math.Pi*outside)) / 2
	}
	return out
}

// mainPulse returns the range that holds 98% of the energy of the pulse at time
// zero (§5.3.5). The pulse ends where the cumulative energy levels off, which
// leaves out its echoes.
func mainPulse(w wave.Wave, noise float64) (from, to int) {
	const lost = 0.01
	near := w.Between(-0.1e-6, 0.1e-6+w.Interval)
	peak := w.Zero - near.Zero + near.Peak()
	level := max(0.1*math.Abs(w.Samples[peak]), 3*noise)
	gap := int(w.Width(peak)/w.Interval) + 1
	from, to = peak, peak+1
	for i := peak; i >= max(from-gap, 0); i-- {
		if math.Abs(w.Samples[i]) > level {
			from = i
		}
	}
	// Ringing or an echo in a template would make its filter answer twice.
	for i := peak; i < min(to+gap, peak+2*gap, len(w.Samples)); i++ {
		if math.Abs(w.Samples[i]) > level {
			to = i + 1
		}
	}
	from, to = max(from-gap, 0), min(to+gap/2, len(w.Samples))
	allowed := lost * energy(w.Samples[from:to], noise)
	for sum := 0.0; from < peak && sum+w.Samples[from]*w.Samples[from]-noise*noise < allowed; from++ {
		sum += w.Samples[from]*w.Samples[from] - noise*noise
	}
	for sum := 0.0; to-1 > peak && sum+w.Samples[to-1]*w.Samples[to-1]-noise*noise < allowed; to-- {
		sum += w.Samples[to-1]*w.Samples[to-1] - noise*noise
	}
	return from, to
}

func energy(x []float64, noise float64) float64 {
	return floats.Dot(x, x) - float64(len(x))*noise*noise
}

// signalToNoise is Eq. 5.8, which spreads a pulse's energy over one microsecond.
func (t *Template) signalToNoise() float64 {
	return energy(t.Samples[t.from:t.to], t.noise) * t.Interval / 1e-6 / (t.noise * t.noise)
}

// signalToError is Eq. 5.9, over the significant samples of either. Scale brings the pulse to the template.
func (t *Template) signalToError(pulse *Template) (ratio, scale float64) {
	from, to := min(t.from, pulse.from), max(t.to, pulse.to)
	own, other := t.Samples[from:to], pulse.Samples[from:to]
	signal := energy(own, t.noise)
	scale = signal / floats.Dot(own, other)
	missed := scale*scale*energy(other, pulse.noise) - signal
	if !(signal > 0) || math.IsInf(scale, 0) {
		return 0, 0
	}
	return signal / max(missed, 1e-9*signal), scale
}

// Learn offers a detected pulse, without carriers and spanning the same times as
// the templates. It reports whether the active templates have changed.
func (l *Library) Learn(w wave.Wave, noise float64) bool {
	pulse := &Template{Wave: w, Learnt: true, noise: noise, takes: []take{{w.Samples, noise}}, seen: l.record}
	pulse.from, pulse.to = mainPulse(w, noise)
	if !(pulse.signalToNoise() >= wellAboveNoise) {
		return false
	}
	if t, _ := closest(l.Active, pulse); t != nil {
		return false
	}
	t, scale := closest(l.Passive, pulse)
	if t == nil {
		if len(l.Passive) == maxPassive {
			stalest := slices.MinFunc(l.Passive, func(a, b *Template) int { return a.seen - b.seen })
			l.Passive = slices.DeleteFunc(l.Passive, func(t *Template) bool { return t == stalest })
		}
		l.Passive = append(l.Passive, pulse)
		return false
	}
	t.seen = l.record
	if len(t.takes) < mostTakes {
		t.takes = append(t.takes, take{floats.ScaleTo(make([]float64, len(w.Samples)), scale, w.Samples), math.Abs(scale) * noise})
		t.average()
	}
	if len(t.takes) < leastTakes || t.signalToNoise() < activation || l.Full() {
		return false
	}
	t.Active, t.takes = true, nil
	l.Active = append(l.Active, t)
	l.Passive = slices.DeleteFunc(l.Passive, func(other *Template) bool { return other == t })
	return true
}

// Full reports whether no more templates can become active.
func (l *Library) Full() bool { return len(l.Active) >= l.most }

// NextRecord forgets the passive templates whose pulses have not come again.
func (l *Library) NextRecord() {
	l.record++
	l.Passive = slices.DeleteFunc(l.Passive, func(t *Template) bool { return l.record-t.seen > patience })
}

// closest returns the template that a pulse matches best, if that is a good match.
func closest(templates []*Template, pulse *Template) (best *Template, scale float64) {
	least := goodMatch
	for _, t := range templates {
		if ratio, s := t.signalToError(pulse); ratio >= least {
			best, scale, least = t, s, ratio
		}
	}
	return best, scale
}

// average weights the takes by their noise (Eq. 5.14-5.16), and drops outliers sample by sample.
func (t *Template) average() {
	median := func(x []float64) float64 {
		slices.Sort(x)
		return (x[len(x)/2] + x[(len(x)-1)/2]) / 2
	}
	mean, column := make([]float64, len(t.Samples)), make([]float64, len(t.takes))
	for i := range mean {
		for j, p := range t.takes {
			column[j] = p.samples[i]
		}
		middle := median(column)
		for j := range column {
			column[j] = math.Abs(column[j] - middle)
		}
		limit := outlier * median(column)
		var sum, weights float64
		for _, p := range t.takes {
			if math.Abs(p.samples[i]-middle) <= limit {
				sum, weights = sum+p.samples[i]/(p.noise*p.noise), weights+1/(p.noise*p.noise)
			}
		}
		mean[i] = sum / weights
	}
	var weights float64
	for _, p := range t.takes {
		weights += 1 / (p.noise * p.noise)
	}
	t.Samples, t.noise = mean, 1/math.Sqrt(weights)
	t.from, t.to = mainPulse(t.Wave, t.noise)
}

// Takes counts the pulses averaged into a passive template.
func (t *Template) Takes() int { return len(t.takes) }
