package emulator_test

import (
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/emulator"
)

func BenchmarkCapture(b *testing.B) {
	for _, c := range []struct {
		name           string
		duration, rate float64
	}{{"4ms", 4e-3, 600}, {"20ms", 20e-3, 600}, {"20ms-1500-pulses", 20e-3, 75e3}} {
		b.Run(c.name, func(b *testing.B) {
			units := start(b, plain(), emulator.Config{PDs: []emulator.Source{{Position: 640, Charge: 500e-12, Rate: c.rate}}}).Units()
			exchange(b, units, analysis.Acquisition{})
			for b.Loop() {
				exchange(b, units, analysis.Acquisition{Duration: c.duration})
			}
		})
	}
}

func BenchmarkFirstCapture(b *testing.B) {
	var seed uint64
	for b.Loop() {
		seed++
		exchange(b, start(b, emulator.RandomCircuit(seed), emulator.Config{Seed: seed}).Units(), analysis.Acquisition{Duration: 1e-3})
	}
}
