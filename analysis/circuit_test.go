package analysis_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/pdstation/pdstation/analysis"
)

var mixed = analysis.Circuit{Sections: []analysis.Section{
	{Cable: analysis.Cable{Velocity: 150e6}, Length: 600},
	{Cable: analysis.Cable{Velocity: 200e6}, Length: 400, Then: analysis.Junction{Kind: analysis.RMU}},
	{Cable: analysis.Cable{Velocity: 100e6}, Length: 100},
}}

func ExampleCircuit_Position() {
	position := mixed.Position(5e-6)
	fmt.Printf("%.0f m, nearest to %s\n", position-1, mixed.Nearest(position-1).Name)
	// Output: 799 m, nearest to joint 1
}

func TestDelayGoesSectionBySection(t *testing.T) {
	for position, delay := range map[float64]float64{-15: -0.1e-6, 0: 0, 600: 4e-6, 1000: 6e-6, 1100: 7e-6, 1150: 7.5e-6} {
		if got := mixed.Delay(position); math.Abs(got-delay) > 1e-15 {
			t.Errorf("delay to %g m is %g, want %g", position, got, delay)
		}
		if got := mixed.Position(delay); math.Abs(got-position) > 1e-6 {
			t.Errorf("position after %g s is %g, want %g", delay, got, position)
		}
	}
}

func TestNearestLandmark(t *testing.T) {
	for position, name := range map[float64]string{-5: "end A", 301: "joint 1", 801: "RMU 1", 1051: "end B"} {
		if got := mixed.Nearest(position).Name; got != name {
			t.Errorf("nearest to %g m is %q, want %q", position, got, name)
		}
	}
}

func TestSliceFillsWhatWasNotKept(t *testing.T) {
	r := analysis.Record{Length: 8, Windows: []analysis.Window{{Offset: 1, Volts: []float32{1, 2}}, {Offset: 5, Volts: []float32{3, 4}}}}
	if got := r.Slice(2, 6); !slices.Equal(got, []float32{2, 0, 0, 3}) || r.Kept() != 4 {
		t.Errorf("got %v of %d kept", got, r.Kept())
	}
}

func TestImpedanceSweep(t *testing.T) {
	s := analysis.ImpedanceSweep([]float64{1, 2}, []complex128{150, 22 + 5i})
	if s.S11[0] != 0.5 || cmplx.Abs(s.Impedance(1)-(22+5i)) > 1e-12 {
		t.Errorf("got %v", s.S11)
	}
}
