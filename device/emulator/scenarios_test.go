package emulator_test

import (
	"errors"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/emulator"
)

// look is what a technician would see at end B, and from A.
type look struct {
	noise, own, ohms float64
	clipped          bool
	heard            float64 // of A's pulse
	answer           float64 // when B's answer reaches A
	ping             *analysis.Record
}

func lookAt(t *testing.T, e *emulator.Emulator) look {
	units := e.Units()
	noise := record(t, units.B, analysis.Acquisition{Role: analysis.Listen, Duration: 1e-3})
	l := look{noise: rms(noise), clipped: slices.Contains(noise.Windows[0].Volts, noise.FullScale)}
	_, l.own = peak(record(t, units.B, analysis.Acquisition{Role: analysis.Ping, Duration: 1e-3}), 0, 45e-6)
	c := exchange(t, units, brief)
	_, l.heard = peak(c.B, 0, 45e-6)
	l.answer, _ = peak(c.A, 125e-6, 160e-6)
	l.ping = record(t, units.A, analysis.Acquisition{Role: analysis.Ping, Duration: 1e-3, PulseVolts: 15})
	z, _ := impedance(t, e, analysis.B, "")
	l.ohms = cmplx.Abs(z)
	return l
}

// change returns where along the route two pings first differ by more than the noise.
func change(before, after look) float64 {
	for i, v := range after.ping.Windows[0].Volts {
		if math.Abs(float64(v-before.ping.Windows[0].Volts[i])) > 4e-3 {
			return (float64(i)*after.ping.Interval - 40e-6) / 2 * 160e6
		}
	}
	return math.Inf(1)
}

func TestEachScenarioShowsItsSignAndItsRemedyClearsIt(t *testing.T) {
	atItsPlace := func(sound, l look, f emulator.Fault) bool {
		return math.Abs(change(sound, l)-(f.Position-f.Extent/2)) < 0.025*f.Position
	}
	late := func(sound, l look, _ emulator.Fault) bool { return math.Abs(l.answer-sound.answer) > 2e-6 }
	open := func(_, l look, _ emulator.Fault) bool { return l.ohms > 500 }
	signs := map[string]func(sound, l look, f emulator.Fault) bool{
		"dead-sensor":        func(_, l look, _ emulator.Fault) bool { return math.Abs(l.own) < 1e-3 },
		"clipping":           func(_, l look, _ emulator.Fault) bool { return l.clipped },
		"high-noise":         func(s, l look, _ emulator.Fault) bool { return l.noise > 14*s.noise },
		"reversed-clamp":     func(s, l look, _ emulator.Fault) bool { return l.own*s.own < 0 && l.heard*s.heard < 0 },
		"parallel-earth":     func(_, l look, _ emulator.Fault) bool { return l.ohms > 1 && l.ohms < 1.7 },
		"lossy-lec":          func(_, l look, _ emulator.Fault) bool { return l.ohms > 2.5 && l.ohms < 7 },
		"far-unit-misplaced": func(s, l look, _ emulator.Fault) bool { return math.Abs(l.heard) < 2e-3 && change(s, l) > 1e4 },
		"earth-break": func(s, l look, f emulator.Fault) bool {
			return f.Position == 1000 && atItsPlace(s, l, f) && math.Abs(l.heard) < 0.05*math.Abs(s.heard)
		},
		"heating": func(s, l look, f emulator.Fault) bool {
			return math.Abs((l.answer-s.answer)/(20e-6*4e-4*f.Heating)-1) < 0.3
		},
		"reactor": open, "open-switchgear": open, "wrong-length": late, "wrong-cable": late,
		"unlisted-joint": atItsPlace, "unlisted-branch": atItsPlace, "hot-spot": atItsPlace, "water-ingress": atItsPlace,
	}
	config := quiet()
	config.Seed, config.Noise, config.End = 3, 0.3e-3, analysis.B
	e := start(t, plain(), config)
	sound := lookAt(t, e)
	for _, s := range emulator.Scenarios()[1:] {
		t.Run(s.Name, func(t *testing.T) {
			if err := e.Plant(s.Name); err != nil {
				t.Fatal(err)
			}
			if s.Name == "far-unit-off" {
				if err := e.Units().B.Arm(t.Context(), brief); !errors.Is(err, analysis.ErrLinkDown) || e.Units().B.Link().Up {
					t.Errorf("arming: %v", err)
				}
				e.Remedy()
				exchange(t, e.Units(), brief)
				return
			}
			fault := e.Truth().Fault
			if l := lookAt(t, e); !signs[s.Name](sound, l, fault) {
				t.Errorf("no sign of it in %+v, first change at %.0f m; planted %+v", l, change(sound, l), fault)
			}
			e.Remedy()
			if l := lookAt(t, e); signs[s.Name](sound, l, fault) || math.Abs(l.ohms/sound.ohms-1) > 0.2 {
				t.Errorf("after the remedy: %+v, and when sound: %+v", l, sound)
			}
		})
	}
}

func TestTwoRunsWithOneSeedAreBeforeAndAfter(t *testing.T) {
	c := emulator.RandomCircuit(9)
	before, after := start(t, c, emulator.Config{Seed: 9}), start(t, c, emulator.Config{Seed: 9, Scenario: "water-ingress"})
	listen := analysis.Acquisition{Role: analysis.Listen, Duration: 1e-4}
	if reflect.DeepEqual(record(t, before.Units().A, listen).Windows, record(t, after.Units().A, listen).Windows) {
		t.Error("the two runs share their noise")
	}
	after.Remedy()
	if !reflect.DeepEqual(before.Truth().Model, after.Truth().Model) {
		t.Error("the underlying circuits differ")
	}
}

// Li gives a permittivity 11% higher, and so an impedance 5% lower, for 1% of water in paper.
func TestWaterLowersTheImpedanceAsPublished(t *testing.T) {
	for seed := range uint64(20) {
		truth := start(t, plain(), emulator.Config{Seed: seed, Exact: true, Scenario: "water-ingress", Position: 300}).Truth()
		wet := truth.Model.Spans[1]
		near(t, "the extent", wet.Length, truth.Fault.Extent, 1e-9)
		ratio := 11 / wet.Medium.Impedance
		near(t, "the rise in permittivity for each 1%", (ratio*ratio-1)/(100*truth.Fault.Water), 0.112, 0.003)
	}
}

func TestRandomCircuitsCoverTheRangeAndDifferFromTheirProfiles(t *testing.T) {
	var lengths, errs []float64
	var mixed, withRMU int
	for seed := range uint64(300) {
		c := emulator.RandomCircuit(seed)
		truth := start(t, c, emulator.Config{Seed: seed}).Truth()
		lengths, errs = append(lengths, truth.Length), append(errs, math.Abs(truth.PropagationTime/c.Delay(c.Length())-1))
		if slices.ContainsFunc(c.Sections, func(s analysis.Section) bool { return s.Cable != c.Sections[0].Cable }) {
			mixed++
		}
		if slices.ContainsFunc(c.Sections, func(s analysis.Section) bool { return s.Then.Kind == analysis.RMU }) {
			withRMU++
		}
	}
	near(t, "the shortest", slices.Min(lengths), 320, 20)
	near(t, "the longest", slices.Max(lengths), 5800, 200)
	near(t, "the largest error in the propagation time", slices.Max(errs), 0.05, 0.01)
	near(t, "the mixed circuits", float64(mixed), 100, 30)
	near(t, "those with an RMU", float64(withRMU), 120, 40)
}
