package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

func faultTable(grids []faultGrid, o options) (string, error) {
	var table, sections strings.Builder
	table.WriteString("| Grid | Data | Answered | Published mean, m | Mean error, m | Median, m | Right path | Interval holds | Median ±, m |\n")
	table.WriteString("|---|---|--:|--:|--:|--:|--:|--:|--:|\n")
	for _, grid := range grids {
		results, err := runAll(grid.cases, o, func(c faultCase, rng *rand.Rand) (placings []placing, err error) {
			rec := c.system.record(c.incident)
			for _, cond := range conditions {
				p, err := c.place(rec, cond, rng)
				if err != nil {
					return nil, err
				}
				placings = append(placings, p)
			}
			return placings, nil
		})
		if err != nil {
			return "", fmt.Errorf("%s: %w", grid.name, err)
		}
		for k, cond := range conditions {
			var column []placing
			for _, r := range results {
				column = append(column, r[k])
			}
			name, published := grid.name, grid.published
			if k > 0 {
				name, published = "", ""
			}
			table.WriteString(faultRow(name, cond.name, published, column))
			if len(grid.cases[0].system.sections) > 1 {
				sections.WriteString(sectionRow(cond.name, column))
			}
		}
	}
	table.WriteString("\n| 31-bus feeder | True section first | True path and section listed | Core-sheath-ground, m | Core-ground, m | Core-sheath, m |\n")
	table.WriteString("|---|--:|--:|--:|--:|--:|\n| published | | | 100.5 | 42.2 | 73.5 |\n")
	return table.String() + sections.String(), nil
}

func share(placings []placing, holds func(placing) bool) string {
	var n float64
	for _, p := range placings {
		if holds(p) {
			n++
		}
	}
	return fmt.Sprintf("%.0f%%", 100*n/float64(len(placings)))
}

func faultRow(grid, data, published string, all []placing) string {
	placings := slices.DeleteFunc(slices.Clone(all), func(p placing) bool { return !p.answered })
	if len(placings) == 0 {
		return fmt.Sprintf("| %s | %s | 0/%d | %s | | | | | |\n", grid, data, len(all), published)
	}
	var misses, widths []float64
	for _, p := range placings {
		misses, widths = append(misses, p.miss), append(widths, p.halfWidth)
	}
	median := func(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }
	return fmt.Sprintf("| %s | %s | %d/%d | %s | %.1f | %.1f | %s | %s | %.0f |\n", grid, data, len(placings), len(all), published, stat.Mean(misses, nil), median(misses),
		share(placings, func(p placing) bool { return p.rightPath }), share(placings, func(p placing) bool { return p.miss <= p.halfWidth }), median(widths))
}

// sectionRow gives the errors as the thesis does: of each path, fitted in the faulty section.
func sectionRow(data string, all []placing) string {
	told := func(p placing) bool { return p.answered && !math.IsNaN(p.toldMiss) }
	row := fmt.Sprintf("| %s | %s | %s |", data, share(all, func(p placing) bool { return p.rightSection }), share(all, told))
	for _, path := range earthPaths {
		var misses []float64
		for _, p := range all {
			if told(p) && p.path == path {
				misses = append(misses, p.toldMiss)
			}
		}
		row += fmt.Sprintf(" %.0f |", stat.Mean(misses, nil))
	}
	return row + "\n"
}
