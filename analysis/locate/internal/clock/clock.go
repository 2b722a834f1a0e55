// Package clock finds the pulses by which two units synchronise.
//
// One unit injects a pulse and the other answers it, near the start of a record
// and again near its end. Each such exchange gives the travel time and the
// offset between the clocks (Wagenaars §4.4.1); two give their drift.
// Index 0 is end A and index 1 is end B.
package clock

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/filterbank"
)

// Exchange is a pulse from each unit. Own[e] is the one injected at end e as
// detected there, and Far[e] as detected at the other end.
type Exchange struct {
	Own, Far [2]filterbank.Detection
}

// HalfTrip returns the mean of the two travel times, on A's clock. Rate is
// that of B's clock over A's.
func (x Exchange) HalfTrip(rate float64) float64 {
	return (x.Far[1].Time - x.Own[0].Time - (x.Own[1].Time-x.Far[0].Time)/rate) / 2
}

// Reversed reports whether the signs are those of a sensor that faces the wrong way. A pulse that flows
// into the cable at one end flows out of it at the other.
func (x Exchange) Reversed() bool { return x.Own[0].Amplitude*x.Far[0].Amplitude > 0 }

// Rate returns how much faster B's clock runs than A's between two exchanges.
func Rate(first, last Exchange) float64 {
	span := func(e int) float64 {
		return last.Own[e].Time - first.Own[e].Time + last.Far[1-e].Time - first.Far[1-e].Time
	}
	return span(1) / span(0)
}

const (
	// MaxDrift is the most by which the two clocks' rates may differ.
	MaxDrift = 2e-3
	// maxWait is the longest that an answer may follow a pulse, in seconds.
	maxWait = 1e-3
	// The travel time is looked for between these multiples of the expected one.
	shortest, longest = 0.55, 1.8
)

// End is what one unit recorded.
type End struct {
	Found []filterbank.Detection // in order of time
	// Listed are the unit's injections, where the record lists them.
	Listed []analysis.Injection
}

// search is the two records and what is known of the cable between them.
type search struct {
	ends [2]End
	// expected is the travel time that the circuit suggests, and known the
	// half trip of earlier captures or zero.
	expected, known float64
}

// Find returns the first and the last exchange, or the only one. Expected is the
// travel time that the circuit suggests, and known is the half trip of earlier
// captures or zero. The error says what is missing.
func Find(ends [2]End, expected, known float64) ([]Exchange, error) {
	s := search{ends, expected, known}
	var owns [2][][]filterbank.Detection
	for e, end := range ends {
		if owns[e] = end.injections(expected); len(owns[e]) == 0 {
			return nil, fmt.Errorf("the record from end %c holds no injected pulse", 'A'+e)
		}
	}
	var best []Exchange
	var bestScore float64
	for _, a := range owns[0] {
		for _, b := range owns[1] {
			found := s.match([2][]filterbank.Detection{a, b})
			if score := s.score(found); score > bestScore {
				best, bestScore = found, score
			}
		}
	}
	if best == nil {
		return nil, errors.New("no pulse was found that one unit injected and the other answered, after a travel time that this circuit could have")
	}
	return best, nil
}

// score prefers two exchanges to one, strong pulses to weak ones, pulses that
// lead their echoes to those that follow, and the expected travel time.
func (s search) score(exchanges []Exchange) float64 {
	const each = 100 // more than the doubts can take away
	var sum float64
	for _, x := range exchanges {
		a, b := x.Far[0].SNR, x.Far[1].SNR
		sum += each + math.Log(x.Own[0].SNR*x.Own[1].SNR) + 2*math.Log(min(a, b)) + 0.3*math.Log(max(a, b))
		sum -= 4*math.Abs(math.Log(x.HalfTrip(1)/s.expected)) + s.unfamiliar(x)
		// Signs are only a hint, since at a ringing end the bank may have taken the wrong lobe.
		for e := range 2 {
			if x.Own[e].Amplitude*x.Far[e].Amplitude > 0 {
				sum--
			}
		}
		if x.Own[0].Amplitude*x.Far[0].Amplitude*x.Own[1].Amplitude*x.Far[1].Amplitude < 0 {
			sum--
		}
		for e, end := range s.ends {
			first, second := x.Own[e], x.Far[1-e]
			// Only a short cable with unlike ends passes more than a unit sees of its own pulse.
			sum -= 3 * max(math.Log(second.SNR/first.SNR)-0.5, 0)
			if second.Time < first.Time {
				first, second = second, first
			}
			// On a long cable the second may well come among the echoes of the first.
			sum -= end.echoLike(first, 2.5*s.expected) + end.echoLike(second, min(2.5*s.expected, 8e-6))
		}
	}
	if len(exchanges) == 2 {
		// Pulses that merely happen to fit are seldom as alike as two injected ones.
		first, last := exchanges[0], exchanges[1]
		for e := range 2 {
			sum -= min(10*math.Abs(math.Log(first.Far[e].SNR/last.Far[e].SNR)), 3)
		}
		wait := func(x Exchange) float64 { return x.Own[1].Time - x.Far[0].Time }
		sum -= min(math.Abs(wait(first)-wait(last))/1.5e-6, 6)
	}
	return sum
}

// unfamiliar grows from zero as an exchange's half trip departs from the known one.
func (s search) unfamiliar(x Exchange) float64 {
	if s.known == 0 {
		return 0
	}
	return min(math.Abs(x.HalfTrip(1)-s.known)/(30e-9+0.002*s.known), 8)
}

// echoLike grows from zero as something comparable comes within a time before
// a detection. From a low impedance an echo returns up to twice as strong as its pulse.
func (end End) echoLike(d filterbank.Detection, within float64) float64 {
	for _, earlier := range strongest(between(end.Found, d.Time-within, d.Time-0.1e-6), 1) {
		return min(1.5*math.Log1p(math.Pow(earlier.SNR/d.SNR/0.45, 8)), 8)
	}
	return 0
}

// injections returns the choices for a unit's first and last own pulse, or for its only one.
func (end End) injections(expected float64) [][]filterbank.Detection {
	if len(end.Listed) > 0 {
		var own []filterbank.Detection
		for _, listed := range end.Listed {
			own = append(own, strongest(between(end.Found, listed.Time-0.5e-6, listed.Time+listed.Width+1e-6), 1)...)
		}
		if len(own) > 2 {
			own = []filterbank.Detection{own[0], own[len(own)-1]}
		}
		if len(own) == 0 {
			return nil
		}
		return [][]filterbank.Detection{own, own[:1]}[:len(own)]
	}
	// Injected pulses are among the strongest, alike, and far apart.
	const leastSNR, most = 20, 16
	top := slices.DeleteFunc(strongest(end.Found, 96), func(d filterbank.Detection) bool { return d.SNR < leastSNR })
	var choices [][]filterbank.Detection
	for _, first := range top {
		for _, last := range top {
			if last.Time-first.Time > 4*expected && alike(first, last, 0.08) {
				choices = append(choices, []filterbank.Detection{first, last})
			}
		}
	}
	merit := func(pair []filterbank.Detection) float64 {
		apart, unlike := pair[1].Time-pair[0].Time, (pair[1].SNR-pair[0].SNR)/(0.015*pair[0].SNR+2)
		return pair[0].SNR * math.Pow(apart, 4) / (1 + unlike*unlike)
	}
	slices.SortStableFunc(choices, func(a, b []filterbank.Detection) int { return cmp.Compare(merit(b), merit(a)) })
	choices = choices[:min(len(choices), most)]
	for _, d := range top[:min(len(top), 3)] {
		choices = append(choices, []filterbank.Detection{d})
	}
	return choices
}

func alike(a, b filterbank.Detection, share float64) bool {
	return a.Amplitude*b.Amplitude > 0 && math.Abs(a.SNR-b.SNR) <= share*max(a.SNR, b.SNR)+6
}

// match finds the far pulses that go with each end's own.
func (s search) match(own [2][]filterbank.Detection) []Exchange {
	if len(own[0]) != len(own[1]) {
		return nil
	}
	wait := maxWait
	if len(own[0]) == 2 {
		a, b := own[0][1].Time-own[0][0].Time, own[1][1].Time-own[1][0].Time
		// A unit answers after about the same wait each time.
		if math.Abs(a-b) > MaxDrift*a+100e-6 {
			return nil
		}
		wait = min(wait, a/2)
	}
	firsts := s.candidates(own[0][0], own[1][0], wait)
	var best []Exchange
	var bestScore float64
	consider := func(exchanges ...Exchange) {
		if score := s.score(exchanges); score > bestScore {
			best, bestScore = exchanges, score
		}
	}
	if len(own[0]) == 1 {
		for _, x := range firsts {
			consider(x)
		}
		return best
	}
	for _, last := range s.candidates(own[0][1], own[1][1], wait) {
		for _, first := range firsts {
			if agree(first, last) {
				consider(first, last)
			}
		}
	}
	return best
}

// agree reports whether two exchanges went through one cable between two steady clocks.
func agree(first, last Exchange) bool {
	// A discharge may have fallen on one of them.
	if !alike(first.Far[0], last.Far[0], 0.4) || !alike(first.Far[1], last.Far[1], 0.4) {
		return false
	}
	rate, slack := Rate(first, last), 0.15e-6+4*(first.Far[0].Jitter+first.Far[1].Jitter)
	return math.Abs(rate-1) < MaxDrift && math.Abs(first.HalfTrip(rate)-last.HalfTrip(rate)) < slack+0.004*first.HalfTrip(rate)
}

// candidates lists the exchanges that two own pulses could belong to.
func (s search) candidates(a, b filterbank.Detection, wait float64) []Exchange {
	// Among thick discharges the far pulse need not be the strongest, so the
	// usual waits are searched apart from the long ones.
	const most, quickest, usual = 24, 1e-6, 150e-6
	var found []Exchange
	own := [2]filterbank.Detection{a, b}
	for leader := range 2 {
		// The follower hears before it injects. That tells an exchange from the
		// two echoes of one junction, which also add up to a round trip.
		follower := 1 - leader
		before, at := s.ends[follower].Found, own[follower].Time
		for _, heard := range slices.Concat(strongest(between(before, at-min(wait, usual), at-quickest), most), strongest(between(before, at-wait, at-usual), most/2)) {
			due := own[leader].Time + at - heard.Time
			for _, answer := range strongest(between(s.ends[leader].Found, due+2*shortest*s.expected, due+2*longest*s.expected), most/2) {
				x := Exchange{Own: own}
				x.Far[leader], x.Far[follower] = heard, answer
				if x.reciprocal() {
					found = append(found, x)
				}
			}
		}
	}
	return found
}

// reciprocal reports whether the cable passed both pulses alike, as it must,
// allowing for unlike ends, noise and injectors.
func (x Exchange) reciprocal() bool {
	const allowed = 10
	ratio := x.Far[0].SNR / x.Far[1].SNR
	return ratio < allowed && ratio > 1.0/allowed && min(x.Far[0].SNR, x.Far[1].SNR) > 6
}

// between returns the detections from one time to another.
func between(found []filterbank.Detection, from, to float64) []filterbank.Detection {
	at := func(t float64) int {
		i, _ := slices.BinarySearchFunc(found, t, func(d filterbank.Detection, t float64) int { return cmp.Compare(d.Time, t) })
		return i
	}
	return found[at(from):max(at(from), at(to))]
}

func strongest(found []filterbank.Detection, n int) []filterbank.Detection {
	top := make([]filterbank.Detection, 0, n+1)
	for _, d := range found {
		if len(top) == n && d.SNR <= top[n-1].SNR {
			continue
		}
		i, _ := slices.BinarySearchFunc(top, d.SNR, func(t filterbank.Detection, snr float64) int { return cmp.Compare(snr, t.SNR) })
		top = slices.Insert(top, i, d)
		top = top[:min(len(top), n)]
	}
	return top
}
