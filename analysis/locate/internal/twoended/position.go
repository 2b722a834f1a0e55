package twoended

import (
	"math"
	"slices"
)

// trial is a pair of pulses matched with the waveforms of one place.
type trial struct {
	place int
	*node
	match [2]match
	// miss is how much later the source fired by A's reckoning than by B's. It
	// is positive when the source lies beyond the place, and zero at its position.
	miss float64
}

// location is where a pair of pulses came from.
type location struct {
	trial    // at the nearest place
	position float64
	// scale is the metres that one second of miss stands for.
	scale float64
}

func (p *pairing) at(place int, from [2]match, sign float64, hunt bool) trial {
	t := trial{place: place, node: p.atlas.node(place)}
	var fired [2]float64
	for e := range 2 {
		if hunt {
			t.match[e] = p.probe.hunt(e, &p.seen[e], &t.shape[e], from[e].late, sign)
		} else {
			t.match[e] = p.probe.climb(e, &p.seen[e], &t.shape[e], from[e].late, sign)
		}
		fired[e] = p.onA(e, p.seen[e].time+t.match[e].late) - t.arrival[e]
	}
	t.miss = fired[0] - fired[1]
	return t
}

// start matches a pair with the place that its lag suggests. Near an end, where
// pulse and echo merge, the bank may have mistaken a lobe and with it the sign.
func (p *pairing) start(o option, nearEnd bool) (trial, float64) {
	var from [2]match
	for e, h := range o.heard {
		from[e].late = h.Time - p.seen[e].time
	}
	place, sign := p.atlas.near(o.lag()), o.heard[0].sign
	t := p.at(place, from, sign, nearEnd)
	if o.heard[1].sign != sign {
		if other := p.at(place, from, -sign, true); other.strength() > t.strength() {
			return other, -sign
		}
	}
	return t, sign
}

func (t trial) strength() float64 { return math.Hypot(max(t.match[0].snr, 0), max(t.match[1].snr, 0)) }

// locate finds the position at which both ends' likeliest times agree, and
// reports whether the pair is a discharge there.
func (p *pairing) locate(o option, nearEnd bool) (location, bool) {
	t, sign := p.start(o, nearEnd)
	places := p.atlas.places
	// before and beyond close in on the position from A's side and from B's.
	before, beyond := trial{place: -1}, trial{place: len(places)}
	for range 12 {
		if t.miss >= 0 {
			before = t
		} else {
			beyond = t
		}
		if beyond.place-before.place == 1 {
			break
		}
		next := t.place + int(math.Round(t.miss/2/places[len(places)-1].delay*float64(len(places))))
		if before.node != nil && beyond.node != nil {
			next = before.place + int(math.Round(before.miss/(before.miss-beyond.miss)*float64(beyond.place-before.place)))
		}
		t = p.at(min(max(next, before.place+1), beyond.place-1), t.match, sign, false)
	}
	_, velocity := p.atlas.model.Section(places[t.place].section)
	l := location{trial: t, scale: velocity / 2}
	if before.node == nil || beyond.node == nil {
		// Past an end, or not closed in on: what is left must be within the errors.
		l.position = places[t.place].position + t.miss*l.scale
		allowed := 4*math.Hypot(t.match[0].jitter, t.match[1].jitter) + 3*p.systematic(l, o.heard[0].at)/l.scale + 40e-9
		return l, math.Abs(t.miss) < allowed && p.consistent(o, l)
	}
	share, gap := before.miss/(before.miss-beyond.miss), places[beyond.place].position-places[before.place].position
	l.position = places[before.place].position + share*gap
	l.scale = min(max(l.scale, gap/(before.miss-beyond.miss)), 3*l.scale)
	if l.trial = before; share > 0.5 {
		l.trial = beyond
	}
	return l, p.consistent(o, l)
}

// consistent reports whether both ends see the pulse that the place would send, and one charge.
func (p *pairing) consistent(o option, l location) bool {
	a, b := l.match[0], l.match[1]
	if min(a.snr, b.snr) < 0.6*p.Threshold || a.snr < 0.5*o.heard[0].SNR || b.snr < 0.5*o.heard[1].SNR {
		return false
	}
	if p.clips(o) != [2]bool{} {
		return true
	}
	allowed := 0.65 + 2*p.atlas.model.Misfit + 3*math.Hypot(1/a.snr, 1/b.snr)
	if !p.atlas.model.Fitted() || p.atlas.overlap(l.place) > 0.5 {
		allowed += 0.7
	}
	return math.Abs(math.Log(a.size/b.size)) < allowed
}

// clips reports at which ends a pair reaches the converter's limit.
func (p *pairing) clips(o option) (clips [2]bool) {
	for e, h := range o.heard {
		volts, _ := p.ends[e].raw(h.Time, p.atlas.widest, p.atlas.widest)
		limit := p.ends[e].fullScale()
		clips[e] = slices.ContainsFunc(volts, func(v float32) bool { return v >= limit || -v >= limit })
	}
	return clips
}

// fromOutside reports whether a pair came from behind an end. Such pulses have
// any shape, so it compares only how the two ends' waveforms relate.
func (p *pairing) fromOutside(o option, e int, l location, inside bool) bool {
	n := p.atlas.outside[e]
	var late [2]float64
	for i, h := range o.heard {
		late[i] = h.Time - p.seen[i].time
	}
	// The model fixes the lag, as far as it is right; the detections show it, as far as they are.
	fixed := late
	fixed[1] += o.lag() - n.lag()
	outside := max(p.probe.coherence(&p.seen, &n.shape, fixed), p.probe.coherence(&p.seen, &n.shape, late))
	if !inside {
		return o.heard[0].sign != o.heard[1].sign || p.probe.coherence(&p.seen, &l.shape, late) < outside
	}
	const decisive = 12
	return p.probe.coherence(&p.seen, &l.shape, [2]float64{l.match[0].late, l.match[1].late}) < outside+decisive
}

// stationDoubt is the σ in seconds of the delay that the fit gives to a station on the way.
const stationDoubt = 9e-9

// systematic returns the σ in metres of the errors that all pulses from a place share.
func (p *pairing) systematic(l location, at float64) float64 {
	model := p.atlas.model
	cables, velocity := model.Doubt(l.position)
	// What the model misses of a waveform shifts it by a like share of its width.
	shape := 3e-9 + (0.015+0.5*model.Misfit)*(l.width[0]+l.width[1])/2
	// Close to a station the pulse merges with its echo, whose shape the model knows
	// less well, and the less so the longer the cable through which it was seen.
	remote := min(0.15+model.Travel()/20e-6, 1)
	shape = math.Hypot(shape, 0.06*remote*remote*max(l.width[0], l.width[1])*p.atlas.overlap(l.place))
	shape = math.Hypot(shape, stationDoubt*math.Sqrt(remote*float64(len(p.atlas.stations)-2)))
	if !model.Fitted() {
		shape = 40e-9 + 0.1*max(l.width[0], l.width[1])
	}
	return math.Hypot(cables, min(l.scale, (0.6+0.6*remote)*velocity)*math.Hypot(shape, p.base.doubt(at)))
}

// describe gives a located pair its charge, its errors and its waveforms.
func (p *pairing) describe(o option, l location) Pulse {
	pulse := Pulse{Position: l.position, Systematic: p.systematic(l, o.heard[0].at), Follower: o.heard[0].follows || o.heard[1].follows}
	clips := p.clips(o)
	var variance, weights float64
	for e, m := range l.match {
		charge, weight := p.probe.charge(e, &p.seen[e], &l.shape[e], m, max(1.5e6, 4*p.circuit.Sensor.LowCut))
		// Echoes of stronger pulses disturb the time as noise does.
		variance += m.jitter * m.jitter * (1 + o.heard[e].echo/4)
		if clips[e] {
			p.clipped, weight = true, weight*1e-6
			pulse.Systematic = math.Hypot(pulse.Systematic, 0.15*l.width[e]*l.scale)
		}
		pulse.Charge, weights = pulse.Charge+weight*charge, weights+weight
	}
	pulse.Charge, pulse.Sigma = pulse.Charge/weights, math.Sqrt(variance)*l.scale
	stronger := 0
	if l.match[1].snr > l.match[0].snr {
		stronger = 1
	}
	pulse.Duration, pulse.Bandwidth = p.probe.extent(stronger, &p.seen[stronger], &l.shape[stronger], l.width[stronger])
	pulse.Trace = p.trace(l, stronger)
	return pulse
}
