package plan

import (
	"slices"

	"github.com/pdstation/pdstation/analysis"
)

// withBonds lists the cross-bonds that a circuit only implies by its
// [analysis.Bonding]: one at each third of every run between stations that has
// none. It reports whether it added any.
func withBonds(c analysis.Circuit) (_ analysis.Circuit, assumed bool) {
	if c.Power == nil || c.Power.Bonding != analysis.CrossBonded {
		return c, false
	}
	var sections, run []analysis.Section
	for i, s := range c.Sections {
		if run = append(run, s); i < len(c.Sections)-1 && !isStation(s.Then.Kind) {
			continue
		}
		if !slices.ContainsFunc(run, func(s analysis.Section) bool { return s.Then.Kind == analysis.CrossBond }) {
			run, assumed = inThirds(run), true
		}
		sections, run = append(sections, run...), nil
	}
	c.Sections = sections
	return c, assumed
}

func inThirds(run []analysis.Section) (parts []analysis.Section) {
	third := analysis.Circuit{Sections: run}.Length() / 3
	var position float64
	bonds := []float64{third, 2 * third}
	for _, s := range run {
		for len(bonds) > 0 && bonds[0] < position+s.Length {
			before := bonds[0] - position
			parts = append(parts, analysis.Section{Cable: s.Cable, Length: before, Then: analysis.Junction{Kind: analysis.CrossBond}})
			position, s.Length, bonds = bonds[0], s.Length-before, bonds[1:]
		}
		parts, position = append(parts, s), position+s.Length
	}
	return parts
}
