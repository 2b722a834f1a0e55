package main

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/device/emulator"
)

// noise is the background of the sensitivity trial, in volts rms, and the emulator's default.
const noise = 1e-3

// sighting is a true discharge and whether it was found.
type sighting struct {
	charge float64
	found  bool
}

// smallest sends a ladder of charges from one position, from a tenth of a
// rough guess to thirty times it. It returns the charge from which the locator
// finds a pulse, and that from which the raw samples pass five times their rms at both ends.
func smallest(ctx context.Context, c analysis.Circuit, seed uint64, position, guess float64) (located, plain float64, err error) {
	const steps = 12
	var sources []emulator.Source
	for i := range steps {
		charge := cmp.Or(guess, 100e-12) / 10 * math.Pow(300, float64(i)/(steps-1))
		sources = append(sources, emulator.Source{Position: position, Charge: charge, Rate: 150, Steady: true})
	}
	run, err := record(ctx, c, emulator.Config{Seed: seed, PDs: sources, Noise: noise, OutsideRate: -1}, 3)
	if err != nil {
		return 0, 0, err
	}
	result, err := run.locate(locate.Model)
	if err != nil {
		return 0, 0, err
	}
	var byLocator, byThreshold []sighting
	delay := c.Delay(position)
	slack := 4e-6 + 0.06*c.Delay(c.Length())
	for i, capture := range run.captures {
		for _, truth := range run.pulses[i] {
			found := slices.ContainsFunc(result.Pulses, func(p locate.Pulse) bool {
				return p.Capture == i && math.Abs(p.TimeA-truth.Time-delay) < slack && math.Abs(p.Position-position) < max(0.01*c.Length(), 20)
			})
			// B's record starts when A's first pulse gets there.
			passes := exceeds(capture.A, truth.Time+delay, slack) && exceeds(capture.B, truth.Time-delay, slack)
			byLocator = append(byLocator, sighting{math.Abs(truth.Charge), found})
			byThreshold = append(byThreshold, sighting{math.Abs(truth.Charge), passes})
		}
	}
	return divide(byLocator), divide(byThreshold), nil
}

func exceeds(r *analysis.Record, at, slack float64) bool {
	samples := r.Slice(int((at-slack)/r.Interval), int((at+slack)/r.Interval))
	return slices.ContainsFunc(samples, func(v float32) bool { return math.Abs(float64(v)) > 5*noise })
}

// divide returns the charge that best parts the pulses that were missed from those that were found.
func divide(sightings []sighting) float64 {
	slices.SortFunc(sightings, func(a, b sighting) int { return cmp.Compare(a.charge, b.charge) })
	var lead, most, best int
	for i, s := range sightings {
		if lead++; s.found {
			lead -= 2
		}
		if lead > most {
			most, best = lead, i
		}
	}
	return math.Sqrt(sightings[best].charge * sightings[min(best+1, len(sightings)-1)].charge)
}
