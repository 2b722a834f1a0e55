package emulator

import (
	"math"
	"sync"
	"time"

	"github.com/pdstation/pdstation/analysis"
)

// shot is one stretch of emulated time, which the units armed together share.
// Its requests change only while it is the emulator's open shot.
type shot struct {
	requests byEnd[*analysis.Acquisition]
	// company is closed when both units have joined, or no other can.
	company chan struct{}
	// site, index and timeline are set when the first unit collects.
	site     *site
	index    int
	timeline func() *timeline
}

// join adds a unit's request to the open shot.
func (e *Emulator) join(end analysis.End, request analysis.Acquisition) *shot {
	e.mu.Lock()
	defer e.mu.Unlock()
	// A follower armed after its leader has missed the pulses.
	if s := e.open; s != nil && request.Role == analysis.Follow && *s.requests.at(end.Other()) != nil {
		e.closeShot()
	}
	if e.open == nil {
		e.open = &shot{company: make(chan struct{})}
	}
	s := e.open
	*s.requests.at(end) = &request
	if *s.requests.at(end.Other()) != nil {
		e.closeShot()
	}
	return s
}

func (e *Emulator) closeShot() {
	close(e.open.company)
	e.open = nil
}

// seal fixes what happens in a shot.
func (e *Emulator) seal(s *shot) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.open == s {
		e.closeShot()
	}
	if s.site == nil {
		e.shots++
		s.site, s.index, s.timeline = e.site, e.shots, sync.OnceValue(s.unfold)
		e.last = s
	}
}

// timeline is all that happens in a shot. Times are true seconds from its origin.
type timeline struct {
	origin     float64 // on the shared clock
	mainsPhase float64 // at the origin
	ferrite    byEnd[bool]
	takes      byEnd[take]
	pulses     []pulse
}

// take is one unit's part in a timeline.
type take struct {
	start      float64
	injections []analysis.Injection
	heard      []float64 // on the unit's clock, from its first sample
}

type pulse struct {
	source origin
	time   float64
	size   float64 // V injected, V·s from outside, or C
	width  float64
}

// dice includes the scenario, so that runs before and after a change do not share their noise.
func (s *shot) dice(purpose string) dice {
	return newDice(s.site.config.Seed, "shot %s %d %s", s.site.fault.Name, s.index, purpose)
}

func (s *shot) unfold() *timeline {
	d := s.dice("timeline")
	t := &timeline{origin: float64(s.index)/4 + d.between(0, 0.1), mainsPhase: d.between(0, 2*math.Pi)}
	var epoch time.Time
	var begun bool
	for _, end := range ends {
		r := *s.requests.at(end)
		if r == nil {
			continue
		}
		*t.ferrite.at(end.Other()) = r.FerriteOn
		if r.Role == analysis.Follow {
			continue
		}
		if !r.At.IsZero() {
			if epoch.IsZero() {
				epoch, t.origin = r.At, r.At.Sub(r.At.Truncate(24*time.Hour)).Seconds()
			}
			t.takes.at(end).start = r.At.Sub(epoch).Seconds()
		} else if begun {
			t.takes.at(end).start = d.between(-0.5, 0.5) * leadIn(*r)
		}
		begun = true
		s.lead(t, end, *r)
	}
	var from, to float64
	for _, end := range ends {
		r := *s.requests.at(end)
		if r == nil {
			continue
		}
		if r.Role == analysis.Follow {
			s.follow(t, end, *r)
		}
		// Records that are set far apart share no pulses, and the later goes without.
		const maxApart = 1 // s
		if start := t.takes.at(end).start; math.Abs(start) < maxApart {
			from, to = min(from, start), max(to, start+r.Duration)
		}
	}
	s.discharge(t, from-2*s.site.delay(), to, d)
	return t
}

// leadIn is how long a record runs before its first pulse.
func leadIn(r analysis.Acquisition) float64 { return min(40e-6, r.Duration/5) }

func (s *shot) lead(t *timeline, end analysis.End, r analysis.Acquisition) {
	if r.Role == analysis.Listen {
		return
	}
	s.inject(t, end, leadIn(r))
	if r.Role == analysis.Lead {
		// The answer must come back within the record, over up to 15 km of cable.
		const roundTrip = 220e-6
		s.inject(t, end, max(r.Duration-r.AnswerDelay-roundTrip, r.Duration/2))
	}
}

// inject fires at the tick of the unit's clock nearest to a time in its record.
func (s *shot) inject(t *timeline, end analysis.End, at float64) {
	r, f, take := *s.requests.at(end), s.site.fittings.at(end), t.takes.at(end)
	at = math.Round(at*r.Rate) / r.Rate
	if at >= r.Duration {
		return
	}
	take.injections = append(take.injections, analysis.Injection{Time: at, Volts: r.PulseVolts, Width: r.PulseWidth})
	t.pulses = append(t.pulses, pulse{injectedAt(end), take.start + at/(1+f.drift), r.PulseVolts * f.injector, r.PulseWidth})
}

// follow hears the other unit's pulses. A unit filters for them, so it makes
// out one whose peak is no higher than the background's rms.
func (s *shot) follow(t *timeline, end analysis.End, r analysis.Acquisition) {
	f, take := s.site.fittings.at(end), t.takes.at(end)
	for _, p := range t.pulses {
		if p.source != injectedAt(end.Other()) {
			continue
		}
		response := s.site.bank(bankKey{r.Rate, t.ferrite}).response(responseKey{p.source, p.width, end, false})
		if response.peak*math.Abs(p.size*f.sensor) <= f.background.rms() {
			continue
		}
		arrival := p.time + response.onset/r.Rate
		if take.heard == nil {
			take.start = arrival - leadIn(r) - s.dice("tick").Float64()/r.Rate
		}
		heard := (arrival - take.start) * (1 + f.drift)
		take.heard = append(take.heard, heard)
		s.inject(t, end, heard+r.AnswerDelay)
	}
}

// discharge draws the pulses that no unit made. Those in the cable gather on
// the rising slope of each half-cycle and take its polarity.
func (s *shot) discharge(t *timeline, from, to float64, d dice) {
	arrivals := func(rate float64, each func(time float64)) {
		for at := from + d.ExpFloat64()/rate; at < to; at += d.ExpFloat64() / rate {
			each(at)
		}
	}
	for i, source := range s.site.sources {
		const spread = 0.35 // rad
		centre, crest := newDice(s.site.config.Seed, "source %d", i).between(0.6, 1.2), math.Sqrt(math.Pi/2)/spread
		if source.Steady {
			crest = 1
		}
		arrivals(source.Rate*crest, func(at float64) {
			phase := t.mainsPhase + 2*math.Pi*s.site.mains*at - centre
			off := math.Remainder(phase, math.Pi) / spread
			if source.Steady || d.chance(math.Exp(-off*off/2)) {
				charge := math.Copysign(source.Charge*math.Exp(0.3*d.NormFloat64()), math.Cos(phase))
				t.pulses = append(t.pulses, pulse{source: firstDischarge + origin(i), time: at, size: charge})
			}
		})
	}
	for _, end := range ends {
		arrivals(s.site.config.OutsideRate, func(at float64) {
			const typical = 8e-9 // V·s, like 700 pC in a neighbouring cable
			size := math.Copysign(typical*math.Exp(0.5*d.NormFloat64()), d.Float64()-0.5)
			t.pulses = append(t.pulses, pulse{source: behind(end), time: at, size: size})
		})
	}
}
