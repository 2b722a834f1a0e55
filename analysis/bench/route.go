package bench

import (
	"slices"

	"github.com/pdstation/pdstation/analysis"
)

// seenFrom returns the circuit turned so that the given end is A.
func seenFrom(c analysis.Circuit, end analysis.End) analysis.Circuit {
	if end != analysis.B {
		return c
	}
	sections := slices.Clone(c.Sections)
	slices.Reverse(sections)
	for i := range len(sections) - 1 {
		sections[i].Then = sections[i+1].Then
	}
	sections[len(sections)-1].Then = analysis.Junction{}
	c.A, c.B, c.Sections = c.B, c.A, sections
	return c
}

// fromA converts between a distance from an end and a position from A.
func fromA(c analysis.Circuit, end analysis.End, distance float64) float64 {
	if end == analysis.B {
		return c.Length() - distance
	}
	return distance
}

func crossBonded(c analysis.Circuit) bool {
	return slices.ContainsFunc(c.Sections, func(s analysis.Section) bool { return s.Then.Kind == analysis.CrossBond })
}

// unlistedBonds reports whether only the mains-frequency data say that a circuit is cross-bonded.
func unlistedBonds(c analysis.Circuit) bool {
	return c.Power != nil && c.Power.Bonding == analysis.CrossBonded && !crossBonded(c)
}
