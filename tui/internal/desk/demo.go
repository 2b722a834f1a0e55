package desk

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device"
	"github.com/pdstation/pdstation/device/emulator"
)

// The demo takes short records at a gentle pace, so that one left running
// neither heats the laptop nor fills its disk.
const (
	demoCircuit      = "feeder"
	demoDuration     = 5e-3 // s
	demoPause        = 200 * time.Millisecond
	demoSessionLimit = 250_000_000 // bytes
)

// Demo is the emulation behind the units. It is the one part of the desk that
// knows the truth, and no analysis sees it.
type Demo struct {
	// Fault is the scenario that is planted; its Remedy is empty when there is nothing to mend.
	Fault emulator.Scenario
	// Pending is a change that waits for a baseline to compare it with.
	Pending emulator.Scenario
	// PDs are the planted discharges.
	PDs []emulator.Source

	emulator *emulator.Emulator
	server   *emulator.Server
}

func (d *Desk) startDemo(name string) error {
	scenarios := emulator.Scenarios()
	i := slices.IndexFunc(scenarios, func(s emulator.Scenario) bool { return name == "" || s.Name == name })
	if i < 0 {
		var names []string
		for _, s := range scenarios {
			names = append(names, s.Name)
		}
		return fmt.Errorf("there is no scenario %q; choose one of %s", name, strings.Join(names, ", "))
	}
	demo := &Demo{PDs: demoPDs(d.Circuit)}
	var err error
	if demo.emulator, err = emulator.New(d.Circuit, emulator.Config{Seed: 1, PDs: demo.PDs}); err != nil {
		return err
	}
	if demo.server, err = demo.emulator.Serve(emulator.Wire{Transport: emulator.InProcess}); err != nil {
		return err
	}
	d.Demo = demo
	// The units connect before the fault is planted, which may switch one of them off.
	if d.Units, err = device.OpenUnits(d.ctx, demo.server.A, demo.server.B); err != nil {
		return err
	}
	if scenarios[i].Baseline {
		demo.Pending = scenarios[i]
		return nil
	}
	demo.Fault = scenarios[i]
	return demo.emulator.Plant(demo.Fault.Name)
}

// demoPDs puts a large and a small source on the route, at joints if it has any.
func demoPDs(c analysis.Circuit) []emulator.Source {
	sources := []emulator.Source{{Position: 0.35 * c.Length(), Charge: 1200e-12}, {Position: 0.78 * c.Length(), Charge: 500e-12, Rate: 300}}
	joints := slices.DeleteFunc(c.Landmarks(), func(m analysis.Landmark) bool { return m.Kind != analysis.Joint })
	for i := range min(len(sources), len(joints)) {
		distance := func(m analysis.Landmark) float64 {
			return max(m.Position-sources[i].Position, sources[i].Position-m.Position)
		}
		nearest := slices.MinFunc(joints, func(a, b analysis.Landmark) int { return cmp.Compare(distance(a), distance(b)) })
		sources[i].Position = nearest.Position
		joints = slices.DeleteFunc(joints, func(m analysis.Landmark) bool { return m == nearest })
	}
	return sources
}

// Plant replaces the demo's fault.
func (d *Desk) Plant(scenario emulator.Scenario) {
	d.Start(Job{
		Work: func(context.Context, func(string)) error { return d.Demo.emulator.Plant(scenario.Name) },
		Done: func(err error) {
			if err != nil {
				d.Fail(err)
				return
			}
			d.Demo.Fault, d.Demo.Pending = scenario, emulator.Scenario{}
			advice := "On tab 2, A repeats the checks to find it."
			if scenario.Baseline {
				advice = "On tab 2, A repeats the checks; then run compare on tab 6."
			} else if scenario.Remedy == "" {
				advice = ""
			}
			d.Say("Demo: %s %s", scenario.Description, advice)
		},
	})
}

// Remedy mends the demo's fault.
func (d *Desk) Remedy() {
	d.Start(Job{
		Work: func(context.Context, func(string)) error {
			d.Demo.emulator.Remedy()
			return nil
		},
		Done: func(err error) {
			d.Say("Done: %s Now repeat the check with r.", d.Demo.Fault.Remedy)
			d.Demo.Fault = emulator.Scenario{}
			d.Fail(err)
		},
	})
}

// unhurried is a unit that pauses after each acquisition.
type unhurried struct{ analysis.Unit }

func (u unhurried) Collect(ctx context.Context) (*analysis.Record, error) {
	record, err := u.Unit.Collect(ctx)
	select {
	case <-ctx.Done():
	case <-time.After(demoPause):
	}
	return record, err
}
