// Package emulator stands in for two measurement units on a cable circuit.
//
// Its signals come from the network model of a circuit that differs from the
// profile as a real one would. The units have their own clocks, a 16-bit
// converter, coloured noise and radio carriers, and see discharges in the cable
// and pulses from outside it. A [Scenario] plants one fault.
//
// The same circuit, [Config] and sequence of calls give the same samples.
package emulator

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/pdstation/pdstation/analysis"
)

// Config says what to emulate. The zero value is a sound circuit without discharges.
type Config struct {
	// Seed fixes the true circuit, whatever the scenario, and all that is random.
	Seed uint64
	PDs  []Source

	// Scenario is a name from [Scenarios]; empty means "sound".
	Scenario string
	// End and Position (m) place the scenario's fault. Left zero, the seed does.
	End      analysis.End
	Position float64

	// Noise is the background in volts rms. Zero means 0.2 mA through the sensor.
	Noise float64
	// OutsideRate counts the pulses a second from behind each end. Zero means
	// 150, and a negative rate none.
	OutsideRate float64
	// Drift bounds each clock's relative error. Zero means 50e-6.
	Drift float64

	// VelocityError bounds the relative error common to all the profile's
	// velocities, and TypeError that of each cable type on top of it. Zero means
	// 0.04 and 0.015, and a negative bound no error.
	VelocityError, TypeError float64
	// Exact makes the circuit, sensors and injectors just what the profile says.
	Exact bool

	// SharedClock, SecondSensor and Ferrite fit the units with those options.
	SharedClock, SecondSensor, Ferrite bool
	// SingleEnded leaves end B without a unit.
	SingleEnded bool
	// Paced makes a capture take time, so that about five of 20 ms come in a second.
	Paced bool
}

// Source is a place in the cable that discharges.
type Source struct {
	Position float64 // m from end A
	Charge   float64 // C, the median
	// Rate is the mean number of pulses a second; zero means 600.
	Rate float64
	// Steady spreads the pulses evenly over the mains cycle.
	Steady bool
}

// Emulator is a circuit with its units. Its methods may be called from any goroutine.
type Emulator struct {
	circuit analysis.Circuit
	config  Config

	mu     sync.Mutex
	site   *site
	setups byEnd[analysis.Setup]
	open   *shot // the one that an arming unit joins
	last   *shot
	shots  int
	sweeps byEnd[int]
}

// New returns an emulation of a circuit.
func New(circuit analysis.Circuit, config Config) (*Emulator, error) {
	if err := validate(circuit, config); err != nil {
		return nil, err
	}
	circuit.Sections = slices.Clone(circuit.Sections)
	circuit.Sensor.Transfer = cmp.Or(circuit.Sensor.Transfer, 5)
	config.Noise = cmp.Or(config.Noise, 0.2e-3*circuit.Sensor.Transfer)
	config.OutsideRate = max(cmp.Or(config.OutsideRate, 150), 0)
	config.Drift = max(cmp.Or(config.Drift, 50e-6), 0)
	config.VelocityError = max(cmp.Or(config.VelocityError, 0.04), 0)
	config.TypeError = max(cmp.Or(config.TypeError, 0.015), 0)
	config.PDs = slices.Clone(config.PDs)
	for i := range config.PDs {
		config.PDs[i].Rate = cmp.Or(config.PDs[i].Rate, 600)
	}
	e := &Emulator{circuit: circuit, config: config}
	if err := e.Plant(config.Scenario); err != nil {
		return nil, err
	}
	return e, nil
}

const (
	maxSources   = 64
	maxPulseRate = 1e6 // a second, from all sources together
)

func validate(c analysis.Circuit, config Config) error {
	if len(c.Sections) == 0 {
		return errors.New("the circuit has no sections")
	}
	for i, s := range c.Sections {
		if !(s.Length > 0 && s.Cable.Velocity > 0 && s.Cable.Impedance > 0) {
			return fmt.Errorf("section %d needs a length, a velocity and an impedance", i+1)
		}
	}
	length, rate := c.Length(), max(config.OutsideRate, 0)
	for _, s := range config.PDs {
		if !(s.Position >= 0 && s.Position <= length) {
			return fmt.Errorf("a discharge at %g m lies outside the circuit, which is %g m long", s.Position, length)
		}
		if !(s.Charge > 0 && s.Charge <= 1e-6 && s.Rate >= 0) {
			return fmt.Errorf("the discharge at %g m needs a charge above 0 and up to 1 µC, such as 500pC, and a rate that is not negative", s.Position)
		}
		rate += s.Rate
	}
	switch {
	case len(config.PDs) > maxSources || !(rate <= maxPulseRate):
		return fmt.Errorf("the emulator takes up to %d sources and %.0f pulses a second", maxSources, maxPulseRate)
	case !(config.Position >= 0 && config.Position < length):
		return fmt.Errorf("a fault at %g m lies outside the circuit, which is %g m long", config.Position, length)
	case config.End != "" && config.End != analysis.A && config.End != analysis.B:
		return fmt.Errorf("there is no end %q: use A or B", config.End)
	case !(config.Noise >= 0 && config.Noise <= 10):
		return errors.New("the noise must lie between 0 and 10 V")
	case !(config.Drift <= 1e-3):
		return errors.New("the clocks may drift by up to 1000 ppm")
	case !(config.VelocityError <= 0.3 && config.TypeError <= 0.3):
		return errors.New("the velocities may be off by up to 30%")
	}
	return nil
}

// Units returns the units themselves, with no link in between.
func (e *Emulator) Units() analysis.Units {
	units := analysis.Units{A: newUnit(e, analysis.A)}
	if !e.config.SingleEnded {
		units.B = newUnit(e, analysis.B)
	}
	return units
}

// Plant replaces the present scenario while the units run. The underlying
// circuit stays the same, so a baseline taken before can be compared.
func (e *Emulator) Plant(scenario string) error {
	s, err := findScenario(scenario)
	if err != nil {
		return err
	}
	if e.config.SingleEnded && s.needsFarUnit {
		return fmt.Errorf("scenario %s needs a unit at each end", s.Name)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.rebuild(s, false)
	return nil
}

// Remedy mends the scenario's fault as its Remedy says.
func (e *Emulator) Remedy() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.rebuild(e.site.fault.Scenario, true)
}

// Arrange does what a technician would at one end. The clamp's place holds for
// records and sweeps, and an empty one puts it back where the profile has it.
// A standard is seen by sweeps only.
func (e *Emulator) Arrange(setup analysis.Setup) {
	e.mu.Lock()
	defer e.mu.Unlock()
	before := e.clamp(setup.End)
	*e.setups.at(setup.End) = setup
	if e.clamp(setup.End) != before {
		e.rebuild(e.site.fault.Scenario, e.site.fault.Mended)
	}
}

func (e *Emulator) clamp(end analysis.End) analysis.Clamp {
	return cmp.Or(e.setups.at(end).Clamp, e.circuit.Terminal(end).Clamp, analysis.PLEC)
}

func (e *Emulator) rebuild(scenario Scenario, mended bool) {
	s := newSite(e.circuit, e.config)
	s.plant(scenario, mended)
	for _, end := range ends {
		s.place(end, e.clamp(end))
	}
	e.site = s
}

func (e *Emulator) present() *site {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.site
}

var ends = [...]analysis.End{analysis.A, analysis.B}

// byEnd holds one value for each end.
type byEnd[T any] struct{ a, b T }

func (p *byEnd[T]) at(end analysis.End) *T {
	if end == analysis.B {
		return &p.b
	}
	return &p.a
}

// dice is one stream of random numbers.
type dice struct{ *rand.Rand }

// newDice gives each purpose its own stream, so that no draw disturbs another's.
func newDice(seed uint64, format string, args ...any) dice {
	h := fnv.New64a()
	fmt.Fprint(h, seed)
	fmt.Fprintf(h, format, args...)
	mix := rand.NewPCG(seed, h.Sum64())
	return dice{rand.New(rand.NewPCG(mix.Uint64(), mix.Uint64()))}
}

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// about returns a factor within a relative bound of 1.
func (d dice) about(bound float64) float64 { return d.between(1-bound, 1+bound) }

func (d dice) chance(p float64) bool { return d.Float64() < p }
