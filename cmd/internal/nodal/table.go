package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const tableHead = `| Analysis | Circuits | Planted | Found | Median error | 95th percentile | Worst | Within the goal | Interval holds | Missed, with a warning | Missed silently | False |
|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|
`

// tally sums the outcomes of one kind of trial.
type tally struct {
	circuits, planted, accurate, held, missedWarned, missedSilently, invented int
	errors                                                                    []float64 // per cent of the length
}

// add pairs each true place with the nearest one reported, if that is within its
// interval or 2% of the length. It returns what went wrong.
func (t *tally) add(o outcome, goal func(length float64) float64) (faults []string) {
	t.circuits, t.planted = t.circuits+1, t.planted+len(o.truth)
	left := slices.Clone(o.found)
	for _, truth := range o.truth {
		nearest, miss := -1, math.Inf(1)
		for i, p := range left {
			if d := math.Abs(p.position - truth); d < miss && d <= max(p.uncertainty, 0.02*o.length) {
				nearest, miss = i, d
			}
		}
		if nearest < 0 {
			t.missedWarned, t.missedSilently = t.missedWarned+count(o.warned), t.missedSilently+count(!o.warned)
			faults = append(faults, fmt.Sprintf("missed %.1f m; warned: %t", truth, o.warned))
			continue
		}
		p := left[nearest]
		t.errors = append(t.errors, 100*miss/o.length)
		t.accurate, t.held = t.accurate+count(miss <= goal(o.length)), t.held+count(miss <= p.uncertainty)
		if miss > min(p.uncertainty, goal(o.length)) {
			faults = append(faults, fmt.Sprintf("%.1f ± %.1f m for %.1f m", p.position, p.uncertainty, truth))
		}
		left = slices.Delete(left, nearest, nearest+1)
	}
	for _, p := range left {
		t.invented++
		faults = append(faults, fmt.Sprintf("nothing is at %.1f ± %.1f m", p.position, p.uncertainty))
	}
	return faults
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

func (t *tally) row(name string) string {
	sorted := slices.Sorted(slices.Values(t.errors))
	quantile := func(p float64) string {
		if len(sorted) == 0 {
			return ""
		}
		return fmt.Sprintf("%.3f%%", stat.Quantile(p, stat.Empirical, sorted, nil))
	}
	return fmt.Sprintf("| %s | %d | %d | %d | %s | %s | %s | %d | %d | %d | %d | %d |\n", name, t.circuits, t.planted, len(sorted),
		quantile(0.5), quantile(0.95), quantile(1), t.accurate, t.held, t.missedWarned, t.missedSilently, t.invented)
}
