package profiles

import (
	"reflect"

	"github.com/pdstation/pdstation/analysis"
)

// cableFile is a cable's values, in a section or in a cable type.
type cableFile struct {
	Insulation  string        `toml:"insulation,omitempty"`
	Impedance   *float64      `toml:"impedance_ohm,omitempty"`
	Velocity    *float64      `toml:"velocity_m_per_us,omitempty"`
	Attenuation *float64      `toml:"attenuation_db_per_km,omitempty"`
	Geometry    *geometryFile `toml:"geometry,omitempty"`
}

// typicalCable stands in for a section that names only its insulation.
var typicalCable = map[analysis.Insulation]analysis.Cable{
	analysis.PILC: {Insulation: analysis.PILC, Impedance: 11, Velocity: 158e6},
	analysis.XLPE: {Insulation: analysis.XLPE, Impedance: 20, Velocity: 172e6},
	analysis.EPR:  {Insulation: analysis.EPR, Impedance: 20, Velocity: 155e6},
}

// cable starts from a named type or the insulation's typical values. Geometry
// overrides those, and stated values override all.
func (f cableFile) cable(d *document, key string, c analysis.Cable) analysis.Cable {
	if f.Insulation == "" && c.Insulation == "" {
		d.fail(key, `this cable has no type; add insulation = "pilc", "xlpe" or "epr", or name a catalogue cable`)
	}
	if f.Insulation != "" || c.Insulation == "" {
		insulation := word(d, key+".insulation", f.Insulation, analysis.PILC, analysis.XLPE, analysis.EPR)
		if c.Insulation == "" {
			c = typicalCable[insulation]
		} else if insulation != c.Insulation {
			d.fail(key+".insulation", "cable %q is %s, not %s; remove one of the two keys", c.Name, c.Insulation, insulation)
		}
	}
	if f.Geometry != nil {
		c = f.Geometry.cable(d, key+".geometry", c)
	}
	c.Impedance = d.number(key+".impedance_ohm", f.Impedance, c.Impedance, 1, 600)
	if f.Velocity != nil {
		c.Velocity = d.required(key+".velocity_m_per_us", f.Velocity, 30, 299.8) * 1e6
	}
	if f.Attenuation != nil {
		c.Attenuation = d.required(key+".attenuation_db_per_km", f.Attenuation, 1e-3, 60) * nepersPerMetre
	}
	return c
}

// describeCable names an unchanged cable of the embedded catalogue and spells
// out any other, so that the file also opens on a machine without the user's types.
func describeCable(c analysis.Cable) (name string, values cableFile) {
	for _, t := range embeddedCatalogue() {
		if reflect.DeepEqual(t.Cable, c) {
			return c.Name, cableFile{}
		}
	}
	return "", newCableFile(c)
}

func newCableFile(c analysis.Cable) cableFile {
	f := cableFile{Insulation: string(c.Insulation), Impedance: written(c.Impedance), Velocity: written(c.Velocity / 1e6)}
	if c.Attenuation != 0 {
		f.Attenuation = written(c.Attenuation / nepersPerMetre)
	}
	if c.Geometry != nil {
		f.Geometry = newGeometryFile(*c.Geometry)
	}
	return f
}
