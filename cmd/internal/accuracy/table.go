package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis/locate"
)

// quantile interpolates between the sorted values. It is NaN without any.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	at := share * float64(len(sorted)-1)
	low := int(at)
	return sorted[low] + (at-float64(low))*(sorted[min(low+1, len(sorted)-1)]-sorted[low])
}

// tally is one method's findings over all circuits. Errors and intervals are in per cent.
type tally struct {
	sites, extra, within, held          int
	misses, intervals, charges, counted []float64
}

func count(trials []trial, method int) tally {
	var sum tally
	for _, t := range trials {
		sum.extra += len(t.methods[method].extra)
		for _, f := range t.methods[method].sites {
			if sum.sites++; !f.found {
				continue
			}
			miss := math.Abs(f.miss)
			sum.misses, sum.intervals = append(sum.misses, 100*miss/t.length), append(sum.intervals, 100*f.interval/t.length)
			sum.charges, sum.counted = append(sum.charges, 100*math.Abs(f.charge-1)), append(sum.counted, 100*f.count)
			if miss <= tolerance(t.length) {
				sum.within++
			}
			if miss <= f.interval {
				sum.held++
			}
		}
	}
	return sum
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(whole) }

// summarise returns the results in Markdown, and whether the default method meets the targets.
func summarise(trials []trial, methods []locate.Method) (string, bool) {
	var out strings.Builder
	model := count(trials, 0)
	fmt.Fprintf(&out, "%d circuits with %d sites. Errors and intervals are in per cent of the circuit's length.\n\n", len(trials), model.sites)
	out.WriteString("| Method | Sites found | Extra sites | Median error | 95th percentile | Worst | Within 0.25% or 2 m | Median interval | Interval holds the truth | Charge error, 95th percentile |\n")
	out.WriteString("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n")
	for i, method := range methods {
		t := count(trials, i)
		fmt.Fprintf(&out, "| `%s` | %d | %d | %.3f | %.3f | %.2f | %.1f%% | ±%.2f | %.1f%% | %.0f%% |\n", method, len(t.misses), t.extra,
			quantile(t.misses, 0.5), quantile(t.misses, 0.95), quantile(t.misses, 1), percent(t.within, t.sites),
			quantile(t.intervals, 0.5), percent(t.held, len(t.misses)), quantile(t.charges, 0.95))
	}
	var located, plain, gains []float64
	var falseSites int
	for _, t := range trials {
		located, plain, gains = append(located, t.located*1e12), append(plain, t.plain*1e12), append(gains, t.plain/t.located)
		falseSites += len(t.falseSites)
	}
	out.WriteString("\n| With the default method | 5th percentile | Median | 95th percentile |\n|---|--:|--:|--:|\n")
	for _, row := range []struct {
		name, format string
		values       []float64
	}{
		{"Share of a site's pulses counted", "%.0f%%", model.counted},
		{"Smallest PD located", "%.0f pC", located},
		{"Smallest PD over a plain threshold", "%.0f pC", plain},
		{"Their ratio, circuit by circuit", "%.1f×", gains},
	} {
		fmt.Fprintf(&out, "| %s |", row.name)
		for _, share := range []float64{0.05, 0.5, 0.95} {
			fmt.Fprintf(&out, " "+row.format+" |", quantile(row.values, share))
		}
		out.WriteString("\n")
	}
	fmt.Fprintf(&out, "\nFalse sites on the same %d circuits without PD: %d.\n", len(trials), falseSites)
	met := percent(model.within, model.sites) >= 99 && percent(model.held, len(model.misses)) >= 95 && quantile(gains, 0.5) >= 3 && falseSites == 0
	return out.String(), met
}
