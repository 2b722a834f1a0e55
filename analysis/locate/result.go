package locate

import (
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/locate/internal/sites"
	"github.com/pdstation/pdstation/analysis/locate/internal/twoended"
)

// Result is what a [Locator] has found so far. The locator never changes one
// that it has returned, so it may be handed to another goroutine.
type Result struct {
	Method Method `json:"method"`
	// SingleEnded is set when the positions come from echoes at one end.
	SingleEnded bool    `json:"single_ended"`
	Length      float64 `json:"length_m"`
	// PropagationTime is the travel time from end to end, or nil when it is
	// not known. By [Model] it is the cables' phase delay at 1 MHz; by the other
	// methods it includes the delay of stations on the way.
	PropagationTime *float64 `json:"propagation_time_s"`
	// ClockDriftPPM is how much faster B's clock ran than A's in the latest capture.
	ClockDriftPPM float64 `json:"clock_drift_ppm"`
	// Sites are in order of position.
	Sites []Site `json:"sites"`
	// Reason says why the locator cannot tell. When it is empty, an empty Sites
	// means that no discharge above SensitivityPC was found.
	Reason   string   `json:"reason,omitempty"`
	Warnings []string `json:"warnings"`
	// SensitivityPC is the charge that is located half of the time at the worst
	// place. It is zero when unknown, as with one end or with windowed records.
	SensitivityPC float64 `json:"sensitivity_pc,omitempty"`

	// Captures counts all that were added, and Skipped those that could not be used.
	Captures int `json:"captures"`
	Skipped  int `json:"skipped_captures"`
	// Samples counts those analysed, over both ends.
	Samples int64 `json:"samples"`
	// Located counts the pulses from the cable, in a site or not.
	Located  int      `json:"located_pulses"`
	Rejected Rejected `json:"rejected_pulses"`

	// Pulses are the latest located pulses, oldest first, at most [MaxPulses].
	Pulses    []Pulse    `json:"pulses,omitempty"`
	Templates []Template `json:"templates"`

	circuit analysis.Circuit
	// trends holds each site's pulses in periods of equal length, in which the given seconds were recorded.
	trends   [][sites.Periods]sites.Period
	period   float64
	recorded [sites.Periods]float64
}

// MaxPulses bounds [Result.Pulses]. Sites count every pulse all the same.
const MaxPulses = 4000

// Rejected counts the pulses that are not discharges in the cable.
type Rejected struct {
	// OutsideA and OutsideB came from behind that end.
	OutsideA int `json:"outside_a"`
	OutsideB int `json:"outside_b"`
	// Unpaired were seen at one end only, or without a usable echo.
	Unpaired int `json:"unpaired"`
}

// Site is a place from which discharges come.
type Site struct {
	Position float64 `json:"position_m"`
	// Uncertainty covers noise, the error of the model and the unknown
	// velocities of unlike sections. It takes the circuit's lengths to be right.
	Uncertainty float64 `json:"uncertainty_m"`
	Count       int     `json:"count"`
	// ChargePC is the median charge and MaxChargePC the largest.
	ChargePC    float64 `json:"charge_pc"`
	MaxChargePC float64 `json:"max_charge_pc"`
	// Rate is the count over the time recorded.
	Rate float64 `json:"rate_per_s"`
	// Nearest is the closest joint, station or end; AtNearest is set when it
	// lies within the uncertainty.
	Nearest   analysis.Landmark `json:"nearest"`
	AtNearest bool              `json:"at_nearest"`
	// Note is a doubt that belongs to this site.
	Note string `json:"note,omitempty"`
}

// Pulse is one discharge.
type Pulse struct {
	// Capture counts from zero, and Time is that capture's.
	Capture int       `json:"capture"`
	Time    time.Time `json:"time,omitzero"`
	// Elapsed is the time since the first capture. Captures without a time of
	// day count as following each other without a gap.
	Elapsed float64 `json:"elapsed_s"`
	// TimeA and TimeB are the arrivals in seconds from the first sample of each
	// end's record. An end without a record has zero.
	TimeA    float64 `json:"time_a_s,omitempty"`
	TimeB    float64 `json:"time_b_s,omitempty"`
	Position float64 `json:"position_m"`
	ChargePC float64 `json:"charge_pc"`
	Polarity int     `json:"polarity"` // +1 or -1
	// PhaseDeg is the mains phase, from 0 to 360. Without a reference it is nil.
	PhaseDeg *float64 `json:"phase_deg"`
	// Site indexes [Result.Sites], or is -1 for a pulse in none.
	Site int `json:"site"`
	// Duration and Bandwidth are the root-mean-square widths of the pulse at
	// the end where it is stronger.
	Duration  float64 `json:"duration_s"`
	Bandwidth float64 `json:"bandwidth_hz"`

	// best is the model's position, by which pulses are grouped whatever the method.
	best float64
	// trace holds the waveforms from two ends, and echoes that from one.
	trace  *twoended.Trace
	echoes *echoes
}

// Class says where the pulses that match a template come from.
type Class string

// A template is Undecided until enough of its pulses have been paired.
const (
	Discharge   Class = "pd"
	Disturbance Class = "disturbance"
	Undecided   Class = "undecided"
)

// Template is one pulse shape of an end's matched filter bank.
type Template struct {
	End analysis.End `json:"end"`
	// Learnt is set for a shape averaged from pulses; the others come from the model.
	Learnt bool `json:"learnt"`
	// Active is set when the bank filters with it.
	Active bool  `json:"active"`
	Class  Class `json:"class"`
	// Count is the number of pulses that matched it best.
	Count int `json:"count"`
	// Position is the mean of its located pulses, or nil without any.
	Position *float64 `json:"position_m"`
	Interval float64  `json:"interval_s"`
	// Shape has a peak of one.
	Shape figure.Values `json:"shape,omitempty"`
}
