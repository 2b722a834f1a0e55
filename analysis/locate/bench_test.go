package locate_test

import (
	"fmt"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/device/emulator"
)

// fullRecords returns captures of 20 ms with about the given number of discharges in each.
func fullRecords(b *testing.B, pulses, captures int) []analysis.Capture {
	sources := twoSites()
	for i := range sources {
		sources[i].Rate = float64(pulses) / 20e-3 / float64(len(sources))
	}
	return emulate(b, feeder(), emulator.Config{Seed: 1, PDs: sources}, captures, analysis.Acquisition{Role: analysis.Lead}, analysis.Acquisition{Role: analysis.Follow}).captures
}

// BenchmarkAdd times one capture of twice a million samples, once the model has been fitted.
func BenchmarkAdd(b *testing.B) {
	for _, pulses := range []int{24, 150, 1500} {
		b.Run(fmt.Sprintf("pulses=%d", pulses), func(b *testing.B) {
			captures := fullRecords(b, pulses, 6)
			l := feed(b, feeder(), locate.Settings{}, captures...)
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if err := l.Add(captures[i%len(captures)]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkFirstCapture includes fitting the model.
func BenchmarkFirstCapture(b *testing.B) {
	captures := fullRecords(b, 24, 1)
	for b.Loop() {
		feed(b, feeder(), locate.Settings{}, captures...)
	}
}

func BenchmarkResult(b *testing.B) {
	l := feed(b, feeder(), locate.Settings{}, fullRecords(b, 1500, 4)...)
	for b.Loop() {
		l.Result()
	}
}
