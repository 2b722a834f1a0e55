package locate_test

import (
	"math"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/device/emulator"
)

var (
	paper   = analysis.Cable{Insulation: analysis.PILC, Impedance: 11, Velocity: 158e6}
	plastic = analysis.Cable{Insulation: analysis.XLPE, Impedance: 19, Velocity: 176e6}
)

// feeder is 1500 m of mixed cable with an RMU at 600 m and a joint at 1000 m.
func feeder() analysis.Circuit {
	return analysis.Circuit{
		Sensor: analysis.Sensor{Transfer: 5, LowCut: 50e3, HighCut: 5e6},
		A:      analysis.Terminal{Kind: analysis.RMU, Cables: 2}, B: analysis.Terminal{Kind: analysis.Substation, Cables: 5},
		Sections: []analysis.Section{
			{Cable: paper, Length: 600, Then: analysis.Junction{Kind: analysis.RMU, Cables: 2}},
			{Cable: plastic, Length: 400, Then: analysis.Junction{Kind: analysis.Joint, Name: "J7"}},
			{Cable: paper, Length: 500},
		},
	}
}

func twoSites() []emulator.Source {
	return []emulator.Source{{Position: 250, Charge: 800e-12, Rate: 2500, Steady: true}, {Position: 1000, Charge: 500e-12, Rate: 2500, Steady: true}}
}

// exchange returns short acquisitions in which A leads.
func exchange() (a, b analysis.Acquisition) {
	return analysis.Acquisition{Role: analysis.Lead, Duration: 5e-3}, analysis.Acquisition{Role: analysis.Follow, Duration: 5e-3}
}

// run is what an emulator recorded.
type run struct {
	captures []analysis.Capture
	truth    emulator.Truth
	// counts holds the discharges of each source.
	counts map[int]int
}

func emulate(t testing.TB, c analysis.Circuit, config emulator.Config, captures int, a, b analysis.Acquisition) run {
	t.Helper()
	e, err := emulator.New(c, config)
	if err != nil {
		t.Fatal(err)
	}
	r, units := run{counts: map[int]int{}}, e.Units()
	for range captures {
		capture, err := units.Capture(t.Context(), a, b)
		if err != nil {
			t.Fatal(err)
		}
		r.captures, r.truth = append(r.captures, capture), e.Truth()
		for _, p := range r.truth.Pulses {
			r.counts[p.Source]++
		}
	}
	return r
}

func feed(t testing.TB, c analysis.Circuit, settings locate.Settings, captures ...analysis.Capture) *locate.Locator {
	t.Helper()
	l, err := locate.New(c, settings)
	if err != nil {
		t.Fatal(err)
	}
	for _, capture := range captures {
		if err := l.Add(capture); err != nil {
			t.Fatal(err)
		}
	}
	return l
}

// expectSites checks that exactly the sources were found, each within the tolerance and within its own interval.
func expectSites(t *testing.T, r locate.Result, sources []emulator.Source, tolerance float64) {
	t.Helper()
	if len(r.Sites) != len(sources) {
		t.Fatalf("found %+v, want %+v; reason %q, warnings %q", r.Sites, sources, r.Reason, r.Warnings)
	}
	for i, s := range r.Sites {
		if miss := math.Abs(s.Position - sources[i].Position); miss > min(tolerance, s.Uncertainty) {
			t.Errorf("the site at %g m is reported at %.1f ± %.1f m, want within %g m", sources[i].Position, s.Position, s.Uncertainty, tolerance)
		}
	}
}
