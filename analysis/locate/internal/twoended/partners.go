package twoended

import (
	"cmp"
	"math"
	"slices"
)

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

// explains reports whether a pair would leave an echo like a detection.
func (p *pairing) explains(o option, h *heard) bool {
	first := o.heard[h.end]
	if first.at >= h.at || first.SNR < 0.6*h.SNR {
		return false
	}
	var w *wake
	if o.heard[0].sign == o.heard[1].sign {
		w = p.atlas.wakes.discharge(p.atlas.near(o.lag()))
	} else {
		w = p.atlas.wakes.outside(p.behind(o.lag()))
	}
	step := int((h.at - first.at + wakeLead) / wakeStep)
	return step < len(w[h.end]) && h.SNR < echoMargin*first.SNR*float64(w[h.end][step].echo)+2
}
