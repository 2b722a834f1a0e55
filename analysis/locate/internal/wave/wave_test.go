package wave

import (
	"math"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/noise"
)

func bell(t, width float64) float64 { return math.Exp(-t * t / (2 * width * width)) }

func sampled(n int, at func(i float64) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = at(float64(i))
	}
	return x
}

func single(x []float64) []float32 {
	out := make([]float32, len(x))
	for i, v := range x {
		out[i] = float32(v)
	}
	return out
}

func TestAdvanceAndCoarsenKeepAPulseInPlace(t *testing.T) {
	x := sampled(400, func(i float64) float64 { return bell(i-200, 8) })
	for i, v := range Advance(x, 0.37) {
		if want := bell(float64(i)+0.37-200, 8); math.Abs(v-want) > 1e-3 {
			t.Fatalf("advanced sample %d is %g, want %g", i, v, want)
		}
	}
	r := Coarsen(&analysis.Record{Interval: 1, Length: 1000, Windows: []analysis.Window{{Offset: 101, Volts: single(x)}}}, 2.5)
	for i, v := range r.Slice(0, r.Length) {
		if want := bell(2.5*float64(i)-301, 8); math.Abs(float64(v)-want) > 3e-3 {
			t.Fatalf("coarse sample %d is %g, want %g", i, v, want)
		}
	}
}

// A Gaussian pulse has the least product of duration and bandwidth, 1/4π.
func TestExtentOfAGaussian(t *testing.T) {
	duration, bandwidth := Wave{Samples: sampled(400, func(i float64) float64 { return bell(i-200, 20) }), Interval: 1e-8}.Extent()
	if math.Abs(duration/(20e-8/math.Sqrt2)-1) > 1e-3 || math.Abs(duration*bandwidth*4*math.Pi-1) > 1e-3 {
		t.Errorf("%g s and %g Hz", duration, bandwidth)
	}
}

func TestMergeDropsAStrayPulse(t *testing.T) {
	clean := sampled(300, func(i float64) float64 { return bell(i-50, 5) })
	strayed := sampled(300, func(i float64) float64 { return bell(i-50, 5) - 0.3*bell(i-200, 5) })
	for i, v := range Merge([]Wave{{Samples: strayed}, {Samples: clean}}, 1e-3).Samples {
		if math.Abs(v-clean[i]) > 3e-3 {
			t.Fatalf("sample %d is %g, want %g", i, v, clean[i])
		}
	}
}

func TestStripLeavesALongTailAlone(t *testing.T) {
	const interval, carrier = 20e-9, 1e-3
	pulse := func(i float64) float64 {
		if i < 2000 {
			return 0
		}
		return 0.1*math.Exp((2000-i)/30) - 0.02*math.Exp((2000-i)/150)
	}
	x := sampled(6000, func(i float64) float64 {
		at := 2 * math.Pi * i * interval
		return pulse(i) + carrier*((1+0.3*math.Sin(2e3*at))*math.Sin(612e3*at)+math.Cos(747e3*at))
	})
	spectrum := noise.White(0.2e-3, interval)
	spectrum.Density = sampled(len(spectrum.Floor), func(float64) float64 { return 1 })
	spectrum.Carriers = []noise.Carrier{{Frequency: 612e3, Amplitude: carrier}, {Frequency: 747e3, Amplitude: carrier}}
	for i, v := range Strip(single(x), spectrum)[500:5500] {
		if miss := math.Abs(v - pulse(float64(i+500))); miss > 0.15*carrier {
			t.Fatalf("sample %d is off by %g V", i+500, miss)
		}
	}
}
