package noise

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/noise/noisetest"
	"gonum.org/v1/gonum/stat"
)

const rms = 1e-3

func estimate(t testing.TB, x []float32) *Spectrum {
	t.Helper()
	s, err := Estimate(noisetest.Record(x))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func near(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %.5g, want %.5g", what, got, want)
	}
}

func TestWhiteNoiseAtEveryLength(t *testing.T) {
	for _, n := range []int{64, 200, 1000, 5000, 16384, 50000, 300000} {
		for seed := range uint64(5) {
			s := estimate(t, noisetest.Samples(seed, n, rms, 0))
			near(t, "rms", s.RMS, rms, 0.015+4/math.Sqrt(float64(n)))
			if len(s.Carriers) > 0 {
				t.Errorf("%d samples: carriers %v", n, s.Carriers)
			}
		}
	}
}

func TestCarriersAndFloorAmongPulses(t *testing.T) {
	for _, pulses := range []int{0, 10, 300} { // the last is 1,500 in a record of 20 ms
		x := noisetest.Samples(1, 200000, rms, 10*rms)
		random := rand.New(rand.NewPCG(2, 2))
		for range pulses {
			noisetest.AddPulse(x, random.Float64()*float64(len(x)), 3, 30*rms*random.NormFloat64())
		}
		s := estimate(t, x)
		near(t, "floor", s.FloorRMS, rms, 0.02+float64(pulses)/4000)
		near(t, "density at 2 MHz", s.At(2e6), 2*rms*rms*noisetest.Interval, 0.4)
		if len(s.Carriers) != len(noisetest.Stations) {
			t.Fatalf("%d pulses: carriers %v", pulses, s.Carriers)
		}
		slices.SortFunc(s.Carriers, func(a, b Carrier) int { return int(a.Frequency - b.Frequency) })
		for i, c := range s.Carriers {
			near(t, "frequency", c.Frequency, noisetest.Stations[i], 5e-4)
			near(t, "amplitude", c.Amplitude, 10*rms, 0.15)
		}
	}
}

func TestNoiseWindowIsPreferred(t *testing.T) {
	s, err := Estimate(&analysis.Record{Interval: noisetest.Interval, Windows: []analysis.Window{
		{Volts: noisetest.Samples(1, 8192, rms, 0), Noise: true},
		{Offset: 9000, Volts: noisetest.Samples(2, 90000, 9*rms, 0)},
	}})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "rms", s.RMS, rms, 0.05)
}

func TestUnusableRecords(t *testing.T) {
	broken := make([]float32, 1000)
	broken[500] = float32(math.NaN())
	for name, r := range map[string]*analysis.Record{
		"short": noisetest.Record(make([]float32, 63)), "empty": {Interval: 1}, "no interval": {}, "NaN": noisetest.Record(broken),
	} {
		if _, err := Estimate(r); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	if s := estimate(t, make([]float32, 1000)); !(s.RMS > 0 && s.RMS < 1e-9) {
		t.Errorf("silence has an rms of %g", s.RMS)
	}
}

func TestMedianOfAnyNumberOfBlocks(t *testing.T) {
	for count := 1; count <= maxBlocks; count++ {
		p := newPeriodograms(slices.Collect(slices.Chunk(noisetest.Samples(1, 256*count, rms, 0), 256)))
		for k, got := range p.median() {
			var column []float32
			for _, power := range p.power[:count] {
				column = append(column, power[k])
			}
			slices.Sort(column)
			near(t, "median", got, float64(column[(count-1)/2]+column[count/2])/2, 0)
		}
	}
}

func TestWhitenerLeavesUnitNoise(t *testing.T) {
	x := noisetest.Samples(3, 150000, rms, 100*rms)
	for i := range x {
		x[i] += 50 * rms
	}
	taps := estimate(t, x).Whitener()
	out := make([]float64, 10000)
	for i := range out {
		for j, tap := range taps {
			out[i] += tap * float64(x[i+len(taps)-j])
		}
	}
	mean, deviation := stat.MeanStdDev(out, nil)
	near(t, "whitened rms", math.Hypot(mean, deviation), 1, 0.05)
}

func TestCleanKeepsThePulse(t *testing.T) {
	x, want := noisetest.Samples(4, 150000, rms, 20*rms), noisetest.Samples(4, 150000, rms, 0)
	s := estimate(t, x)
	for _, height := range []float64{15 * rms, 2000 * rms} {
		noisetest.AddPulse(x, 5200, 3, height)
		noisetest.AddPulse(want, 5200, 3, height)
		for _, n := range []int{512, 1000, 3777} {
			got := s.Clean(nil, x[5000:5000+n])
			var worst float64
			for i, v := range got[50 : n-50] {
				worst = max(worst, math.Abs(v-float64(want[5050+i])))
			}
			if worst > 1.2*rms {
				t.Errorf("height %g, %d samples: off by %.2f σ", height, n, worst/rms)
			}
		}
	}
}

func TestResembles(t *testing.T) {
	s := estimate(t, noisetest.Samples(1, 150000, rms, 10*rms))
	for seed := range uint64(5) {
		if !s.Resembles(estimate(t, noisetest.Samples(seed+2, 150000, rms, 10*rms))) {
			t.Error("the same noise is taken for another")
		}
	}
	quiet := estimate(t, noisetest.Samples(1, 150000, rms, 0))
	if quiet.Resembles(s) || s.Resembles(estimate(t, noisetest.Samples(1, 150000, 1.3*rms, 10*rms))) {
		t.Error("new carriers or a higher floor went unnoticed")
	}
}

func BenchmarkEstimate(b *testing.B) {
	x := noisetest.Samples(1, 1e6, rms, 10*rms)
	for b.Loop() {
		estimate(b, x)
	}
}

func BenchmarkClean(b *testing.B) {
	x := noisetest.Samples(1, 150000, rms, 10*rms)
	s, dst := estimate(b, x), make([]float64, 512)
	noisetest.AddPulse(x, 200, 3, 50*rms)
	for b.Loop() {
		s.Clean(dst, x[:512])
	}
}

func TestEvenEchoesAreNoCarriers(t *testing.T) {
	x := noisetest.Samples(5, 200000, rms, 3*rms)
	for at := 500.0; at < 198000; at += 3150 {
		for echo := range 8 {
			noisetest.AddPulse(x, at+160*float64(echo), 2, 200*rms*math.Pow(0.6, float64(echo)))
		}
	}
	s := estimate(t, x)
	near(t, "floor", s.FloorRMS, rms, 0.15)
	if len(s.Carriers) != len(noisetest.Stations) {
		t.Errorf("carriers %v", s.Carriers)
	}
}
