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

// Reversed reports whether one sensor faces the wrong way. A pulse that flows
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

// Find returns the first and the last exchange, or the only one. Expected is the
// travel time that the circuit suggests. The error says what is missing.
func Find(ends [2]End, expected float64) ([]Exchange, error) {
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
			found := match(ends, [2][]filterbank.Detection{a, b}, expected)
			if s := score(found); s > bestScore {
				best, bestScore = found, s
			}
		}
	}
	if best == nil {
		return nil, errors.New("no pulse was found that one unit injected and the other answered, after a travel time that this circuit could have")
	}
	return best, nil
}

// score prefers two exchanges to one, and strong pulses to their echoes.
func score(exchanges []Exchange) float64 {
	var sum float64
	for _, x := range exchanges {
		a, b := x.Far[0].SNR, x.Far[1].SNR
		sum += math.Log(x.Own[0].SNR*x.Own[1].SNR) + 2*math.Log(min(a, b)) + 0.3*math.Log(max(a, b))
	}
	return sum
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
		return [][]filterbank.Detection{own, own[:1]}
	}
	// Injected pulses are among the strongest, and alike.
	const leastSNR, most = 20, 4
	var choices [][]filterbank.Detection
	top := slices.DeleteFunc(strongest(end.Found, 48), func(d filterbank.Detection) bool { return d.SNR < leastSNR })
	for _, d := range top {
		first, last := d, d
		for _, other := range top {
			if alike(d, other, 0.06) && other.Time < first.Time {
				first = other
			} else if alike(d, other, 0.06) && other.Time > last.Time {
				last = other
			}
		}
		pair := []filterbank.Detection{first, last}
		known := slices.ContainsFunc(choices, func(c []filterbank.Detection) bool { return slices.Equal(c, pair) })
		if last.Time-first.Time > 4*expected && !known && len(choices) < most {
			choices = append(choices, pair)
		}
	}
	if len(top) > 0 {
		choices = append(choices, top[:1])
	}
	return choices
}

func alike(a, b filterbank.Detection, share float64) bool {
	return a.Amplitude*b.Amplitude > 0 && math.Abs(a.SNR-b.SNR) <= share*max(a.SNR, b.SNR)+6
}

// match finds the far pulses that go with each end's own.
func match(ends [2]End, own [2][]filterbank.Detection, expected float64) []Exchange {
	if len(own[0]) != len(own[1]) {
		return nil
	}
	wait := maxWait
	if len(own[0]) == 2 {
		wait = min(wait, (own[0][1].Time-own[0][0].Time)/2)
	}
	firsts := candidates(ends, own[0][0], own[1][0], wait, expected)
	var best []Exchange
	consider := func(exchanges ...Exchange) {
		if score(exchanges) > score(best) {
			best = exchanges
		}
	}
	if len(own[0]) == 1 {
		for _, x := range firsts {
			consider(x)
		}
		return best
	}
	for _, last := range candidates(ends, own[0][1], own[1][1], wait, expected) {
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
	rate, slack := Rate(first, last), 0.4e-6
	for e := range 2 {
		// A discharge may have fallen on one of them.
		if !alike(first.Far[e], last.Far[e], 0.35) {
			return false
		}
		slack += 4 * first.Far[e].Jitter
	}
	return math.Abs(rate-1) < MaxDrift && math.Abs(first.HalfTrip(rate)-last.HalfTrip(rate)) < slack
}

// candidates lists the exchanges that two own pulses could belong to.
func candidates(ends [2]End, a, b filterbank.Detection, wait, expected float64) []Exchange {
	const (
		most = 24
		// quickest is the least time in which a unit answers.
		quickest = 1e-6
	)
	var found []Exchange
	own := [2]filterbank.Detection{a, b}
	for leader := range 2 {
		// The follower hears before it injects. That tells an exchange from the
		// two echoes of one junction, which also add up to a round trip.
		follower := 1 - leader
		for _, heard := range strongest(between(ends[follower].Found, own[follower].Time-wait, own[follower].Time-quickest), most) {
			due := own[leader].Time + own[follower].Time - heard.Time
			for _, answer := range strongest(between(ends[leader].Found, due+2*shortest*expected, due+2*longest*expected), most/4) {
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
	sameWay := x.Own[0].Amplitude*x.Far[0].Amplitude*x.Own[1].Amplitude*x.Far[1].Amplitude > 0
	return sameWay && ratio < allowed && ratio > 1.0/allowed && min(x.Far[0].SNR, x.Far[1].SNR) > 6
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
