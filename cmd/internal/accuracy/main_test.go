package main

import (
	"math"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis/locate"
)

func TestOneCircuitMeetsTheTargets(t *testing.T) {
	methods := []locate.Method{locate.Model, locate.Energy}
	one, err := runTrial(t.Context(), 3, methods)
	if err != nil {
		t.Fatal(err)
	}
	if report, met := summarise([]trial{one}, methods); !met || !strings.Contains(report, "| `energy` |") || strings.Contains(report, "NaN") {
		t.Errorf("%s%q", report, one.complaints())
	}
	one.falseSites = []locate.Site{{Position: 5}}
	if _, met := summarise([]trial{one}, methods); met {
		t.Error("a false site went unnoticed")
	}
}

func TestDivideOverlooksAFluke(t *testing.T) {
	sightings := []sighting{{1, false}, {2, true}, {3, false}, {4, false}, {9, true}, {20, true}, {30, false}, {40, true}}
	if got := divide(sightings); math.Abs(got-6) > 1e-9 {
		t.Errorf("got %g, want the geometric mean of 4 and 9", got)
	}
}
