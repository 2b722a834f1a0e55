package bench

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// How far a circuit's resonances may lie from the model's.
const (
	datasheetShare = 0.05
	// Permittivity and skin effect add their own doubt at kilohertz.
	lowFrequencyShare = 0.08
	healthyShare      = 0.025
)

// shortSearch moves a short along the six-conductor model of a circuit that starts at the instrument.
type shortSearch struct {
	circuit  analysis.Circuit
	route    network.ThreePhase
	measured curve
	peak     resonance
	// scale turns a measured frequency into the model's, to within share.
	scale, share float64
}

// interval is a distance from the instrument, and the range that the doubts about the model leave.
type interval struct{ best, low, high float64 }

// newShortSearch takes the first dip of a healthy phase, or a zero one.
func newShortSearch(c analysis.Circuit, measured curve, peak, dip resonance) (shortSearch, error) {
	c.B = analysis.Terminal{Kind: analysis.Open, Parts: analysis.Parts{Earthing: c.B.Parts.Earthing}}
	route, err := network.NewThreePhase(c)
	if err != nil {
		return shortSearch{}, err
	}
	s := shortSearch{circuit: c, route: route, measured: measured, peak: peak, scale: 1, share: lowFrequencyShare}
	if dip.f > 0 {
		band := floats.LogSpan(make([]float64, 200), dip.f/4, 1.5*dip.f)
		own, err := firstResonance(sweepOf(band, func(f float64) complex128 { return route.Solve(f).Input(0) }), -1)
		if s.scale = own.f / dip.f; err != nil || s.scale < 0.7 {
			return s, errors.New("the healthy sweep resonates far from where the circuit does: check the circuit's lengths, and that the far end is open")
		}
		s.share = math.Hypot(healthyShare, dip.share)
		if slices.ContainsFunc(c.Sections, func(other analysis.Section) bool { return other.Cable.Velocity != c.Sections[0].Cable.Velocity }) {
			s.share = math.Hypot(s.share, datasheetShare) // one scale cannot correct several types
		}
	}
	s.share = math.Hypot(s.share, peak.share)
	return s, nil
}

// locate serves circuits with unbroken sheaths, which have one first resonance.
func (s shortSearch) locate() (interval, error) {
	f, length := s.peak.f*s.scale, s.circuit.Length()
	at := interval{s.resonantDistance(f, 0), s.resonantDistance(f*(1+s.share), 0), s.resonantDistance(f/(1+s.share), 0)}
	if at.low >= length {
		return at, errors.New("the resonance is too low for any short on this circuit: check its lengths, and that the far end is disconnected")
	}
	// What the peak lacks in height is the fault's resistance, which lets the cable beyond it pull the resonance.
	impedance := s.circuit.Sections[0].Cable.Impedance
	resistance := impedance * impedance * (1/s.peak.peak - real(1/s.route.Shorted(at.best, 0).Solve(f).Input(0)))
	if resistance > impedance/2 {
		return at, errors.New("the peak is too flat for a solid short: the fault has too much resistance")
	}
	pull := s.resonantDistance(f, max(resistance, 0)) - at.best
	at.low, at.high = max(at.low+min(pull, 0), 0), min(at.high+max(pull, 0), length)
	return at, nil
}

// resonantDistance returns the nearest place at which a fault resonates at f, or the route's length.
func (s shortSearch) resonantDistance(f, resistance float64) float64 {
	capacitive := func(distance float64) bool { return imag(s.route.Shorted(distance, resistance).Solve(f).Input(0)) < 0 }
	length := s.circuit.Length()
	step := min(slowest/(4*f), length) / 4
	near, far := step, step
	for far < length && !capacitive(far+step) {
		near, far = far+step, far+step
	}
	far = min(far+step, length)
	for range 20 {
		if middle := (near + far) / 2; capacitive(middle) {
			far = middle
		} else {
			near = middle
		}
	}
	return far
}
