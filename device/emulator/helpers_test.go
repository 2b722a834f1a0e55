package emulator_test

import (
	"math"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/emulator"
)

// plain is 1600 m of PILC with a joint at 1000 m, 10 µs from end to end.
func plain() analysis.Circuit {
	cable := analysis.Cable{Insulation: analysis.PILC, Impedance: 11, Velocity: 160e6}
	rmu := analysis.Terminal{Kind: analysis.RMU, Cables: 2}
	return analysis.Circuit{
		Sensor: analysis.Sensor{Transfer: 5, LowCut: 50e3, HighCut: 5e6}, A: rmu, B: rmu,
		Sections: []analysis.Section{{Cable: cable, Length: 1000, Then: analysis.Junction{Kind: analysis.Joint}}, {Cable: cable, Length: 600}},
	}
}

func start(t testing.TB, c analysis.Circuit, config emulator.Config) *emulator.Emulator {
	t.Helper()
	e, err := emulator.New(c, config)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// exchange captures with A leading and B following.
func exchange(t testing.TB, units analysis.Units, request analysis.Acquisition) analysis.Capture {
	t.Helper()
	a, b := request, request
	a.Role, b.Role = analysis.Lead, analysis.Follow
	capture, err := units.Capture(t.Context(), a, b)
	if err != nil {
		t.Fatal(err)
	}
	return capture
}

// peak returns the time and value of the largest sample between two times.
func peak(r *analysis.Record, from, to float64) (time, volts float64) {
	first := int(from / r.Interval)
	for i, v := range r.Slice(first, int(to/r.Interval)) {
		if math.Abs(float64(v)) > math.Abs(volts) {
			time, volts = float64(first+i)*r.Interval, float64(v)
		}
	}
	return time, volts
}
