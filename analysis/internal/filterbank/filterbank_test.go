package filterbank

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/internal/noise/noisetest"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	rms = 1e-3
	dt  = noisetest.Interval
)

var widths = []float64{1.2, 1.7, 2.4, 3.2, 4.2, 5.4, 6.6, 8}

func templates() []Template {
	var all []Template
	for _, width := range widths {
		t := Template{Samples: make([]float64, 256), Origin: 64 * dt}
		for i := range t.Samples {
			t.Samples[i] = noisetest.Shape(float64(i-64), width)
		}
		all = append(all, t)
	}
	return all
}

// bankFor returns a bank for the noise in x.
func bankFor(t testing.TB, x []float32, o Options) *Bank {
	t.Helper()
	s, err := noise.Estimate(noisetest.Record(x))
	if err != nil {
		t.Fatal(err)
	}
	b, err := New(templates(), s, o)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestWhiteNoiseClosedForm(t *testing.T) {
	for _, o := range []Options{{}, {FullBand: true}, {Portable: true}} {
		b, err := New(templates(), noise.White(rms, dt), o)
		if err != nil {
			t.Fatal(err)
		}
		// Pulses without noise, at every place in a block and between samples.
		x := make([]float32, 200000)
		place := func(i int) float64 { return 300 + 997.13*float64(i) }
		height := func(i int) float64 { return float64(1-2*(i%3%2)) * 0.02 }
		for i := range 200 {
			noisetest.AddPulse(x, place(i), widths[i%8], height(i))
		}
		found := b.Detect(nil, noisetest.Record(x))
		if len(found) != 200 {
			t.Fatalf("%+v: %d pulses", o, len(found))
		}
		for i, d := range found {
			snr := math.Abs(height(i)) * floats.Norm(templates()[i%8].Samples, 2) / rms
			if d.Template != i%8 || math.Abs(d.Time/dt-place(i)) > 0.01*widths[i%8] ||
				math.Abs(d.Amplitude/height(i)-1) > 0.005 || math.Abs(d.SNR/snr-1) > 0.01 {
				t.Fatalf("%+v: pulse %d at %g with SNR %.1f found as %+v", o, i, place(i)*dt, snr, d)
			}
		}
	}
}

func TestScatterIsAsStatedUnderCarriers(t *testing.T) {
	const template, count = 3, 200
	x := noisetest.Samples(1, 3000*count, rms, 100*rms)
	b := bankFor(t, x, Options{Threshold: 6})
	height := 30 * b.Sigma(template)
	if loss := b.Sigma(template) * floats.Norm(templates()[template].Samples, 2) / rms; loss > 1.2 {
		t.Errorf("the notches cost a factor of %.2f", loss)
	}
	for i := range count {
		noisetest.AddPulse(x, 1500.3+3000*float64(i), widths[template], height)
	}
	found := b.Detect(nil, noisetest.Record(x))
	if len(found) != count {
		t.Fatalf("%d pulses", len(found))
	}
	var times, sizes []float64
	for i, d := range found {
		times, sizes = append(times, (d.Time-(1500.3+3000*float64(i))*dt)/d.Jitter), append(sizes, d.SNR-30)
	}
	for name, errors := range map[string][]float64{"time": times, "SNR": sizes} {
		if mean, deviation := stat.MeanStdDev(errors, nil); math.Abs(mean) > 0.3 || math.Abs(deviation-1) > 0.2 {
			t.Errorf("%s is off by %.2f ± %.2f σ", name, mean, deviation)
		}
	}
}

func TestNoFalsePulsesFromNoiseEdgesOrRinging(t *testing.T) {
	for _, carrier := range []float64{0, 3 * rms, 30 * rms, 300 * rms} {
		x := noisetest.Samples(2, 300000, rms, carrier)
		for i := range x {
			x[i] += 20 * rms
		}
		windowed := &analysis.Record{Interval: dt, Length: len(x)}
		for i := range 40 {
			noisetest.AddPulse(x, float64(7000*i+5300), 2+float64(i%5), 10*rms*math.Pow(1.2, float64(i)))
			windowed.Windows = append(windowed.Windows, analysis.Window{Offset: 7000*i + 5000, Volts: x[7000*i+5000:][:1200]})
		}
		b := bankFor(t, x, Options{Threshold: 5.7})
		for _, r := range []*analysis.Record{noisetest.Record(x), windowed} {
			found := b.Detect(nil, r)
			for _, d := range found {
				if off := math.Remainder(d.Time/dt-5300, 7000); math.Abs(off) > 2 {
					t.Errorf("carriers of %g V, %d windows: %.1f σ at %.0f samples from a pulse", carrier, len(r.Windows), d.SNR, off)
				}
			}
			if len(found) != 40 {
				t.Errorf("carriers of %g V, %d windows: %d pulses", carrier, len(r.Windows), len(found))
			}
		}
	}
}

func TestEchoIsReportedUnlessTooClose(t *testing.T) {
	x := noisetest.Samples(3, 100000, rms, 5*rms)
	noisetest.AddPulse(x, 50000, 2.4, 100*rms)
	noisetest.AddPulse(x, 50100, 2.4, -30*rms)
	for separation, want := range map[float64]int{0: 2, 120 * dt: 1} {
		if found := bankFor(t, x, Options{Threshold: 6, Separation: separation}).Detect(nil, noisetest.Record(x)); len(found) != want {
			t.Errorf("separation %g: %+v", separation, found)
		}
	}
}

func TestBadTemplates(t *testing.T) {
	for _, bad := range [][]Template{nil, {{}}, {{Samples: make([]float64, 9)}}, {{Samples: []float64{1, math.NaN()}}}} {
		if _, err := New(bad, noise.White(rms, dt), Options{}); err == nil {
			t.Errorf("%v was accepted", bad)
		}
	}
}

func busy(n, pulses int, carrier float64) []float32 {
	x, random := noisetest.Samples(1, n, rms, carrier), rand.New(rand.NewPCG(1, 1))
	for range pulses {
		noisetest.AddPulse(x, random.Float64()*float64(n), 1+7*random.Float64(), 30*rms*random.NormFloat64())
	}
	return x
}

func TestDetectDoesNotAllocate(t *testing.T) {
	x := busy(100000, 100, 0)
	b, r := bankFor(t, x, Options{}), noisetest.Record(x)
	found := b.Detect(nil, r)
	if n := testing.AllocsPerRun(3, func() { found = b.Detect(found[:0], r) }); n > 0 {
		t.Errorf("%g allocations", n)
	}
}

// The speed command reads these cases by name.
func BenchmarkDetect(b *testing.B) {
	for _, c := range []struct {
		name    string
		pulses  int
		carrier float64
		options Options
	}{
		{"full", 15, 0, Options{FullBand: true}},
		{"full-carriers", 15, 10 * rms, Options{FullBand: true}},
		{"limited", 15, 10 * rms, Options{}},
		{"limited-busy", 1500, 10 * rms, Options{}},
		{"portable", 15, 10 * rms, Options{Portable: true}},
	} {
		b.Run(c.name, func(b *testing.B) {
			x := busy(1e6, c.pulses, c.carrier)
			bank, r := bankFor(b, x, c.options), noisetest.Record(x)
			var found []Detection
			for b.Loop() {
				found = bank.Detect(found[:0], r)
			}
			b.ReportMetric(float64(len(found)), "pulses")
		})
	}
}

func BenchmarkNew(b *testing.B) {
	x := busy(200000, 0, 10*rms)
	for b.Loop() {
		bankFor(b, x, Options{})
	}
}
