package network_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/network"
)

func threePhase(tb testing.TB, c analysis.Circuit) network.ThreePhase {
	tb.Helper()
	route, err := network.NewThreePhase(c)
	if err != nil {
		tb.Fatal(err)
	}
	return route
}

func TestUnbrokenSheathsGiveThreeCoaxialLines(t *testing.T) {
	const f = 2e6
	model, err := cable.For(polymer)
	if err != nil {
		t.Fatal(err)
	}
	line := model.Line(cable.Coaxial, f)
	s := threePhase(t, analysis.Circuit{B: rmu, Sections: []analysis.Section{{Cable: polymer, Length: 900}}}).Shorted(500, 0).Solve(f)
	expectClose(t, "a shorted line", s.Input(0), line.Impedance()*cmplx.Tanh(line.Gamma()*500), 1e-3)
	if leak := cmplx.Abs(s.Near[1][0] / s.Near[0][0]); leak > 1e-4 {
		t.Errorf("%g leaks to the next phase", leak)
	}
}

func TestOtherPhasesLoadTheFirst(t *testing.T) {
	// Three arms of 1, 2 and 3 Ω from a star that is earthed through 6 Ω.
	s := network.Terminals{Near: [3][3]complex128{{7, 6, 6}, {6, 8, 6}, {6, 6, 9}}}
	expectClose(t, "the input", s.Input(1), 1+1/(1.0/6+1.0/3+1.0/4), 1e-12)
}

// arrival returns the peak of a pulse on the first phase after some cross-bonds
// in unequal sections, by both models, relative to that in an unbroken cable.
func arrival(t *testing.T, bonds int, leads analysis.Leads) (single, three float64) {
	t.Helper()
	const n, interval, width = 1 << 12, 50e-9, 150e-9
	peak := func(transfer func(f float64) complex128) (top float64) {
		for _, x := range network.Waveform(n, interval, func(f float64) complex128 {
			return transfer(f) * complex(math.Exp(-2*math.Pi*math.Pi*f*f*width*width), 0)
		}) {
			top = max(top, x)
		}
		return top
	}
	peaks := func(j analysis.Junction) (single, three float64) {
		var c analysis.Circuit
		for i := range bonds + 1 {
			c.Sections = append(c.Sections, analysis.Section{Cable: polymer, Length: 500 + 70*float64(i*i%5), Then: j})
		}
		matched := network.RLC{R: polymer.Impedance}
		m, route := network.New(c), threePhase(t, c)
		m.A.Load, m.B.Load, route.Far = matched, matched, matched
		return peak(func(f float64) complex128 { return m.Solve(f).Outside(analysis.A).B }),
			peak(func(f float64) complex128 {
				s := route.Solve(f)
				// In each symmetrical component the source is a divider.
				var far complex128
				for _, turn := range []complex128{1, cmplx.Rect(1, 2*math.Pi/3), cmplx.Rect(1, -2*math.Pi/3)} {
					sum := func(z [3]complex128) complex128 { return z[0] + z[1]*turn + z[2]/turn }
					far += sum(s.Far[0]) / (sum(s.Near[0]) + 20)
				}
				return far
			})
	}
	single, three = peaks(analysis.Junction{Kind: analysis.CrossBond, Parts: analysis.Parts{Leads: leads}})
	plainSingle, plainThree := peaks(analysis.Junction{})
	return single / plainSingle, three / plainThree
}

func TestSingleModeCrossBondAgainstSixConductors(t *testing.T) {
	for _, leads := range []analysis.Leads{analysis.SingleCoreLeads, analysis.CoaxialLeads} {
		for _, c := range []struct {
			bonds     int
			low, high float64
		}{{1, 0.95, 1.05}, {2, 0.95, 1.05}, {4, 0.75, 1.05}} {
			single, three := arrival(t, c.bonds, leads)
			t.Logf("%d cross-bonds with %s leads pass %.2f, and %.2f in the single mode", c.bonds, leads, three, single)
			if ratio := single / three; !(ratio > c.low && ratio < c.high) {
				t.Errorf("the ratio is %.2f", ratio)
			}
		}
	}
}

// The lengths of the 225 kV route in Lafaia's Table 2.7. A star marks the larger conductor.
const longRoute = `750* 604 1332 1267*; 1232 1299 1300; 820 917 935 826 827 826; 1282 1300 1300; 820 820 820 820 820 820;
820 771 770; 1093 985 985; 1056 1060 1070; 1040 1045 1080; 992 930* 930*; 850 820 820 860 819* 810*; 970* 970* 1003* 959* 1039 912;
1275 1275 1193*; 1300* 1200* 676* 650*; 1200* 1193* 600* 630*; 585* 610* 600* 600* 594* 612*; 820 820 830*`

func longCircuit(tb testing.TB) (c analysis.Circuit) {
	for major := range strings.SplitSeq(longRoute, ";") {
		for _, piece := range strings.Fields(major) {
			g := &analysis.Geometry{ConductorRadius: 28.4e-3, ScreenRadius: 56.4e-3, Permittivity: 3.23, DuctRadius: 99e-3}
			if strings.HasSuffix(piece, "*") {
				g.ConductorRadius, g.ScreenRadius = 31.9e-3, 59.9e-3
			}
			length, err := strconv.ParseFloat(strings.TrimSuffix(piece, "*"), 64)
			if err != nil {
				tb.Fatal(err)
			}
			c.Sections = append(c.Sections, analysis.Section{Cable: analysis.Cable{Geometry: g}, Length: length, Then: analysis.Junction{Kind: analysis.CrossBond}})
		}
		c.Sections[len(c.Sections)-1].Then.Kind = analysis.Earthed
	}
	c.Sections[len(c.Sections)-1].Then, c.B.Kind = analysis.Junction{}, analysis.Open
	return c
}

func TestLongRouteStaysPassiveAndReciprocal(t *testing.T) {
	c := longCircuit(t)
	if len(c.Sections) != 69 || c.Length() != 64459 {
		t.Fatalf("%d sections, %g m", len(c.Sections), c.Length())
	}
	route := threePhase(t, c)
	for f := 10.0; f < 50e6; f *= 1.7 {
		s := route.Solve(f)
		if !(real(s.Input(0)) > 0) || !(cmplx.Abs(s.Near[0][1]-s.Near[1][0]) < 1e-5*cmplx.Abs(s.Near[0][0])) {
			t.Errorf("at %g Hz the impedances are %.4g", f, s.Near)
		}
	}
}

// One operation is the whole sweep of 1,000 frequencies.
func BenchmarkCrossBonded69Sections(b *testing.B) {
	c := longCircuit(b)
	for b.Loop() {
		route := threePhase(b, c)
		for k := range 1000 {
			route.Solve(100 * math.Pow(1e4, float64(k)/999))
		}
	}
}

func ExampleThreePhase() {
	xlpe := analysis.Cable{Insulation: analysis.XLPE, Impedance: 20, Velocity: 172e6}
	route, err := network.NewThreePhase(analysis.Circuit{B: analysis.Terminal{Kind: analysis.RMU, Cables: 2}, Sections: []analysis.Section{
		{Cable: xlpe, Length: 600, Then: analysis.Junction{Kind: analysis.CrossBond}},
		{Cable: xlpe, Length: 600},
	}})
	if err != nil {
		panic(err)
	}
	s := route.Solve(1e6)
	fmt.Println("the next phase gets over a tenth:", cmplx.Abs(s.Far[1][0]/s.Far[0][0]) > 0.1)
	// Output: the next phase gets over a tenth: true
}
