package twoended

import (
	"math"
	"slices"
)

// haunt is a stretch of the route, and the pulses that have come from it.
type haunt struct {
	count  int
	places int // the sum of their places
}

// haunts divides the route in a hundred.
type haunts [100]haunt

func (h *haunts) add(place, places int) {
	at := &h[place*len(h)/places]
	at.count, at.places = at.count+1, at.places+place
}

// busiest returns the places from which the most pulses have come, three at the least.
func (h *haunts) busiest() []int {
	const most = 6
	sorted := slices.Clone(h[:])
	slices.SortStableFunc(sorted, func(a, b haunt) int { return b.count - a.count })
	var places []int
	for _, at := range sorted[:most] {
		if at.count >= 3 && at.count >= 4*sorted[len(sorted)/2].count {
			places = append(places, (at.places+at.count/2)/at.count)
		}
	}
	return places
}

// recover gives the strongest lone pulses a second chance. A partner that the
// bank missed, beside a much stronger pulse or just under the threshold, can
// still be confirmed at the one time that a known site would send it.
func (p *pairing) recover() {
	const mostLooks = 72
	places, looks := p.haunts.busiest(), 0
	for _, h := range p.lone {
		if h.taken {
			continue
		}
		if p.certain(h) {
			if looks += len(places); looks <= mostLooks && p.recoverAtOne(h, places) {
				continue
			}
		}
		// Noise alone now and then just passes the threshold.
		if end := &p.ends[h.end]; h.SNR >= 1.3*p.Threshold {
			p.out.Unpaired++
			end.library.Active[h.Template].Other++
			end.lessons = append(end.lessons, h.Detection)
		}
	}
}

func (p *pairing) recoverAtOne(h *heard, places []int) bool {
	for _, place := range places {
		n, e := p.atlas.node(place), 1-h.end
		other := &heard{end: e, at: h.at - n.arrival[h.end] + n.arrival[e], sign: h.sign}
		other.Template, other.Time, other.SNR = -1, other.at, h.SNR*math.Exp(float64(h.end-e)*p.atlas.balance(n))
		if e == 1 {
			other.Time = p.base.toB(other.at)
		}
		// A detection that is there lends its doubts, and must not be used again.
		twin := p.from(e, other.at-n.width[e]/2)
		if len(twin) > 0 && twin[0].at < other.at+n.width[e]/2 {
			other.echo, other.follows = twin[0].echo, twin[0].follows
		} else {
			twin = []heard{{}}
		}
		if other.SNR < 0.6*p.Threshold || twin[0].taken {
			continue
		}
		var o option
		o.heard[h.end], o.heard[e] = h, other
		if l, found := p.confirm(o, e, place); found {
			twin[0].taken = true
			p.accept(o, l)
			return true
		}
	}
	return false
}

// confirm looks closely at one end for the pulse that a place would send there.
func (p *pairing) confirm(o option, e, place int) (location, bool) {
	var narrow [2]float64
	narrow[e] = p.atlas.node(place).width[e]
	p.probe.look(&p.seen, &p.ends, [2]float64{o.heard[0].Time, o.heard[1].Time}, narrow)
	l, inside := p.locate(o, false)
	spacing := p.circuit.Length() / float64(len(p.atlas.places))
	allowed := 2.5*l.scale*math.Hypot(l.match[0].jitter, l.match[1].jitter) + 0.05*narrow[e]*l.scale + spacing
	return l, inside && math.Abs(l.position-p.atlas.places[place].position) < allowed
}
