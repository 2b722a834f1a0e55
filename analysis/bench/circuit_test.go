package bench_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/bench"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/device/files"
	"github.com/pdstation/pdstation/profiles"
)

func ExampleDescribe() {
	d, err := bench.Describe(analysis.Cable{Geometry: &analysis.Geometry{
		ConductorRadius: 10.3e-3, ConductorScreen: 0.7e-3, InsulationScreen: 1.1e-3, ScreenRadius: 15.6e-3, Permittivity: 2.26,
	}}, 1e6)
	if err != nil {
		panic(err)
	}
	fmt.Println(d.Sheet().Lead)
	// Output: 13.5 ± 1.4 Ω and 162.7 ± 8.1 m/µs in the coaxial mode.
}

func TestEveryCatalogueTypeCanBeDescribedAndHeated(t *testing.T) {
	t.Setenv("PDSTATION_CONFIG", t.TempDir())
	for _, c := range must(profiles.Catalogue()) {
		complete(t, must(bench.Describe(c.Cable, 1e6)))
		hot := must(bench.Heating(c.Cable, bench.Loading{Current: 150, Jacket: 30}))
		warm := must(bench.Heating(c.Cable, bench.Loading{Current: 150, Jacket: 30, Duration: 300}))
		if !(hot.Conductor > warm.Conductor && warm.Conductor > warm.Insulation && warm.Insulation > warm.Screen && warm.Screen > 30) {
			t.Errorf("%s: %.2f °C after five minutes and %.2f °C at last", c.Name, warm.Conductor, hot.Conductor)
		}
		complete(t, hot)
	}
}

func TestDecayAlwaysWarns(t *testing.T) {
	c := must(profiles.Load("xlpe"))
	d := must(bench.Decay(bench.Isolated{Circuit: &c, Phases: 3, Resistivity: 1e14, Volts: 16e3, Target: 25}))
	// Left to itself any cable relaxes in resistivity times permittivity.
	if want := 1e14 * 8.854e-12 * 2.26; math.Abs(d.TimeConstant/want-1) > 1e-3 || math.Abs(d.Capacitance/(3*4800/(19*178e6))-1) > 0.02 {
		t.Errorf("%g s and %g F, want %g s", d.TimeConstant, d.Capacitance, want)
	}
	complete(t, d)
	_, err := bench.Decay(bench.Isolated{Circuit: &c, Volts: 16e3, Target: 25})
	for _, said := range []string{d.Warning, d.Sheet().Lead, fmt.Sprint(err)} {
		if !strings.Contains(said, "no permission to touch") {
			t.Errorf("no warning in %q", said)
		}
	}
}

func TestShortsOnPlainCircuitsLieWithinTheirUncertainty(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	a := newAnalyser(floats.LogSpan(make([]float64, 400), 1e3, 2e6))
	var worst [2]float64
	for trial := range 24 {
		m := must(cable.New("", []analysis.Geometry{singleCore, belted}[trial%2]))
		length := 500 + 4000*random.Float64()
		distance, resistance := length*(0.05+0.95*random.Float64()), random.Float64()
		line := func(length, f float64) network.ABCD { return twoPort(m.Line(m.Modes()[0], f), length) }
		sweep := a.onePort(func(f float64) complex128 {
			return jw(f)*1e-6 + line(distance, f).Input(1/(complex(1/resistance, 0)+1/line(length-distance, f).Input(openEnd)))
		})
		stated := m.Cable()
		stated.Velocity *= 0.96 + 0.08*random.Float64()
		c := analysis.Circuit{Sections: []analysis.Section{{Cable: stated, Length: length}}}
		end, truth := analysis.A, distance
		if trial%4 > 1 {
			end, truth = analysis.B, length-distance
		}
		for i, healthy := range []*analysis.Sweep{nil, a.onePort(func(f float64) complex128 { return jw(f)*1e-6 + line(length, f).Input(openEnd) })} {
			s := must(bench.LocateShort(bench.ShortTest{Sweep: *sweep, Circuit: &c, End: end, Healthy: healthy}))
			if s.Position == nil || !s.Reliable {
				t.Fatalf("trial %d: %s", trial, s.Reason)
			}
			worst[i] = max(worst[i], math.Abs(*s.Position-truth)/distance)
			if math.Abs(*s.Position-truth) > s.Uncertainty || s.Uncertainty > 0.2*distance {
				t.Errorf("trial %d.%d: %.0f ± %.0f m, want %.0f m (%.0f m away, %.1f Ω)", trial, i, *s.Position, s.Uncertainty, truth, distance, resistance)
			}
			complete(t, s)
		}
	}
	t.Logf("worst error %.1f%% of the distance, and %.1f%% with a healthy sweep", 100*worst[0], 100*worst[1])
}

// bondedCircuit has three major sections of 3 km.
func bondedCircuit(spacing float64) analysis.Circuit {
	g := singleCore
	g.Spacing = spacing
	xlpe := must(cable.New("", g)).Cable()
	xlpe.Geometry = &g
	c := analysis.Circuit{B: analysis.Terminal{Kind: analysis.Open}}
	for i := range 9 {
		kind := []analysis.Kind{analysis.CrossBond, analysis.CrossBond, analysis.Earthed}[i%3]
		c.Sections = append(c.Sections, analysis.Section{Cable: xlpe, Length: 1000, Then: analysis.Junction{Kind: kind}})
	}
	c.Sections[8].Then = analysis.Junction{}
	return c
}

func TestShortsOnACrossBondedCircuit(t *testing.T) {
	a := newAnalyser(floats.LogSpan(make([]float64, 500), 300, 200e3))
	// The circuit file has the spacing, and the velocity, wrong.
	route, stated := must(network.NewThreePhase(bondedCircuit(0.068))), bondedCircuit(0.045)
	for i := range stated.Sections {
		stated.Sections[i].Cable.Velocity *= 1.03
	}
	var worst [2]float64
	for _, truth := range []float64{600, 1500, 2700, 4500, 6300, 8900} {
		shorted := route.Shorted(truth, 0.1)
		sweep := a.onePort(func(f float64) complex128 { return shorted.Solve(f).Input(0) })
		for i, healthy := range []*analysis.Sweep{nil, a.onePort(func(f float64) complex128 { return route.Solve(f).Input(0) })} {
			s := must(bench.LocateShort(bench.ShortTest{Sweep: *sweep, Circuit: &stated, Healthy: healthy}))
			if s.Position == nil {
				t.Fatalf("%g m: %s", truth, s.Reason)
			}
			if truth < 3000 && (s.Reliable || !strings.Contains(s.Sheet().Lead, "first major section")) || truth > 4000 && !s.Reliable {
				t.Errorf("%g m: %s", truth, s.Sheet().Lead)
			}
			if truth > 3000 {
				worst[i] = max(worst[i], math.Abs(*s.Position/truth-1))
			}
			if s.Reliable && math.Abs(*s.Position-truth) > s.Uncertainty {
				t.Errorf("%.0f ± %.0f m, want %g m", *s.Position, s.Uncertainty, truth)
			}
		}
	}
	t.Logf("past the first major section the worst error is %.1f%%, and %.1f%% with a healthy sweep", 100*worst[0], 100*worst[1])
}

func TestNoShortIsFoundWhereThereIsNone(t *testing.T) {
	m := must(cable.New("", singleCore))
	c := analysis.Circuit{Sections: []analysis.Section{{Cable: m.Cable(), Length: 1000}}}
	for _, test := range []struct {
		from, to, length float64
		load             complex128
		want             string
	}{
		{1e3, 1e6, 1000, openEnd, "does not start inductive"},
		{50e3, 1e6, 1000, openEnd, "may not be the first"},
		{90e3, 1e6, 1000, 0, "may not be the first"},
		{1e3, 30e3, 1000, 0, "ends before"},
		{1e3, 1e6, 1500, 0, "too low for any short"},
		{1e3, 1e6, 500, 13, "too much resistance"},
		{1e3, 30e6, 500, 0, ""},
	} {
		sweep := newAnalyser(floats.Span(make([]float64, 401), test.from, test.to)).onePort(func(f float64) complex128 {
			return twoPort(m.Line(cable.Coaxial, f), test.length).Input(test.load)
		})
		s := must(bench.LocateShort(bench.ShortTest{Sweep: *sweep, Circuit: &c}))
		if s.Position != nil || s.Reason == "" || !strings.Contains(s.Reason, test.want) {
			t.Errorf("%+v: %s", test, s.Sheet().Lead)
		}
		complete(t, s)
	}
}

func TestPredictionsMatchTheReferenceCases(t *testing.T) {
	predict := func(name string, end analysis.End) bench.Prediction {
		dir := filepath.Join("../../testdata/cases", name)
		f := must(files.Read(filepath.Join(dir, strings.ToLower(string(end))+".csv.gz"), files.Options{}))
		p := must(bench.PredictPattern(must(profiles.Load(filepath.Join(dir, "circuit.toml"))), bench.Connection{End: end}, bench.Pulse{}, &f.Channels[0]))
		complete(t, p)
		return p
	}
	for _, end := range []analysis.End{analysis.A, analysis.B} {
		for _, name := range []string{"earth-sound", "two-ended-mixed"} {
			if p := predict(name, end); *p.Difference > 0.35 || p.Unexplained != nil || p.VelocityScale == 0 {
				t.Errorf("%s at %s: %s", name, end, p.Sheet().Lead)
			}
		}
		if p := predict("earth-break", end); p.Unexplained == nil || math.Abs(p.Unexplained.Position-1407) > p.Unexplained.Uncertainty {
			t.Errorf("the break at 1407 m, from %s: %s", end, p.Sheet().Lead)
		}
	}
}

func TestDirectPatternHasTheHeightsOfABounceDiagram(t *testing.T) {
	c := analysis.Circuit{B: analysis.Terminal{Kind: analysis.Open}, Sections: []analysis.Section{
		{Cable: analysis.Cable{Impedance: 25, Velocity: 160e6, Attenuation: 1e-9}, Length: 400}}}
	p := must(bench.PredictPattern(c, bench.Connection{Direct: true}, bench.Pulse{Width: 200e-9, Lead: 1e-6}, nil))
	if e := p.Echoes[0]; math.Abs(e.Delay-5e-6) > 1e-12 || math.Abs(e.Predicted-8.0/9) > 0.01 {
		t.Errorf("the open end gives %+v, want 8/9 after 5 µs", e)
	}
}

func TestImpedanceOverlayFindsTheVelocities(t *testing.T) {
	for _, name := range []string{"xlpe", "cross-bonded"} {
		c, truth := must(profiles.Load(name)), must(profiles.Load(name))
		for i := range truth.Sections {
			truth.Sections[i].Cable.Velocity *= 1.04
		}
		single, three := network.New(truth), must(network.NewThreePhase(truth))
		sweep := newAnalyser(floats.Span(make([]float64, 500), 5e3, 1e6)).onePort(func(f float64) complex128 {
			if name == "xlpe" {
				return single.Solve(f).CableImpedance(analysis.A)
			}
			return three.Solve(f).Input(0)
		})
		p := must(bench.PredictImpedance(c, bench.Connection{Direct: true}, sweep))
		if math.Abs(p.VelocityScale-1.04) > 0.003 || *p.Difference > 0.02 {
			t.Errorf("%s: a scale of %g leaves %g", name, p.VelocityScale, *p.Difference)
		}
		complete(t, p)
	}
}
