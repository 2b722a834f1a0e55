package pack

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/pdstation/pdstation/analysis"
)

func TestHeaderThatLiesIsDamage(t *testing.T) {
	for _, content := range []string{
		`{"captures":[{"a":{"length":9},"windows_a":[{"volts":{"count":4}}]}]}` + "\nshort",
		`{"captures":[{"a":{"length":9},"windows_a":[{"volts":{"count":-1}}]}]}` + "\n",
		`{"captures":[{"a":{"length":1},"windows_a":[{"offset":1,"volts":{"count":1}}]}]}` + "\n1234",
		"{}\nleft over",
		"no header",
	} {
		frame, _ := compress([]byte(content))
		if _, err := FromMeasurements(frame); !errors.Is(err, ErrDamaged) {
			t.Errorf("%q: %v", content, err)
		}
	}
}

// BenchmarkFromMeasurements unpacks a million samples of noise of eight codes rms.
func BenchmarkFromMeasurements(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	r := analysis.Trace{Interval: 20e-9, Samples: make([]float32, 1e6)}.Record()
	r.Step = 1e-4
	for i := range r.Length {
		r.Windows[0].Volts[i] = float32(int(8*random.NormFloat64())) * r.Step
	}
	frame, _ := Measurements(analysis.Evidence{Captures: []analysis.Capture{{A: r}}})
	for b.Loop() {
		if _, err := FromMeasurements(frame); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(8*float64(len(frame))/1e6, "bits/sample")
}
