package shapes

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
)

// pulse is a bell of some width in samples, in noise of the given rms.
func pulse(size, width, noise float64, dice *rand.Rand) wave.Wave {
	w := wave.Wave{Samples: make([]float64, 300), Interval: 20e-9, Zero: 120}
	for i := range w.Samples {
		t := float64(i-w.Zero) / width
		w.Samples[i] = size*math.Exp(-t*t/2) + noise*dice.NormFloat64()
	}
	return w
}

func TestTheModelsWaveformsAreThinnedToUnlikeOnes(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	waves := []wave.Wave{pulse(1, 3, 0, dice), pulse(2, 3.1, 0, dice), pulse(1, 12, 0, dice), pulse(5, 12.5, 0, dice)}
	if n := len(New(waves, 8).Active); n != 2 {
		t.Errorf("%d templates for two shapes", n)
	}
}

func TestOnlyANewAndRecurringShapeBecomesActive(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	l := New([]wave.Wave{pulse(1, 3, 0, dice)}, 2)
	l.Learn(pulse(60, 3.2, 1, dice), 1) // matches the model
	l.Learn(pulse(8, 15, 1, dice), 1)   // 15 dB, under the 20 dB of §5.3.7
	if len(l.Passive) != 0 {
		t.Fatalf("%d passive templates", len(l.Passive))
	}
	// Each has 26.8 dB by Eq. 5.8, so it takes five to reach 33 dB.
	takes := 1
	for ; !l.Learn(pulse(30, 15, 1, dice), 1); takes++ {
		if takes > 20 {
			t.Fatal("the shape was never learnt")
		}
	}
	learnt, want := l.Active[1].Pulse(), pulse(1, 15, 0, dice).Samples
	if match := floats.Dot(learnt, want) / floats.Norm(learnt, 2) / floats.Norm(want, 2); takes < 4 || takes > 6 || match < 0.99 {
		t.Errorf("learnt after %d pulses, with a correlation of %.3f", takes, match)
	}
	for i := range 200 {
		l.Learn(pulse(500, 0.8+float64(i%40), 1, dice), 1)
	}
	if len(l.Active) != 2 || len(l.Passive) > maxPassive {
		t.Errorf("%d active and %d passive templates", len(l.Active), len(l.Passive))
	}
	for range patience + 1 {
		l.NextRecord()
	}
	if len(l.Passive) > 0 {
		t.Errorf("%d passive templates outlived their pulses", len(l.Passive))
	}
}
