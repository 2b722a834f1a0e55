package analysis

// Geometry is the cross-section of a cable, as its datasheet gives it.
type Geometry struct {
	ConductorRadius  float64 `json:"conductor_radius_m"`
	ConductorScreen  float64 `json:"conductor_screen_m"`  // thickness of the inner semiconducting layer
	InsulationScreen float64 `json:"insulation_screen_m"` // thickness of the outer semiconducting layer
	ScreenRadius     float64 `json:"screen_radius_m"`     // inner radius of the metal screen
	Permittivity     float64 `json:"permittivity"`        // relative, of the insulation
}
