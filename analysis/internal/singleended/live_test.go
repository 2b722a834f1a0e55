package singleended

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/device/emulator"
)

// feeder is like Li's test circuit: XLPE and then PILC, between two stations.
func feeder() analysis.Circuit {
	return analysis.Circuit{
		Sensor: analysis.Sensor{Transfer: 5, LowCut: 100e3, HighCut: 20e6},
		A:      analysis.Terminal{Kind: analysis.RMU, Cables: 2}, B: analysis.Terminal{Kind: analysis.RMU, Cables: 2},
		Sections: []analysis.Section{
			{Length: 360, Cable: analysis.Cable{Insulation: analysis.XLPE, Impedance: 22, Velocity: 170e6}},
			{Length: 265, Cable: analysis.Cable{Insulation: analysis.PILC, Impedance: 14, Velocity: 155e6}},
		},
	}
}

func TestTwoWavesSumToTheNetworkModel(t *testing.T) {
	c := feeder()
	c.Sections[0].Then = analysis.Junction{Kind: analysis.RMU, Cables: 3}
	g, err := newGrid(c, 20e-9)
	if err != nil {
		t.Fatal(err)
	}
	model := network.New(c)
	for end, position := range map[analysis.End]float64{analysis.A: 450, analysis.B: 625 - 450} {
		r := newRoute(c, end, g, velocityDoubt)
		p, a, direct, echo := make(knobs, len(r.doubts)), r.newAnswers(), g.spectrum(), g.spectrum()
		r.solve(a, p, 0)
		r.discharge(direct, echo, a, p, position)
		for _, k := range []int{7, 100, 900} {
			s, sensor := model.Solve(g.frequency(k)), r.sensor.at(p, g)[k]
			for _, pair := range [][2]complex128{
				{direct[k] + echo[k], s.Discharge(450).At(end)}, {a.injection[k], s.Injection(end).At(end)},
				{a.behind[k], s.Outside(end).At(end)}, {a.beyond[k], -s.Outside(end.Other()).At(end)},
			} {
				if cmplx.Abs(pair[0]/sensor/pair[1]-1) > 1e-3 {
					t.Errorf("end %s, bin %d: %v, want %v", end, k, pair[0]/sensor, pair[1])
				}
			}
		}
	}
}

func TestLiveNetwork(t *testing.T) {
	for name, c := range map[string]struct {
		second, ferrite bool
		window          float64
	}{
		"one sensor":         {},
		"directional filter": {second: true, window: 40e-6},
		"ferrite":            {ferrite: true},
	} {
		t.Run(name, func(t *testing.T) {
			sources := []emulator.Source{{Position: 150, Charge: 1e-9, Rate: 400}, {Position: 360, Charge: 1e-9, Rate: 400}}
			e, err := emulator.New(feeder(), emulator.Config{Seed: 3, PDs: sources, SingleEnded: true, SecondSensor: c.second, Ferrite: c.ferrite})
			if err != nil {
				t.Fatal(err)
			}
			a, counts := New(feeder(), analysis.A, Options{}), map[float64]int{}
			var pulses []Pulse
			for i := range 2 {
				request := analysis.Acquisition{Role: analysis.Ping, SecondSensor: c.second, FerriteOn: c.ferrite && i%2 == 1, Window: c.window}
				capture, err := e.Units().Capture(t.Context(), request, analysis.Acquisition{})
				if err != nil {
					t.Fatal(err)
				}
				pulses = append(pulses, add(t, a, capture.A)...)
				for _, p := range e.Truth().Pulses {
					counts[sources[p.Source].Position]++
				}
			}
			expect(t, pulses, 625, counts)
			if travel, measured := a.PropagationTime(); !measured || math.Abs(travel/e.Truth().PropagationTime-1) > 0.005 {
				t.Errorf("propagation time %g s, want %g", travel, e.Truth().PropagationTime)
			}
			if charge := medianCharge(pulses); math.Abs(charge/1e-9-1) > 0.3 {
				t.Errorf("charge %g C", charge)
			}
		})
	}
}

// Both tests of direction must tell the pulses from behind, and no discharge.
func TestDirection(t *testing.T) {
	for _, role := range []analysis.Role{analysis.Ping, analysis.Listen} {
		for _, config := range []emulator.Config{
			{OutsideRate: 500},
			{OutsideRate: -1, PDs: []emulator.Source{{Position: 150, Charge: 1e-9, Rate: 500}}},
		} {
			config.Seed, config.SingleEnded, config.SecondSensor = 5, true, true
			e, err := emulator.New(feeder(), config)
			if err != nil {
				t.Fatal(err)
			}
			capture, err := e.Units().Capture(t.Context(), analysis.Acquisition{Role: role, SecondSensor: true}, analysis.Acquisition{})
			if err != nil {
				t.Fatal(err)
			}
			a, r := New(feeder(), analysis.A, Options{}), capture.A
			pulses := add(t, a, r)
			s := a.channel.stretch(r, r.Windows[0])
			a.patterns[0].intrusions(s)
			if want := len(e.Truth().Pulses); len(pulses) < want*4/5 || len(pulses) > want || want == 0 && s.intruders < 3 {
				t.Errorf("%s: %d pulses from behind, %d of %d located", role, s.intruders, len(pulses), want)
			}
		}
	}
}
