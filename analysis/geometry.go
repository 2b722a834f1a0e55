package analysis

// Construction is how a cable's cores lie within its metal screen.
type Construction string

// The constructions that the models know.
const (
	// SingleCore also serves for three cores that each have a metal screen.
	SingleCore Construction = "single-core"
	// ThreeCore has three cores with semiconducting screens in one metal screen.
	ThreeCore Construction = "three-core"
	// Belted has three round conductors in one body of insulation and one sheath.
	Belted Construction = "belted"
	// BeltedSector is Belted with sector-shaped conductors.
	BeltedSector Construction = "belted-sector"
)

// Metal is the material of a conductor or a screen.
type Metal string

// The metals that the models know.
const (
	Aluminium Metal = "aluminium"
	Copper    Metal = "copper"
	LeadAlloy Metal = "lead"
)

// Formation is how three single-core cables are laid.
type Formation string

// The two formations.
const (
	Trefoil Formation = "trefoil"
	Flat    Formation = "flat"
)

// Geometry is the cross-section of a cable, as its datasheet gives it, and how
// it is laid. The two radii are required, and InsulationThickness for three
// cores. Any other field left zero takes a typical value or leaves its part out.
type Geometry struct {
	Construction Construction `json:"construction,omitempty"`

	// ConductorRadius is that of the circle of equal area for a sector.
	ConductorRadius  float64 `json:"conductor_radius_m"`
	ConductorScreen  float64 `json:"conductor_screen_m"`  // thickness of the inner semiconducting layer
	InsulationScreen float64 `json:"insulation_screen_m"` // thickness of the outer semiconducting layer
	ScreenRadius     float64 `json:"screen_radius_m"`     // inner radius of the metal screen
	Permittivity     float64 `json:"permittivity"`        // relative, of the insulation
	LossTangent      float64 `json:"loss_tangent,omitempty"`

	// InsulationThickness is that round each of three cores, without the belt.
	InsulationThickness float64 `json:"insulation_thickness_m,omitempty"`
	// CoreOffset runs from the cable's axis to a core's. When zero the cores touch.
	CoreOffset float64 `json:"core_offset_m,omitempty"`

	ConductorMetal Metal `json:"conductor_metal,omitempty"`
	// ConductorArea is the metal in a stranded conductor, which is less than its circle.
	ConductorArea        float64 `json:"conductor_area_m2,omitempty"`
	ConductorResistivity float64 `json:"conductor_resistivity_ohm_m,omitempty"`

	ScreenMetal     Metal   `json:"screen_metal,omitempty"`
	ScreenThickness float64 `json:"screen_thickness_m,omitempty"`
	// ScreenArea is the metal in a wire screen, and LayLength the cable's length per turn of a wire.
	ScreenArea        float64 `json:"screen_area_m2,omitempty"`
	LayLength         float64 `json:"lay_length_m,omitempty"`
	ScreenResistivity float64 `json:"screen_resistivity_ohm_m,omitempty"`

	SemiconResistivity  float64 `json:"semicon_resistivity_ohm_m,omitempty"`
	SemiconPermittivity float64 `json:"semicon_permittivity,omitempty"`

	JacketThickness float64 `json:"jacket_thickness_m,omitempty"`
	// JacketPermittivity may be below 1, where it stands for jacket, air and duct together.
	JacketPermittivity float64 `json:"jacket_permittivity,omitempty"`

	// Each cable lies on the floor of a plastic duct when DuctRadius, the inner one, is given.
	DuctRadius    float64 `json:"duct_radius_m,omitempty"`
	DuctThickness float64 `json:"duct_thickness_m,omitempty"`

	Formation Formation `json:"formation,omitempty"`
	// Spacing is between the axes of neighbouring cables. When zero they, or their ducts, touch.
	Spacing         float64 `json:"spacing_m,omitempty"`
	Depth           float64 `json:"depth_m,omitempty"`
	SoilResistivity float64 `json:"soil_resistivity_ohm_m,omitempty"`
}
