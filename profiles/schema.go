package profiles

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/pdstation/pdstation/analysis"
)

// Limits of a circuit, well above any real route.
const (
	maxSections    = 1000
	maxRouteLength = 500e3 // m
	maxBusbarCable = 60
	// circuitFormat is the newest version of the circuit file. A file without one is version 1.
	circuitFormat = 1
)

// circuitFile is a circuit in the units and words of its TOML file.
type circuitFile struct {
	Format   int           `toml:"format,omitempty"`
	Name     string        `toml:"name"`
	Sensor   sensorFile    `toml:"sensor"`
	A        terminalFile  `toml:"a"`
	B        terminalFile  `toml:"b"`
	Sections []sectionFile `toml:"section"`
	Power    *powerFile    `toml:"power,omitempty"`
}

type sensorFile struct {
	Transfer *float64 `toml:"transfer_v_per_a"`
	LowCut   *float64 `toml:"low_cut_khz"`
	HighCut  *float64 `toml:"high_cut_mhz"`
}

type terminalFile struct {
	Name   string     `toml:"name,omitempty"`
	Kind   string     `toml:"kind"`
	Cables *int       `toml:"cables,omitempty"`
	Clamp  string     `toml:"clamp,omitempty"`
	Parts  *partsFile `toml:"parts,omitempty"`
}

type sectionFile struct {
	Cable  string   `toml:"cable,omitempty"`
	Length *float64 `toml:"length_m"`
	cableFile
	Then       string     `toml:"then,omitempty"`
	ThenName   string     `toml:"then_name,omitempty"`
	ThenCables *int       `toml:"then_cables,omitempty"`
	ThenParts  *partsFile `toml:"then_parts,omitempty"`
}

func (f circuitFile) circuit(d *document) analysis.Circuit {
	if f.Format > circuitFormat {
		d.fail("format", "this is circuit format %d, and this pdstation reads up to %d; install a newer pdstation", f.Format, circuitFormat)
	}
	c := analysis.Circuit{
		Name:     cmp.Or(strings.TrimSpace(f.Name), strings.TrimSuffix(filepath.Base(d.name), ".toml")),
		Sensor:   f.Sensor.sensor(d),
		A:        f.A.terminal(d, "a"),
		B:        f.B.terminal(d, "b"),
		Sections: f.sections(d),
	}
	if f.Power != nil {
		c.Power = f.Power.power(d, c)
	}
	return c
}

func (f circuitFile) sections(d *document) []analysis.Section {
	if len(f.Sections) == 0 {
		d.fail("section", "the circuit has no cable; add a [[section]] with length_m and cable or insulation")
	}
	if len(f.Sections) > maxSections {
		d.fail(fmt.Sprint("section.", maxSections), "more than the limit of %d sections; split the route", maxSections)
		return nil
	}
	var sections []analysis.Section
	var length float64
	var types cableTypes
	for i, s := range f.Sections {
		key := fmt.Sprint("section.", i)
		section := analysis.Section{
			Cable:  s.cable(d, key, types.named(d, key+".cable", s.Cable)),
			Length: d.required(key+".length_m", s.Length, 0.01, maxRouteLength),
		}
		if i < len(f.Sections)-1 {
			section.Then = s.junction(d, key)
		} else if s.Then != "" || s.ThenName != "" || s.ThenCables != nil || s.ThenParts != nil {
			d.fail(key+".then", "the last section ends at B, so nothing follows it; describe that end under [b], or add the missing section")
		}
		if length += section.Length; length > maxRouteLength {
			d.fail(key+".length_m", "the route passes the limit of %g km here; lengths are in metres", maxRouteLength/1e3)
			return nil
		}
		sections = append(sections, section)
	}
	return sections
}

func (f sensorFile) sensor(d *document) analysis.Sensor {
	s := analysis.Sensor{
		Transfer: d.number("sensor.transfer_v_per_a", f.Transfer, 5, 1e-3, 1e4),
		LowCut:   d.number("sensor.low_cut_khz", f.LowCut, 50, 0, 1e5) * 1e3,
		HighCut:  d.number("sensor.high_cut_mhz", f.HighCut, 5, 0.05, 5e3) * 1e6,
	}
	if s.LowCut >= s.HighCut {
		d.fail("sensor.low_cut_khz", "the low cut is not below the high cut; the first is in kHz and the second in MHz")
	}
	return s
}

func (f terminalFile) terminal(d *document, key string) analysis.Terminal {
	kind := word(d, key+".kind", f.Kind, analysis.RMU, analysis.Substation, analysis.Open, analysis.Short, analysis.Reactor)
	return analysis.Terminal{
		Kind:   kind,
		Name:   strings.TrimSpace(f.Name),
		Cables: cableCount(d, key+".cables", f.Cables, kind, 1),
		Clamp:  word(d, key+".clamp", f.Clamp, analysis.PLEC, analysis.LEC),
		Parts:  f.Parts.parts(d, key+".parts", kind),
	}
}

func (f sectionFile) junction(d *document, key string) analysis.Junction {
	kind := word(d, key+".then", f.Then, analysis.Joint, analysis.RMU, analysis.Substation,
		analysis.Branch, analysis.CrossBond, analysis.Earthed, analysis.Ferrite)
	return analysis.Junction{
		Kind:   kind,
		Name:   strings.TrimSpace(f.ThenName),
		Cables: cableCount(d, key+".then_cables", f.ThenCables, kind, 2),
		Parts:  f.ThenParts.parts(d, key+".then_parts", kind),
	}
}

var typicalCables = map[analysis.Kind]int{analysis.RMU: 2, analysis.Substation: 6, analysis.Branch: 3}

// cableCount returns how many cables meet at a place; zero where the kind has no busbar.
func cableCount(d *document, key string, count *int, kind analysis.Kind, least int) int {
	switch {
	case count == nil || typicalCables[kind] == 0:
		return typicalCables[kind]
	case *count < least || *count > maxBusbarCable:
		d.fail(key, "%s is %d; it counts the route's own cables too, and must lie between %d and %d", lastPart(key), *count, least, maxBusbarCable)
	}
	return *count
}

func newCircuitFile(c analysis.Circuit) circuitFile {
	f := circuitFile{Format: circuitFormat, Name: c.Name, A: newTerminalFile(c.A), B: newTerminalFile(c.B)}
	if c.Sensor != (analysis.Sensor{}) {
		f.Sensor = sensorFile{written(c.Sensor.Transfer), written(c.Sensor.LowCut / 1e3), written(c.Sensor.HighCut / 1e6)}
	}
	for i, s := range c.Sections {
		section := sectionFile{Length: written(s.Length)}
		section.Cable, section.cableFile = describeCable(s.Cable)
		if i < len(c.Sections)-1 {
			section.Then, section.ThenName, section.ThenCables = string(s.Then.Kind), s.Then.Name, unlessZero(s.Then.Cables)
			section.ThenParts = newPartsFile(s.Then.Parts)
		}
		f.Sections = append(f.Sections, section)
	}
	if c.Power != nil {
		f.Power = newPowerFile(*c.Power)
	}
	return f
}

func newTerminalFile(t analysis.Terminal) terminalFile {
	return terminalFile{t.Name, string(t.Kind), unlessZero(t.Cables), string(t.Clamp), newPartsFile(t.Parts)}
}

func unlessZero(n int) *int {
	if n == 0 {
		return nil
	}
	return &n
}

// nepersPerMetre is one dB/km.
const nepersPerMetre = math.Ln10 / 20 / 1e3
