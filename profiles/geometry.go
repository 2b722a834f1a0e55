package profiles

import (
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
)

// geometryFile is a cable's cross-section and how it is laid.
type geometryFile struct {
	Construction         string   `toml:"construction,omitempty"`
	ConductorRadius      *float64 `toml:"conductor_radius_mm,omitempty"`
	ConductorScreen      *float64 `toml:"conductor_screen_mm,omitempty"`
	InsulationThickness  *float64 `toml:"insulation_thickness_mm,omitempty"`
	InsulationScreen     *float64 `toml:"insulation_screen_mm,omitempty"`
	ScreenRadius         *float64 `toml:"screen_radius_mm,omitempty"`
	CoreOffset           *float64 `toml:"core_offset_mm,omitempty"`
	Permittivity         *float64 `toml:"permittivity,omitempty"`
	LossTangent          *float64 `toml:"loss_tangent,omitempty"`
	ConductorMetal       string   `toml:"conductor_metal,omitempty"`
	ConductorArea        *float64 `toml:"conductor_area_mm2,omitempty"`
	ConductorResistivity *float64 `toml:"conductor_resistivity_ohm_m,omitempty"`
	ScreenMetal          string   `toml:"screen_metal,omitempty"`
	ScreenThickness      *float64 `toml:"screen_thickness_mm,omitempty"`
	ScreenArea           *float64 `toml:"screen_area_mm2,omitempty"`
	LayLength            *float64 `toml:"lay_length_mm,omitempty"`
	ScreenResistivity    *float64 `toml:"screen_resistivity_ohm_m,omitempty"`
	SemiconResistivity   *float64 `toml:"semicon_resistivity_ohm_m,omitempty"`
	SemiconPermittivity  *float64 `toml:"semicon_permittivity,omitempty"`
	JacketThickness      *float64 `toml:"jacket_thickness_mm,omitempty"`
	JacketPermittivity   *float64 `toml:"jacket_permittivity,omitempty"`
	DuctRadius           *float64 `toml:"duct_radius_mm,omitempty"`
	DuctThickness        *float64 `toml:"duct_thickness_mm,omitempty"`
	Formation            string   `toml:"formation,omitempty"`
	Spacing              *float64 `toml:"spacing_mm,omitempty"`
	Depth                *float64 `toml:"depth_m,omitempty"`
	SoilResistivity      *float64 `toml:"soil_resistivity_ohm_m,omitempty"`
}

// dimension ties a key to its field, with the file's units per SI unit.
type dimension struct {
	key   **float64
	field *float64
	scale float64
}

func (f *geometryFile) dimensions(g *analysis.Geometry) []dimension {
	const mm, mm2 = 1e3, 1e6
	return []dimension{
		{&f.ConductorRadius, &g.ConductorRadius, mm}, {&f.ConductorScreen, &g.ConductorScreen, mm},
		{&f.InsulationThickness, &g.InsulationThickness, mm}, {&f.InsulationScreen, &g.InsulationScreen, mm},
		{&f.ScreenRadius, &g.ScreenRadius, mm}, {&f.CoreOffset, &g.CoreOffset, mm},
		{&f.Permittivity, &g.Permittivity, 1}, {&f.LossTangent, &g.LossTangent, 1},
		{&f.ConductorArea, &g.ConductorArea, mm2}, {&f.ConductorResistivity, &g.ConductorResistivity, 1},
		{&f.ScreenThickness, &g.ScreenThickness, mm}, {&f.ScreenArea, &g.ScreenArea, mm2},
		{&f.LayLength, &g.LayLength, mm}, {&f.ScreenResistivity, &g.ScreenResistivity, 1},
		{&f.SemiconResistivity, &g.SemiconResistivity, 1}, {&f.SemiconPermittivity, &g.SemiconPermittivity, 1},
		{&f.JacketThickness, &g.JacketThickness, mm}, {&f.JacketPermittivity, &g.JacketPermittivity, 1},
		{&f.DuctRadius, &g.DuctRadius, mm}, {&f.DuctThickness, &g.DuctThickness, mm},
		{&f.Spacing, &g.Spacing, mm}, {&f.Depth, &g.Depth, 1}, {&f.SoilResistivity, &g.SoilResistivity, 1},
	}
}

// cable returns c with the values of this geometry. On a named type that has a
// geometry, the keys amend it, so that a section can add how it is laid.
func (f geometryFile) cable(d *document, key string, c analysis.Cable) analysis.Cable {
	var g analysis.Geometry
	if c.Geometry != nil {
		g = *c.Geometry
	}
	for _, dim := range f.dimensions(&g) {
		if value := *dim.key; value != nil {
			*dim.field = *value / dim.scale
		}
	}
	if f.Construction != "" {
		g.Construction = word(d, key+".construction", f.Construction, analysis.SingleCore, analysis.ThreeCore, analysis.Belted, analysis.BeltedSector)
	}
	if f.ConductorMetal != "" {
		g.ConductorMetal = word(d, key+".conductor_metal", f.ConductorMetal, analysis.Aluminium, analysis.Copper, analysis.LeadAlloy)
	}
	if f.ScreenMetal != "" {
		g.ScreenMetal = word(d, key+".screen_metal", f.ScreenMetal, analysis.Aluminium, analysis.Copper, analysis.LeadAlloy)
	}
	if f.Formation != "" {
		g.Formation = word(d, key+".formation", f.Formation, analysis.Trefoil, analysis.Flat)
	}
	if f.Permittivity != nil {
		d.number(key+".permittivity", f.Permittivity, 0, 1, 100) // zero would pass for "not given"
	}
	model, err := cable.New(c.Insulation, g)
	if err != nil {
		d.fail(key, "%s", strings.TrimPrefix(err.Error(), "the "))
		return c
	}
	derived := model.Cable()
	// Rounding to what a file holds lets a saved circuit read back the same.
	c.Impedance, c.Velocity = *written(derived.Impedance), *written(derived.Velocity / 1e6)*1e6
	c.Attenuation, c.Geometry = *written(derived.Attenuation / nepersPerMetre)*nepersPerMetre, &g
	return c
}

func newGeometryFile(g analysis.Geometry) *geometryFile {
	f := &geometryFile{
		Construction: string(g.Construction), Formation: string(g.Formation),
		ConductorMetal: string(g.ConductorMetal), ScreenMetal: string(g.ScreenMetal),
	}
	for _, dim := range f.dimensions(&g) {
		*dim.key = stated(*dim.field * dim.scale)
	}
	return f
}

// stated is [written] for a value that is left out when zero.
func stated(value float64) *float64 {
	if value == 0 {
		return nil
	}
	return written(value)
}
