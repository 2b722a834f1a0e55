package clock

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/pdstation/pdstation/analysis/internal/filterbank"
)

// pulse is a true time in microseconds and a signed size in σ.
type pulse struct{ time, size float64 }

// record repeats an exchange after 3.7 ms and adds other pulses, on a clock with an offset and a rate.
func record(exchange, others []pulse, offset, rate float64) End {
	var end End
	add := func(p pulse) {
		end.Found = append(end.Found, filterbank.Detection{Time: (p.time + offset) * rate * 1e-6, Amplitude: p.size, SNR: math.Abs(p.size)})
	}
	for _, p := range exchange {
		add(p)
		add(pulse{p.time + 3700, p.size})
	}
	for _, p := range others {
		add(p)
	}
	slices.SortFunc(end.Found, func(a, b filterbank.Detection) int { return cmp.Compare(a.Time, b.Time) })
	return end
}

func TestFindAmongEchoesAndStrongerPulses(t *testing.T) {
	for name, test := range map[string]struct {
		travel float64
		a, b   []pulse
	}{
		"the own echo comes before the answer": {
			35, []pulse{{40, -3000}, {110, -900}, {180, -200}, {190, 700}}, []pulse{{75, 700}, {145, 150}, {155, -3000}, {225, -900}},
		},
		"echoes outdo their pulses": {
			1.6, []pulse{{40, -3500}, {43.2, -4600}, {46.4, -3000}, {123.2, 5700}, {126.4, 3200}},
			[]pulse{{41.6, 5500}, {44.8, 3100}, {48, 1900}, {121.6, -3300}, {124.8, -4300}, {128, -2800}},
		},
		"a junction's two echoes add up to a round trip": {
			20, []pulse{{40, -3000}, {50, 1500}, {160, 40}}, []pulse{{60, 40}, {140, -3000}, {170, 300}},
		},
		"B leads": {6, []pulse{{46, 800}, {126, -3000}}, []pulse{{40, -3000}, {132, 800}}},
	} {
		const rate = 1 + 80e-6
		ends := [2]End{
			record(test.a, []pulse{{700, 9000}, {1500, -3010}, {2500, 60}}, 0, 1),
			record(test.b, []pulse{{700 + test.travel, -2000}, {2900, 8000}}, -13, rate),
		}
		found, err := Find(ends, 1.05*test.travel*1e-6, 0)
		if err != nil || len(found) != 2 {
			t.Errorf("%s: %v, %v", name, found, err)
			continue
		}
		got := Rate(found[0], found[1])
		if math.Abs(got-rate) > 1e-9 || math.Abs(found[1].HalfTrip(got)*1e6-test.travel) > 1e-6 || found[0].Reversed() {
			t.Errorf("%s: rate %.6f, half trip %g s", name, got, found[1].HalfTrip(got))
		}
	}
}

func TestNoAnswerIsAnError(t *testing.T) {
	ends := [2]End{record([]pulse{{40, -3000}}, nil, 0, 1), record([]pulse{{46, 800}}, nil, 0, 1)}
	if found, err := Find(ends, 6e-6, 0); err == nil {
		t.Errorf("found %v", found)
	}
}
