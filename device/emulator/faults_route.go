package emulator

import (
	"cmp"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// choosePlace picks and notes a place on the route, clear of the landmarks and
// in the preferred insulation where that can be had.
func (s *site) choosePlace(d dice, preferred analysis.Insulation) float64 {
	length, best := s.profile.Length(), math.Inf(-1)
	enough := max(0.06*length, 60)
	for range 40 {
		position := length * d.between(0.1, 0.9)
		score := min(math.Abs(s.profile.Nearest(position).Position-position), enough)
		if _, i := s.model.Split(position); s.insulation[i] == preferred {
			score += enough
		}
		if score > best {
			best, s.fault.Position = score, position
		}
	}
	s.fault.Position = cmp.Or(s.config.Position, s.fault.Position)
	return s.fault.Position
}

// insert puts an element at a position, ahead of any junction that is there.
func (s *site) insert(position float64, element network.Element) {
	span := &s.model.Spans[s.split(position)]
	if span.Then != nil {
		element = cascade{element, span.Then}
	}
	span.Then = element
}

type cascade struct{ first, second network.Element }

func (c cascade) TwoPort(f float64) network.ABCD { return c.first.TwoPort(f).Then(c.second.TwoPort(f)) }

// earthBreak leaves only the soil and the gap's capacitance to carry the screen's current.
func earthBreak(s *site, d dice) {
	s.choosePlace(d, "")
	var joints []float64
	for _, mark := range s.profile.Landmarks() {
		if mark.Kind == analysis.Joint {
			joints = append(joints, mark.Position)
		}
	}
	if len(joints) > 0 {
		s.fault.Position = cmp.Or(s.config.Position, joints[d.IntN(len(joints))])
	}
	s.insert(s.fault.Position, network.Parallel{network.RLC{R: d.between(1e3, 10e3)}, network.RLC{C: d.between(10e-12, 60e-12)}})
}

func wrongLength(s *site, d dice) {
	factor := 1 + d.between(0.15, 0.35)
	if d.chance(0.5) {
		factor = 2 - factor
	}
	for i := range s.model.Spans {
		s.model.Spans[i].Length *= factor
	}
	for i := range s.sources {
		s.sources[i].Position *= factor
	}
}

// wrongCable swaps the insulation that makes up most of the route.
func wrongCable(s *site, d dice) {
	var paper float64
	for i, span := range s.model.Spans {
		if s.insulation[i] == analysis.PILC {
			paper += span.Length
		}
	}
	mostlyPaper := paper > s.length()/2
	laid := analysis.Cable{Insulation: analysis.PILC, Impedance: d.between(9, 12), Velocity: d.between(142e6, 152e6)}
	if mostlyPaper {
		laid = analysis.Cable{Insulation: analysis.XLPE, Impedance: d.between(19, 28), Velocity: d.between(182e6, 195e6)}
	}
	for i := range s.model.Spans {
		if (s.insulation[i] == analysis.PILC) == mostlyPaper {
			s.model.Spans[i].Medium, s.insulation[i] = network.NewMedium(laid), laid.Insulation
		}
	}
}

// unlistedJoint has the inductance of Li's PILC joint, 265 nH on 10 Ω, or more.
func unlistedJoint(s *site, d dice) {
	position := s.choosePlace(d, "")
	impedance := s.model.Spans[s.split(position)].Medium.Impedance
	s.insert(position, network.RLC{L: impedance * d.between(26e-9, 60e-9)})
}

func unlistedBranch(s *site, d dice) {
	position := s.choosePlace(d, "")
	i := s.split(position)
	m := s.model.Spans[i].Medium
	cable := analysis.Cable{Insulation: s.insulation[i], Impedance: m.Impedance, Velocity: m.Velocity}
	tee := analysis.Junction{Kind: analysis.Branch, Parts: analysis.Parts{Length: d.between(200, 1200)}}
	model := network.New(analysis.Circuit{Sections: []analysis.Section{{Cable: cable, Then: tee}, {Cable: cable}}})
	s.insert(position, model.Spans[0].Then)
}

func heating(s *site, d dice) {
	s.fault.Heating = d.between(10, 25)
	s.warm(0, len(s.model.Spans))
}

func hotSpot(s *site, d dice) {
	s.fault.Heating = d.between(40, 65)
	s.warm(s.stretch(s.choosePlace(d, ""), d.between(15, 40)))
}

// warm speeds XLPE up by 0.03% a kelvin and slows PILC by 0.04% (Li §4.2).
func (s *site) warm(from, to int) {
	for i := from; i < to; i++ {
		coefficient := 3e-4
		if s.insulation[i] == analysis.PILC {
			coefficient = -4e-4
		}
		s.speedUp(i, 1+coefficient*s.fault.Heating)
	}
}

// waterIngress follows the mixing rule of Li Eq. 5.2.
func waterIngress(s *site, d dice) {
	s.fault.Water = d.between(0.01, 0.03)
	from, to := s.stretch(s.choosePlace(d, analysis.PILC), d.between(10, 40))
	for i := from; i < to; i++ {
		const water = 78.5
		dry, solid := 2.26, 1-s.fault.Water
		if s.insulation[i] == analysis.PILC {
			dry = 3.5
		}
		wet := water + 2*solid*water*(dry-water)/(dry+water-solid*(dry-water))
		s.speedUp(i, math.Sqrt(dry/wet))
	}
}

// speedUp changes a span's permittivity, which scales velocity and impedance alike.
func (s *site) speedUp(span int, factor float64) {
	m := &s.model.Spans[span].Medium
	m.Velocity *= factor
	m.Impedance *= factor
}

// stretch makes whole spans of the cable around a position, and returns their range.
func (s *site) stretch(middle, extent float64) (from, to int) {
	s.fault.Extent = min(extent, middle, s.length()-middle)
	from = s.split(middle-s.fault.Extent/2) + 1
	return from, s.split(middle+s.fault.Extent/2) + 1
}
