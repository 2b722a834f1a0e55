package detect

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

const (
	// dominance is K2 of rule S3(a), and K24 of S3(c): how far the faulted phases' change stands above the rest.
	dominance = 3
	// alike is K21 and K23: the ratio within which changes count as equal.
	alike = 1.5
	// recovered is K3 of rule S4: the share of the load within which the current counts as restored.
	recovered = 0.2
	// longestIncipient is the length beyond which a fault is permanent, whatever ends it.
	longestIncipient = 8 * cycle
)

// state is what a disturbance has changed, over one cycle.
type state struct {
	i, v   [3]complex128 // phasors
	di, dv [3]complex128 // their changes
	// size is the magnitude of di above the noise, and rms that of the whole superimposed current.
	size, rms [3]float64
}

func (d disturbance) state(from int) state {
	from = min(from, d.end-cycle)
	s := state{i: phasors(d.i, from, from+cycle)}
	before := phasors(d.reference, 0, cycle)
	for p := range s.i {
		sigma := addedNoise * d.noise[p]
		s.di[p] = s.i[p] - before[p]
		s.size[p] = math.Sqrt(max(wave.Square(s.di[p])-8*sigma*sigma/cycle, 0))
		s.rms[p] = math.Sqrt(power(d.added(p, from, from+cycle), sigma))
	}
	if d.record.HasVoltages() {
		s.v = phasors(d.v, from, from+cycle)
		for p, before := range phasors(d.v, d.onset-cycle-cycle/16, d.onset-cycle/16) {
			s.dv[p] = s.v[p] - before
		}
	}
	return s
}

// ranked returns the phases from the largest value to the smallest.
func ranked(m [3]float64) (first, second, third int) {
	order := []int{0, 1, 2}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(m[b], m[a]) })
	return order[0], order[1], order[2]
}

// earthFault applies rule S3 (2.12-2.14) for the position of the CTs.
func (d disturbance) earthFault(s state) (phase int, found bool) {
	m := s.size
	first, second, third := ranked(m)
	switch d.CT {
	case PrimaryDelta:
		// The pair AB means B, BC means C and CA means A.
		return (third + 2) % 3, m[first] < alike*m[second] && m[second] > dominance*m[third]
	case PrimaryStar:
		amplitudes := magnitudes(s.i)
		most, _, least := ranked(amplitudes)
		if m[first] < alike*m[third] && amplitudes[most] > alike*amplitudes[least] && d.unbalance(s) > 0.3 {
			return least, true
		}
		// Without a path for the zero sequence, two thirds go by the faulted phase and return by the others.
		return first, m[first] > alike*m[second] && m[second] < alike*m[third] && d.unbalance(s) > 0.6
	}
	return first, m[first] > dominance*m[second]
}

// unbalance is the ratio of negative to positive sequence in the change: 0 for a three-phase step, 1 for most faults.
func (d disturbance) unbalance(s state) float64 {
	positive, negative := d.sequences(s.di)
	return cmplx.Abs(negative) / cmplx.Abs(positive)
}

// sag is the share by which the positive-sequence voltage has fallen.
func (d disturbance) sag(s state) float64 {
	now, _ := d.sequences(s.v)
	change, _ := d.sequences(s.dv)
	return 1 - cmplx.Abs(now)/cmplx.Abs(now-change)
}

// faultedPhases returns no phase for a switching.
func (d disturbance) faultedPhases(first, later state) (phases [3]bool) {
	size := largest(first.size)
	strongest, next, _ := ranked(first.rms)
	// Poles that close one by one unbalance the first cycle only.
	balancedStep := d.unbalance(later) < 0.25 && largest(later.size) > size/3
	ringing := size*size/2 < 0.1*first.rms[strongest]*first.rms[strongest] && first.rms[strongest] < dominance*first.rms[next]
	if phase, found := d.earthFault(first); found && !balancedStep && !ringing {
		phases[phase] = true
		return phases
	}
	short := size > 5*d.load && d.load > 3*largest(d.noise)
	if d.record.HasVoltages() {
		short = d.sag(first) > 0.1 && largest(magnitudes(first.i)) > alike*d.load
	}
	if unbalanced := d.unbalance(first) > 0.5 && !balancedStep; !ringing && (short || unbalanced) {
		for p := range phases {
			phases[p] = first.size[p] > size/2
		}
	}
	return phases
}

// classify names a disturbance, paints it out and returns where to resume the scan.
func (d disturbance) classify() (Event, int) {
	first, later := d.state(d.onset), d.state(d.onset+3*half)
	e := Event{Start: d.time(d.onset), Phases: d.faultedPhases(first, later)}
	for p := range d.i {
		for _, x := range despiked(d.added(p, d.onset-1, min(d.onset+3*cycle, d.end))) {
			e.Peak = max(e.Peak, math.Abs(x))
		}
	}
	phase, _, _ := ranked(first.size)
	held, back := d.onset, d.onset
	switch k := slices.IndexFunc([]state{first, later}, d.displaced); {
	case k >= 0:
		s := []state{first, later}[k]
		phase, e.Upstream = d.displacedBy(s)
		e.Phases, e.displaced = [3]bool{phase == 0, phase == 1, phase == 2}, true
		held, back = d.neutralHolds(d.volts(s))
	case e.Phases == [3]bool{}:
		return d.switching(e, first)
	default:
		// A fault ahead draws its current through the source's reactance, which turns the change in voltage against it.
		behind := real(first.dv[phase]*cmplx.Conj(first.di[phase])*complex(1, -1)) > 0
		e.Upstream = behind && cmplx.Abs(first.dv[phase]) > 0.02*cmplx.Abs(first.v[phase]) && first.size[phase] < 2*d.load
	}

	end, tripped := d.clearing(phase, e.Peak, held)
	e.End, e.Tripped, e.Ongoing = d.time(min(end, d.end-1)), tripped, end == d.end
	switch length := end - d.onset; {
	case e.Ongoing && first.size[phase] < 0.25*d.ownLoad() && !e.Upstream && !e.displaced:
		return d.switching(e, first) // a load on one or two phases
	case e.Ongoing:
		e.Kind = Permanent
		return e, d.end
	case tripped || length > longestIncipient:
		e.Kind = Permanent
		calm, _ := d.settled(end, 0)
		return e, d.adopt(min(max(calm+cycle, back), d.end-cycle))
	case length >= cycle*15/16:
		e.Kind = MultiCycle
	}
	return e, d.paintOut(max(end+cycle/4, back))
}

// clearing returns the sample at which a fault's current stops, or the end of
// the record, and whether the load's current stopped with it. It is not before the earliest.
func (d disturbance) clearing(phase int, peak float64, earliest int) (end int, tripped bool) {
	// Half a cycle's amplitude at the mains frequency is deaf to ringing and to most of the noise.
	amplitude := func(x []float64) float64 {
		n := min(half, len(x))
		return max(cmplx.Abs(wave.Fourier(x, 0, n, angle)), cmplx.Abs(wave.Fourier(x, len(x)-n, len(x), angle)))
	}
	sigma := addedNoise * d.noise[phase]
	size := amplitude(d.added(phase, d.onset, min(d.onset+cycle*3/4, d.end)))
	limit := max(0.1*size, min(recovered*d.load, 0.35*size), min(0.8*sigma, 0.55*size))
	dead := max(0.15*min(size, d.load), 0.8*sigma)
	loaded := d.load > 2*dead
	for k := max(d.onset+2, earliest); k+half <= d.end; k++ {
		// An arc may pause for half a cycle and strike again.
		to := min(k+cycle*3/4, d.end)
		x := d.added(phase, k, to)
		tripped = loaded && amplitude(d.i[phase][k:to]) < dead
		if !tripped && amplitude(x) > limit {
			continue
		}
		if tripped {
			x = d.i[phase][k:to]
		}
		// The window may still hold the last lobe's tail.
		n := 0
		for n < cycle/4 && math.Abs(x[n]) > max(0.03*peak, sigma) && x[n]*x[0] > 0 {
			n++
		}
		// A fault on a dead feeder came with the breaker's closing, and went with its opening.
		return k + n, tripped || d.load < sigma && k-d.onset > 3*half
	}
	return d.end, false
}

// switching tells a capacitor from a load by the angle of the lasting change, or by the ringing if there is none.
func (d disturbance) switching(e Event, first state) (Event, int) {
	calm, settled := d.settled(d.onset, largest(first.size))
	last := d.state(calm)
	e.step = largest(last.size)
	e.End, e.Ongoing, e.Tripped, e.Kind = d.time(max(calm, d.onset)), !settled, false, Load
	if e.Phases == [3]bool{} {
		e.Phases = [3]bool{true, true, true}
	}
	current, _ := d.sequences(last.i)
	change, _ := d.sequences(last.di)
	step := cmplx.Abs(change)
	rings := d.ringing(calm) > 0.3*step+2*largest(d.noise)
	var capacitor bool
	if d.record.HasVoltages() {
		now, _ := d.sequences(last.v)
		rise, _ := d.sequences(last.dv)
		admittance := current/now - (current-change)/(now-rise)
		step = cmplx.Abs(admittance * now)
		lead := cmplx.Phase(admittance) * 180 / math.Pi
		capacitor = math.Abs(lead-90) < 12 || math.Abs(lead+90) < 4 || rings && math.Abs(lead-90) < 45
	} else {
		// A load lags by some 20°, so a capacitor leads its current by some 110°.
		lead := cmplx.Phase(change/(current-change)) * 180 / math.Pi
		capacitor = rings && lead > 45 && lead < 150
	}
	if capacitor || rings && step < max(0.1*e.Peak, largest(d.noise)/2) {
		e.Kind = Capacitor
	}
	if !settled {
		return e, d.end
	}
	return e, d.adopt(calm + cycle)
}

// ringing returns the swing of the transient: the least of its two extremes,
// which a one-sided offset leaves at zero.
func (d disturbance) ringing(calm int) (swing float64) {
	for _, x := range d.i {
		var high, low float64
		for k := d.onset; k < min(d.onset+cycle, d.end); k++ {
			rest := x[k] - x[calm+((k-calm)%cycle+cycle)%cycle]
			high, low = max(high, rest), min(low, rest)
		}
		swing = max(swing, min(high, -low))
	}
	return swing
}
