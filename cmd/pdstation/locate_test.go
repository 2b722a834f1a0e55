package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis/locate"
)

func TestLocateOnTheReferenceCases(t *testing.T) {
	for name, test := range map[string]struct {
		files string
		share float64 // of the length
	}{
		"two-ended-pilc":  {"a.csv.gz b.csv.gz", 0.0015},
		"two-ended-mixed": {"a.csv.gz b.csv.gz", 0.0015},
		"single-ended":    {"--calibrator calibrator.csv.gz a.csv.gz", 0.005},
	} {
		s := shellIn(t, "testdata/cases/"+name)
		var truth locate.Result
		if err := json.Unmarshal([]byte(s.read("truth.json")), &truth); err != nil {
			t.Fatal(err)
		}
		got := printed[locate.Result](s, 0, "locate --circuit circuit.toml "+test.files)
		if len(got.Sites) != len(truth.Sites) || math.Abs(*got.PropagationTime / *truth.PropagationTime - 1) > 0.005 {
			t.Fatalf("%s: sites %+v, propagation time %g s", name, got.Sites, *got.PropagationTime)
		}
		for i, want := range truth.Sites {
			site := got.Sites[i]
			miss := math.Abs(site.Position - want.Position)
			if miss > min(site.Uncertainty, test.share*truth.Length) || site.Uncertainty > 0.01*truth.Length || site.Count != want.Count {
				t.Errorf("%s: got %+v, want %+v", name, site, want)
			}
			if want.ChargePC > 0 && math.Abs(site.ChargePC/want.ChargePC-1) > 0.1 {
				t.Errorf("%s: %.0f pC, want %.0f", name, site.ChargePC, want.ChargePC)
			}
		}
	}
}

func TestLocateShowsPicksAndViews(t *testing.T) {
	s := shellIn(t, "testdata/cases/two-ended-pilc")
	const command = "locate --circuit circuit.toml a.csv.gz b.csv.gz --method energy --picks 3"
	plain := printed[location](s, 0, command)
	if plain.Pulses != nil || plain.Views != nil || len(plain.Picks.Methods) != len(locate.Methods()) {
		t.Fatalf("%d pulses and %d plots were not asked for; picks %+v", len(plain.Pulses), len(plain.Views), plain.Picks)
	}
	full := printed[location](s, 0, command+" --move-a 100ns --pulses --plots --mains 50Hz")
	if len(full.Pulses) != 36 || full.Pulses[0].PhaseDeg == nil || len(full.Views) < 8 {
		t.Errorf("%d pulses and %d plots", len(full.Pulses), len(full.Views))
	}
	for i, pick := range full.Picks.Methods {
		moved := pick.Position - plain.Picks.Methods[i].Position
		if want := map[bool]float64{true: 8}[pick.Method == locate.Energy]; math.Abs(moved-want) > 0.2 {
			t.Errorf("%s moved by %.1f m, want %g", pick.Method, moved, want)
		}
	}
}

func TestLocateSaysWhatIsWrong(t *testing.T) {
	s := shellIn(t, "testdata/cases")
	const pair = " two-ended-pilc/a.csv.gz two-ended-pilc/b.csv.gz"
	for _, flags := range []string{"--method best", "--calibrator single-ended/calibrator.csv.gz", "--move-a 1ns", "--end C", "--threshold 1"} {
		s.run(2, "locate --circuit two-ended-pilc/circuit.toml "+flags+pair)
	}
	if _, stderr := s.run(1, "locate --circuit two-ended-pilc/circuit.toml --picks 37"+pair); !strings.Contains(stderr, "36 are listed") {
		t.Errorf("stderr: %s", stderr)
	}
	for _, line := range []string{
		"two-ended-mixed/circuit.toml" + pair,
		"two-ended-pilc/circuit.toml two-ended-pilc/a.csv.gz two-ended-mixed/b.csv.gz",
		"earth-break/circuit.toml earth-break/a.csv.gz earth-break/b.csv.gz",
	} {
		if got := printed[locate.Result](s, 0, "locate --circuit "+line); len(got.Sites) > 0 || got.Reason == "" {
			t.Errorf("%s: sites %+v, reason %q", line, got.Sites, got.Reason)
		}
	}
}

func TestOneEndOfALiveCableWithoutAReference(t *testing.T) {
	got := printed[locate.Result](shellIn(t, "testdata/cases/two-ended-mixed"), 0, "locate --circuit circuit.toml a.csv.gz")
	if len(got.Sites) != 2 {
		t.Fatalf("sites %+v", got.Sites)
	}
	for i, want := range []float64{305, 994} {
		if site := got.Sites[i]; math.Abs(site.Position-want) > site.Uncertainty || !strings.Contains(site.Note, "from outside the cable") {
			t.Errorf("got %+v, want %g m with a doubt", site, want)
		}
	}
}
