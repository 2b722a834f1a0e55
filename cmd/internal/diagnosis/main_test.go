package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device/emulator"
)

func TestOnlyTheTableIsRewritten(t *testing.T) {
	page := filepath.Join(t.TempDir(), "page.md")
	if err := os.WriteFile(page, []byte("above\n<!-- diagnosis -->\nstale\n<!-- end -->\nbelow\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := run(1, 1, "", page); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(page)
	text := string(data)
	if err != nil || strings.Contains(text, "stale") || !strings.Contains(text, "| `sound` | `ok` | 1 | 1 |") || !strings.HasSuffix(text, "below\n") {
		t.Errorf("%v\n%s", err, text)
	}
}

func TestWrongDiagnosesDoNotCount(t *testing.T) {
	truth := emulator.Truth{Length: 1000, Fault: emulator.Fault{Scenario: emulator.Scenario{Finding: "earth-break"}, Position: 400}}
	breakAt := func(position float64) analysis.Check {
		return analysis.Check{Verdict: figure.Fail, Finding: "earth-break", Detail: figure.Sheet{Places: []figure.Place{{Position: position}}}}
	}
	for name, c := range map[string]struct {
		checks []analysis.Check
		right  bool
	}{
		"right":          {[]analysis.Check{breakAt(405)}, true},
		"misplaced":      {[]analysis.Check{breakAt(415)}, false},
		"missed":         {nil, false},
		"another failed": {[]analysis.Check{breakAt(400), {Verdict: figure.Fail, Finding: "clipping"}}, false},
	} {
		var got trial
		if got.judge(c.checks, truth); got.right != c.right {
			t.Errorf("%s: counted as right: %t", name, got.right)
		}
	}
}

func TestHardInstallations(t *testing.T) {
	if testing.Short() {
		t.Skip("several seconds of fitting")
	}
	for _, c := range []struct {
		name, scenario string
		seed           uint64
	}{
		{"a long route, whose filter rings ahead of the next pulse", "sound", 30135},
		{"a branch with a lobe like a break's echo", "unlisted-branch", 20234},
		{"a short route's far end like a break", "wrong-length", 20381},
		{"another cable like a leaky termination", "far-unit-misplaced", 30220},
		{"a lossier cable like a leaky termination", "wrong-cable", 40107},
		{"a reactor behind a fast cable like a break", "reactor", 40760},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			trials, err := runTrials(t.Context(), 1, c.seed, c.scenario)
			if err != nil || !trials[0].right {
				t.Errorf("%+v, %v", trials, err)
			}
		})
	}
}
