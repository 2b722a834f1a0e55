package commission_test

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device/emulator"
)

func TestEachScenarioIsFoundAndItsRemedyPasses(t *testing.T) {
	for _, s := range emulator.Scenarios() {
		if s.Baseline {
			continue
		}
		t.Run(s.Name, func(t *testing.T) {
			site, store := emulate(feeder(), emulator.Config{Seed: 2, Scenario: s.Name}), &commission.Memory{}
			p := commission.New(feeder(), site.Units(), store, commission.Options{Repeats: 2})
			if err := p.RunAll(t.Context(), nil); err != nil {
				t.Fatal(err)
			}
			checks := must(store.Checks())
			if _, err := json.Marshal(checks); err != nil {
				t.Error(err)
			}
			if (commission.Overall(feeder(), checks) == figure.Pass) != (s.Finding == commission.OK) {
				t.Errorf("overall %s", commission.Overall(feeder(), checks))
			}
			i := slices.IndexFunc(checks, func(c analysis.Check) bool { return c.Finding == s.Finding })
			if i < 0 {
				for _, c := range checks {
					t.Logf("%s: %s: %s", c.Name, c.Summary, c.Cause)
				}
				t.Fatalf("no check found %s", s.Finding)
			}
			if s.Finding == commission.OK {
				return
			}
			if checks[i].Cause == "" || checks[i].Remedy == "" || len(checks[i].Detail.Plots) == 0 {
				t.Errorf("%s lacks its cause, remedy or plot", checks[i].Name)
			}
			site.Remedy()
			after := run(t, p, checks[i].Name, commission.OK)
			if curves := after.Detail.Plots[0].Series; after.Verdict != figure.Pass || curves[len(curves)-1].Name != "before" {
				t.Errorf("after the remedy: %s, and no curve from before", after.Verdict)
			}
		})
	}
}

func TestOneTechnicianVisitsTheEndsInTurn(t *testing.T) {
	site, store := emulate(feeder(), emulator.Config{Seed: 3}), &commission.Memory{}
	visit := func(units analysis.Units) []analysis.Check {
		if err := commission.New(feeder(), units, store, commission.Options{}).RunAll(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		return commission.Latest(must(store.Checks()))
	}
	if got := commission.Overall(feeder(), visit(analysis.Units{A: site.Units().A})); got != figure.Warn {
		t.Errorf("with B unchecked the verdict is %s", got)
	}
	checks := visit(analysis.Units{B: site.Units().B})
	for _, c := range checks {
		if c.Verdict != figure.Pass {
			t.Errorf("%s: %s: %s", c.Name, c.Summary, c.Cause)
		}
	}
	if got, _ := commission.PropagationTime(checks); math.Abs(got.Value/site.Truth().PropagationTime-1) > 0.015 {
		t.Errorf("propagation time %g, want %g", got.Value, site.Truth().PropagationTime)
	}
}

func TestTheSecondVisitNarrowsABreak(t *testing.T) {
	site, store := emulate(feeder(), emulator.Config{Seed: 4, Scenario: "earth-break", Position: 480}), &commission.Memory{}
	atA := commission.New(feeder(), analysis.Units{A: site.Units().A}, store, commission.Options{})
	atB := commission.New(feeder(), analysis.Units{B: site.Units().B}, store, commission.Options{})
	first := value(t, run(t, atA, "continuity", commission.EarthBreak), "position_m")
	check := run(t, atB, "continuity", commission.EarthBreak)
	second := value(t, check, "position_m")
	if math.Abs(first.Value-480) > first.Uncertainty || math.Abs(second.Value-480) > second.Uncertainty || second.Uncertainty > first.Uncertainty/2 {
		t.Errorf("first %v, then %v; want 480 m", first, second)
	}
	if !strings.Contains(check.Remedy, "Mill Lane") {
		t.Errorf("the remedy does not name the joint: %s", check.Remedy)
	}
	site.Remedy()
	run(t, atB, "continuity", commission.OK) // the stale echo from A must not count
}

func TestPropagationTimeRepeatsToANanosecond(t *testing.T) {
	site := emulate(feeder(), emulator.Config{Seed: 5, Drift: 100e-6, PDs: []emulator.Source{{Position: 300, Charge: 2e-9, Rate: 3000}}})
	p := commission.New(feeder(), site.Units(), &commission.Memory{}, commission.Options{})
	measure := func() analysis.Value { return value(t, run(t, p, "propagation", commission.OK), "propagation_time_s") }
	cold, again, truth := measure(), measure(), site.Truth().PropagationTime
	if math.Abs(cold.Value-again.Value) > 1e-9 || cold.Uncertainty > 1e-9 || math.Abs(cold.Value/truth-1) > 0.005 {
		t.Errorf("%v, then %v; want %g", cold, again, truth)
	}
	if err := site.Plant("heating"); err != nil {
		t.Fatal(err)
	}
	if got, want := measure().Value-cold.Value, site.Truth().PropagationTime-truth; math.Abs(got-want) > 1e-9+0.05*math.Abs(want) {
		t.Errorf("heating changed it by %g s, want %g", got, want)
	}
}

func TestASlowLinkGetsShortRecords(t *testing.T) {
	const bytesPerSecond = 11520
	units := emulate(feeder(), emulator.Config{Seed: 6}).Units()
	a := &limited{Unit: units.A, can: units.A.Identity().Can, speed: bytesPerSecond}
	store := &commission.Memory{}
	if err := commission.New(feeder(), analysis.Units{A: a, B: units.B}, store, commission.Options{}).RunAll(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	if seconds := 2 * a.samples / bytesPerSecond; seconds > 60 || commission.Overall(feeder(), must(store.Checks())) != figure.Pass {
		t.Errorf("%d s on the wire, and the verdict %s", seconds, commission.Overall(feeder(), must(store.Checks())))
	}
}

func TestSkippedIsNeverAPass(t *testing.T) {
	store := &commission.Memory{}
	p := commission.New(feeder(), emulate(feeder(), emulator.Config{Seed: 7}).Units(), store, commission.Options{})
	if _, err := p.Skip("noise-a", " "); err == nil {
		t.Error("a skip needs a reason")
	}
	if _, err := p.Run(t.Context(), "nose-a"); err == nil || !strings.Contains(err.Error(), "noise-a") {
		t.Errorf("an unknown step gave %v", err)
	}
	if _, err := p.Run(t.Context(), "positions-a"); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("with no one to ask: %v", err)
	}
	must(p.Skip("positions-b", "no room"))
	must(p.Skip("reflection-b", "out of time"))
	if err := p.RunAll(t.Context(), nil, "reflection-b"); err != nil {
		t.Fatal(err)
	}
	if got := commission.Overall(feeder(), must(store.Checks())); got != figure.Warn {
		t.Errorf("with a step skipped: %s", got)
	}
	run(t, p, "reflection-b", commission.OK)
	if got := commission.Overall(feeder(), must(store.Checks())); got != figure.Pass {
		t.Errorf("with only an optional step skipped: %s", got)
	}
}

func TestDiagramsFitTheScreen(t *testing.T) {
	for _, s := range commission.New(feeder(), analysis.Units{}, &commission.Memory{}, commission.Options{}).Steps() {
		lines := strings.Split(s.Diagram, "\n")
		wide := slices.ContainsFunc(lines, func(l string) bool { return len(l) > 60 })
		if wide || len(lines) > 6 || s.Instruction == "" {
			t.Errorf("%s:\n%s", s.Name, s.Diagram)
		}
	}
}

func TestEchoesAreToldFromRingingAndMultiples(t *testing.T) {
	for _, c := range []struct {
		what, scenario, step, finding string
		seed                          uint64
	}{
		{"an RMU on the way rings", "sound", "reflection-a", commission.OK, 10037},
		{"the near end rings past the gate", "sound", "reflection-a", commission.OK, 10138},
		{"a transition joint lies in the gate", "sound", "reflection-b", commission.OK, 10141},
		{"a branch echoes just before a multiple", "unlisted-branch", "reflection-b", commission.UnexplainedEcho, 224},
	} {
		t.Run(c.what, func(t *testing.T) {
			circuit := emulator.RandomCircuit(c.seed)
			site := emulate(circuit, emulator.Config{Seed: c.seed, Scenario: c.scenario})
			p := commission.New(circuit, site.Units(), &commission.Memory{}, commission.Options{})
			run(t, p, "propagation", commission.OK)
			run(t, p, c.step, c.finding)
		})
	}
}

func TestSkippingDoesNotHideAFailure(t *testing.T) {
	site, store := emulate(feeder(), emulator.Config{Seed: 7, Scenario: "parallel-earth", End: analysis.B}), &commission.Memory{}
	p := commission.New(feeder(), site.Units(), store, commission.Options{})
	failed := run(t, p, "impedance-b", commission.ParallelEarth)
	for range 2 {
		skipped := must(p.Skip("impedance-b", "no plastic clamp in the van"))
		if got := commission.Overall(feeder(), must(store.Checks())); got != figure.Fail || strings.Count(skipped.Cause, failed.Summary) != 1 {
			t.Errorf("overall %s, because %q", got, skipped.Cause)
		}
	}
}
