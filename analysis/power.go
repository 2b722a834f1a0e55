package analysis

import "strings"

// Bonding says where the sheaths of single-core cables are earthed. It applies
// to each run of cable between two RMUs or substations.
type Bonding string

// The five bonding schemes. The sending end is the one nearer to A.
const (
	BothEnds     Bonding = "both-ends"
	SendingEnd   Bonding = "sending-end"
	ReceivingEnd Bonding = "receiving-end"
	MidPoint     Bonding = "middle"
	// CrossBonded sheaths are earthed at both ends and move from phase A to B,
	// B to C and C to A at each cross-bond, or at each third of a run without any.
	CrossBonded Bonding = "cross"
)

// Series is a series impedance per metre at the mains frequency.
type Series struct {
	Resistance float64 `json:"resistance_ohm_per_m"`
	Reactance  float64 `json:"reactance_ohm_per_m"`
}

// PowerCable describes three single-core cables at the mains frequency. Every
// impedance includes the earth return.
type PowerCable struct {
	Core   Series `json:"core"`
	Sheath Series `json:"sheath"`
	// CoreSheath is the mutual impedance between a core and its own sheath.
	CoreSheath Series `json:"core_sheath"`
	// BetweenPhases is the mutual impedance between conductors of different phases.
	BetweenPhases         Series  `json:"between_phases"`
	InsulationCapacitance float64 `json:"insulation_f_per_m"`
	JacketCapacitance     float64 `json:"jacket_f_per_m"`
}

// Power describes a circuit fed from end A at the mains frequency, for fault location.
type Power struct {
	Frequency float64 `json:"frequency_hz"`
	Bonding   Bonding `json:"bonding"`
	// PowerCable serves every section and branch without values of its own.
	// When it is zero, a section's values come from its geometry.
	PowerCable
	// Earthing is the resistance of each of the sheaths' earth electrodes.
	Earthing float64 `json:"earthing_ohm,omitempty"`
	// CableTolerance and LoadTolerance bound how far the cable data and the
	// listed loads may be off, as fractions. Zero takes 0.05 and 0.2.
	CableTolerance float64 `json:"cable_tolerance,omitempty"`
	LoadTolerance  float64 `json:"load_tolerance,omitempty"`
	// PhaseTolerance bounds the phase error between the relay's voltage and current inputs.
	PhaseTolerance float64        `json:"phase_tolerance_rad,omitempty"`
	Sections       []PowerSection `json:"sections,omitempty"`
	Branches       []PowerBranch  `json:"branches,omitempty"`
	// Loads is empty when the whole load stands at B.
	Loads []PowerLoad `json:"loads,omitempty"`
}

// PowerSection gives one section of the route values of its own.
type PowerSection struct {
	// Number counts the circuit's sections from 1.
	Number int `json:"number"`
	PowerCable
}

// PowerBranch is a cable that leaves the route, or the end of an earlier branch.
type PowerBranch struct {
	// From is a place as [Circuit.Node] knows it. To names the branch's far end.
	From   string  `json:"from"`
	To     string  `json:"to"`
	Length float64 `json:"length_m"`
	// Phases lists those present, as "A" or "BC"; empty means all that From has.
	Phases string `json:"phases,omitempty"`
	// Bonding and PowerCable are zero where they are those of the route.
	Bonding Bonding `json:"bonding,omitempty"`
	PowerCable
}

// PowerLoad is the expected load at a place, shared equally between its phases.
type PowerLoad struct {
	At       string  `json:"at"`
	Active   float64 `json:"active_w"`
	Reactive float64 `json:"reactive_var"`
	// Phases lists those loaded; empty means all that the place has.
	Phases string `json:"phases,omitempty"`
}

// Node numbers a place on the feeder: first the landmarks from A to B, then the
// far end of each branch. Names match in any letter case, and "A" and "B"
// stand for the ends unless a place has that name.
func (c Circuit) Node(name string) (int, bool) {
	name = strings.TrimSpace(name)
	for i, known := range c.Nodes() {
		if strings.EqualFold(known, name) {
			return i, true
		}
	}
	switch strings.ToUpper(name) {
	case "A", "END A":
		return 0, true
	case "B", "END B":
		return len(c.Sections), true
	}
	return 0, false
}

// Nodes lists the names of the feeder's places in the order of [Circuit.Node].
func (c Circuit) Nodes() []string {
	var names []string
	for _, mark := range c.Landmarks() {
		names = append(names, mark.Name)
	}
	if c.Power != nil {
		for _, branch := range c.Power.Branches {
			names = append(names, branch.To)
		}
	}
	return names
}
