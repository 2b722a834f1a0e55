package relay

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis/relay/internal/locator"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// Lengths in cycles.
const (
	// mostCycles bounds the stretch behind one phasor, over which the frequency must hold.
	mostCycles    = 25
	shortestFault = 0.9
	// edge is left out where a fault strikes and clears, for the relay's filter to settle.
	edge = 0.1
)

// mostSecondary is the highest rms voltage to earth that a VT gives.
const mostSecondary = 150

// measurement is a record cut at a fault.
type measurement struct{ locator.Measurement }

// measure takes the phasors before and during the fault, or says why it cannot.
func (f *Fault) measure(earlier []Event) (m measurement, reason string) {
	m.Record = f.record.slowed()
	cycle, gap := m.Cycle(), max(int(edge*m.Cycle()), 2)
	m.Onset, m.End = m.Index(f.Event.Start), m.Index(f.Event.End)
	switch {
	case f.Event.Ongoing:
		m.End = m.Len()
	case f.Event.Tripped:
		m.End -= int(cycle / 2) // the other poles may have opened first
	}
	if cycles := float64(m.End-m.Onset) / cycle; cycles < shortestFault {
		return m, fmt.Sprintf("the fault lasts %.1f cycles, and its impedance needs a whole one", max(cycles, 0))
	}
	if name, found := f.clipped(); found {
		return m, "channel " + name + " is clipped at the end of the recorder's range, which would misplace the fault"
	}
	m.End = m.unchangedUntil(min(m.End, m.Onset+int(mostCycles*cycle)))
	from, to := f.steadyStretch(m.Record, earlier)
	if float64(to-from) < 0.7*cycle {
		return m, "the record holds no steady cycle before the fault, from which to learn the load"
	}
	m.Before = m.Steady(from, to)
	m.During = m.Settling(m.Onset+gap, m.End-gap, m.Before)
	if !live(m.Before) {
		return m, "the feeder had no voltage before the fault, so its load is unknown"
	}
	if volts := cmplx.Abs(m.Before.V[0]) / math.Sqrt2; volts < mostSecondary {
		return m, fmt.Sprintf("the voltage is only %.3g V, so the record seems to hold secondary values or the wrong unit; correct the units and the transformers' ratios in its .cfg file", volts)
	}
	if p, found := oddPhase(m.Before); found {
		f.note("The load in %s flows against that in the other phases, so its CT is taken as reversed.", f.record.currents[p])
		m.reverse(p)
	}
	if drawn(m.Before) < 0 && drawn(m.During) < drawn(m.Before) {
		f.note("Power flows out of the feeder before and during the fault, so the CTs are taken as reversed.")
		m.reverse(0, 1, 2)
	}
	return m, ""
}

// steadyStretch returns the last calm cycles before the fault in which the feeder was switched on.
func (f *Fault) steadyStretch(r *wave.Record, earlier []Event) (from, to int) {
	cycle := r.Cycle()
	to = r.Index(f.Event.Start) - max(int(edge*cycle), 1)
	for _, e := range slices.Backward(earlier) {
		if from = r.Index(e.End) + int(cycle); !e.Tripped && float64(to-from) >= cycle {
			return max(from, to-int(mostCycles*cycle)), to
		}
		to = r.Index(e.Start) - max(int(edge*cycle), 1)
	}
	return max(to-int(mostCycles*cycle), 0), to
}

// unchangedUntil stops short of the cycle in which a fault spreads or its resistance jumps.
func (m measurement) unchangedUntil(end int) int {
	n, angle := int(math.Round(m.Cycle())), 2*math.Pi/m.Cycle()
	first := m.Onset + n
	for from := first + n; from+n <= end; from += n {
		var change, size float64
		for _, x := range m.Currents {
			reference := wave.Fourier(x, first, first+n, angle)
			change, size = max(change, math.Abs(cmplx.Abs(wave.Fourier(x, from, from+n, angle))-cmplx.Abs(reference))), max(size, cmplx.Abs(reference))
		}
		if change > 0.15*size {
			return from - n/2
		}
	}
	return end
}

// reverse turns round the currents of some phases.
func (m *measurement) reverse(phases ...int) {
	reversed := *m.Record
	for _, p := range phases {
		reversed.Currents[p] = slices.Clone(reversed.Currents[p])
		floats.Scale(-1, reversed.Currents[p])
		m.Before.I[p], m.During.I[p] = -m.Before.I[p], -m.During.I[p]
	}
	m.Record = &reversed
}

// oddPhase finds a phase whose steady current balances the other two only when turned round.
func oddPhase(steady wave.Phasors) (phase int, found bool) {
	sum := steady.I[0] + steady.I[1] + steady.I[2]
	for p, current := range steady.I {
		if cmplx.Abs(current) > 30*steady.SigmaI[p] && cmplx.Abs(sum-2*current) < 0.3*cmplx.Abs(current) {
			return p, true
		}
	}
	return 0, false
}

// clipped names a channel that rests at its extreme value during the fault: a
// voltage, or a faulted phase's current. The other currents may be only a few steps high.
func (f *Fault) clipped() (name string, found bool) {
	r := &f.record.wave
	from, to := r.Index(f.Event.Start), r.Index(f.Event.End)
	// A sine stays within 2% of its peak for a sixteenth of a cycle.
	flat := max(int(r.Cycle()/16)+1, 3)
	rests := func(x []float64) bool {
		var run int
		high, low := floats.Max(x), floats.Min(x)
		for k := from + 1; k < to && run < flat-1; k++ {
			if run++; x[k] != x[k-1] || x[k] != high && x[k] != low {
				run = 0
			}
		}
		return run == flat-1 && high > low
	}
	for p := range r.Currents {
		switch {
		case strings.Contains(f.Phase, phaseLetter(p)) && rests(r.Currents[p]):
			return f.record.currents[p], true
		case rests(r.Voltages[p]):
			return f.record.voltages[p], true
		}
	}
	return "", false
}

// saturated names the faulted phase's CT that saturates most, with [locator.Measurement.Saturation].
func (f *Fault) saturated(m measurement) (name string, share float64) {
	for p, channel := range f.record.currents {
		if own := m.Saturation(p); own > share && strings.Contains(f.Phase, phaseLetter(p)) {
			name, share = channel, own
		}
	}
	return name, share
}
