package network

import (
	"cmp"
	"fmt"
	"math/cmplx"
	"reflect"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
)

const (
	// strap is the resistance of a direct connection, which a nodal matrix needs, in ohms.
	strap = 1e-6
	// typicalEarthing is a substation's (Lafaia §5.1.1), in ohms.
	typicalEarthing = 5
)

// ThreePhase is a route of three single-core cables as a cascade of
// six-conductor lines, with the junctions and loads of [Model] on each phase.
// The sheaths are joined and earthed at both ends, at stations and at earthed
// joints, and move on by one phase at a cross-bond.
type ThreePhase struct {
	// Far is the load from each core to its sheath at end B.
	Far Load

	cables         []cable.Model
	spans          []threePhaseSpan
	earthA, earthB float64
}

type threePhaseSpan struct {
	cable  int // index in cables
	length float64
	// What follows the span: a fault on the first phase, links, or an element on each phase.
	fault    float64 // Ω
	links    *links
	element  Element
	earthing float64 // Ω; zero where the sheaths pass unearthed
}

// NewThreePhase returns the six-conductor model of a circuit. A section without
// a single-core geometry gets a typical one that has its impedance and velocity.
func NewThreePhase(c analysis.Circuit) (ThreePhase, error) {
	single := New(c)
	t := ThreePhase{Far: single.B.Load, earthA: cmp.Or(c.A.Parts.Earthing, typicalEarthing), earthB: cmp.Or(c.B.Parts.Earthing, typicalEarthing)}
	var types []analysis.Cable
	for i, s := range c.Sections {
		span := threePhaseSpan{length: s.Length, element: single.Spans[i].Then}
		span.cable = slices.IndexFunc(types, func(known analysis.Cable) bool { return reflect.DeepEqual(known, s.Cable) })
		if span.cable < 0 {
			model, err := singleCores(s.Cable)
			if err != nil {
				return ThreePhase{}, fmt.Errorf("section %d: %w", i+1, err)
			}
			span.cable, types, t.cables = len(types), append(types, s.Cable), append(t.cables, model)
		}
		if i == len(c.Sections)-1 {
			s.Then = analysis.Junction{}
		}
		switch s.Then.Kind {
		case analysis.CrossBond:
			span.links = (*links)(&s.Then.Parts)
		case analysis.Earthed, analysis.RMU, analysis.Substation:
			span.earthing = cmp.Or(s.Then.Parts.Earthing, typicalEarthing)
		default:
		}
		t.spans = append(t.spans, span)
	}
	return t, nil
}

// Shorted returns a copy with a resistance from the first phase's core to its
// sheath at a position. At a junction it lies just before it.
func (t ThreePhase) Shorted(position, resistance float64) ThreePhase {
	const least = 0.01 // m; a line of no length has no nodal matrix
	k := 0
	for ; k < len(t.spans)-1 && position > t.spans[k].length; k++ {
		position -= t.spans[k].length
	}
	before := threePhaseSpan{cable: t.spans[k].cable, length: max(min(position, t.spans[k].length), least), fault: max(resistance, strap)}
	t.spans = slices.Insert(slices.Clone(t.spans), k, before)
	t.spans[k+1].length = max(t.spans[k+1].length-before.length, least)
	return t
}

// Terminals is a three-phase route at one frequency. Voltages are from core to
// sheath, and [i][j] is that of phase i per ampere into phase j at end A.
type Terminals struct {
	Near, Far [3][3]complex128
}

// Input returns the impedance of the first phase at A, when each of the other
// two has the given admittance there; zero leaves them open.
func (t Terminals) Input(others complex128) complex128 {
	z := t.Near
	a, b, c, d := 1+others*z[1][1], others*z[1][2], others*z[2][1], 1+others*z[2][2]
	return z[0][0] - others*(z[0][1]*(d*z[1][0]-b*z[2][0])+z[0][2]*(a*z[2][0]-c*z[1][0]))/(a*d-b*c)
}

// stage is the nodal admittance matrix of a line or a junction. It is
// reciprocal, so the block from near to far is the transpose of between.
type stage struct{ near, between, far matrix }

// Solve evaluates the route at a frequency. It carries an admittance from B to
// A, which stays exact where a product of chain matrices would overflow on the earth mode.
func (t ThreePhase) Solve(f float64) Terminals {
	waves := make([][6]cable.Wave, len(t.cables))
	for i, c := range t.cables {
		waves[i] = c.Waves(f)
	}
	// load is what lies beyond, and toFar gives B's core-to-sheath voltages from those here.
	var load, toFar matrix
	load.addEarth(t.earthB)
	for phase := range 3 {
		load.addAcross(phase, 1/t.Far.Impedance(f))
		toFar[phase][phase], toFar[phase][sheath+phase] = 1, -1
	}
	for _, span := range slices.Backward(t.spans) {
		switch {
		case span.fault > 0:
			load.addAcross(0, complex(1/span.fault, 0))
		case span.links != nil:
			span.links.stage(f).pass(&load, &toFar)
		case span.element != nil:
			elementStage(span.element.TwoPort(f)).pass(&load, &toFar)
		}
		if span.earthing > 0 {
			load.addEarth(span.earthing)
		}
		lineStage(&waves[span.cable], span.length).pass(&load, &toFar)
	}
	load.addEarth(t.earthA)
	var currents matrix
	for phase := range 3 {
		currents[phase][phase], currents[sheath+phase][phase] = 1, -1
	}
	near := load.solve(currents)
	far := toFar.times(&near)
	var terminals Terminals
	for i := range 3 {
		for j := range 3 {
			terminals.Near[i][j], terminals.Far[i][j] = near[i][j]-near[sheath+i][j], far[i][j]
		}
	}
	return terminals
}

// pass moves load and toFar from the stage's far side to its near side.
func (s stage) pass(load, toFar *matrix) {
	var drive matrix
	for i := range drive {
		for j := range drive {
			drive[i][j] = -s.between[j][i]
		}
	}
	load.add(&s.far)
	voltages := load.solve(drive)
	*load, *toFar = s.between.times(&voltages), toFar.times(&voltages)
	load.add(&s.near)
}

func lineStage(waves *[6]cable.Wave, length float64) (s stage) {
	for _, w := range waves {
		self, mutual := w.Admittances(length)
		for i, a := range &w.Currents {
			for j, b := range &w.Currents {
				s.near[i][j] += self * (a * b)
				s.between[i][j] += mutual * (a * b)
			}
		}
	}
	s.far = s.near
	return s
}

// elementStage puts a two-port between core and sheath of each phase.
func elementStage(m ABCD) (s stage) {
	for phase := range 3 {
		s.near.addAcross(phase, m.D/m.B)
		s.between.addAcross(phase, -1/m.B)
		s.far.addAcross(phase, m.A/m.B)
		s.join(sheath+phase, 1/strap)
	}
	return s
}

// join carries a conductor through the stage by an admittance.
func (s *stage) join(conductor int, y complex128) {
	s.near[conductor][conductor] += y
	s.between[conductor][conductor] -= y
	s.far[conductor][conductor] += y
}

func (l links) stage(f float64) (s stage) {
	for _, turn := range turns {
		y := l.admittance(turn, f)
		powers := [3]complex128{1, turn, cmplx.Conj(turn)}
		for i := range 3 {
			for j := range 3 {
				weight := powers[(3+i-j)%3] / 3
				s.near[sheath+i][sheath+j] += y[0][0] * weight
				s.between[sheath+i][sheath+j] += y[0][1] * weight
				s.far[sheath+i][sheath+j] += y[1][1] * weight
			}
		}
	}
	for core := range 3 {
		s.join(core, 1/RLC{R: strap, L: jointInductance}.Impedance(f))
	}
	return s
}
