package emulator

import (
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// Truth is what a trial compares its results with. No analysis may use it.
type Truth struct {
	Model  network.Model
	Length float64 // m
	// PropagationTime is the cables' phase delay at 1 MHz in seconds, without
	// that of the junctions.
	PropagationTime float64
	PDs             []Source
	Fault           Fault
	// DriftA and DriftB say how much faster than true time each clock runs.
	DriftA, DriftB float64
	// Pulses are the discharges during the latest capture.
	Pulses []Pulse
}

// Fault is a scenario as it was planted.
type Fault struct {
	Scenario
	Mended bool
	// End is set for a fault of one installation.
	End analysis.End
	// Position is the middle of a fault along the route, and Extent its length, in metres.
	Position, Extent float64
	// Heating is the rise in kelvin, and Water the fraction of the insulation's volume.
	Heating, Water float64
}

// Pulse is one discharge.
type Pulse struct {
	Source int     // index into Truth.PDs
	Time   float64 // s after the first sample of the unit that began the capture
	Charge float64 // C, with its polarity
}

// Truth returns the circuit as it really is now.
func (e *Emulator) Truth() Truth {
	e.mu.Lock()
	s, last := e.site, e.last
	e.mu.Unlock()
	t := Truth{
		Model: s.model.Clone(), Length: s.length(), PropagationTime: s.delay(),
		PDs: slices.Clone(s.sources), Fault: s.fault,
		DriftA: s.fittings.a.drift, DriftB: s.fittings.b.drift,
	}
	if last != nil {
		for _, p := range last.timeline().pulses {
			if p.source >= firstDischarge && p.time >= 0 {
				t.Pulses = append(t.Pulses, Pulse{int(p.source - firstDischarge), p.time, p.size})
			}
		}
	}
	return t
}
