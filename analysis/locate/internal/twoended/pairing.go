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
	// shade is the square of the most that stronger pulses' echoes could give here, in σ.
	shade float64
	// follows is set within a round trip after a much stronger pulse.
	follows bool
	taken   bool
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
	p.out.Shaded += trip / (float64(p.ends[0].record.Length) * p.interval)
	for e := range 2 {
		later := p.from(e, at[e]-wakeLead)
		for i := range later {
			h := &later[i]
			step := int((h.at - at[e] + wakeLead) / wakeStep)
			if step >= len(w[e]) {
				break
			}
			echo := snr[e] * float64(w[e][max(step, 0)])
			h.shade += echo * echo
			h.follows = h.follows || h.at > at[e] && h.at < at[e]+trip && snr[e] > 2.5*h.SNR
		}
	}
}

// echoMargin allows for an echo that is stronger than the model has it.
const echoMargin = 1.6

// free reports whether a detection is neither used nor explained by echoes.
func (p *pairing) free(h *heard) bool {
	return !h.taken && h.SNR-echoMargin*math.Sqrt(h.shade) > weakerShare*p.Threshold-0.5
}

// doubtful reports whether a detection may be an echo but need not be. It can
// be the partner of a pulse that is certain.
func (p *pairing) doubtful(h *heard) bool {
	return !h.taken && !p.free(h) && h.SNR > 0.6*math.Sqrt(h.shade)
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
		if p.free(h) && !p.pair(h, p.free) && (h.SNR < 2*p.Threshold || !p.pair(h, p.doubtful)) {
			p.leaveUnpaired(h)
		}
	}
	slices.SortFunc(p.out.Pulses, func(a, b Pulse) int { return cmp.Compare(a.Arrival[0], b.Arrival[0]) })
	if p.clipped {
		p.out.Warnings = append(p.out.Warnings, "Some discharges exceed the converter's range. Their positions are less certain and their charges may be too low.")
	}
	return p.out
}

// option is a possible pair, with the logarithm of its plausibility.
type option struct {
	heard [2]*heard
	score float64
}

func (o option) lag() float64 { return o.heard[0].at - o.heard[1].at }

// options lists the partners that a detection could have by time, polarity and size.
func (p *pairing) options(dst []option, h *heard, usable func(*heard) bool) []option {
	others := p.from(1-h.end, h.at-p.reach)
	for i := range others {
		other := &others[i]
		if other.at > h.at+p.reach {
			break
		}
		if !usable(other) {
			continue
		}
		var o option
		o.heard[h.end], o.heard[other.end] = h, other
		if o.score = p.plausibility(o); o.score > -8 {
			dst = append(dst, o)
		}
	}
	return dst
}

// behind returns the end from behind which a pulse with some lag could come, or -1.
func (p *pairing) behind(lag float64) int {
	e := 0
	if lag > 0 {
		e = 1
	}
	if math.Abs(lag-p.atlas.outside[e].lag()) < p.zone {
		return e
	}
	return -1
}

func (p *pairing) plausibility(o option) float64 {
	a, b := o.heard[0], o.heard[1]
	e := p.behind(o.lag())
	if e < 0 && a.sign != b.sign {
		return math.Inf(-1)
	}
	i, share := p.atlas.mark(o.lag())
	expected := (1-share)*p.atlas.balance(p.atlas.nodes[p.atlas.marks[i]]) + share*p.atlas.balance(p.atlas.nodes[p.atlas.marks[i+1]])
	spread := 0.25 + p.atlas.model.Misfit
	if e >= 0 || !p.atlas.model.Fitted() {
		spread += 0.3
	}
	if a.sign != b.sign {
		expected = p.atlas.balance(p.atlas.outside[e])
	}
	miss := math.Log(a.SNR/b.SNR) - expected
	return -miss * miss / (2 * (spread*spread + 1/(a.SNR*a.SNR) + 1/(b.SNR*b.SNR)))
}

func (p *pairing) lagBin(lag float64) int {
	return int((lag+p.reach)/(0.04e-6+p.atlas.widest/16)) + 1
}

// countLags finds the lags that recur. When pulses come so thickly that each has
// several possible partners, the true one is likely to have such a lag.
func (p *pairing) countLags() {
	p.popular = make([]float32, p.lagBin(p.reach)+3)
	var options []option
	for i := range p.heard[0] {
		options = p.options(options[:0], &p.heard[0][i], p.free)
		for _, o := range options {
			// Every pulse's echo from an end has the lag of an outside pulse, which so says nothing.
			if o.heard[0].sign == o.heard[1].sign {
				p.popular[p.lagBin(o.lag())] += float32(math.Exp(o.score))
			}
		}
	}
}

// pair tries a detection's likeliest partners in turn.
func (p *pairing) pair(h *heard, usable func(*heard) bool) bool {
	const tries = 3
	options := p.options(make([]option, 0, 8), h, usable)
	for i, o := range options {
		bin := p.lagBin(o.lag())
		options[i].score += 1.5 * math.Log(float64(4+p.popular[bin-1]+p.popular[bin]+p.popular[bin+1]))
	}
	slices.SortStableFunc(options, func(a, b option) int { return cmp.Compare(b.score, a.score) })
	for range min(len(options), tries) {
		// A partner may be the echo of an earlier one, which then has the first claim.
		next := 0
		for i, o := range options {
			if p.explains(o, options[next].heard[1-h.end]) {
				next = i
			}
		}
		if p.try(options[next]) {
			return true
		}
		options = slices.Delete(options, next, next+1)
	}
	return false
}

// explains reports whether a pair, if it is a discharge, would leave an echo like a detection.
func (p *pairing) explains(o option, h *heard) bool {
	first := o.heard[h.end]
	if first.at >= h.at || o.heard[0].sign != o.heard[1].sign || first.SNR < 0.6*h.SNR {
		return false
	}
	w := p.atlas.wakes.discharge(p.atlas.near(o.lag()))[h.end]
	step := int((h.at - first.at + wakeLead) / wakeStep)
	return step < len(w) && h.SNR < echoMargin*first.SNR*float64(w[step])+2
}

// try decides whether a pair is a discharge or an outside pulse, and books it if so.
func (p *pairing) try(o option) bool {
	p.probe.look(&p.seen, &p.ends, [2]float64{o.heard[0].Time, o.heard[1].Time})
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
	if !inside {
		return false
	}
	pulse := p.describe(o, found)
	p.out.Pulses = append(p.out.Pulses, pulse)
	p.book(o, p.atlas.wakes.discharge(found.place))
	for _, h := range o.heard {
		t := p.ends[h.end].library.Active[h.Template]
		t.Inside, t.PositionSum = t.Inside+1, t.PositionSum+pulse.Position
	}
	return true
}

func (p *pairing) book(o option, w *wake) {
	for _, h := range o.heard {
		h.taken, p.ends[h.end].lessons = true, append(p.ends[h.end].lessons, h.Detection)
	}
	p.cast(w, [2]float64{o.heard[0].at, o.heard[1].at}, [2]float64{o.heard[0].SNR, o.heard[1].SNR})
}

// leaveUnpaired takes a lone pulse to have come from behind its own end.
func (p *pairing) leaveUnpaired(h *heard) {
	h.taken = true
	// Noise alone now and then just passes the threshold.
	if h.SNR < 1.3*p.Threshold {
		return
	}
	end := &p.ends[h.end]
	p.out.Unpaired++
	end.library.Active[h.Template].Other++
	end.lessons = append(end.lessons, h.Detection)
	var snr [2]float64
	snr[h.end] = h.SNR
	p.cast(p.atlas.wakes.outside(h.end), [2]float64{h.at, h.at}, snr)
}
