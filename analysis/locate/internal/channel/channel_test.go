package channel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
	"github.com/pdstation/pdstation/analysis/network"
)

func route() analysis.Circuit {
	paper := analysis.Cable{Insulation: analysis.PILC, Impedance: 11, Velocity: 158e6}
	return analysis.Circuit{
		Sensor: analysis.Sensor{Transfer: 5, LowCut: 50e3, HighCut: 5e6},
		A:      analysis.Terminal{Kind: analysis.RMU, Cables: 2, Clamp: analysis.LEC}, B: analysis.Terminal{Kind: analysis.Substation, Cables: 6},
		Sections: []analysis.Section{
			{Cable: paper, Length: 300, Then: analysis.Junction{Kind: analysis.RMU, Cables: 3}},
			{Cable: analysis.Cable{Insulation: analysis.XLPE, Impedance: 20, Velocity: 180e6}, Length: 400},
			{Cable: paper, Length: 200},
		},
	}
}

// The waveforms come by reciprocity at a complex frequency. The network package
// gets there by another road, at real frequencies over a period in which every echo dies.
func TestWaveformsAgreeWithTheNetworkPackage(t *testing.T) {
	const n, interval, top, position = 1024, 20e-9, 7e6, 420
	m, reference := Nominal(route(), 0), network.New(route())
	grid := m.Grid(n, interval, top)
	a, b := grid.Waveforms(grid.Discharge(1, position-300), [2]float64{})
	for e, got := range [2][]float32{a, b} {
		want := network.Waveform(32*n, interval, func(f float64) complex128 {
			if f > top {
				return 0
			}
			sensor, s := m.units[e].sensor, complex(0, 2*math.Pi*f)
			current := reference.Solve(f).Discharge(position).At([2]analysis.End{analysis.A, analysis.B}[e])
			return times(current*sensor.highPass(s)*sensor.lowPass(s), Taper(f, top))
		})
		for i := range n / 2 {
			if math.Abs(float64(got[i])-want[i]) > 0.005*slices.Max(want) {
				t.Fatalf("end %d, sample %d: %g, want %g", e, i, got[i], want[i])
			}
		}
	}
}

func TestSlopesAgreeWithDifferences(t *testing.T) {
	nominal, dice := Nominal(route(), 0), rand.New(rand.NewPCG(1, 2))
	x := make([]float64, nominal.count)
	for i := range x {
		x[i] = dice.Float64() - 0.5
	}
	m := nominal.model(x, nominal.guess)
	d := m.slopes()
	var st state
	for _, f := range []float64{0.2e6, 1.1e6, 3.7e6} {
		s := complex(1e5, 2*math.Pi*f)
		p := m.predict(&st, s, 5e-6)
		unit := times(s, 1/(2*math.Pi*1e6))
		d.at(&st, &p, &sample{s: s, root: cmplx.Sqrt(unit), log: cmplx.Log(unit)})
		for j := range x {
			moved := slices.Clone(x)
			moved[j] += nudge
			q := m.model(moved, m.guess).predict(&st, s, 5e-6)
			for w := range waveforms {
				// The slopes of the losses are of first order only.
				want := times(q.value(w)-p.value(w), 1/nudge)
				if cmplx.Abs(d.of[j][w]-want) > 0.06*cmplx.Abs(want)+1e-3*cmplx.Abs(p.value(w)) {
					t.Errorf("%g Hz, unknown %d, waveform %d: %.3g, want %.3g", f, j, w, d.of[j][w], want)
				}
			}
		}
	}
}

func TestButterworthIsThreeDecibelsDownAtItsCorner(t *testing.T) {
	for order := 1; order <= maxOrder; order++ {
		for _, x := range []float64{0.3, 1, 2} {
			if got, want := power(lowPass(order, complex(0, x))), 1/(1+math.Pow(x, float64(2*order))); math.Abs(got/want-1) > 1e-9 {
				t.Errorf("order %d at %g: %g, want %g", order, x, got, want)
			}
		}
	}
}

func TestTransformOfOneSample(t *testing.T) {
	w := wave.Wave{Samples: make([]float64, 500), Interval: 1e-8, Zero: 100}
	w.Samples[350] = 2
	samples := []sample{{s: 2e5 + 1e5i}, {s: 2e5 + 3e6i}, {s: 2e5 + 2e7i}, {s: 2e5 + 9e7i}}
	transform(samples, 0, w)
	for _, p := range samples {
		if want := 2e-8 * cmplx.Exp(-2.5e-6*p.s); cmplx.Abs(p.value[0]/want-1) > 1e-6 {
			t.Errorf("at %g: %g, want %g", p.s, p.value[0], want)
		}
	}
}

// Without a measurement, an error common to all velocities moves a site in
// proportion to its distance from the middle.
func TestDoubtWithoutAFit(t *testing.T) {
	c := route()
	c.Sections = c.Sections[2:]
	want := 60 * math.Hypot(commonVelocitySigma, typeVelocitySigma)
	if got, _ := Nominal(c, 0).Doubt(40); math.Abs(got-want) > 1e-9 {
		t.Errorf("σ is %g m, want %g", got, want)
	}
	measured := Nominal(c, 1.3e-6)
	if got, _ := measured.Doubt(40); got > 60*0.005 || math.Abs(measured.Travel()/1.3e-6-1) > 1e-12 {
		t.Errorf("with a measured time, σ is %g m and the travel time %g s", got, measured.Travel())
	}
}
