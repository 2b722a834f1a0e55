package twoended

import (
	"cmp"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/internal/filterbank"
	"github.com/pdstation/pdstation/analysis/locate/internal/clock"
)

// heard is a detection while a capture is being paired.
type heard struct {
	filterbank.Detection
	end  int
	at   float64 // on A's clock
	sign float64 // with the sensor facing the right way
	// echo is the square of the most that the model's echoes of stronger pulses
	// could give here, in σ. Shade adds the allowance for all else in their wakes.
	echo, shade float64
	// follows is set in the wake of a stronger pulse.
	follows bool
	// taken is set once it is part of a pair, and alone once it has found no partner.
	taken, alone bool
}

// pairing sorts one capture's detections into discharges, outside pulses and echoes.
type pairing struct {
	*Engine
	base  timebase
	heard [2][]heard // in order of time
	// reach is the largest lag that a pulse could have, and zone the part of it
	// in which a discharge must be told from an outside pulse.
	reach, zone float64
	// popular counts the possible pairs by lag.
	popular []float32
	seen    [2]sighting
	// lone are the pulses that found no partner, strongest first.
	lone    []*heard
	out     Outcome
	clipped bool
}

func newPairing(en *Engine, base timebase) *pairing {
	p := &pairing{Engine: en, base: base, zone: 0.3e-6 + en.atlas.widest}
	if !en.atlas.model.Fitted() {
		p.zone += mostVelocityError * en.atlas.model.Travel()
	}
	p.reach = max(-en.atlas.outside[0].lag(), en.atlas.outside[1].lag()) + p.zone
	for e := range en.ends {
		p.heard[e] = make([]heard, len(en.ends[e].found))
		for i, d := range en.ends[e].found {
			p.heard[e][i] = heard{Detection: d, end: e, at: p.onA(e, d.Time), sign: math.Copysign(1, d.Amplitude) * en.ends[e].sign()}
		}
	}
	return p
}

func (p *pairing) onA(e int, time float64) float64 {
	if e == 1 {
		return p.base.toA(time)
	}
	return time
}

// from returns an end's detections from a time on.
func (p *pairing) from(e int, at float64) []heard {
	i, _ := slices.BinarySearchFunc(p.heard[e], at, func(h heard, at float64) int { return cmp.Compare(h.at, at) })
	return p.heard[e][i:]
}

// setAside takes out the injected pulses and their echoes.
func (p *pairing) setAside(exchanges []clock.Exchange) {
	for _, x := range exchanges {
		for e := range 2 {
			var at, snr [2]float64
			at[e], at[1-e] = p.onA(e, x.Own[e].Time), p.onA(1-e, x.Far[e].Time)
			// A clipped pulse is stronger than it looks.
			snr[e], snr[1-e] = 2*x.Own[e].SNR, 2*x.Far[e].SNR
			p.cast(p.atlas.wakes.outside(e), at, snr)
		}
	}
}

// cast shades the detections that could be echoes of a pulse.
func (p *pairing) cast(w *wake, at, snr [2]float64) {
	trip := 2.2*p.atlas.model.Travel() + 3e-6
	if min(snr[0], snr[1]) > 0 {
		p.out.Shaded += trip / (float64(p.ends[0].record.Length) * p.interval)
	}
	for e := range 2 {
		later := p.from(e, at[e]-wakeLead)
		for i := range later {
			h := &later[i]
			step := int((h.at - at[e] + wakeLead) / wakeStep)
			if step >= len(w[e]) {
				break
			}
			r := w[e][max(step, 0)]
			echo, all := snr[e]*float64(r.echo), snr[e]*float64(r.echo+r.stray)
			h.echo, h.shade = h.echo+echo*echo, h.shade+all*all
			h.follows = h.follows || all > 0.2*h.SNR || h.at < at[e]+trip && snr[e] > 1.2*h.SNR
		}
	}
}

// echoMargin allows for an echo that is stronger than the model has it.
const echoMargin = 1.6

// free reports whether a detection is neither used nor explained by echoes.
func (p *pairing) free(h *heard) bool {
	return !h.taken && !h.alone && h.SNR-echoMargin*math.Sqrt(h.shade) > weakerShare*p.Threshold-0.5
}

// certain reports whether a detection is beyond doubt neither noise nor an echo.
func (p *pairing) certain(h *heard) bool { return h.SNR > 1.3*p.Threshold+3*math.Sqrt(h.shade) }

// doubtful reports whether a detection may be an echo but need not be. It can
// be the partner of a pulse that is certain.
func (p *pairing) doubtful(h *heard) bool {
	return !h.taken && !h.alone && !p.free(h) && h.SNR > 0.6*math.Sqrt(h.echo)
}

func (p *pairing) run() Outcome {
	p.countLags()
	var order []*heard
	for e := range p.heard {
		for i := range p.heard[e] {
			if h := &p.heard[e][i]; h.SNR >= p.Threshold {
				order = append(order, h)
			}
		}
	}
	slices.SortFunc(order, func(a, b *heard) int {
		return cmp.Or(cmp.Compare(b.SNR, a.SNR), cmp.Compare(a.at, b.at), a.end-b.end)
	})
	for _, h := range order {
		if p.free(h) {
			p.settle(p.forerunner(h))
			p.settle(h)
		}
	}
	p.recover()
	slices.SortFunc(p.out.Pulses, func(a, b Pulse) int { return cmp.Compare(a.Arrival[0], b.Arrival[0]) })
	if crowded := 200; len(p.out.Pulses) > crowded && 8*p.out.Unpaired > len(p.out.Pulses) {
		p.out.Warnings = append(p.out.Warnings, "Pulses come so thickly that some hide others. Counts are too low, median charges too high, and a minor site may be missed.")
	}
	if p.clipped {
		p.out.Warnings = append(p.out.Warnings, "Some discharges exceed the converter's range. Their positions are less certain and their charges may be too low.")
	}
	return p.out
}

// settle pairs a detection if it is free, or else leaves it alone.
func (p *pairing) settle(h *heard) {
	if !p.free(h) || p.pair(h, p.free) {
		return
	}
	if !p.certain(h) || !p.pair(h, p.doubtful) {
		p.leaveUnpaired(h)
	}
}

// forerunner returns the detection of which another could be the far end's echo,
// or else that one itself. On a cable with little loss such an echo is up to
// twice the pulse that began it.
func (p *pairing) forerunner(h *heard) *heard {
	trip := p.atlas.outside[1].lag() - p.atlas.outside[0].lag()
	earlier := p.from(h.end, h.at-trip-p.zone)
	for i := range earlier {
		if first := &earlier[i]; first.at > h.at-trip+p.zone {
			break
		} else if first.at < h.at && first.SNR > 0.45*h.SNR && p.free(first) {
			return first
		}
	}
	return h
}

// try decides whether a pair is a discharge or an outside pulse, and books it if so.
func (p *pairing) try(o option) bool {
	p.probe.look(&p.seen, &p.ends, [2]float64{o.heard[0].Time, o.heard[1].Time}, [2]float64{})
	e := p.behind(o.lag())
	found, inside := p.locate(o, e >= 0)
	if e >= 0 && p.fromOutside(o, e, found, inside) {
		p.out.Outside[e]++
		p.book(o, p.atlas.wakes.outside(e))
		for _, h := range o.heard {
			p.ends[h.end].library.Active[h.Template].Other++
		}
		return true
	}
	if inside {
		p.accept(o, found)
	}
	return inside
}

func (p *pairing) accept(o option, found location) {
	pulse := p.describe(o, found)
	p.out.Pulses = append(p.out.Pulses, pulse)
	p.book(o, p.atlas.wakes.discharge(found.place))
	for _, h := range o.heard {
		if h.Template >= 0 {
			t := p.ends[h.end].library.Active[h.Template]
			t.Inside, t.PositionSum = t.Inside+1, t.PositionSum+pulse.Position
		}
	}
	p.haunts.add(found.place, len(p.atlas.places))
}

func (p *pairing) book(o option, w *wake) {
	for _, h := range o.heard {
		if h.taken = true; h.Template >= 0 {
			p.ends[h.end].lessons = append(p.ends[h.end].lessons, h.Detection)
		}
	}
	p.cast(w, [2]float64{o.heard[0].at, o.heard[1].at}, [2]float64{o.heard[0].SNR, o.heard[1].SNR})
}

// leaveUnpaired takes a lone pulse to have come from behind its own end.
func (p *pairing) leaveUnpaired(h *heard) {
	p.lone = append(p.lone, h)
	var snr [2]float64
	snr[h.end] = h.SNR
	before := *h
	p.cast(p.atlas.wakes.outside(h.end), [2]float64{h.at, h.at}, snr)
	*h = before
	h.alone = true
}
