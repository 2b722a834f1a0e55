package analysis

// Bonding says where the sheaths of single-core cables are earthed.
type Bonding string

// Series is a series impedance per metre at the mains frequency.
type Series struct {
	Resistance float64 `json:"resistance_ohm_per_m"`
	Reactance  float64 `json:"reactance_ohm_per_m"`
}

// Power describes a circuit at the mains frequency, for fault location.
type Power struct {
	Frequency             float64 `json:"frequency_hz"`
	Bonding               Bonding `json:"bonding"`
	Core                  Series  `json:"core"`
	Sheath                Series  `json:"sheath"`
	CoreSheath            Series  `json:"core_sheath"`
	BetweenPhases         Series  `json:"between_phases"`
	InsulationCapacitance float64 `json:"insulation_f_per_m"`
	JacketCapacitance     float64 `json:"jacket_f_per_m"`
}
