package analysis

// Leads is the kind of bonding lead at a cross-bond.
type Leads string

// The two kinds of bonding lead.
const (
	SingleCoreLeads Leads = "single-core"
	CoaxialLeads    Leads = "coaxial"
)

// Parts are the known values of a junction or an end. Each [Kind] uses a few
// of them, and takes typical values for those that are zero.
type Parts struct {
	// Inductance is a joint's excess, a reactor's, that of a station's
	// compartment, of the strap of a short, or of one whole link of a cross-bond.
	Inductance float64 `json:"inductance_h,omitempty"`
	// Capacitance and Resistance lie in series across each side of a lumped
	// joint, and in parallel with a reactor. A short has only the resistance
	// and an open end only the capacitance.
	Capacitance float64 `json:"capacitance_f,omitempty"`
	Resistance  float64 `json:"resistance_ohm,omitempty"`
	// Length and Impedance are those of a joint taken as a line, of a branch,
	// or of each bonding lead. A branch without a length returns no echo.
	Length    float64 `json:"length_m,omitempty"`
	Impedance float64 `json:"impedance_ohm,omitempty"`
	// End is what stands at the far end of a branch.
	End   Kind  `json:"end,omitempty"`
	Leads Leads `json:"leads,omitempty"`
	// Ferrite is the inductance that a ferrite core adds.
	Ferrite float64 `json:"ferrite_h,omitempty"`
	// Earthing is the resistance from the joined sheaths to remote earth.
	Earthing float64 `json:"earthing_ohm,omitempty"`
}
