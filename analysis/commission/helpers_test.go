package commission_test

import (
	"context"
	"errors"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/device/emulator"
)

// feeder is a mixed route of 1100 m, with the sensor at B on the earth connection.
func feeder() analysis.Circuit {
	paper := analysis.Cable{Insulation: analysis.PILC, Impedance: 11, Velocity: 158e6}
	plastic := analysis.Cable{Insulation: analysis.XLPE, Impedance: 19, Velocity: 176e6}
	return analysis.Circuit{
		Name: "feeder", Sensor: analysis.Sensor{Transfer: 5, LowCut: 50e3, HighCut: 5e6},
		A: analysis.Terminal{Kind: analysis.RMU, Cables: 2},
		B: analysis.Terminal{Kind: analysis.Substation, Cables: 5, Clamp: analysis.LEC},
		Sections: []analysis.Section{
			{Cable: paper, Length: 480, Then: analysis.Junction{Kind: analysis.Joint, Name: "Mill Lane"}},
			{Cable: paper, Length: 370, Then: analysis.Junction{Kind: analysis.Joint}},
			{Cable: plastic, Length: 250},
		},
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func emulate(c analysis.Circuit, config emulator.Config) *emulator.Emulator {
	return must(emulator.New(c, config))
}

// hands plays the technician.
func hands(site *emulator.Emulator) commission.Options {
	return commission.Options{Ask: func(_ context.Context, s analysis.Setup) error { site.Arrange(s); return nil }}
}

// run runs a step and requires a finding.
func run(t *testing.T, p *commission.Procedure, name, finding string) analysis.Check {
	t.Helper()
	c, err := p.Run(t.Context(), name)
	if err != nil {
		t.Fatal(err)
	}
	if c.Finding != finding {
		t.Fatalf("%s found %s (%s; %s), want %s", name, c.Finding, c.Summary, c.Cause, finding)
	}
	return c
}

func value(t *testing.T, c analysis.Check, name string) analysis.Value {
	t.Helper()
	v, ok := c.Value(name)
	if !ok {
		t.Fatalf("%s has no %s", c.Name, name)
	}
	return v
}

// limited is a unit with fewer abilities, or a slower link.
type limited struct {
	analysis.Unit
	can   analysis.Capabilities
	speed float64
	// calibrator makes it an oscilloscope that is triggered by someone else's pulse.
	calibrator bool
	samples    int
}

func (l *limited) Identity() analysis.Identity {
	id := l.Unit.Identity()
	id.Can = l.can
	return id
}

func (l *limited) Link() analysis.Link { return analysis.Link{Up: true, BytesPerSecond: l.speed} }

func (l *limited) Arm(ctx context.Context, a analysis.Acquisition) error {
	if !l.can.Record || a.Role != analysis.Listen && !l.can.Inject {
		return errors.ErrUnsupported
	}
	if l.calibrator {
		a.Role = analysis.Ping
	}
	return l.Unit.Arm(ctx, a)
}

func (l *limited) Collect(ctx context.Context) (*analysis.Record, error) {
	r, err := l.Unit.Collect(ctx)
	if err == nil {
		l.samples += r.Kept()
		if l.calibrator {
			r.Injections = nil
		}
	}
	return r, err
}

func analyser(u analysis.Unit) analysis.Unit {
	return &limited{Unit: u, can: analysis.Capabilities{Sweep: true, MinFrequency: 50e3, MaxFrequency: 900e6}}
}

// probes is a store of one calibration.
type probes struct{ saved *commission.Probe }

func (p *probes) Probe(analysis.Identity) (*commission.Probe, error) { return p.saved, nil }

func (p *probes) SaveProbe(_ analysis.Identity, probe commission.Probe) error {
	p.saved = &probe
	return nil
}
