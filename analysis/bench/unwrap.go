package bench

import (
	"errors"
	"fmt"
	"math"

	"github.com/pdstation/pdstation/analysis/si"
)

// middling is a velocity within a factor of two of any cable's, in m/s.
const middling = 150e6

// checkStep makes sure that a sweep's first step is less than the given phase
// at a middling velocity. Later steps may be longer, as in a logarithmic sweep.
func checkStep(first, second, length, phase float64) error {
	if most := phase * middling / (2 * math.Pi * length); second-first > most {
		return fmt.Errorf("the sweep's steps of %s are too coarse for %s of cable: use steps of %s or less",
			si.Format(second-first, "Hz"), si.Format(length, "m"), si.Format(most, "Hz"))
	}
	return nil
}

// unwrap restores βl, which a method knows only to within a period: π where the
// wave went there and back, and 2π where it went one way. It drops the
// frequencies from where the wave has all but vanished.
func unwrap(waves []wave, length, period float64) ([]wave, error) {
	const faint = 4.6 // nepers
	kept := make([]wave, 0, len(waves))
	for _, w := range waves {
		if !finite(w.exponent) {
			continue
		}
		if real(w.exponent)*2*math.Pi/period > faint {
			break
		}
		kept = append(kept, w)
	}
	if len(kept) < 2 {
		return nil, errors.New("no wave comes back from the far end at the lowest frequencies: check the connections and which file is which, or start lower")
	}
	if err := checkStep(kept[0].f, kept[1].f, length, 0.6*period); err != nil {
		return nil, err
	}
	first, slope := kept[0], 2*math.Pi*length/middling
	var start float64 // the phase that a line through the lowest frequencies gives the first
	for i := 1; i < len(kept); i++ {
		w, last := &kept[i], kept[i-1]
		expected := imag(last.exponent) + slope*(w.f-last.f)
		w.exponent += complex(0, period*math.Round((expected-imag(w.exponent))/period))
		mean := imag(w.exponent-first.exponent) / (w.f - first.f)
		if imag(w.exponent-first.exponent) > period {
			slope = mean
		}
		if start == 0 || last.f < 3*first.f {
			start = mean * first.f
		}
	}
	turns := (start - imag(first.exponent)) / period
	if math.Abs(turns-math.Round(turns)) > 0.3 || turns > 8 {
		return nil, fmt.Errorf("the phase cannot be followed back to zero from %s: start the sweep lower, and check which file is which", si.Format(first.f, "Hz"))
	}
	for i := range kept {
		kept[i].exponent += complex(0, period*math.Round(turns))
	}
	return kept, nil
}
