package profiles

import "github.com/pdstation/pdstation/analysis"

// geometryFile is a cable's cross-section in millimetres.
type geometryFile struct {
	ConductorRadius  *float64 `toml:"conductor_radius_mm"`
	ConductorScreen  *float64 `toml:"conductor_screen_mm"`
	InsulationScreen *float64 `toml:"insulation_screen_mm"`
	ScreenRadius     *float64 `toml:"screen_radius_mm"`
	Permittivity     *float64 `toml:"permittivity"`
}

// cable returns c with this geometry.
func (f geometryFile) cable(d *document, key string, c analysis.Cable) analysis.Cable {
	c.Geometry = &analysis.Geometry{
		ConductorRadius:  d.required(key+".conductor_radius_mm", f.ConductorRadius, 0.1, 100) / 1e3,
		ConductorScreen:  d.number(key+".conductor_screen_mm", f.ConductorScreen, 0, 0, 10) / 1e3,
		InsulationScreen: d.number(key+".insulation_screen_mm", f.InsulationScreen, 0, 0, 10) / 1e3,
		ScreenRadius:     d.required(key+".screen_radius_mm", f.ScreenRadius, 0.1, 200) / 1e3,
		Permittivity:     d.required(key+".permittivity", f.Permittivity, 1, 20),
	}
	return c
}

func newGeometryFile(g analysis.Geometry) *geometryFile {
	return &geometryFile{
		written(g.ConductorRadius * 1e3), written(g.ConductorScreen * 1e3), written(g.InsulationScreen * 1e3),
		written(g.ScreenRadius * 1e3), written(g.Permittivity),
	}
}
