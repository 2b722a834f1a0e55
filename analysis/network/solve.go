package network

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
)

// Pair holds one phasor for each end.
type Pair struct{ A, B complex128 }

// At returns the phasor at an end.
func (p Pair) At(e analysis.End) complex128 {
	if e == analysis.B {
		return p.B
	}
	return p.A
}

func pair(e analysis.End, near, far complex128) Pair {
	if e == analysis.B {
		return Pair{far, near}
	}
	return Pair{near, far}
}

// Solution is a model at one frequency. It answers for any source and position
// without solving again. Its currents are those through the sensors, positive
// out of the cable; times [Termination.Gain] they are the sensors' volts.
type Solution struct {
	spans []solvedSpan
	// load is the installation at each end, and bypass the admittance beside it.
	load, bypass Pair
	// lead is the impedance of the earth connection that the sensor is clamped on.
	lead  complex128
	route ABCD // from A's terminals to B's
}

type solvedSpan struct {
	gamma, impedance complex128
	length           float64
	// toA and toB lead from the span's nearer end to that end of the route.
	toA, toB ABCD
}

// Solve evaluates the model at a frequency.
func (m Model) Solve(f float64) Solution {
	s := Solution{spans: make([]solvedSpan, len(m.Spans)), route: through}
	s.load = Pair{m.A.Load.Impedance(f), m.B.Load.Impedance(f)}
	s.bypass = Pair{admittance(m.A.Bypass, f), admittance(m.B.Bypass, f)}
	s.lead = jOmega(f) * earthLeadInductance
	lines := make([]ABCD, len(m.Spans))
	for i, span := range m.Spans {
		gamma, impedance := span.Medium.Wave(f)
		then := through
		if span.Then != nil {
			then = span.Then.TwoPort(f)
		}
		s.spans[i] = solvedSpan{gamma, impedance, span.Length, s.route.Reversed(), then}
		lines[i] = line(gamma, impedance, span.Length)
		s.route = s.route.Then(lines[i]).Then(then)
	}
	for i := len(m.Spans) - 2; i >= 0; i-- {
		s.spans[i].toB = s.spans[i].toB.Then(lines[i+1]).Then(s.spans[i+1].toB)
	}
	return s
}

func admittance(l Load, f float64) complex128 {
	if l == nil {
		return 0
	}
	return 1 / l.Impedance(f)
}

// earthLeadInductance is that of a typical last earth connection, in henries.
const earthLeadInductance = 150e-9

// share returns the part of the loop current that passes the sensor at an end.
// The bypass admittance is that of lead and second path in series, so the
// second path takes lead × bypass of the current.
func (s Solution) share(e analysis.End) complex128 {
	return 1 - s.lead*s.bypass.At(e)
}

// from returns the route as seen from an end.
func (s Solution) from(e analysis.End) ABCD {
	if e == analysis.B {
		return s.route.Reversed()
	}
	return s.route
}

// CableImpedance returns the impedance looking into the cable at an end.
func (s Solution) CableImpedance(e analysis.End) complex128 {
	return s.from(e).Input(s.load.At(e.Other()))
}

// LoopImpedance returns what a coil at an end sees: cable and load in series,
// in parallel with the bypass.
func (s Solution) LoopImpedance(e analysis.End) complex128 {
	return 1 / s.Injection(e).At(e)
}

// Injection returns the currents per volt induced by the coil at an end.
func (s Solution) Injection(e analysis.End) Pair {
	// The coil drives the bypass directly, and the loop with the share that the lead leaves.
	near, far := s.loop(e)
	share := s.share(e)
	return pair(e, near*share*share+s.bypass.At(e), far*share*s.share(e.Other()))
}

// Outside returns the currents for a pulse that arrives from behind an end, per
// volt of its open-circuit voltage at the termination. It flows into the cable
// there, so its polarity differs between the ends.
func (s Solution) Outside(e analysis.End) Pair {
	near, far := s.loop(e)
	return pair(e, -near*s.share(e), -far*s.share(e.Other()))
}

// loop returns the currents out of the cable per volt in series with an end's load.
func (s Solution) loop(e analysis.End) (near, far complex128) {
	v, i := s.from(e).drive(s.load.At(e.Other()))
	total := v + i*s.load.At(e)
	return i / total, -1 / total
}

// Discharge returns the currents per ampere of a discharge between conductor
// and screen at a position. A short discharge of charge q has the spectrum q.
func (s Solution) Discharge(position float64) Pair {
	k := 0
	for ; k < len(s.spans)-1 && position > s.spans[k].length; k++ {
		position -= s.spans[k].length
	}
	span := s.spans[k]
	vA, iA := line(span.gamma, span.impedance, position).Then(span.toA).drive(s.load.A)
	vB, iB := line(span.gamma, span.impedance, span.length-position).Then(span.toB).drive(s.load.B)
	total := iA*vB + iB*vA
	return Pair{vB / total * s.share(analysis.A), vA / total * s.share(analysis.B)}
}

// PulseSpectrum returns the spectrum of an injected pulse in volt-seconds, with
// its leading edge at time zero.
func PulseSpectrum(p analysis.Injection, f float64) complex128 {
	x := math.Pi * f * p.Width
	if x == 0 {
		return complex(p.Volts*p.Width, 0)
	}
	return cmplx.Rect(p.Volts*p.Width*math.Sin(x)/x, -x)
}
