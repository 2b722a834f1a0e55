package detect

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// disturbance is a departure from a frozen reference cycle.
type disturbance struct {
	*scanner
	onset int
	// reference is the median of the three cycles before it, indexed by sample
	// modulo a cycle. A pulse too weak to be noticed thus leaves no echo.
	reference wave.Set
	// load is the largest phase's peak current before it.
	load float64
}

// addedNoise is the noise of a superimposed sample per unit of a sample's own.
var addedNoise = math.Sqrt(1.5)

func (s *scanner) freeze(before int) disturbance {
	d := disturbance{scanner: s}
	for p, x := range s.i {
		d.reference[p] = make([]float64, cycle)
		for k := before - cycle; k < before; k++ {
			d.reference[p][k%cycle] = median(x[k], x[k-cycle], x[k-2*cycle])
		}
	}
	d.load = largest(magnitudes(phasors(d.reference, 0, cycle)))
	return d
}

// added returns the superimposed current of one phase over samples from..to-1.
func (d disturbance) added(phase, from, to int) []float64 {
	x := slices.Clone(d.i[phase][from:to])
	for k := range x {
		x[k] -= d.reference[phase][(from+k)%cycle]
	}
	return x
}

// confirm looks near a trigger for a superimposed current that neither noise
// nor a lone bad sample explains, and finds where it began.
func (s *scanner) confirm(trigger, earliest int) (disturbance, bool) {
	from, to := max(trigger-cycle, earliest-half), min(trigger+cycle, s.end)
	d := s.freeze(from)
	first := to
	surprise := make([]float64, to-from)
	for p := range s.i {
		x, sigma := despiked(d.added(p, from, to)), addedNoise*s.noise[p]
		first = min(first, from+firstExcess(x, sigma, 0.03*d.load))
		sigma = max(sigma, 0.007*d.load)
		for k := range x {
			surprise[k] += x[k] * x[k] / (sigma * sigma)
		}
	}
	if first == to {
		return d, false
	}
	// The onset is where the running sum of surprise, taken backwards, peaks.
	const expected = 5 // well above the mean for three quiet phases
	onset, sum, peak := first, 0.0, 0.0
	for k := first; k >= from; k-- {
		if sum += surprise[k-from] - expected; sum > peak {
			onset, peak = k, sum
		}
	}
	onset = s.traceBack(onset, earliest-half)
	d = s.freeze(onset - cycle/16)
	d.onset = onset
	return d, onset+cycle/8 <= s.end
}

// traceBack moves the onset of a current that barely shows above the noise. It
// takes the sine that follows, and finds how far back that is likelier than nothing.
func (s *scanner) traceBack(onset, earliest int) int {
	const faint, convincing = 4, 2 // in deviations of the noise, and in log-likelihood
	from := max(onset-3*half, earliest, history)
	if onset+3*half > s.end {
		return onset
	}
	d := s.freeze(from)
	// The sine is taken after the first half cycle, so that a single pulse leaves none.
	first, added := phasors(s.i, onset, onset+half), phasors(s.i, onset+half, onset+3*half)
	for p, before := range phasors(d.reference, 0, cycle) {
		first[p] -= before
		added[p] -= before
	}
	size, sigma := largest(magnitudes(added)), addedNoise*largest(s.noise)
	if size < 0.7*sigma || size > faint*sigma || largest(magnitudes(first)) > 2*size {
		return onset
	}
	best, sum, peak := onset, 0.0, float64(convincing)
	for k := onset - 1; k >= from; k-- {
		for p, z := range added {
			sine, sigma := real(z*cmplx.Rect(1, angle*float64(k))), addedNoise*s.noise[p]
			sum += (s.i[p][k] - d.reference[p][k%cycle] - sine/2) * sine / (sigma * sigma)
		}
		if sum > peak {
			best, peak = k, sum
		}
	}
	return best
}

func median(a, b, c float64) float64 { return max(min(a, b), min(max(a, b), c)) }

// despiked returns the running median of three.
func despiked(x []float64) []float64 {
	out := make([]float64, len(x))
	for k := 1; k < len(x)-1; k++ {
		out[k] = median(x[k-1], x[k], x[k+1])
	}
	return out
}

// firstExcess returns the first sample at which a short or a long mean passes
// both a floor and six deviations of the noise, or else len(x).
func firstExcess(x []float64, sigma, floor float64) int {
	for k := range x {
		var sum float64
		for n := 1; n <= min(k+1, 24); n++ {
			sum += x[k+1-n]
			if n > 1 && math.Abs(sum) > max(floor*float64(n), 6*sigma*math.Sqrt(float64(n))) {
				return k
			}
		}
	}
	return len(x)
}

// power returns the mean square of x above that of its noise.
func power(x []float64, sigma float64) float64 { return max(wave.MeanSquare(x)-sigma*sigma, 0) }

// matters rejects the flickers that real loads make, and those of an idle input.
func (d disturbance) matters(e Event) bool {
	if e.displaced {
		return true
	}
	if noise := largest(d.noise); d.load < 2*noise {
		return e.Peak > 15*noise
	}
	if e.Kind == Load {
		return e.step > max(rmsLimit*d.load, largest(d.noise)/2)
	}
	return e.Peak > 0.1*d.ownLoad()
}

// ownLoad is one feeder's share of the load that the CTs see.
func (d disturbance) ownLoad() float64 {
	if d.CT == Feeder {
		return d.load
	}
	return d.load / 4
}

// settled returns the first sample from which a cycle is like the next, and
// false if the record ends first. Ringing is waited out for some cycles only.
func (d disturbance) settled(from int, size float64) (int, bool) {
	const patience = 6 * cycle
	for k := from; k+2*cycle <= d.end; k += 2 {
		calm := true
		for p, x := range d.i {
			limit := max(2.2*d.noise[p], 0.01*d.load, 0.02*size)
			calm = calm && change(x, k+cycle, half) < limit*limit && change(x, k+cycle+half, half) < limit*limit
		}
		if calm || k-from >= patience {
			return k, true
		}
	}
	return d.end - cycle, false
}

// adopt makes the cycle from a sample the whole past, and returns where to resume.
func (d disturbance) adopt(from int) int {
	repeat(d.i, from-history, from, from)
	repeat(d.v, from-history, from, from)
	return from + cycle
}

// paintOut replaces the disturbance, up to a sample, by the cycle before it.
func (d disturbance) paintOut(to int) int {
	from := d.onset - cycle/16
	repeat(d.i, from, to, from-cycle)
	repeat(d.v, from, to, from-cycle)
	return to
}
