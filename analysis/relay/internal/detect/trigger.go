package detect

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat"

	"github.com/pdstation/pdstation/analysis/internal/wavelet"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// The thesis gives the rules but no thresholds. Each of these has a floor that
// rises with the record's noise.
const (
	// energyLimit is for rule W1, in standard deviations of the past energy.
	energyLimit = 10
	// rmsLimit is for rule W2, as a share of the earlier rms.
	rmsLimit = 0.05
	// addedLimit is K12 of rule S2, as a share of the load current.
	addedLimit = 0.03
)

// unbalanceLimit is K11 of rule S1. A transformer spreads one phase's fault
// over two or three, so less of it matches the negative sequence.
var unbalanceLimit = map[CT]float64{Feeder: 0.3, Secondary: 0.3, PrimaryStar: 0.5, PrimaryDelta: 0.85}

// trigger returns the first sample in from..to-1 at which one of the chosen detectors fires.
func (s *scanner) trigger(from, to int, chosen Settings) (int, bool) {
	const block = 4 * cycle
	from, to = max(from, history), min(to, s.end)
	for ; from < to; from += block {
		stop := min(from+block, to)
		first := stop
		load := largest(magnitudes(phasors(s.i, from-2*cycle, from-cycle)))
		if chosen.Wavelet {
			for p := range s.i {
				first = s.waveletTrigger(p, from, first, load)
			}
		}
		if chosen.Superimposed {
			first = s.superimposedTrigger(from, first, load)
		}
		if first < stop {
			return first, true
		}
	}
	return 0, false
}

// waveletTrigger applies rules W1 and W2 (2.6, 2.7) to one phase. It returns to if neither fires.
func (s *scanner) waveletTrigger(phase, from, to int, load float64) int {
	const burst = cycle / 8
	start := from - history
	bands := wavelet.DB4.Stationary(s.i[phase][start:to+cycle], 3)
	second, third, low := bands.Details[1], bands.Details[2], bands.Approximation
	energy := make([]float64, to-start)
	for k := burst; k < len(energy); k++ {
		energy[k] = wave.MeanSquare(second[k-burst:k]) + wave.MeanSquare(third[k-burst:k])
	}
	noise := s.noise[phase]
	floor := max(noise*noise, 1e-5*load*load)
	gain := math.Sqrt(8) // of three levels, on the approximation
	for k := history; k < len(energy); k++ {
		mean, deviation := stat.MeanStdDev(energy[k-2*cycle-half/2:k-half], nil)
		if energy[k]-mean > energyLimit*max(deviation, floor) {
			return start + k
		}
		now, before := math.Sqrt(wave.MeanSquare(low[k-half:k]))/gain, math.Sqrt(wave.MeanSquare(low[k-half-cycle:k-cycle]))/gain
		if math.Abs(now-before) > max(rmsLimit*before, 0.01*load, 0.75*noise) {
			return start + k
		}
	}
	return to
}

// superimposedTrigger applies rules S1 and S2 (2.11). The negative sequence is
// taken of the superimposed currents, which rids it of any standing unbalance.
// It returns to if the rules do not fire.
func (s *scanner) superimposedTrigger(from, to int, load float64) int {
	start := from - cycle
	var added wave.Set
	for p, x := range s.i {
		added[p] = make([]float64, to-start)
		for k := range added[p] {
			added[p][k] = x[start+k] - x[start+k-2*cycle]
		}
	}
	delayed := func(x []float64, k int, by float64) float64 {
		whole, part := math.Modf(by)
		return (1-part)*x[k-int(whole)] + part*x[k-int(whole)-1]
	}
	for k := cycle; k < to-start; k++ {
		for p := range added {
			magnitude := cmplx.Abs(wave.Fourier(added[p], k+1-cycle, k+1, angle))
			if magnitude < max(addedLimit*load, 1.2*s.noise[p]) {
				continue
			}
			next, last := (p+1)%3, (p+2)%3
			if s.reversed {
				next, last = last, next
			}
			var power float64
			for n := k + 1 - half; n <= k; n++ {
				difference := delayed(added[next], n, cycle/3.0) - delayed(added[last], n, cycle/6.0)
				power += difference * difference / half
			}
			power -= 2 * (s.noise[next]*s.noise[next] + s.noise[last]*s.noise[last])
			if math.Sqrt(max(power, 0)) < unbalanceLimit[s.CT]*magnitude {
				return start + k
			}
		}
	}
	return to
}
