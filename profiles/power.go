package profiles

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/pdstation/pdstation/analysis"
)

// powerFile is the [power] table.
type powerFile struct {
	Frequency *float64 `toml:"frequency_hz"`
	Bonding   string   `toml:"bonding"`
	powerCableFile
	Earthing       *float64           `toml:"earthing_ohm,omitempty"`
	CableTolerance *float64           `toml:"cable_tolerance_percent,omitempty"`
	LoadTolerance  *float64           `toml:"load_tolerance_percent,omitempty"`
	PhaseTolerance *float64           `toml:"phase_tolerance_deg,omitempty"`
	Sections       []powerSectionFile `toml:"section,omitempty"`
	Branches       []branchFile       `toml:"branch,omitempty"`
	Loads          []loadFile         `toml:"load,omitempty"`
}

// powerCableFile has all of its keys or none. Impedances are [resistance, reactance].
type powerCableFile struct {
	Core          []float64 `toml:"core_ohm_per_km,omitempty"`
	Sheath        []float64 `toml:"sheath_ohm_per_km,omitempty"`
	CoreSheath    []float64 `toml:"core_sheath_ohm_per_km,omitempty"`
	BetweenPhases []float64 `toml:"between_phases_ohm_per_km,omitempty"`
	Insulation    *float64  `toml:"insulation_uf_per_km,omitempty"`
	Jacket        *float64  `toml:"jacket_uf_per_km,omitempty"`
}

type powerSectionFile struct {
	Number int `toml:"number"`
	powerCableFile
}

const degree = math.Pi / 180

// power reads the table for the route that c already holds.
func (f powerFile) power(d *document, c analysis.Circuit) *analysis.Power {
	p := &analysis.Power{
		Frequency:      d.number("power.frequency_hz", f.Frequency, 50, 16, 400),
		Bonding:        bonding(d, "power.bonding", f.Bonding),
		PowerCable:     f.cable(d, "power"),
		Earthing:       d.number("power.earthing_ohm", f.Earthing, 0, 0, 1000),
		CableTolerance: d.number("power.cable_tolerance_percent", f.CableTolerance, 0, 0.01, 50) / 100,
		LoadTolerance:  d.number("power.load_tolerance_percent", f.LoadTolerance, 0, 0.01, 100) / 100,
		PhaseTolerance: d.number("power.phase_tolerance_deg", f.PhaseTolerance, 0, 0, 10) * degree,
	}
	for i, s := range f.Sections {
		key := fmt.Sprint("power.section.", i)
		section := analysis.PowerSection{Number: s.Number, PowerCable: s.cable(d, key)}
		switch {
		case s.Number < 1 || s.Number > len(c.Sections):
			d.fail(key+".number", "number must count one of the route's sections, from 1 to %d", len(c.Sections))
		case slices.ContainsFunc(p.Sections, func(other analysis.PowerSection) bool { return other.Number == s.Number }):
			d.fail(key+".number", "section %d already has values; remove one of the two tables", s.Number)
		case section.PowerCable == analysis.PowerCable{}:
			d.fail(key, "this table gives no values; add core_ohm_per_km and the other five keys, or remove it")
		}
		p.Sections = append(p.Sections, section)
	}
	c.Power = p
	f.readFeeder(d, c)
	return p
}

func (f powerCableFile) cable(d *document, table string) analysis.PowerCable {
	if f.Core == nil && f.Sheath == nil && f.CoreSheath == nil && f.BetweenPhases == nil && f.Insulation == nil && f.Jacket == nil {
		return analysis.PowerCable{}
	}
	before := len(d.problems)
	series := func(key string, pair []float64) analysis.Series {
		if len(pair) != 2 {
			d.fail(table+"."+key, "%s needs two numbers, as [resistance, reactance]", key)
			return analysis.Series{}
		}
		return analysis.Series{
			Resistance: d.required(table+"."+key, &pair[0], 0, 100) / 1e3,
			Reactance:  d.required(table+"."+key, &pair[1], 0, 100) / 1e3,
		}
	}
	c := analysis.PowerCable{
		Core:                  series("core_ohm_per_km", f.Core),
		Sheath:                series("sheath_ohm_per_km", f.Sheath),
		CoreSheath:            series("core_sheath_ohm_per_km", f.CoreSheath),
		BetweenPhases:         series("between_phases_ohm_per_km", f.BetweenPhases),
		InsulationCapacitance: d.required(table+".insulation_uf_per_km", f.Insulation, 0, 100) / 1e9,
		JacketCapacitance:     d.required(table+".jacket_uf_per_km", f.Jacket, 0, 100) / 1e9,
	}
	// A datasheet's impedance per phase, typed in place of the self impedance, shows here.
	if len(d.problems) == before && (c.Core.Reactance <= c.CoreSheath.Reactance || c.Core.Resistance < c.CoreSheath.Resistance ||
		c.Sheath.Reactance <= c.BetweenPhases.Reactance || c.Sheath.Resistance < c.BetweenPhases.Resistance) {
		d.fail(table+".core_ohm_per_km", "a mutual impedance exceeds a self impedance; give each of the four with its earth return, not the datasheet's value per phase")
	}
	return c
}

// bondingWords maps each accepted spelling, without its filler words, to its scheme.
var bondingWords = map[string]analysis.Bonding{
	"both": analysis.BothEnds, "solid": analysis.BothEnds, "solidboth": analysis.BothEnds, "sbbe": analysis.BothEnds,
	"cross": analysis.CrossBonded, "crossbonded": analysis.CrossBonded, "crossbonding": analysis.CrossBonded, "xb": analysis.CrossBonded,
	"sending": analysis.SendingEnd, "send": analysis.SendingEnd, "source": analysis.SendingEnd, "near": analysis.SendingEnd,
	"feeding": analysis.SendingEnd, "start": analysis.SendingEnd, "a": analysis.SendingEnd, "spbs": analysis.SendingEnd,
	"receiving": analysis.ReceivingEnd, "receive": analysis.ReceivingEnd, "load": analysis.ReceivingEnd, "far": analysis.ReceivingEnd,
	"remote": analysis.ReceivingEnd, "b": analysis.ReceivingEnd, "spbr": analysis.ReceivingEnd,
	"middle": analysis.MidPoint, "mid": analysis.MidPoint, "midpoint": analysis.MidPoint,
	"centre": analysis.MidPoint, "center": analysis.MidPoint, "spbm": analysis.MidPoint,
}

func bonding(d *document, key, value string) analysis.Bonding {
	fillers := []string{"single", "point", "spb", "at", "the", "end", "ends", "bond", "bonded", "bonding", "only"}
	words := strings.FieldsFunc(strings.ToLower(value), func(r rune) bool { return !unicode.IsLetter(r) })
	single := slices.Contains(words, "single")
	words = slices.DeleteFunc(words, func(w string) bool { return slices.Contains(fillers, w) })
	if scheme, known := bondingWords[strings.Join(words, "")]; known {
		return scheme
	}
	if single && len(words) == 0 {
		d.fail(key, `say which point is earthed: "sending-end", "receiving-end" or "middle"`)
		return analysis.SendingEnd
	}
	return word(d, key, value, analysis.BothEnds, analysis.CrossBonded, analysis.SendingEnd, analysis.ReceivingEnd, analysis.MidPoint)
}

func newPowerFile(p analysis.Power) *powerFile {
	optional := func(value float64) *float64 {
		if value == 0 {
			return nil
		}
		return written(value)
	}
	f := &powerFile{
		Frequency: written(p.Frequency), Bonding: string(p.Bonding), powerCableFile: newPowerCableFile(p.PowerCable),
		Earthing: optional(p.Earthing), CableTolerance: optional(p.CableTolerance * 100),
		LoadTolerance: optional(p.LoadTolerance * 100), PhaseTolerance: optional(p.PhaseTolerance / degree),
	}
	for _, s := range p.Sections {
		f.Sections = append(f.Sections, powerSectionFile{s.Number, newPowerCableFile(s.PowerCable)})
	}
	for _, b := range p.Branches {
		f.Branches = append(f.Branches, branchFile{b.From, b.To, written(b.Length), b.Phases, string(b.Bonding), newPowerCableFile(b.PowerCable)})
	}
	for _, l := range p.Loads {
		f.Loads = append(f.Loads, loadFile{l.At, written(l.Active / 1e3), written(l.Reactive / 1e3), l.Phases})
	}
	return f
}

func newPowerCableFile(c analysis.PowerCable) powerCableFile {
	if c == (analysis.PowerCable{}) {
		return powerCableFile{}
	}
	pair := func(s analysis.Series) []float64 {
		return []float64{*written(s.Resistance * 1e3), *written(s.Reactance * 1e3)}
	}
	return powerCableFile{
		pair(c.Core), pair(c.Sheath), pair(c.CoreSheath), pair(c.BetweenPhases),
		written(c.InsulationCapacitance * 1e9), written(c.JacketCapacitance * 1e9),
	}
}
