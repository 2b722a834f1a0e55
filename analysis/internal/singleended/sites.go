package singleended

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// decisiveScore is the lead over every other place at which a pulse is
	// located by itself: odds of about 20,000 to 1 against each.
	decisiveScore = 20
	// decisiveEvidence is the logarithm of the odds at which pulses that are
	// unsure one by one establish a site together.
	decisiveEvidence = 15
	// siteShare is the part of the unsure pulses that a new site is supposed to make.
	siteShare = 0.3
	// sureShare is the probability at which a pulse is counted to a known site.
	sureShare = 0.8
	maxSites  = 64
	// maxWeight keeps a long history from outvoting a pulse's own echo.
	maxWeight = 30
)

// site is a place known to discharge, which helps to place weak pulses.
type site struct {
	position, sigma float64 // m
	reach           float64 // m within which a pulse is from here
	weight          float64
}

// sites is what earlier pulses have shown. Its size is bounded.
type sites struct {
	known   []site
	foreign float64 // the weight of pulses from outside
	// evidence is the running log-odds of a site in each cell.
	evidence []float64
}

// bonus returns the score that a position earns for being a known site's.
func (s *sites) bonus(position float64) float64 {
	for i := range s.known {
		if k := &s.known[i]; k.weight >= 2 && math.Abs(position-k.position) < k.reach {
			return 10
		}
	}
	return 0
}

func (s *sites) add(position, sigma, resolution, weight float64) {
	for i := range s.known {
		if k := &s.known[i]; math.Abs(position-k.position) < k.reach+3*sigma {
			share := max(k.sigma*k.sigma/(k.sigma*k.sigma+sigma*sigma), 1.0/maxWeight)
			k.position += share * (position - k.position)
			k.sigma = math.Hypot((1-share)*k.sigma, share*sigma)
			k.weight = min(k.weight+weight, maxWeight)
			return
		}
	}
	if len(s.known) == maxSites {
		slices.SortStableFunc(s.known, func(a, b site) int { return cmp.Compare(b.weight, a.weight) })
		s.known = s.known[:maxSites-1]
	}
	s.known = append(s.known, site{position, sigma, resolution/2 + 2*sigma, weight})
}

// placing is where an event was put.
type placing struct {
	match
	// borrowed is the σ of the site whose position it took for want of its own.
	borrowed  float64
	ambiguous bool
}

// temper returns what to divide an event's scores by, for a model that does not
// quite fit it.
func (e *event) temper() float64 { return 1 + e.echoMisfit/(2*decisiveScore) }

// isSure reports whether an event's own echoes leave one place for it, or that
// place and its mirror image.
func (p *patterns) isSure(e *event) (sure, ambiguous bool) {
	if e.doubtful || e.mayBeEcho || e.best.sigma > 0.01*p.length || e.best.faint() && !e.best.merged {
		return false, false
	}
	reach, bar := 2*e.best.resolution+4*e.best.sigma, e.best.score-decisiveScore*e.temper()
	for cell, score := range e.scores {
		switch position := float64(cell) * p.cellSize(); {
		case float64(score) < bar || math.Abs(position-e.best.position) < reach:
		case math.Abs(p.length-position-e.best.position) < reach:
			ambiguous = true
		default:
			return false, false
		}
	}
	return e.foreign < bar, ambiguous
}

// unsure is an event with its likelihood at each cell, the largest being one.
type unsure struct {
	*event
	likelihood []float32
	top, mean  float64
}

func (u unsure) odds(score float64) float64 {
	if exponent := (score - u.top) / (2 * u.temper()); exponent > -60 {
		return math.Exp(min(exponent, 60))
	}
	return 0
}

func newUnsure(e *event) unsure {
	u := unsure{event: e, likelihood: make([]float32, len(e.scores)), top: max(float64(slices.Max(e.scores)), e.foreign)}
	for cell := range e.scores {
		// Pulses of one site may peak a cell apart.
		v := u.odds(float64(slices.Max(e.scores[max(cell-1, 0):min(cell+2, len(e.scores))])))
		u.likelihood[cell], u.mean = float32(v), u.mean+v/float64(len(e.scores))
	}
	return u
}

// place locates the events of one record. Those that are sure by themselves
// come first; the rest go to a known site if it explains them, and otherwise
// add to the evidence for a new one.
func (s *sites) place(p *patterns, events []*event) map[*event]placing {
	placed := map[*event]placing{}
	var rest []unsure
	for _, e := range events {
		switch sure, ambiguous := p.isSure(e); {
		case e.isForeign:
			s.foreign = min(s.foreign+1, maxWeight)
		case e.echoless || e.misfit > worstMisfit*e.best.score:
		case sure && !ambiguous:
			placed[e] = placing{match: e.best}
			s.add(e.best.position, e.best.sigma, e.best.resolution, 1)
		default:
			rest = append(rest, newUnsure(e))
		}
	}
	if len(s.evidence) != p.cells() {
		s.evidence = make([]float64, p.cells())
	}
	for range maxSites {
		rest = slices.DeleteFunc(rest, func(u unsure) bool {
			at, ok := s.assign(p, u)
			if ok {
				placed[u.event] = at
			}
			return ok
		})
		if !s.discover(p, rest) {
			break
		}
	}
	for _, u := range rest {
		if sure, _ := p.isSure(u.event); sure {
			placed[u.event] = placing{match: u.best, ambiguous: true}
		}
	}
	return placed
}

// assign returns the known site that an event very likely belongs to.
func (s *sites) assign(p *patterns, u unsure) (placing, bool) {
	total := u.mean + (1+s.foreign)*u.odds(u.foreign)
	var best site
	var bestOdds float64
	for _, k := range s.known {
		cell, reach := p.cellAt(k.position), int(2*k.sigma/p.cellSize())
		odds := k.weight * float64(slices.Max(u.likelihood[max(cell-reach, 0):min(cell+reach+1, len(u.likelihood))]))
		if total += odds; odds > bestOdds {
			best, bestOdds = k, odds
		}
	}
	if bestOdds < sureShare*total || best.weight < 2 {
		return placing{}, false
	}
	for _, m := range u.matches {
		if math.Abs(m.position-best.position) < best.reach && !m.faint() {
			return placing{match: m}, true
		}
	}
	at := placing{match: u.best, borrowed: best.sigma}
	at.position, at.sigma = best.position, min(at.sigma, best.reach)
	return at, true
}

// discover adds the site for which the events and the earlier evidence speak
// most, if that is enough. If not, it keeps their evidence for later records.
func (s *sites) discover(p *patterns, events []unsure) bool {
	if len(events) == 0 {
		return false
	}
	evidence := slices.Clone(s.evidence)
	for _, u := range events {
		if u.mayBeEcho {
			continue
		}
		for i, z := range p.zones {
			// Only an echo counts, not a shape that suits the whole zone.
			otherwise := max(u.odds(u.alone[i]+u.allowance(u.left[i])), u.mean, u.odds(u.foreign))
			for cell := z.from; cell < z.to; cell++ {
				evidence[cell] += math.Log(1 - siteShare + siteShare*float64(u.likelihood[cell])/otherwise)
			}
		}
	}
	peak := floats.MaxIdx(evidence)
	if evidence[peak] < decisiveEvidence {
		for cell, v := range evidence {
			s.evidence[cell] = max(v, 0)
		}
		return false
	}
	z := p.zones[p.zoneAt(peak)]
	resolution := z.echo.width / z.sooner
	reach := int(2*resolution/p.cellSize()) + 2
	var weight, moment, second float64
	for cell := max(peak-reach, 0); cell < min(peak+reach+1, len(evidence)); cell++ {
		w, u := math.Exp(evidence[cell]-evidence[peak]), float64(cell-peak)
		weight, moment, second = weight+w, moment+w*u, second+w*u*u
		s.evidence[cell] = 0
	}
	shift := moment / weight
	s.add((float64(peak)+shift)*p.cellSize(), math.Sqrt(second/weight-shift*shift+0.5)*p.cellSize(), resolution, 5)
	return true
}
