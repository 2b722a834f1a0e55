package analysis

import (
	"time"

	"github.com/pdstation/pdstation/analysis/figure"
)

// Check is the outcome of one run of one commissioning step.
type Check struct {
	// Name identifies the step, as "impedance-a". A later run supersedes an earlier one.
	Name  string `json:"name"`
	Title string `json:"title"`
	// Verdict is never a pass for a step that was skipped or could not decide.
	Verdict figure.Verdict `json:"verdict"`
	// Finding is a fixed word for programs: "ok", "parallel-earth", "skipped", "cannot-tell"...
	Finding string `json:"finding"`
	// Summary is one line with the numbers.
	Summary  string    `json:"summary"`
	Cause    string    `json:"cause,omitempty"`
	Remedy   string    `json:"remedy,omitempty"`
	Time     time.Time `json:"time"`
	Emulated bool      `json:"emulated"`
	// Values are the measured numbers that later steps and comparisons build on.
	Values []Value `json:"values,omitempty"`
	// Detail holds the plots and tables behind the verdict.
	Detail figure.Sheet `json:"detail,omitzero"`
}

// Value is a measured number. Its name ends in its unit, as "propagation_time_s".
type Value struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
	// Uncertainty is the half-width of the 95% interval; zero when not estimated.
	Uncertainty float64 `json:"uncertainty,omitempty"`
}

// Value looks up a measured number by name.
func (c Check) Value(name string) (Value, bool) {
	for _, v := range c.Values {
		if v.Name == name {
			return v, true
		}
	}
	return Value{}, false
}

// Evidence is the raw data behind a [Check], kept so that it can be looked at
// and compared again.
type Evidence struct {
	Captures []Capture
	Sweeps   []Sweep
}
