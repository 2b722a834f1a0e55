package plan_test

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/plan"
	"github.com/pdstation/pdstation/profiles"
)

func ExampleNew() {
	circuit, _ := profiles.Load("feeder")
	p, err := plan.New(circuit, plan.Options{})
	fmt.Println(p.Advice, p.Losses[0].Name, err)
	// Output: two-ended School RMU <nil>
}

// paper returns a PILC route from an RMU, with a station of the given cables after each length but the last.
func paper(far analysis.Kind, cables int, lengths ...float64) analysis.Circuit {
	c := analysis.Circuit{
		Sensor: analysis.Sensor{Transfer: 5, LowCut: 50e3, HighCut: 5e6},
		A:      analysis.Terminal{Kind: analysis.RMU, Cables: 2}, B: analysis.Terminal{Kind: far, Cables: 2},
	}
	for _, length := range lengths {
		c.Sections = append(c.Sections, analysis.Section{
			Cable: analysis.Cable{Insulation: analysis.PILC, Impedance: 11, Velocity: 158e6}, Length: length,
			Then: analysis.Junction{Kind: analysis.RMU, Cables: cables},
		})
	}
	return c
}

func planned(t *testing.T, c analysis.Circuit, o plan.Options) plan.Plan {
	t.Helper()
	p, err := plan.New(c, o)
	if err == nil {
		_, err = json.Marshal(p)
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestAdvice(t *testing.T) {
	for _, c := range []struct {
		circuit   analysis.Circuit
		advice    plan.Advice
		stretches int
	}{
		{paper(analysis.RMU, 2, 1000), plan.TwoEnded, 1},
		{paper(analysis.Reactor, 2, 800), plan.SingleEnded, 1},
		{paper(analysis.RMU, 3, 3000, 3000, 3000), plan.OtherRMUs, 3},
		{paper(analysis.Reactor, 2, 3000, 1000), plan.OtherRMUs, 2},
		{paper(analysis.RMU, 2, 20000), plan.NotFeasible, 0},
		{paper(analysis.RMU, 2, 250e3, 250e3), plan.NotFeasible, 0},
	} {
		if p := planned(t, c.circuit, plan.Options{}); p.Advice != c.advice || len(p.Stretches) != c.stretches {
			t.Errorf("%.0f m: %s in %d stretches at %.0f pC; want %s in %d", c.circuit.Length(), p.Advice, len(p.Stretches), p.SensitivityPC, c.advice, c.stretches)
		}
	}
}

func TestSeveralMajorSectionsAreNoPass(t *testing.T) {
	circuit, _ := profiles.Load("cross-bonded")
	if p := planned(t, circuit, plan.Options{Target: 1e-8}); p.Verdict != "warn" {
		t.Errorf("%s: %s", p.Verdict, p.Reason)
	}
}

func TestBondingAloneCountsAsCrossBonds(t *testing.T) {
	for _, lengths := range [][]float64{{900}, {300, 300, 300}} {
		c := paper(analysis.RMU, 2, lengths...)
		for i := range c.Sections {
			c.Sections[i].Then = analysis.Junction{Kind: analysis.Joint}
		}
		straight := planned(t, c, plan.Options{Target: 1e-8})
		c.Power = &analysis.Power{Bonding: analysis.CrossBonded}
		p := planned(t, c, plan.Options{Target: 1e-8})
		if straight.Verdict != "pass" || p.Verdict != "warn" || len(p.Losses) != 2 || p.Losses[1].Position != 600 || p.SensitivityPC < 1.5*straight.SensitivityPC {
			t.Errorf("%s at %.0f pC, where straight joints give %.0f pC; losses %+v", p.Verdict, p.SensitivityPC, straight.SensitivityPC, p.Losses)
		}
	}
}

// A busbar of N like cables passes 2/N of a slow pulse (Wagenaars Table 6.2); at 1 MHz its inductance adds a little.
func TestLossAtAStation(t *testing.T) {
	for cables := 2; cables <= 4; cables++ {
		got, want := planned(t, paper(analysis.RMU, cables, 500, 500), plan.Options{}).Losses[0], -20*math.Log10(2/float64(cables))
		if math.Abs(got.At1MHz-want) > 1 {
			t.Errorf("%d cables: %.1f dB, want about %.1f", cables, got.At1MHz, want)
		}
	}
}

func TestSensitivityFollowsNoiseAndAccuracyFollowsTheMix(t *testing.T) {
	c := paper(analysis.RMU, 2, 1000, 1000)
	quiet, noisy := planned(t, c, plan.Options{Noise: 1e-5}), planned(t, c, plan.Options{Noise: 3e-5})
	if ratio := noisy.SensitivityPC / quiet.SensitivityPC; math.Abs(ratio-3) > 1e-6 {
		t.Errorf("three times the noise needs %g times the charge", ratio)
	}
	// One half 2% faster moves the middle by a quarter of 2% of the length.
	c.Sections[1].Cable.Insulation = analysis.XLPE
	if mixed := planned(t, c, plan.Options{Noise: 1e-5}); math.Abs(*mixed.Accuracy-10) > 0.6 || *quiet.Accuracy > 3 {
		t.Errorf("±%.1f m on one type and ±%.1f m on two", *quiet.Accuracy, *mixed.Accuracy)
	}
}
