package cable_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
)

func Example() {
	m, err := cable.New(analysis.XLPE, analysis.Geometry{ConductorRadius: 10.3e-3, ConductorScreen: 0.7e-3, InsulationScreen: 1.1e-3, ScreenRadius: 15.6e-3})
	if err != nil {
		panic(err)
	}
	line := m.Line(cable.Coaxial, 1e6)
	fmt.Printf("%.1f Ω, %.0f m/µs\n", real(line.Impedance()), line.Velocity()/1e6)
	// Output: 13.6 Ω, 161 m/µs
}

var (
	single = analysis.Geometry{ConductorRadius: 9e-3, ConductorScreen: 0.7e-3, InsulationScreen: 0.7e-3, ScreenRadius: 13.8e-3}
	belted = analysis.Geometry{Construction: analysis.Belted, ConductorRadius: 6.5e-3, InsulationThickness: 2.5e-3, ScreenRadius: 20.7e-3}
)

func model(t *testing.T, g analysis.Geometry) cable.Model {
	t.Helper()
	m, err := cable.New("", g)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func expect(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g", what, got, want)
	}
}

func TestMainsImpedancesMatchCarson(t *testing.T) {
	g := single
	g.Formation, g.Spacing, g.ScreenArea = analysis.Flat, 0.1, 25e-6
	p := model(t, g).Mains(50)
	const omega, earth = 100 * math.Pi, math.Pi * math.Pi * 50e-7
	reactance := func(radius float64) float64 { return omega * 2e-7 * math.Log(658.9*math.Sqrt(100.0/50)/radius) }
	expect(t, "the core's resistance", real(p.Core), 2.82e-8/(math.Pi*81e-6)+earth, 0.01)
	expect(t, "the core's reactance", imag(p.Core), reactance(0.7788*9e-3), 2e-3)
	expect(t, "the sheath's resistance", real(p.Sheath), 1.72e-8/25e-6+earth, 2e-3)
	expect(t, "the mutual reactance", imag(p.CoreSheath), reactance(14.05e-3), 2e-3)
	expect(t, "the reactance between phases", imag(p.BetweenPhases), reactance(0.1*math.Cbrt(2)), 2e-3)
	expect(t, "the capacitance", p.InsulationCapacitance, 55.63e-12*2.26/math.Log(13.1/9.7), 1e-3)

	three := model(t, belted).Mains(50)
	expect(t, "the positive-sequence reactance of three cores", imag(three.Core-three.BetweenPhases), omega*2e-7*math.Log(18/(0.7788*6.5)), 2e-3)
	expect(t, "the resistance of their sheath", real(three.Sheath-three.CoreSheath)/3, 2.14e-7/(math.Pi*(22.7*22.7-20.7*20.7)*1e-6), 2e-3)
}

func TestInThinInsulationAWaveFollowsTheWires(t *testing.T) {
	g := analysis.Geometry{ConductorRadius: 20e-3, ScreenRadius: 20.2e-3, Permittivity: 1, LayLength: 0.15}
	_, velocity := model(t, g).Lossless(cable.Coaxial)
	expect(t, "the velocity", velocity, 299792458*0.15/math.Hypot(0.15, 2*math.Pi*20.1e-3), 1e-3)
}

func TestForKeepsStatedValues(t *testing.T) {
	for _, g := range []*analysis.Geometry{nil, &single, &belted} {
		m, err := cable.For(analysis.Cable{Insulation: analysis.PILC, Impedance: 12, Velocity: 150e6, Geometry: g})
		if err != nil {
			t.Fatal(err)
		}
		expect(t, "the impedance", m.Cable().Impedance, 12, 1e-9)
		expect(t, "the velocity", m.Cable().Velocity, 150e6, 2e-3)
	}
}

func TestAnyAcceptedGeometryIsPassiveAndSlowerThanLight(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	accepted := 0
	for range 200 {
		g := analysis.Geometry{
			Construction:    []analysis.Construction{analysis.SingleCore, analysis.ThreeCore, analysis.Belted, analysis.BeltedSector}[random.IntN(4)],
			ConductorRadius: between(1e-3, 30e-3), ScreenRadius: between(5e-3, 120e-3), SoilResistivity: between(1, 1e4), SemiconResistivity: between(1e-3, 1e3),
			Formation: []analysis.Formation{analysis.Trefoil, analysis.Flat}[random.IntN(2)], Spacing: between(0.05, 1),
		}
		if g.Construction != analysis.SingleCore {
			g.InsulationThickness = between(0.5e-3, 10e-3)
		}
		if g.Construction == analysis.SingleCore || g.Construction == analysis.ThreeCore {
			g.ConductorScreen, g.InsulationScreen = between(0.1e-3, 2e-3), between(0.1e-3, 2e-3)
		}
		m, err := cable.New("", g)
		if err != nil {
			continue
		}
		accepted++
		for _, mode := range m.Modes() {
			for f := 1.0; f < 100e6; f *= 4 {
				l := m.Line(mode, f)
				if !(real(l.Gamma()) > 0 && real(l.Impedance()) > 0 && l.Velocity() > 0 && l.Velocity() < 3e8) || cmplx.IsInf(l.Gamma()) {
					t.Fatalf("%+v: the %s mode at %g Hz is %+v", g, mode, f, l)
				}
			}
		}
	}
	if accepted < 50 {
		t.Errorf("only %d geometries were accepted", accepted)
	}
}

func TestImpossibleGeometryNamesTheDimension(t *testing.T) {
	for _, c := range []struct {
		from   analysis.Geometry
		change func(*analysis.Geometry)
		want   string
	}{
		{single, func(g *analysis.Geometry) { g.ConductorRadius = 9 }, "the conductor radius is 9 m"},
		{single, func(g *analysis.Geometry) { g.ConductorRadius = 0 }, "the conductor radius is missing"},
		{single, func(g *analysis.Geometry) { g.ConductorRadius = 18e-3 }, "the screen radius (13.8 mm) leaves no room"},
		{single, func(g *analysis.Geometry) { g.InsulationScreen = -1e-3 }, "the insulation screen is -1 mm"},
		{single, func(g *analysis.Geometry) { g.Permittivity = math.NaN() }, "the permittivity is NaN"},
		{single, func(g *analysis.Geometry) { g.InsulationThickness = 5.5e-3 }, "the insulation thickness is 5.5 mm"},
		{single, func(g *analysis.Geometry) { g.ConductorArea = 400e-6 }, "the conductor area"},
		{single, func(g *analysis.Geometry) { g.ScreenArea, g.ScreenThickness = 50e-6, 0.2e-3 }, "the screen area"},
		{single, func(g *analysis.Geometry) { g.LayLength = 0.01 }, "the lay length"},
		{single, func(g *analysis.Geometry) { g.DuctRadius = 0.01 }, "the duct radius"},
		{single, func(g *analysis.Geometry) { g.DuctRadius, g.Spacing = 0.05, 0.07 }, "the spacing"},
		{single, func(g *analysis.Geometry) { g.Depth = 0.02 }, "the depth"},
		{single, func(g *analysis.Geometry) { g.ScreenMetal = "gold" }, "the screen metal"},
		{belted, func(g *analysis.Geometry) { g.CoreOffset = 8e-3 }, "the core offset (8 mm) makes the cores overlap"},
		{belted, func(g *analysis.Geometry) { g.CoreOffset = 14e-3 }, "the screen radius"},
		{belted, func(g *analysis.Geometry) { g.InsulationThickness = 0 }, "the insulation thickness is missing"},
		{belted, func(g *analysis.Geometry) { g.Construction, g.ScreenRadius = analysis.BeltedSector, 14e-3 }, "the screen radius"},
	} {
		c.change(&c.from)
		if _, err := cable.New("", c.from); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestLadder(t *testing.T) {
	ladder, err := model(t, single).Ladder()
	if err != nil {
		t.Fatal(err)
	}
	heat := cable.Heat{Conductor: 30, Screen: 5}
	steady, jacket := ladder.After(heat, math.Inf(1)).Rise(), 35*3.5*math.Log(16.8/14.3)/(2*math.Pi)
	expect(t, "the screen's rise", steady.Screen, jacket, 1e-9)
	expect(t, "the conductor's rise", steady.Conductor, jacket+30*3.5*math.Log(13.8/9)/(2*math.Pi), 1e-9)
	expect(t, "two steps against one", ladder.After(heat, 100).After(heat, 200).Rise().Conductor, ladder.After(heat, 300).Rise().Conductor, 1e-9)
	if _, err := cable.NewLadder(nil, nil); err == nil {
		t.Error("an empty ladder was accepted")
	}
}

func TestWaterRuleAndItsInverse(t *testing.T) {
	expect(t, "dry paper", cable.WetPermittivity(3.5, 0), 3.5, 1e-12)
	expect(t, "water", cable.WetPermittivity(3.5, 1), 78.5, 1e-12)
	for _, water := range []float64{0.001, 0.03, 0.5} {
		expect(t, "the water", cable.WaterFraction(3.7, cable.WetPermittivity(3.7, water)), water, 1e-9)
	}
}
