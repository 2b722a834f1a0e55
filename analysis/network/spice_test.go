package network_test

import (
	"math/cmplx"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

type spiceRow struct {
	frequency float64
	volts     []complex128
}

func readSpice(t *testing.T, name string) []spiceRow {
	t.Helper()
	data, err := os.ReadFile("../../testdata/ngspice/" + name)
	if err != nil {
		t.Fatal(err)
	}
	var rows []spiceRow
	for line := range strings.Lines(string(data)) {
		var numbers []float64
		for _, field := range strings.Fields(line) {
			x, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			}
			numbers = append(numbers, x)
		}
		row := spiceRow{frequency: numbers[0]}
		for i := 1; i < len(numbers); i += 2 {
			row.volts = append(row.volts, complex(numbers[i], numbers[i+1]))
		}
		rows = append(rows, row)
	}
	if len(rows) < 10 {
		t.Fatalf("%s has %d rows", name, len(rows))
	}
	return rows
}

func TestCircuitWithAnRMUAgreesWithNgspice(t *testing.T) {
	pilc := analysis.Cable{Impedance: 11, Velocity: 158e6, Attenuation: 8e-4}
	xlpe := analysis.Cable{Impedance: 19, Velocity: 172e6, Attenuation: 2e-4}
	c := analysis.Circuit{A: rmu, B: rmu, Sections: []analysis.Section{
		{Cable: pilc, Length: 753, Then: analysis.Junction{Kind: analysis.RMU, Cables: 3}},
		{Cable: xlpe, Length: 420, Then: analysis.Junction{Parts: analysis.Parts{Inductance: 16.7e-9, Capacitance: 0.43e-9, Resistance: 6.4}}},
		{Cable: xlpe, Length: 200},
	}}
	m := network.New(c)
	for i, s := range c.Sections { // ngspice's lossy line has no dielectric loss
		m.Spans[i].Medium.SkinLoss, m.Spans[i].Medium.DielectricLoss = s.Cable.Attenuation, 0
	}
	var worst float64
	for _, row := range readSpice(t, "rmu.txt") {
		s := m.Solve(row.frequency)
		currents := s.Outside(analysis.A)
		far := -currents.B / currents.A * m.B.Load.Impedance(row.frequency)
		worst = max(worst, cmplx.Abs(s.CableImpedance(analysis.A)/row.volts[0]-1), cmplx.Abs(far/row.volts[1]-1))
	}
	if t.Logf("largest difference %.2g%%", 100*worst); !(worst < 0.01) {
		t.Error("more than 1% from ngspice")
	}
}

func TestCrossBondedCircuitAgreesWithNgspice(t *testing.T) {
	c := analysis.Cable{Geometry: &analysis.Geometry{
		ConductorRadius: 15e-3, ScreenRadius: 25e-3, Permittivity: 2.3, LossTangent: 0.001, Formation: analysis.Flat, Spacing: 0.1,
	}}
	route, err := network.NewThreePhase(analysis.Circuit{Sections: []analysis.Section{
		{Cable: c, Length: 50, Then: analysis.Junction{Kind: analysis.CrossBond, Parts: analysis.Parts{Length: 5}}},
		{Cable: c, Length: 60, Then: analysis.Junction{Kind: analysis.CrossBond, Parts: analysis.Parts{Leads: analysis.CoaxialLeads, Length: 8}}},
		{Cable: c, Length: 40, Then: analysis.Junction{Kind: analysis.Earthed, Parts: analysis.Parts{Earthing: 10}}},
		{Cable: c, Length: 30},
	}})
	if err != nil {
		t.Fatal(err)
	}
	route.Far = network.RLC{R: 20}
	var worst float64
	for _, row := range readSpice(t, "crossbonded.txt") {
		s := route.Solve(row.frequency)
		for phase := range 3 {
			worst = max(worst, cmplx.Abs(s.Near[phase][0]/row.volts[phase]-1), cmplx.Abs(s.Far[phase][0]/row.volts[3+phase]-1))
		}
	}
	if t.Logf("largest difference %.2g%%", 100*worst); !(worst < 0.01) {
		t.Error("more than 1% from ngspice")
	}
}
