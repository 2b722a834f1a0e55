package feeder

import (
	"flag"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/pdstation/pdstation/analysis"
)

func perKm(r, x float64) analysis.Series {
	return analysis.Series{Resistance: r / 1e3, Reactance: x / 1e3}
}

var trefoil = analysis.PowerCable{
	Core: perKm(0.1484, 0.7490), Sheath: perKm(0.7763, 0.6914), CoreSheath: perKm(0.0493, 0.6914), BetweenPhases: perKm(0.0493, 0.6385),
	InsulationCapacitance: 0.27e-9, JacketCapacitance: 0.85e-9,
}

func loaded(t rapid.TB, power analysis.Power, sections ...analysis.Section) *Feeder {
	power.Frequency = 50
	f, err := New(analysis.Circuit{Sections: sections, Power: &power}, slices.Repeat([]analysis.PowerCable{trefoil}, len(sections)))
	if err != nil {
		t.Fatal(err)
	}
	for i, l := range f.Loads {
		for p, present := range l.Phases {
			if present {
				f.Loads[i].Admittance[p] = 1 / (80 + 30i)
			}
		}
	}
	return f
}

// behindSource solves for the bus voltages behind 20 kV and 0.1+j1.5 Ω, as a real system of twice the size.
func behindSource(t *testing.T, y Phases) (v Vector) {
	system, emf := mat.NewDense(6, 6, nil), mat.NewVecDense(6, nil)
	for i := range 3 {
		e := cmplx.Rect(20e3/math.Sqrt(3), -2*math.Pi*float64(i)/3)
		emf.SetVec(i, real(e))
		emf.SetVec(i+3, imag(e))
		for j := range 3 {
			a := (0.1 + 1.5i) * y[i][j]
			if i == j {
				a++
			}
			system.Set(i, j, real(a))
			system.Set(i+3, j+3, real(a))
			system.Set(i+3, j, imag(a))
			system.Set(i, j+3, -imag(a))
		}
	}
	var x mat.VecDense
	if err := x.SolveVec(system, emf); err != nil {
		t.Fatal(err)
	}
	for i := range v {
		v[i] = complex(x.AtVec(i), x.AtVec(i+3))
	}
	return v
}

// The expected phasors come from a separate nodal ladder of twenty π cells.
func TestPhasorsMatchANodalLadder(t *testing.T) {
	polar := func(size, degrees float64) complex128 { return cmplx.Rect(size, degrees*math.Pi/180) }
	for _, c := range []struct {
		bonding analysis.Bonding
		fault   Fault
		v, i    complex128
	}{
		{analysis.BothEnds, Fault{ToSheath: true, Resistance: 10, Puncture: 1.0 / 6}, polar(11228.94, -8.27), polar(1113.20, -11.25)},
		{analysis.BothEnds, Fault{ToSheath: true, Resistance: 0.1}, polar(7561.96, -39.90), polar(5001.50, -46.02)},
		{analysis.SendingEnd, Fault{Resistance: 10}, polar(11013.92, -8.46), polar(1161.48, -18.14)},
		{analysis.ReceivingEnd, Fault{ToSheath: true, Resistance: 10}, polar(11039.42, -4.88), polar(723.42, -26.42)},
	} {
		c.fault.Offset = 2000
		y := loaded(t, analysis.Power{Bonding: c.bonding}, analysis.Section{Length: 9000}).SolveWith(Mains(50), &c.fault).Input
		v := behindSource(t, y)
		if i := y.Times(v)[0]; cmplx.Abs(v[0]/c.v-1) > 2e-4 || cmplx.Abs(i/c.i-1) > 2e-4 {
			t.Errorf("%s %+v: %.1f V and %.1f A, want %.1f and %.1f", c.bonding, c.fault, v[0], i, c.v, c.i)
		}
	}
}

func near(a, b Phases) bool {
	for i := range a {
		for j := range a {
			if cmplx.Abs(a[i][j]-b[i][j]) > 1e-4*cmplx.Abs(a[i][i]) {
				return false
			}
		}
	}
	return true
}

func TestPortsAgreeWithAFaultInPlace(t *testing.T) {
	bondings := []analysis.Bonding{analysis.BothEnds, analysis.CrossBonded, analysis.SendingEnd, analysis.ReceivingEnd, analysis.MidPoint}
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		f := loaded(t, analysis.Power{
			Bonding: rapid.SampledFrom(bondings).Draw(t, "bonding"), Earthing: rapid.Float64Range(0, 5).Draw(t, "earthing"),
			Branches: []analysis.PowerBranch{{From: "joint 1", To: "farm", Length: 1500, Phases: "A", Bonding: analysis.SendingEnd}},
			Loads:    []analysis.PowerLoad{{At: "B"}, {At: "farm"}, {At: "RMU 1"}},
		}, analysis.Section{Length: 1000}, analysis.Section{Length: 2500, Then: analysis.Junction{Kind: analysis.RMU}}, analysis.Section{Length: 6000})
		f.Unearthed = rapid.Bool().Draw(t, "unearthed")
		fault := Fault{
			Span: rapid.IntRange(0, len(f.Spans)-1).Draw(t, "span"), ToSheath: rapid.Bool().Draw(t, "sheath"),
			Resistance: rapid.Float64Range(0.01, 50).Draw(t, "ohms"), Puncture: rapid.Float64Range(0, 0.99).Draw(t, "puncture"),
		}
		fault.Offset = f.Spans[fault.Span].Length * rapid.Float64Range(0, 1).Draw(t, "share")
		s := Mains(rapid.Float64Range(45, 65).Draw(t, "hertz"))
		port := f.Solve(s).Port(fault.Span, fault.Offset, 0)
		if got, want := port.Gap(fault).Closed(complex(fault.Resistance, 0)), f.SolveWith(s, &fault).Input; !near(got, want) {
			t.Fatalf("port gives %v, want %v", got, want)
		}
	})
}

func TestListedCrossBondsStandForTheThirds(t *testing.T) {
	power, bond := analysis.Power{Bonding: analysis.CrossBonded}, analysis.Junction{Kind: analysis.CrossBond}
	implied := loaded(t, power, analysis.Section{Length: 3000}, analysis.Section{Length: 100}, analysis.Section{Length: 5900})
	listed := loaded(t, power, analysis.Section{Length: 3000, Then: bond}, analysis.Section{Length: 3000, Then: bond}, analysis.Section{Length: 3000})
	if !slices.Equal(implied.Spans, listed.Spans) || len(listed.Spans) != 3 {
		t.Errorf("spans %+v and %+v", implied.Spans, listed.Spans)
	}
}

func TestLoopImpedanceMatchesTheClosedForm(t *testing.T) {
	core, mutual, screen := 0.0991+0.1105i, 0.0529i, 0.727+0.0529i // positive sequence, Ω/km
	for bonding, want := range map[analysis.Bonding]complex128{analysis.BothEnds: core - mutual*mutual/screen, analysis.CrossBonded: core, analysis.MidPoint: core} {
		z := loaded(t, analysis.Power{Bonding: bonding}, analysis.Section{Length: 9000}).LoopImpedance(0, 50)
		if got := 1e3 * (z[0][0] - z[0][1]); cmplx.Abs(got-want) > 1e-9 {
			t.Errorf("%s: %v, want %v", bonding, got, want)
		}
	}
}
