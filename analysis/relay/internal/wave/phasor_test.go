package wave

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

// ringing is a record of 1000∠0.5 rad in every channel, with a slow offset and two resonances from sample 200.
func ringing(frequency, noise float64, rng *rand.Rand) *Record {
	r := &Record{Interval: 1.0 / 3200, Frequency: frequency}
	for _, set := range []*Set{&r.Voltages, &r.Currents} {
		for p := range set {
			offset, ring := 800*rng.NormFloat64(), 300*rng.NormFloat64()
			for k := range 700 {
				x := 1000*math.Cos(2*math.Pi*frequency*r.Time(k)+0.5) + noise*rng.NormFloat64()
				if t := r.Time(k - 200); t >= 0 {
					x += offset*math.Exp(-t/0.04) + ring*math.Exp(-t/0.03)*math.Sin(2*math.Pi*130*t) + offset/4*math.Exp(-t/0.01)*math.Cos(2*math.Pi*610*t)
				}
				set[p] = append(set[p], x)
			}
		}
	}
	return r
}

func TestSettlingSeesThroughOffsetAndRinging(t *testing.T) {
	rng, want := rand.New(rand.NewPCG(1, 1)), cmplx.Rect(1000, 0.5)
	var errors, deviations, plain float64
	const records = 20
	for range records {
		r := ringing(50, 1, rng)
		p := r.Settling(200, 700, r.Steady(0, 200))
		for phase := range 3 {
			errors += Square(p.I[phase]-want) / (2 * 3 * records)
			deviations += p.SigmaI[phase] * p.SigmaI[phase] / (3 * records)
			plain += Square(Fourier(r.Currents[phase], 200, 648, 2*math.Pi/64)-want) / (2 * 3 * records)
		}
	}
	bound := 2.0 / 500 // variance with no transient at all
	if errors > 2*bound || errors > 1.5*deviations || deviations > 1.5*errors || plain < 1000*errors {
		t.Errorf("variance %g, stated %g, bound %g, by a plain transform %g", errors, deviations, bound, plain)
	}
}

func TestTuneMeasuresTheFrequency(t *testing.T) {
	for _, frequency := range []float64{49.8, 50, 50.05, 60} {
		r := ringing(frequency, 1, rand.New(rand.NewPCG(2, 2)))
		if r.Frequency = 50; !r.Tune() || math.Abs(r.Frequency-frequency) > 0.02 {
			t.Errorf("%g Hz measures %g", frequency, r.Frequency)
		}
	}
}
