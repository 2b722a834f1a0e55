package baseline_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/baseline"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/device/emulator"
	"github.com/pdstation/pdstation/device/files"
	"github.com/pdstation/pdstation/device/session"
	"github.com/pdstation/pdstation/profiles"
)

func timings(seconds ...float64) (checks []analysis.Check) {
	for _, s := range seconds {
		checks = append(checks, analysis.Check{Name: "propagation", Verdict: "pass", Values: []analysis.Value{{Name: "propagation_time_s", Value: s}}})
	}
	return checks
}

// Li measured 0.2% for about 5 K on a paper cable.
func ExampleCompare() {
	circuit, _ := profiles.Load("pilc")
	c := baseline.Compare(baseline.Measurements{Circuit: circuit, Timings: timings(13.300e-6, 13.3266e-6)}, baseline.Options{})
	fmt.Printf("%s by %.1f K\n", c.Finding, *c.Temperature.Change)
	// Output: heating by 5.0 K
}

func TestTemperature(t *testing.T) {
	compare := func(name string, o baseline.Options, seconds ...float64) baseline.Comparison {
		circuit, _ := profiles.Load(name)
		return baseline.Compare(baseline.Measurements{Circuit: circuit, Timings: timings(seconds...)}, o)
	}
	// XLPE speeds up: 0.5% is 15 to 20 K (Li §4.2).
	warm := compare("xlpe", baseline.Options{Current: 400}, 27e-6, 26.9e-6, 26.865e-6).Temperature
	if *warm.Change < 15 || *warm.Change > 20 || len(warm.Trend) != 3 || *warm.Conductor <= *warm.Change {
		t.Errorf("%.1f K, and %.1f K at the conductor, from %d points", *warm.Change, *warm.Conductor, len(warm.Trend))
	}
	if other := compare("xlpe", baseline.Options{XLPE: 6e-4}, 27e-6, 26.865e-6).Temperature; math.Abs(*other.Change-*warm.Change/2) > 1e-9 {
		t.Errorf("twice the coefficient gives %.1f K", *other.Change)
	}
	if mixed := compare("feeder", baseline.Options{XLPE: 9e-4}, 11.4e-6, 11.41e-6); mixed.Finding != commission.CannotTell || mixed.Temperature.Change != nil {
		t.Errorf("where XLPE and PILC cancel: %s", mixed.Sheet().Lead)
	}
	if rerouted := compare("pilc", baseline.Options{}, 13e-6, 15e-6); rerouted.Finding != commission.CannotTell {
		t.Errorf("after a change of 15%%: %s", rerouted.Sheet().Lead)
	}
}

// scan returns the loop impedance of a 1 km paper cable between two plain 11 Ω
// loads, by the textbook line formula, with 20 m at 400 m changed by a share.
func scan(contrast float64, seed uint64) analysis.Sweep {
	random := rand.New(rand.NewPCG(seed, 0))
	var frequencies []float64
	var ohms []complex128
	for f := 25e3; f <= 10e6; f += 25e3 {
		z := complex(11, 0)
		for _, part := range [][2]float64{{590, 1}, {20, 1 + contrast}, {390, 1}} {
			skin := 3e-4 * math.Sqrt(f/1e6)
			gamma := complex(skin+5e-4*f/1e6, 2*math.Pi*f/(158e6*part[1]))
			line, tanh := complex(11*part[1], 0), cmplx.Tanh(gamma*complex(part[0], 0))
			z = line * (z + line*tanh) / (line + z*tanh)
		}
		frequencies = append(frequencies, f)
		ohms = append(ohms, z+11+complex(random.NormFloat64(), random.NormFloat64())*0.002)
	}
	return analysis.ImpedanceSweep(frequencies, ohms)
}

// One per cent of water lowers the impedance by 5.2% (Li Eq. 5.2).
func TestImpedanceScansOfATextbookLine(t *testing.T) {
	circuit, _ := profiles.Parse("c", []byte("[[section]]\ninsulation='pilc'\nlength_m=1000"))
	compare := func(contrast float64) baseline.Comparison {
		view := baseline.View{End: analysis.A, PropagationTime: 1000 / 158e6, SweepBefore: new(scan(0, 1)), SweepAfter: new(scan(contrast, 2))}
		from := commission.Viewpoint{Circuit: &circuit, PropagationTime: view.PropagationTime}
		view.Before, _ = commission.SweepPattern(*view.SweepBefore, from)
		view.After, _ = commission.SweepPattern(*view.SweepAfter, from)
		return baseline.Compare(baseline.Measurements{Circuit: circuit, Views: []baseline.View{view}}, baseline.Options{})
	}
	if c := compare(0); c.Finding != baseline.Unchanged {
		t.Errorf("unchanged: %s", c.Sheet().Lead)
	}
	c := compare(-0.052)
	if len(c.Changes) != 1 || c.Changes[0].Water == nil || c.Changes[0].Extent == nil {
		t.Fatalf("wet: %v", c.Sheet().Facts)
	}
	if wet := c.Changes[0]; math.Abs(wet.Position-400) > 10 || math.Abs(*wet.Extent-20) > 5 || math.Abs(*wet.Water-1) > 0.3 {
		t.Errorf("wet: %v", c.Sheet().Facts)
	}
}

func TestAChangedEndIsNotPlacedOnTheRoute(t *testing.T) {
	circuit, _ := profiles.Load("feeder")
	for before, after := range map[string]string{"lec-ok": "lec-parallel-earth", "plec-ok": "plec-high-impedance"} {
		view := baseline.View{End: analysis.A}
		load := func(name string) (*analysis.Sweep, commission.Pattern) {
			f, err := files.Read("../../testdata/cases/impedance/"+name+".s1p", files.Options{})
			if err != nil {
				t.Fatal(err)
			}
			pattern, _ := commission.SweepPattern(*f.Sweep, commission.Viewpoint{Circuit: &circuit})
			return f.Sweep, pattern
		}
		view.SweepBefore, view.Before = load(before)
		view.SweepAfter, view.After = load(after)
		c := baseline.Compare(baseline.Measurements{Circuit: circuit, Views: []baseline.View{view}}, baseline.Options{})
		if c.Finding != commission.CannotTell || len(c.Changes) > 0 || !strings.Contains(c.Unseen[0], "Check the installation") {
			t.Errorf("%s: %s %q", after, c.Sheet().Lead, c.Unseen)
		}
	}
}

// timed is a visit at which only the propagation time was measured.
type timed []analysis.Check

func (timed) Circuit() analysis.Circuit {
	circuit, _ := profiles.Load("pilc")
	return circuit
}

func (v timed) Checks() ([]analysis.Check, error)       { return v, nil }
func (timed) EvidenceAt(int) (analysis.Evidence, error) { return analysis.Evidence{}, nil }

func TestVisitsThatWouldMislead(t *testing.T) {
	runs := timed(timings(13.3e-6, 13.3e-6, 13.3e-6))
	for i := range runs {
		runs[i].Time = time.Unix(int64(i)*86400, 0)
	}
	runs[2].Verdict = "fail"
	if _, err := baseline.FromVisits(runs[:1], runs[:1]); err == nil {
		t.Error("a visit was compared with itself")
	}
	if _, err := baseline.FromVisits(runs[1:2], runs[:1]); err == nil {
		t.Error("the later visit was taken for the baseline")
	}
	for finding, visits := range map[string][]baseline.Visit{baseline.Unchanged: {runs[:1], runs[:2]}, commission.CannotTell: {runs}} {
		m, err := baseline.FromVisits(visits...)
		if c := baseline.Compare(m, baseline.Options{}); err != nil || c.Finding != finding || len(m.Timings) != 2 {
			t.Errorf("%s from %d times, want %s; %v", c.Finding, len(m.Timings), finding, err)
		}
	}
}

func TestEmulatedChangesAreFound(t *testing.T) {
	for name, findings := range map[string]map[string]string{
		"pilc":   {"sound": baseline.Unchanged, "heating": baseline.Heating, "hot-spot": baseline.HotOrWet, "water-ingress": baseline.WaterIngress},
		"xlpe":   {"heating": baseline.Heating, "hot-spot": baseline.HotSpot},
		"feeder": {"sound": baseline.Unchanged, "water-ingress": baseline.WaterIngress},
	} {
		circuit, _ := profiles.Load(name)
		e, err := emulator.New(circuit, emulator.Config{Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		before := visit(t, circuit, e, "sound")
		for scenario, finding := range findings {
			m, err := baseline.FromVisits(before, visit(t, circuit, e, scenario))
			c, fault := baseline.Compare(m, baseline.Options{}), e.Truth().Fault
			if _, unwritable := json.Marshal(c); err != nil || unwritable != nil || c.Finding != finding {
				t.Errorf("%s, %s: %s (%v, %v)", name, scenario, c.Sheet().Lead, err, unwritable)
			} else if fault.Extent > 0 && math.Abs(c.Changes[0].Position-fault.Position) > min(c.Changes[0].Uncertainty, circuit.Length()/100) {
				t.Errorf("%s, %s at %.0f m: %s", name, scenario, fault.Position, c.Sheet().Lead)
			}
		}
		if _, err := baseline.FromVisits(before); err == nil {
			t.Error("a single measurement was compared")
		}
	}
}

func visit(t *testing.T, circuit analysis.Circuit, e *emulator.Emulator, scenario string) *session.Session {
	t.Helper()
	s, err := session.Open(filepath.Join(t.TempDir(), "s.pds"), circuit)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	if err := e.Plant(scenario); err != nil {
		t.Fatal(err)
	}
	p := commission.New(circuit, e.Units(), s, commission.Options{})
	for _, step := range []string{"propagation", "reflection-a", "reflection-b"} {
		if _, err := p.Run(t.Context(), step); err != nil {
			t.Fatal(err)
		}
	}
	return s
}
