package emulator

import (
	"math"
	"slices"
	"sync"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// site is the circuit and its installations as they really are. Once built it
// never changes, so records are made from it without a lock.
type site struct {
	profile    analysis.Circuit
	config     Config
	model      network.Model
	insulation []analysis.Insulation // of each span
	fittings   byEnd[fitting]
	sources    []Source
	mains      float64 // Hz
	fault      Fault
	// elsewhere is the circuit that unit B sits on by mistake, or nil.
	elsewhere *network.Model

	mu    sync.Mutex
	banks map[bankKey]*bank
}

// fitting is the unit at one end and the way it is fitted.
type fitting struct {
	off bool
	// sensor and injector are gains, 1 when as the profile says.
	sensor, injector float64
	fullScale        float64 // V
	drift            float64
	uptime           float64 // s on the unit's clock at true time zero
	background       background
	probe            probe
	// bypass is the parallel impedance with the clamp at each place.
	bypass map[analysis.Clamp]network.Load
}

// couplingCapacitor closes the loop for a unit on an isolated cable.
var couplingCapacitor = network.RLC{R: 2, L: 400e-9, C: 1e-9}

func newSite(c analysis.Circuit, config Config) *site {
	s := &site{
		profile: c, config: config, model: network.New(c),
		sources: slices.Clone(config.PDs), banks: map[bankKey]*bank{},
		mains: 50,
	}
	if c.Power != nil && c.Power.Frequency > 0 {
		s.mains = c.Power.Frequency
	}
	s.mains *= newDice(config.Seed, "mains").about(0.001)
	for _, section := range c.Sections {
		s.insulation = append(s.insulation, section.Cable.Insulation)
	}
	if c.A.Kind == analysis.Open && c.A.Parts.Capacitance == 0 {
		s.model.A.Load = couplingCapacitor
	}
	for _, end := range ends {
		d := newDice(config.Seed, "unit %s", end)
		f := fitting{
			sensor: 1, injector: 1,
			fullScale:  c.Sensor.Transfer, // one ampere
			background: newBackground(config.Seed, end, config.Noise),
			probe:      newProbe(d),
			bypass:     map[analysis.Clamp]network.Load{analysis.LEC: network.TypicalBypass()},
		}
		if !config.SharedClock {
			f.drift, f.uptime = d.between(-config.Drift, config.Drift), d.between(100, 5000)
		}
		*s.fittings.at(end) = f
	}
	if !config.Exact {
		s.departCables()
		s.departEnds()
	}
	return s
}

// departCables gives each cable type and junction values that the profile does not know.
func (s *site) departCables() {
	common := newDice(s.config.Seed, "velocity").about(s.config.VelocityError)
	for i, section := range s.profile.Sections {
		span, cable := &s.model.Spans[i], section.Cable
		d := newDice(s.config.Seed, "cable %s %g %g", cable.Insulation, cable.Impedance, cable.Velocity)
		span.Medium.Velocity *= common * d.about(s.config.TypeError)
		span.Medium.Impedance *= d.about(0.06)
		span.Medium.SkinLoss *= d.about(0.25)
		span.Medium.DielectricLoss *= d.about(0.35)

		d = newDice(s.config.Seed, "junction %d", i)
		switch then := span.Then.(type) {
		case network.Station:
			span.Then = departStation(then, section.Then.Kind, d)
		case network.RLC:
			then.L *= d.about(0.6)
			span.Then = then
		}
	}
}

func (s *site) departEnds() {
	for _, end := range ends {
		d := newDice(s.config.Seed, "end %s", end)
		t, f := s.model.End(end), s.fittings.at(end)
		t.Sensor.Transfer *= d.about(0.04)
		t.Sensor.LowCut *= d.about(0.08)
		t.Sensor.HighCut *= d.about(0.05)
		f.injector = d.about(0.04)
		f.bypass[analysis.LEC] = network.RLC{R: d.between(32, 60), L: d.between(0.8e-6, 1.5e-6)}
		if station, ok := t.Load.(network.Station); ok {
			t.Load = departStation(station, s.profile.Terminal(end).Kind, d)
		}
	}
}

// departStation draws a station's values from the range of the six RMUs in
// Wagenaars Table 3.1, or from around the substation of Table 3.2.
func departStation(s network.Station, kind analysis.Kind, d dice) network.Station {
	spread := func(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }
	s.CableImpedance *= d.about(0.15)
	s.Transformer = network.RLC{R: spread(5.1, 61), L: spread(1.6e-6, 6.5e-6), C: spread(1.3e-9, 4.2e-9)}
	s.TransformerCables = network.RLC{R: d.between(1, 15), L: spread(0.3e-6, 2.4e-6), C: spread(0.5e-9, 3.4e-9)}
	if kind == analysis.Substation {
		s.Compartment *= d.about(0.15)
		s.Busbar *= d.about(0.25)
	} else {
		s.Compartment, s.Busbar = d.between(324e-9, 400e-9), d.between(0, 152e-9)
	}
	return s
}

// place puts the clamp at an end.
func (s *site) place(end analysis.End, clamp analysis.Clamp) {
	s.model.End(end).Bypass = s.fittings.at(end).bypass[clamp]
	if s.elsewhere != nil && end == analysis.B {
		s.elsewhere.B = s.model.B
	}
}

// modelAt returns the circuit that the unit at an end is clamped on.
func (s *site) modelAt(end analysis.End) network.Model {
	if s.elsewhere != nil && end == analysis.B {
		return *s.elsewhere
	}
	return s.model
}

func (s *site) length() (metres float64) {
	for _, span := range s.model.Spans {
		metres += span.Length
	}
	return metres
}

func (s *site) delay() (seconds float64) {
	for _, span := range s.model.Spans {
		seconds += span.Length / span.Medium.Velocity
	}
	return seconds
}

// split ends a span at a position and returns that span's index.
func (s *site) split(position float64) int {
	var i int
	s.model, i = s.model.Split(position)
	if len(s.model.Spans) > len(s.insulation) {
		s.insulation = slices.Insert(s.insulation, i, s.insulation[i])
	}
	return i
}
