package table

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// findDialect returns the first punctuation under which the most rows read as numbers.
func findDialect(rows [][]byte, decimalComma bool) dialect {
	var best dialect
	bestScore := -1.0
	for _, separator := range []byte(";\t|, ") {
		for _, point := range []byte(".,") {
			if decimalComma && (point == '.' || separator == ',' && !bytes.Contains(rows[0], []byte(`"`))) {
				continue
			}
			d := dialect{separator, point}
			if score := d.score(rows); score > bestScore {
				best, bestScore = d, score
			}
		}
	}
	return best
}

// score is the mean share of numbers among the cells of rows. A separator that
// does not occur, and a mark that must be taken for one of thousands, count against.
func (d dialect) score(rows [][]byte) float64 {
	var score float64
	for _, line := range rows {
		cells := d.split(nil, line[:min(len(line), 4096)])
		var numbers, filled float64
		for _, cell := range cells {
			var plain wave.Number
			switch _, k := d.parse(cell); {
			case k == empty:
				continue
			case k == numeric && plain.Scan(cell, d.point) < len(cell):
				numbers += 0.8
			case k != words:
				numbers++
			}
			filled++
		}
		if len(cells) == 1 {
			numbers *= 0.9
		}
		score += numbers / max(filled, 1)
	}
	return score
}

var leadingZero = regexp.MustCompile(`^(-0,\d|-?\d+,0\d|-?\d+,\d+[eE][-+]?\d)`)

// checkCommas looks for decimal commas among what was taken for separators:
// whole numbers only, and twice as many of them as there are headings.
func (l *layout) checkCommas() (*layout, error) {
	samples := l.lines[l.first:]
	if len(l.numeric) > widestTable || slices.ContainsFunc(samples, func(line []byte) bool { return bytes.ContainsAny(line, `."`) }) {
		return l, nil
	}
	headings := 0
	for i := l.first - 1; i >= 0 && headings == 0; i-- {
		count := l.count(l.rows[i])
		headings = count[words] + count[numeric]
	}
	fractions := slices.ContainsFunc(samples, leadingZero.Match)
	switch {
	case len(l.numeric) == 2 && headings < 2 && fractions:
		return findLayout(l.lines, true)
	case len(l.numeric) == 2 && headings == 1 && !l.rises(l.numeric[0]):
		return nil, fmt.Errorf("line %d: %s may be one number or two; give --decimal-comma if it is one, or head both columns", l.first+1, wave.Excerpt(samples[0]))
	case len(l.numeric) > max(headings, 2) && fractions:
		return nil, fmt.Errorf("line %d: commas seem to mark both decimals and columns in %s; export with semicolons or decimal points", l.first+1, wave.Excerpt(samples[0]))
	}
	return l, nil
}
