package analysis

import "fmt"

// End names one end of a circuit.
type End string

// The two ends. Positions count from A.
const (
	A End = "A"
	B End = "B"
)

// Other returns the opposite end.
func (e End) Other() End {
	if e == A {
		return B
	}
	return A
}

// Circuit is what the utility's records say about a cable connection. Its
// velocities are datasheet values, which are commonly several per cent off.
type Circuit struct {
	Name     string    `json:"name"`
	Sensor   Sensor    `json:"sensor"`
	A        Terminal  `json:"a"`
	B        Terminal  `json:"b"`
	Sections []Section `json:"sections"`
	Power    *Power    `json:"power,omitempty"`
}

// Sensor describes the current sensor used at both ends.
type Sensor struct {
	Transfer float64 `json:"transfer_v_per_a"`
	LowCut   float64 `json:"low_cut_hz"`
	HighCut  float64 `json:"high_cut_hz"`
}

// Kind says what stands at an end or between two sections.
type Kind string

// RMU and Substation may stand anywhere; Open, Short and Reactor only at an
// end; the others only between sections.
const (
	RMU        Kind = "rmu"
	Substation Kind = "substation"
	Open       Kind = "open"
	Short      Kind = "short"
	Reactor    Kind = "reactor"
	Joint      Kind = "joint"
	CrossBond  Kind = "cross-bond"
	Earthed    Kind = "earthed-joint"
	Branch     Kind = "branch"
	Ferrite    Kind = "ferrite"
)

// Clamp is where a sensor sits at a termination.
type Clamp string

// The two places for a sensor.
const (
	PLEC Clamp = "plec" // round the cable, past the last earth connection
	LEC  Clamp = "lec"  // round the last earth connection itself
)

// Terminal is the installation at one end.
type Terminal struct {
	Kind Kind   `json:"kind"`
	Name string `json:"name,omitempty"`
	// Cables counts the MV cables on the busbar, the tested one included.
	Cables int   `json:"cables,omitempty"`
	Clamp  Clamp `json:"clamp,omitempty"`
	Parts  Parts `json:"parts,omitzero"`
}

// Insulation is the family of a cable's dielectric.
type Insulation string

// The insulations that the models know.
const (
	PILC Insulation = "pilc"
	XLPE Insulation = "xlpe"
	EPR  Insulation = "epr"
)

// Cable is a cable type as a PD pulse sees it, at 1 MHz.
type Cable struct {
	Name       string     `json:"name,omitempty"`
	Insulation Insulation `json:"insulation"`
	Impedance  float64    `json:"impedance_ohm"`
	Velocity   float64    `json:"velocity_m_per_s"`
	// Attenuation is zero when unknown; models then take the insulation's typical value.
	Attenuation float64   `json:"attenuation_np_per_m,omitempty"`
	Geometry    *Geometry `json:"geometry,omitempty"`
}

// Section is a length of one cable type and what follows it.
type Section struct {
	Cable  Cable   `json:"cable"`
	Length float64 `json:"length_m"`
	// Then is empty on the last section, which ends at B.
	Then Junction `json:"then,omitzero"`
}

// Junction is what joins two sections.
type Junction struct {
	Kind Kind   `json:"kind"`
	Name string `json:"name,omitempty"`
	// Cables counts the MV cables that meet here, the route's own two included.
	Cables int   `json:"cables,omitempty"`
	Parts  Parts `json:"parts,omitzero"`
}

// Landmark is a place on the route that a crew can find.
type Landmark struct {
	Name     string  `json:"name"`
	Kind     Kind    `json:"kind"`
	Position float64 `json:"position_m"`
}

// Terminal returns the installation at an end.
func (c Circuit) Terminal(e End) Terminal {
	if e == B {
		return c.B
	}
	return c.A
}

// Length returns the length of the route in metres.
func (c Circuit) Length() float64 {
	var length float64
	for _, s := range c.Sections {
		length += s.Length
	}
	return length
}

// Delay returns the travel time in seconds from A to a position, at the
// datasheet velocities. The first and last sections extend past the ends.
func (c Circuit) Delay(position float64) float64 {
	var delay float64
	for i, s := range c.Sections {
		if position <= s.Length || i == len(c.Sections)-1 {
			return delay + position/s.Cable.Velocity
		}
		delay += s.Length / s.Cable.Velocity
		position -= s.Length
	}
	return delay
}

// Position is the inverse of [Circuit.Delay].
func (c Circuit) Position(delay float64) float64 {
	var position float64
	for i, s := range c.Sections {
		crossing := s.Length / s.Cable.Velocity
		if delay <= crossing || i == len(c.Sections)-1 {
			return position + delay*s.Cable.Velocity
		}
		position += s.Length
		delay -= crossing
	}
	return position
}

// Landmarks lists end A, every junction and end B. Those without a name are
// numbered by kind from A, as "joint 2".
func (c Circuit) Landmarks() []Landmark {
	marks := []Landmark{c.A.landmark(A, 0)}
	seen := map[Kind]int{}
	var position float64
	for _, s := range c.Sections[:max(len(c.Sections)-1, 0)] {
		position += s.Length
		kind, name := s.Then.Kind, s.Then.Name
		if kind == "" {
			kind = Joint
		}
		seen[kind]++
		switch {
		case name != "":
		case kind == RMU:
			name = fmt.Sprintf("RMU %d", seen[kind])
		default:
			name = fmt.Sprintf("%s %d", kind, seen[kind])
		}
		marks = append(marks, Landmark{name, kind, position})
	}
	return append(marks, c.B.landmark(B, c.Length()))
}

func (t Terminal) landmark(e End, position float64) Landmark {
	if t.Name == "" {
		return Landmark{"end " + string(e), t.Kind, position}
	}
	return Landmark{t.Name, t.Kind, position}
}

// Nearest returns the landmark closest to a position.
func (c Circuit) Nearest(position float64) Landmark {
	marks := c.Landmarks()
	for i, m := range marks[:len(marks)-1] {
		if position <= (m.Position+marks[i+1].Position)/2 {
			return m
		}
	}
	return marks[len(marks)-1]
}
