package locate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Method is a way to time a pulse. The synchronising pulses and the
// discharges are always timed in the same way.
type Method string

// All but Model are from Wagenaars, chapter 4.
const (
	// Model fits the network to the injected pulses, then finds the position
	// and charge that make each discharge's two waveforms most likely.
	Model     Method = "model"
	Threshold Method = "threshold" // first crossing of five times the noise
	AIC       Method = "aic"       // Akaike information criterion
	Energy    Method = "energy"    // energy criterion
	Gabor     Method = "gabor"     // centroid of the energy
	Phase     Method = "phase"     // phase near 1.5 MHz, corrected for the load
	// Channel is the energy criterion, with the propagation time taken from
	// the channel's impulse response in place of the injected pulse.
	Channel Method = "channel"
)

// Methods lists the methods, the default first.
func Methods() []Method {
	return []Method{Model, Threshold, AIC, Energy, Gabor, Phase, Channel}
}

// Settings tune a [Locator]. The zero value of each field means its default.
type Settings struct {
	// Method applies to two-ended location. The default is [Model].
	Method Method `json:"method,omitempty"`
	// Threshold is the matched filters' detection level, in standard deviations
	// of their noise, from 4 to 1000. The default is 5.
	Threshold float64 `json:"threshold_sigma,omitempty"`
	// Denoise applies wavelet denoising to each pulse before a chapter 4 method
	// times it. It has no bearing on [Model].
	Denoise bool `json:"denoise,omitempty"`
	// MaxTemplates bounds each end's filter bank, from 1 to 32. The default is 8.
	MaxTemplates int `json:"max_templates,omitempty"`
	// MinPulses is the fewest pulses that make a site. The default is 3.
	MinPulses int `json:"min_pulses,omitempty"`
	// PropagationTime is a measured travel time from end to end, for records
	// that hold no pulse from which to measure it.
	PropagationTime float64 `json:"propagation_time_s,omitempty"`
	// CalibratorPC is the charge of the pulse given to [Locator.Calibrate].
	CalibratorPC float64 `json:"calibrator_pc,omitempty"`
}

// Validate reports the first setting that is out of range.
func (s Settings) Validate() error {
	if s.Method != "" && !slices.Contains(Methods(), s.Method) {
		return fmt.Errorf("there is no method %q: choose one of %v", s.Method, Methods())
	}
	for _, r := range []struct {
		name             string
		value, low, high float64
	}{
		{"the threshold", s.Threshold, 4, 1000},
		{"the number of templates", float64(s.MaxTemplates), 1, 32},
		{"the fewest pulses of a site", float64(s.MinPulses), 1, 1e6},
		{"the propagation time in seconds", s.PropagationTime, 1e-9, 1e-3},
		{"the calibrator's charge in pC", s.CalibratorPC, 0.1, 1e7},
	} {
		if r.value != 0 && (math.IsNaN(r.value) || r.value < r.low || r.value > r.high) {
			return fmt.Errorf("%s is %g: give a value from %g to %g", r.name, r.value, r.low, r.high)
		}
	}
	return nil
}

func (s Settings) withDefaults() Settings {
	s.Method = cmp.Or(s.Method, Model)
	s.Threshold = cmp.Or(s.Threshold, 5)
	s.MaxTemplates = cmp.Or(s.MaxTemplates, 8)
	s.MinPulses = cmp.Or(s.MinPulses, 3)
	return s
}
