package channel

import (
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// layout says what each unknown of the fit means. Every unknown is zero at the
// value that the circuit file suggests and has a prior σ of one.
type layout struct {
	nominal network.Model
	count   int
	spans   []spanTerms
	// parts are load A, the junctions in order, and load B.
	parts []part
	ends  [2]endTerms
	// common scales every velocity.
	common term
	// order is that of the sensors' low-pass; width and blur shape the injected pulse.
	order, width, blur term
	// offset is how much longer the pulse from A seems to take than half the round trip.
	offset term
}

// term is an unknown and the change that one σ of it makes.
type term struct {
	index int
	sigma float64
}

func (t term) of(x []float64) float64 { return t.sigma * x[t.index] }

// factor treats the change as a logarithm, which keeps a value positive.
func (t term) factor(x []float64) float64 { return math.Exp(t.of(x)) }

type terms []term

func (ts terms) factor(x []float64) float64 {
	var sum float64
	for _, t := range ts {
		sum += t.of(x)
	}
	return math.Exp(sum)
}

// spanTerms scale a section's medium. Sections of one cable type share most of theirs.
type spanTerms struct{ velocity, impedance, skin, dielectric terms }

// part is a lumped two-port. A load counts as a series impedance into a short.
type part struct {
	unknowns []term
	build    func(x []float64) twoPort
}

type twoPort func(s complex128) network.ABCD

// endTerms describe a unit and the way it is clamped on.
type endTerms struct {
	gain, lowCut, highCut term
	drive, time           term
	// bypass is R and L of the parallel path and L of the earth lead, at LEC only.
	bypass []term
}

func (l *layout) add(sigma float64) term {
	l.count++
	return term{l.count - 1, sigma}
}

// Priors on velocity: what all datasheet values share, what a cable type adds,
// and what one drum of that type adds.
const (
	commonVelocitySigma  = 0.03
	typeVelocitySigma    = 0.015
	sectionVelocitySigma = 0.002
	// maxOwnSections bounds the fit. On a longer list of sections, only types differ.
	maxOwnSections = 24
	// maxOwnStations does the same for the stations on the way.
	maxOwnStations = 8
)

func newLayout(c analysis.Circuit) *layout {
	l := &layout{nominal: network.New(c)}
	l.addCables(c)
	l.parts = []part{l.load(l.nominal.A.Load, c.A)}
	joints := l.add(1)
	var stations [][]term
	for _, span := range l.nominal.Spans[:len(l.nominal.Spans)-1] {
		station, ok := span.Then.(network.Station)
		if !ok {
			l.parts = append(l.parts, junction(span.Then, joints))
			continue
		}
		if len(stations) < maxOwnStations {
			stations = append(stations, l.stationTerms())
		}
		unknowns := stations[len(stations)-1]
		l.parts = append(l.parts, part{unknowns, func(x []float64) twoPort { return scaled(station, unknowns, x).TwoPortAt }})
	}
	l.parts = append(l.parts, l.load(l.nominal.B.Load, c.B))
	for e, end := range [2]network.Termination{l.nominal.A, l.nominal.B} {
		l.ends[e] = endTerms{gain: l.add(0.04), lowCut: l.add(0.2), highCut: l.add(0.08), drive: l.add(1), time: l.add(0.3e-6)}
		if end.Bypass != nil {
			l.ends[e].bypass = []term{l.add(0.6), l.add(0.6), l.add(0.3)}
		}
	}
	l.order, l.width, l.blur, l.offset = l.add(1.5), l.add(0.4), l.add(0.8), l.add(0.3e-6)
	return l
}

func (l *layout) addCables(c analysis.Circuit) {
	type kind struct {
		insulation          analysis.Insulation
		impedance, velocity float64
	}
	l.common = l.add(commonVelocitySigma)
	kinds := map[kind]spanTerms{}
	for _, s := range c.Sections {
		k := kind{s.Cable.Insulation, s.Cable.Impedance, s.Cable.Velocity}
		if _, known := kinds[k]; !known {
			kinds[k] = spanTerms{terms{l.add(typeVelocitySigma)}, terms{l.add(0.07)}, terms{l.add(0.5)}, terms{l.add(0.6)}}
		}
		span := kinds[k]
		span.velocity = terms{l.common, span.velocity[0]}
		if len(c.Sections) > 1 && len(c.Sections) <= maxOwnSections {
			span.velocity = append(span.velocity, l.add(sectionVelocitySigma))
		}
		l.spans = append(l.spans, span)
	}
}

// stationTerms spread as the six RMUs of Wagenaars' Table 3.1 do, or somewhat wider.
func (l *layout) stationTerms() []term {
	var unknowns []term
	for _, sigma := range [...]float64{0.3, 0.3, 0.8, 0.9, 0.6, 0.6, 0.9, 0.7, 0.6} {
		unknowns = append(unknowns, l.add(sigma))
	}
	return unknowns
}

func scaled(s network.Station, unknowns []term, x []float64) network.Station {
	for i, value := range [...]*float64{
		&s.CableImpedance, &s.Compartment, &s.Busbar,
		&s.Transformer.R, &s.Transformer.L, &s.Transformer.C,
		&s.TransformerCables.R, &s.TransformerCables.L, &s.TransformerCables.C,
	} {
		*value *= unknowns[i].factor(x)
	}
	return s
}

func series(z complex128) network.ABCD { return network.ABCD{A: 1, B: z, D: 1} }

// hertz returns the real frequency that stands in for s, which is never zero.
func hertz(s complex128) float64 { return max(imag(s), real(s)) / (2 * math.Pi) }

// junction lets the inductance of all plain joints change together, down to
// nothing. Other junctions stay as described, and are taken at the real
// frequency, since they are short beside the damping.
func junction(element network.Element, joints term) part {
	if joint, ok := element.(network.RLC); ok && joint.C == 0 {
		return part{[]term{joints}, func(x []float64) twoPort {
			inductance := complex(joint.L*(1+joints.of(x)), 0)
			return func(s complex128) network.ABCD { return series(complex(joint.R, 0) + s*inductance) }
		}}
	}
	return part{build: func([]float64) twoPort {
		return func(s complex128) network.ABCD { return element.TwoPort(hertz(s)) }
	}}
}

func (l *layout) load(load network.Load, terminal analysis.Terminal) part {
	if station, ok := load.(network.Station); ok {
		unknowns := l.stationTerms()
		return part{unknowns, func(x []float64) twoPort {
			station := scaled(station, unknowns, x)
			return func(s complex128) network.ABCD { return series(station.ImpedanceAt(s)) }
		}}
	}
	if terminal.Kind == analysis.Open {
		// A unit at an open end measures through a coupling capacitor.
		r, inductance, c := l.add(1), l.add(1), l.add(1.5)
		return part{[]term{r, inductance, c}, func(x []float64) twoPort {
			r, inductance, c := complex(5*r.factor(x), 0), complex(400e-9*inductance.factor(x), 0), complex(1e-9*c.factor(x), 0)
			return func(s complex128) network.ABCD { return series(r + s*inductance + inverse(s*c)) }
		}}
	}
	size := l.add(0.5)
	return part{[]term{size}, func(x []float64) twoPort {
		size := complex(size.factor(x), 0)
		return func(s complex128) network.ABCD { return series(size * load.Impedance(hertz(s))) }
	}}
}

func (l *layout) medium(span int, x []float64) network.Medium {
	m, t := l.nominal.Spans[span].Medium, l.spans[span]
	m.Velocity *= t.velocity.factor(x)
	m.Impedance *= t.impedance.factor(x)
	m.SkinLoss *= t.skin.factor(x)
	m.DielectricLoss *= t.dielectric.factor(x)
	return m
}

// inverse is 1/z without the guards against overflow, which triple its cost.
func inverse(z complex128) complex128 {
	scale := 1 / power(z)
	return complex(real(z)*scale, -imag(z)*scale)
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func times(z complex128, k float64) complex128 { return complex(real(z)*k, imag(z)*k) }
