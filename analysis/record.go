package analysis

import "time"

// Record is one acquisition by one unit. Times within it are seconds from its
// first sample, on the unit's own clock.
type Record struct {
	// Start is the time of the first sample on the unit's clock. It compares
	// between two units only when both records have SharedClock.
	Start       float64 `json:"start_s"`
	SharedClock bool    `json:"shared_clock,omitempty"`
	Interval    float64 `json:"interval_s"`
	// Length counts the samples that the record spans, kept or not.
	Length int `json:"length"`
	// Windows are the kept stretches, in order and without overlap. A whole record has one.
	Windows []Window `json:"-"`
	// Step is the volts of one ADC code: each sample is float32(code)*Step. Zero when unknown.
	Step float32 `json:"step_v,omitempty"`
	// FullScale is the magnitude at which the ADC clips. Zero when unknown.
	FullScale float32 `json:"full_scale_v,omitempty"`
	// Injections lists the pulses that this unit injected. A record from a file
	// may hold injections that are not listed.
	Injections []Injection `json:"injections,omitempty"`
	// Mains is zero when the unit has no phase reference.
	Mains Mains `json:"mains,omitzero"`
	// FerriteOn is set when the switched ferrite at the far end was active.
	FerriteOn bool `json:"ferrite_on,omitempty"`
}

// Window is an unbroken stretch of a record.
type Window struct {
	Offset int // index of Volts[0] in the record
	Volts  []float32
	// Second is the direction sensor's signal over the same samples, or nil.
	Second []float32
	// Noise marks a stretch kept for the noise estimate and not for a trigger.
	Noise bool
}

// Injection is a rectangular pulse of EMF induced in the loop of cable and
// termination. Positive volts drive current out of the cable.
type Injection struct {
	Time  float64 `json:"time_s"` // leading edge
	Volts float64 `json:"volts"`
	Width float64 `json:"width_s"`
}

// Mains relates a record to the power-frequency voltage.
type Mains struct {
	Frequency float64 `json:"frequency_hz"`
	// Phase is that of the first sample, in radians past the rising zero crossing.
	Phase float64 `json:"phase_rad"`
}

// Kept counts the samples that the record holds.
func (r *Record) Kept() int {
	var n int
	for _, w := range r.Windows {
		n += len(w.Volts)
	}
	return n
}

// Slice returns a copy of samples from..to-1, with zeros where none were kept.
func (r *Record) Slice(from, to int) []float32 {
	out := make([]float32, max(to-from, 0))
	for _, w := range r.Windows {
		if lo, hi := max(from, w.Offset), min(to, w.Offset+len(w.Volts)); lo < hi {
			copy(out[lo-from:], w.Volts[lo-w.Offset:hi-w.Offset])
		}
	}
	return out
}

// Capture is what the units recorded together. An end without a unit is nil.
type Capture struct {
	Time time.Time `json:"time"`
	A    *Record   `json:"a,omitempty"`
	B    *Record   `json:"b,omitempty"`
}

// Record returns the record from an end, or nil.
func (c Capture) Record(e End) *Record {
	if e == B {
		return c.B
	}
	return c.A
}
