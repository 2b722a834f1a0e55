package singleended

import (
	"cmp"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/filterbank"
	"gonum.org/v1/gonum/floats"
)

const (
	// What is left of a train once its model is taken away may be this share of
	// the echo at that place, and this share of its first pulse anywhere.
	echoLeftover  = 0.4
	trainLeftover = 0.05
	// trainMargin is the score that noise gains by the choice of a position.
	trainMargin = 6
	// worstMisfit is the share of a pattern's energy that a discharge may leave unexplained.
	worstMisfit = 0.3
)

// event is a first pulse, and what is known of where it came from.
type event struct {
	filterbank.Detection // timed in the samples of its stretch
	stretch              *stretch
	*survey
	best    match
	matches []match
	// misfit is the energy that the best explanation leaves beyond the noise, and
	// echoMisfit the part of it that bears on the position.
	misfit, echoMisfit float64
	// isForeign is set when it did not come from the cable.
	isForeign bool
	// doubtful is set when it may be the echo of a pulse that was not recorded,
	// lacks echoes of its own, lies on the echo of another, or has another for an echo.
	doubtful bool
	// echoless is set when the echoes that it must have are absent, as for
	// interference that the sensor picks up directly.
	echoless bool
	// mayBeEcho is set for a lone pulse within a round trip of another. Any echo
	// left unexplained looks like that, so it must not found a site at the far end.
	mayBeEcho bool
	train     []float64 // what has been subtracted for it
}

func (e *event) start() int { return int(e.Time) - lead }

// stretch is an unbroken part of a record on the grid.
type stretch struct {
	offset float64 // s into the record
	// samples lose each train as it is explained.
	samples []float64
	// quietBefore is set when no pulse can have come shortly before it.
	quietBefore bool
	// With a second sensor, unfiltered is the first sensor's signal, and
	// fromBehind tells whether its pulse at an index came from behind this end.
	unfiltered []float64
	fromBehind func(at int, width float64) bool
	// intruders counts the pulses that did.
	intruders int
	// deaf lists the ranges of samples that the unit's own injections fill.
	deaf [][2]int
}

// detect returns every pulse in a stretch, first pulses and echoes alike.
func (p *patterns) detect(s *stretch, samples []float64) []filterbank.Detection {
	x := make([]float32, len(samples))
	for i, v := range samples {
		x[i] = float32(v)
	}
	found := p.bank.Detect(nil, analysis.Trace{Interval: 1, Samples: x}.Record())
	return slices.DeleteFunc(found, func(d filterbank.Detection) bool {
		return slices.ContainsFunc(s.deaf, func(r [2]int) bool { return int(d.Time) >= r[0] && int(d.Time) < r[1] })
	})
}

// inOrderOfWork lists detections strongest first, so that weak ones are not read
// in the shadow of strong ones. A pulse that another could be the echo of goes before it.
func inOrderOfWork(found []filterbank.Detection, trip float64) []filterbank.Detection {
	urgency := make([]float64, len(found))
	order := make([]int, len(found))
	for i := len(found) - 1; i >= 0; i-- {
		order[i], urgency[i] = i, found[i].SNR
		for j := i + 1; j < len(found) && found[j].Time-found[i].Time < 1.2*trip; j++ {
			if found[i].SNR > 0.45*found[j].SNR {
				urgency[i] = max(urgency[i], urgency[j])
			}
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(urgency[j], urgency[i]) })
	sorted := make([]filterbank.Detection, len(found))
	for n, i := range order {
		sorted[n] = found[i]
	}
	return sorted
}

// separator explains the pulses of one stretch train by train.
type separator struct {
	*patterns
	stretch   *stretch
	sites     *sites
	threshold float64
	// explained is the sum of the trains subtracted, and shadow the strength
	// in σ of what they may have left at each sample.
	explained, shadow []float64
}

// separate returns the first pulses of a stretch in order of time.
func (p *patterns) separate(s *stretch, known *sites, threshold float64) []*event {
	sep := separator{p, s, known, threshold, make([]float64, len(s.samples)), make([]float64, len(s.samples))}
	intrusions := p.intrusions(s)
	copy(sep.shadow, intrusions)
	var events []*event
	for _, d := range inOrderOfWork(p.detect(s, s.samples), p.trip) {
		if e := (&event{Detection: d, stretch: s}); sep.standsOut(e) {
			sep.explain(e)
			for i := int(e.Time); i < min(int(e.Time)+2*p.horizon, len(sep.shadow)); i++ {
				share := trainLeftover
				if float64(i)-e.Time > 1.1*p.trip && p.isolated {
					share /= 5 // it has been reflected once more, and no station rings on
				}
				sep.shadow[i] = max(sep.shadow[i], share*e.SNR)
			}
			events = append(events, e)
		}
	}
	slices.SortFunc(events, func(a, b *event) int { return cmp.Compare(a.Time, b.Time) })
	var crowded []*event
	for i, e := range events {
		if i > 0 && e.Time-events[i-1].Time < 1.2*p.trip || i+1 < len(events) && events[i+1].Time-e.Time < 1.2*p.trip {
			crowded = append(crowded, e)
		}
	}
	// Each was first read with the later ones still in its pattern.
	clear(sep.shadow)
	copy(sep.shadow, intrusions)
	for _, e := range crowded {
		sep.subtract(e, -1)
		if e.train = nil; sep.standsOut(e) {
			tangled := sep.beside(e) > 0.3*e.SNR
			sep.explain(e)
			e.doubtful = e.doubtful || tangled
		}
	}
	events = slices.DeleteFunc(events, func(e *event) bool {
		return e.train == nil || max(e.best.score, e.foreign) < threshold*threshold+trainMargin
	})
	for i, e := range events {
		e.train = nil
		e.mayBeEcho = e.best.merged && i > 0 && e.Time-events[i-1].Time < 1.1*p.trip
	}
	return events
}

// intrusions returns, at each sample, the strength of the latest pulses that the
// second sensor shows to come from behind. Their echoes return from the cable,
// and would pass for discharges. It is nil without that sensor.
func (p *patterns) intrusions(s *stretch) []float64 {
	if s.fromBehind == nil {
		return nil
	}
	shadow := make([]float64, len(s.samples))
	s.intruders = 0
	for _, d := range p.detect(s, s.unfiltered) {
		at, width := int(d.Time), p.widths[d.Template]
		if d.SNR > shadow[min(at, len(shadow)-1)] && s.fromBehind(at, width) {
			s.intruders++
			for i := max(at-int(8*width), 0); i < min(at+2*p.horizon, len(shadow)); i++ {
				shadow[i] = max(shadow[i], d.SNR)
			}
		}
	}
	return shadow
}

// standsOut reports whether a detection is more than what is left of other trains.
func (s *separator) standsOut(e *event) bool {
	t := s.templates[e.Template]
	from := int(math.Round(e.Time - t.Origin))
	left := math.Abs(floats.Dot(window(s.stretch.samples, from, len(t.Samples)), t.Samples))
	return left > 0.85*s.firstShare()*s.threshold+echoLeftover*s.beside(e)+s.shadow[min(max(int(e.Time), 0), len(s.shadow)-1)]
}

// beside returns the strength of the other trains at an event's first pulse.
func (s *separator) beside(e *event) float64 {
	reach := int(4*s.widths[e.Template]) + 2
	return floats.Norm(window(s.explained, int(e.Time)-reach, 2*reach+1), 2)
}

func (s *separator) subtract(e *event, sign float64) {
	for i := max(-e.start(), 0); i < min(len(e.train), len(s.explained)-e.start()); i++ {
		s.stretch.samples[e.start()+i] -= sign * e.train[i]
		s.explained[e.start()+i] += sign * e.train[i]
	}
}

// explain finds the best account of an event and subtracts its train.
func (s *separator) explain(e *event) {
	room := len(s.stretch.samples) - int(e.Time)
	for _, r := range s.stretch.deaf {
		if r[0] > int(e.Time) {
			room = min(room, r[0]-int(e.Time))
		}
	}
	y, width := window(s.stretch.samples, e.start(), lead+min(s.horizon, room)), s.widths[e.Template]
	e.survey = s.survey(y, width)
	e.matches = s.candidates(y, e.survey, s.sites.bonus)
	e.best = slices.MaxFunc(e.matches, func(a, b match) int {
		return cmp.Compare(a.score+s.sites.bonus(a.position), b.score+s.sites.bonus(b.position))
	})
	if e.isForeign = e.foreign > e.best.score+s.sites.bonus(e.best.position); e.isForeign {
		e.train = e.outside()
	} else {
		e.train = s.trainOf(e.best)
	}
	e.train = e.train[:s.n*7/8] // the rest is where the period wraps round
	e.doubtful = float64(room) < 1.1*s.trip || !s.stretch.quietBefore && e.Time < 1.1*s.trip
	e.doubtful = e.doubtful || s.hasSecondEcho(e)
	e.misfit = misfit(y, e.train)
	// From anywhere in the cable, the first pulse returns after a whole round trip.
	again := lead + int(2*s.travelTime(s.knobs, 0)/s.step()-4*width)
	if to := again + int(16*width); to <= len(y) && !e.isForeign {
		energy := floats.Dot(e.train[again:to], e.train[again:to])
		e.echoless = energy > max(36, 0.005*e.best.score) && math.Abs(floats.Dot(e.train[again:to], y[again:to])) < 0.25*energy
	}
	if e.echoMisfit = e.misfit; !e.best.merged {
		skip := min(lead+int(4*width), len(y))
		e.echoMisfit = misfit(y[skip:], e.train[skip:])
	}
	s.subtract(e, 1)
}

// hasSecondEcho reports whether another place finds much of an echo too. One of
// the two is then likely to be a discharge of its own.
func (s *separator) hasSecondEcho(e *event) bool {
	bar := e.plain + max(0.4*(e.best.score-e.plain), 2*decisiveScore)
	for cell, score := range e.scores {
		if float64(score) > bar && math.Abs(float64(cell)*s.cellSize()-e.best.position) > 6*e.best.resolution {
			return true
		}
	}
	return false
}

// misfit returns the energy, beyond the noise's, that a train leaves in y where
// it has pulses.
func misfit(y, train []float64) float64 {
	const reach = 4
	level := 0.1 * floats.Norm(train[:len(y)], math.Inf(1))
	var sum, count float64
	var next int
	for i, v := range train[:len(y)] {
		if math.Abs(v) > level {
			for next = max(next, i-reach); next < min(i+reach+1, len(y)); next++ {
				sum, count = sum+square(y[next]-train[next]), count+1
			}
		}
	}
	return max(sum-bandNoise*(count+3*math.Sqrt(count)), 0)
}
