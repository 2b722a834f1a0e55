package profiles

import "github.com/pdstation/pdstation/analysis"

// powerFile is the [power] table. Impedances are [resistance, reactance].
type powerFile struct {
	Frequency     *float64  `toml:"frequency_hz"`
	Bonding       string    `toml:"bonding"`
	Core          []float64 `toml:"core_ohm_per_km"`
	Sheath        []float64 `toml:"sheath_ohm_per_km"`
	CoreSheath    []float64 `toml:"core_sheath_ohm_per_km"`
	BetweenPhases []float64 `toml:"between_phases_ohm_per_km"`
	Insulation    *float64  `toml:"insulation_uf_per_km"`
	Jacket        *float64  `toml:"jacket_uf_per_km"`
}

func (f powerFile) power(d *document) *analysis.Power {
	series := func(key string, pair []float64) analysis.Series {
		if len(pair) != 2 {
			d.fail("power."+key, "%s needs two numbers, as [resistance, reactance]", key)
			return analysis.Series{}
		}
		return analysis.Series{
			Resistance: d.required("power."+key, &pair[0], 0, 100) / 1e3,
			Reactance:  d.required("power."+key, &pair[1], 0, 100) / 1e3,
		}
	}
	return &analysis.Power{
		Frequency:             d.number("power.frequency_hz", f.Frequency, 50, 16, 400),
		Bonding:               word[analysis.Bonding](d, "power.bonding", f.Bonding, "both-ends", "cross"),
		Core:                  series("core_ohm_per_km", f.Core),
		Sheath:                series("sheath_ohm_per_km", f.Sheath),
		CoreSheath:            series("core_sheath_ohm_per_km", f.CoreSheath),
		BetweenPhases:         series("between_phases_ohm_per_km", f.BetweenPhases),
		InsulationCapacitance: d.required("power.insulation_uf_per_km", f.Insulation, 0, 100) / 1e9,
		JacketCapacitance:     d.required("power.jacket_uf_per_km", f.Jacket, 0, 100) / 1e9,
	}
}

func newPowerFile(p analysis.Power) *powerFile {
	pair := func(s analysis.Series) []float64 {
		return []float64{*written(s.Resistance * 1e3), *written(s.Reactance * 1e3)}
	}
	return &powerFile{
		written(p.Frequency), string(p.Bonding), pair(p.Core), pair(p.Sheath), pair(p.CoreSheath), pair(p.BetweenPhases),
		written(p.InsulationCapacitance * 1e9), written(p.JacketCapacitance * 1e9),
	}
}
