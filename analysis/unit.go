package analysis

import (
	"context"
	"errors"
	"time"
)

// ErrLinkDown is wrapped by the errors of a [Unit] that cannot be reached for
// now. The unit goes on reconnecting, so the same call may work later.
var ErrLinkDown = errors.New("link down")

// Unit is an instrument at one end of a circuit: a measurement unit, an
// oscilloscope, a network analyser or an emulation of one. What its
// [Capabilities] exclude fails with [errors.ErrUnsupported]. Identity, Link
// and Close may be called from any goroutine and do not wait for the link.
type Unit interface {
	Identity() Identity
	Link() Link
	// Arm starts an acquisition and returns once the unit is recording or listening.
	Arm(ctx context.Context, a Acquisition) error
	// Collect waits for the armed acquisition and fetches it.
	Collect(ctx context.Context) (*Record, error)
	// Sweep measures the reflection at the probe's port, without probe calibration.
	Sweep(ctx context.Context, s SweepRange) (Sweep, error)
	Close() error
}

// Identity says which instrument a unit is. Its text comes from the device.
type Identity struct {
	Maker    string       `json:"maker"`
	Model    string       `json:"model"`
	Serial   string       `json:"serial"`
	Firmware string       `json:"firmware"`
	Emulated bool         `json:"emulated"`
	Can      Capabilities `json:"capabilities"`
}

// Capabilities lists what a unit can do.
type Capabilities struct {
	Record       bool `json:"record"`
	Inject       bool `json:"inject"`
	Answer       bool `json:"answer"`  // can follow: start on a heard pulse and answer it
	Windows      bool `json:"windows"` // can send windows in place of whole records
	Sweep        bool `json:"sweep"`
	MainsPhase   bool `json:"mains_phase"`
	SharedClock  bool `json:"shared_clock"`
	SecondSensor bool `json:"second_sensor"`
	Ferrite      bool `json:"ferrite"`
	// Triggered marks an oscilloscope. It records round its own trigger, at the
	// length and rate set on its panel, whatever an [Acquisition] asks.
	Triggered bool `json:"triggered,omitempty"`

	MaxRate      float64 `json:"max_rate_hz,omitempty"`
	MaxSamples   int     `json:"max_samples,omitempty"`
	MinFrequency float64 `json:"min_frequency_hz,omitempty"` // of a sweep
	MaxFrequency float64 `json:"max_frequency_hz,omitempty"`
}

// Link is the present state of the connection to a unit.
type Link struct {
	Address string `json:"address"`
	Up      bool   `json:"up"`
	// Problem says why the link is down.
	Problem string `json:"problem,omitempty"`
	// BytesPerSecond is what the link can carry; zero when it is no constraint.
	BytesPerSecond float64 `json:"bytes_per_s,omitempty"`
}

// Role is a unit's part in an acquisition.
type Role string

// A follower is armed before its leader.
const (
	// Listen records at once, or on an oscilloscope's trigger, and injects nothing.
	Listen Role = "listen"
	// Ping records at once and injects one pulse near the start.
	Ping Role = "ping"
	// Lead records at once and injects a pulse near the start and another near the end.
	Lead Role = "lead"
	// Follow starts its record just before the first pulse heard from the other
	// unit, and answers that unit's pulses. Hearing nothing within Wait, it
	// records all the same and lists no injection.
	Follow Role = "follow"
)

// Acquisition asks a unit for one record. Zero fields take the unit's defaults.
type Acquisition struct {
	Role     Role
	Duration float64 // s
	Rate     float64 // samples per second
	// PulseVolts and PulseWidth shape the injected pulses.
	PulseVolts float64
	PulseWidth float64 // s
	// AnswerDelay is how long a follower waits after hearing a pulse, in seconds.
	AnswerDelay float64
	// Wait bounds how long a follower or an oscilloscope waits for its trigger.
	Wait time.Duration
	// At starts the record at that instant on units with a shared clock.
	At time.Time
	// Window, when positive, asks for a noise block and for windows that run
	// this many seconds past each trigger, in place of the whole record.
	Window float64
	// SecondSensor asks for the direction sensor's signal too.
	SecondSensor bool
	// FerriteOn switches the far end's ferrite on for this record.
	FerriteOn bool
}

// SweepRange asks a unit for an evenly spaced sweep.
type SweepRange struct {
	From, To float64 // Hz
	Points   int
	Averages int
}

// Setup is how a technician has arranged the probe at one end for a measurement.
type Setup struct {
	End   End
	Clamp Clamp
	// Standard is the calibration loop in the probe, or empty when the probe is on the cable.
	Standard Standard
}

// Standard is a known load for calibrating a probe.
type Standard string

// The three standards of a one-port calibration.
const (
	OpenStandard  Standard = "open"
	LoadStandard  Standard = "load" // 50 Ω
	ShortStandard Standard = "short"
)
