// Package detect finds and classifies the events in a relay's current record.
//
// Two detectors from Xu's thesis (chapter 2) watch the currents. When either
// fires, the event is measured against the cycles before it, and is then
// painted out of a working copy so that it cannot echo or hide the next.
package detect

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// Records are resampled to this many samples in a cycle.
const (
	cycle = 64
	half  = cycle / 2
	// history is how far back the detectors look.
	history = 3 * cycle
	angle   = 2 * math.Pi / cycle
)

// MostEvents bounds the events taken from one record.
const MostEvents = 1000

// Kind is the class of an event.
type Kind int

// The classes.
const (
	SubCycle Kind = iota
	MultiCycle
	Permanent
	Capacitor
	Load
)

// CT is where the current transformers stand.
type CT int

// The last two are on the high-voltage side of a Δ/Y0 and of a Y/Y0 transformer.
const (
	Feeder CT = iota
	Secondary
	PrimaryDelta
	PrimaryStar
)

// Settings choose the detectors.
type Settings struct {
	Wavelet, Superimposed bool
	CT                    CT
}

// Event is one disturbance. Times are on the record's axis.
type Event struct {
	Kind       Kind
	Phases     [3]bool
	Start, End float64
	// Peak is the largest current that the event added, in amperes.
	Peak float64
	// Ongoing is set when the record ends first, Tripped when the current then fell to nothing,
	// and Upstream when the voltages place the fault behind the relay.
	Ongoing, Tripped, Upstream bool
	// Wavelet and Superimposed say which detectors fired.
	Wavelet, Superimposed bool

	// step is the lasting change that a switching left, in amperes.
	step float64
	// displaced is set for a fault that moved the neutral, however little current it drew.
	displaced bool
}

type scanner struct {
	Settings
	record *wave.Record
	// i and v start with a made-up history, and past events are painted out of them.
	i, v  wave.Set
	end   int        // just past the last real sample
	noise [3]float64 // of one sample
	// reversed is set when the phases turn A, C, B.
	reversed bool
}

// Find returns the events of a record of at least two cycles, in order.
func Find(r *wave.Record, settings Settings) []Event {
	s := newScanner(r.Resampled(cycle), settings)
	for p := range s.noise {
		// Interpolated samples share their noise, so it averages out more slowly.
		s.noise[p] *= math.Sqrt(max(cycle/r.Cycle(), 1))
	}
	var events []Event
	// A step or a small ripple in the wake of an event belongs to that event.
	var wake int
	var ripple float64
	for from := history + cycle; from < s.end && len(events) < MostEvents; {
		trigger, fired := s.trigger(from, s.end, settings)
		if !fired {
			break
		}
		d, confirmed := s.confirm(trigger, from)
		if !confirmed {
			from = trigger + half
			continue
		}
		_, byWavelet := s.trigger(d.onset-cycle/4, d.onset+2*cycle, Settings{Wavelet: settings.Wavelet})
		_, bySuperimposed := s.trigger(d.onset, d.onset+2*cycle, Settings{Superimposed: settings.Superimposed})
		e, resume := d.classify()
		e.Wavelet, e.Superimposed = byWavelet, bySuperimposed && e.Kind <= Permanent && single(e.Phases)
		if (e.Wavelet || e.Superimposed) && d.matters(e) && (d.onset >= wake || e.Kind <= Permanent && e.Peak > ripple) {
			events, ripple = append(events, e), max(0.2*e.Peak, 6*largest(s.noise))
			if e.Upstream {
				ripple = math.Inf(1) // this feeder rings as hard when that fault clears as when it struck
			}
		}
		from, wake = max(resume, trigger+1), resume+cycle
	}
	return events
}

func newScanner(r *wave.Record, settings Settings) *scanner {
	s := &scanner{Settings: settings, record: r, end: history + r.Len()}
	extend := func(x []float64) []float64 {
		return slices.Concat(slices.Repeat(x[:cycle], history/cycle), x, x[len(x)-cycle:])
	}
	for p, x := range r.Currents {
		s.i[p], s.noise[p] = extend(x), noise(x)
		if r.HasVoltages() {
			s.v[p] = extend(r.Voltages[p])
		}
	}
	turning := s.i
	if r.HasVoltages() {
		turning = s.v
	}
	positive, negative := s.sequences(phasors(turning, history, history+cycle))
	s.reversed = cmplx.Abs(negative) > 2*cmplx.Abs(positive)
	return s
}

// noise estimates a channel's noise from the change between its calmer cycles.
func noise(x []float64) float64 {
	var powers []float64
	for from := cycle; from+half <= len(x); from += half {
		powers = append(powers, change(x, from, half))
	}
	const shortfall = 0.83 // of that quantile under white noise
	return math.Sqrt(wave.Quantile(powers, 0.25)/shortfall/2) + 1e-9
}

// change returns the mean square by which n samples differ from those a cycle before.
func change(x []float64, from, n int) float64 {
	var sum float64
	for k := from; k < from+n; k++ {
		sum += (x[k] - x[k-cycle]) * (x[k] - x[k-cycle])
	}
	return sum / float64(n)
}

func (s *scanner) time(k int) float64 { return s.record.Time(k - history) }

func phasors(set wave.Set, from, to int) (z [3]complex128) {
	for p, x := range set {
		z[p] = wave.Fourier(x, from, to, angle)
	}
	return z
}

func magnitudes(z [3]complex128) [3]float64 {
	return [3]float64{cmplx.Abs(z[0]), cmplx.Abs(z[1]), cmplx.Abs(z[2])}
}

func largest(m [3]float64) float64 { return max(m[0], m[1], m[2]) }

func (s *scanner) sequences(z [3]complex128) (positive, negative complex128) {
	a := cmplx.Rect(1, 2*math.Pi/3)
	if s.reversed {
		a *= a
	}
	return (z[0] + a*z[1] + a*a*z[2]) / 3, (z[0] + a*a*z[1] + a*z[2]) / 3
}

func single(phases [3]bool) bool {
	return phases == [3]bool{0: true} || phases == [3]bool{1: true} || phases == [3]bool{2: true}
}

// repeat fills x[from:to] with the cycle that starts at source.
func repeat(set wave.Set, from, to, source int) {
	for _, x := range set {
		if x == nil {
			return
		}
		pattern := slices.Clone(x[source : source+cycle])
		for k := max(from, 0); k < min(to, len(x)); k++ {
			x[k] = pattern[((k-source)%cycle+cycle)%cycle]
		}
	}
}
