package profiles

import (
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// partsFile is what is known of a junction or an end.
type partsFile struct {
	Inductance  *float64  `toml:"inductance_uh,omitempty"`
	Capacitance *float64  `toml:"capacitance_nf,omitempty"`
	Resistance  *float64  `toml:"resistance_ohm,omitempty"`
	Length      *float64  `toml:"length_m,omitempty"`
	Impedance   *float64  `toml:"impedance_ohm,omitempty"`
	End         string    `toml:"end,omitempty"`
	Leads       string    `toml:"leads,omitempty"`
	Ferrite     *float64  `toml:"ferrite_uh,omitempty"`
	Ring        *ringFile `toml:"ring,omitempty"`
	Earthing    *float64  `toml:"earthing_ohm,omitempty"`
}

// ringFile gives a ferrite by its dimensions.
type ringFile struct {
	Inner        *float64 `toml:"inner_radius_mm"`
	Outer        *float64 `toml:"outer_radius_mm"`
	Length       *float64 `toml:"length_mm"`
	Permeability *float64 `toml:"permeability"`
}

// partKeys lists the keys that each kind uses; any other would be ignored in silence.
var partKeys = map[analysis.Kind]string{
	analysis.Joint:      "inductance_uh capacitance_nf resistance_ohm length_m impedance_ohm",
	analysis.Earthed:    "inductance_uh capacitance_nf resistance_ohm length_m impedance_ohm earthing_ohm",
	analysis.CrossBond:  "leads length_m impedance_ohm inductance_uh",
	analysis.Branch:     "length_m impedance_ohm end inductance_uh",
	analysis.Ferrite:    "ferrite_uh ring",
	analysis.RMU:        "inductance_uh impedance_ohm ferrite_uh ring earthing_ohm",
	analysis.Substation: "inductance_uh impedance_ohm ferrite_uh ring earthing_ohm",
	analysis.Reactor:    "inductance_uh capacitance_nf resistance_ohm earthing_ohm",
	analysis.Open:       "capacitance_nf earthing_ohm",
	analysis.Short:      "inductance_uh resistance_ohm ferrite_uh ring earthing_ohm",
}

func (f *partsFile) parts(d *document, key string, kind analysis.Kind) analysis.Parts {
	if f == nil {
		return analysis.Parts{}
	}
	allowed := strings.Fields(partKeys[kind])
	uses := func(name string, given bool) string {
		if given && !slices.Contains(allowed, name) {
			d.fail(key+"."+name, "%s does not apply to the kind %q, which takes %s", name, kind, strings.Join(allowed, ", "))
		}
		return key + "." + name
	}
	number := func(name string, value *float64, low, high float64) float64 {
		return d.number(uses(name, value != nil), value, 0, low, high)
	}
	longest := 100.0
	if kind == analysis.Branch {
		longest = 20e3
	}
	p := analysis.Parts{
		Inductance:  number("inductance_uh", f.Inductance, 1e-4, 1e6) / 1e6,
		Capacitance: number("capacitance_nf", f.Capacitance, 1e-5, 1e4) / 1e9,
		Resistance:  number("resistance_ohm", f.Resistance, 1e-4, 1e6),
		Length:      number("length_m", f.Length, 0.01, longest),
		Impedance:   number("impedance_ohm", f.Impedance, 1, 600),
		Ferrite:     number("ferrite_uh", f.Ferrite, 1e-3, 1e4) / 1e6,
		Earthing:    number("earthing_ohm", f.Earthing, 1e-3, 1e4),
	}
	if f.End != "" {
		p.End = word(d, uses("end", true), f.End, analysis.RMU, analysis.Substation, analysis.Open, analysis.Short, analysis.Reactor)
	}
	if f.Leads != "" {
		p.Leads = word(d, uses("leads", true), f.Leads, analysis.SingleCoreLeads, analysis.CoaxialLeads)
	}
	if f.Ring != nil {
		p.Ferrite = f.Ring.inductance(d, uses("ring", true))
	}
	if problem := f.conflict(kind, p); problem != "" {
		d.fail(key, "%s", problem)
	}
	return p
}

// conflict names keys that make sense alone but not together.
func (f *partsFile) conflict(kind analysis.Kind, p analysis.Parts) string {
	joint := kind == analysis.Joint || kind == analysis.Earthed
	switch {
	case f.Ring != nil && f.Ferrite != nil:
		return "ring and ferrite_uh both give the ferrite; remove one"
	case joint && (p.Length > 0) != (p.Impedance > 0):
		return "a joint taken as a line needs both length_m and impedance_ohm"
	case joint && p.Length > 0 && p.Inductance+p.Capacitance+p.Resistance > 0:
		return "a joint is either a line (length_m, impedance_ohm) or lumped (inductance_uh, capacitance_nf, resistance_ohm), not both"
	case joint && p.Resistance > 0 && p.Capacitance == 0:
		return "a joint's resistance_ohm is in series with its capacitance_nf; add that"
	case p.End != "" && p.Length == 0:
		return "the end of a branch needs its length_m"
	case kind == analysis.CrossBond && p.Impedance > 0 && p.Leads != analysis.CoaxialLeads:
		return `only leads = "coaxial" have an impedance_ohm`
	}
	return ""
}

func (f ringFile) inductance(d *document, key string) float64 {
	inner := d.required(key+".inner_radius_mm", f.Inner, 1, 500)
	outer := d.required(key+".outer_radius_mm", f.Outer, 1, 500)
	if outer <= inner {
		d.fail(key+".outer_radius_mm", "outer_radius_mm must exceed inner_radius_mm")
	}
	length := d.required(key+".length_mm", f.Length, 1, 1000)
	return network.RingInductance(inner/1e3, outer/1e3, length/1e3, d.required(key+".permeability", f.Permeability, 2, 1e5))
}

func newPartsFile(p analysis.Parts) *partsFile {
	if p == (analysis.Parts{}) {
		return nil
	}
	return &partsFile{
		Inductance: stated(p.Inductance * 1e6), Capacitance: stated(p.Capacitance * 1e9), Resistance: stated(p.Resistance),
		Length: stated(p.Length), Impedance: stated(p.Impedance), End: string(p.End), Leads: string(p.Leads),
		Ferrite: stated(p.Ferrite * 1e6), Earthing: stated(p.Earthing),
	}
}
