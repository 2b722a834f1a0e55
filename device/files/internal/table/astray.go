package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// strayHeadings finds a row of names that is not where or how it should be:
// above a few remarks, or with another separator than the samples. Only one that
// starts with a time and its unit counts, since a title may say anything.
func (l *layout) strayHeadings() []heading {
	const farthest = 8 // lines
	for i := l.first - 1; i >= max(l.first-farthest, 0) && len(l.numeric) > 1; i-- {
		loose := strings.NewReplacer(";", ",", "\t", ",").Replace(strings.TrimLeft(string(l.lines[i]), "#% "))
		for _, cells := range [][]string{l.headingCells(i), spacedHeadings(loose, len(l.numeric))} {
			if len(cells) == 0 || !isNameRow(cells) || slices.ContainsFunc(cells, startsWithDigit.MatchString) {
				continue
			}
			headings := make([]heading, len(cells))
			for k, cell := range cells {
				headings[k] = parseHeading(strings.Trim(cell, ", "))
			}
			if first := headings[0]; isUnit(first.unit) && first.isTime() && slices.Contains(timeNames, key(first.name)) {
				return headings
			}
		}
	}
	return nil
}

var (
	startsWithDigit = regexp.MustCompile(`^\d`)
	timeWithUnit    = regexp.MustCompile(`^[ "]*[-+−]?[\d.,]+([eE][-+]?\d+)? ?[pnuµμm]?s[ "]*[,;|\t ][ "]*[-+−]?[\d.]`)
)

// checkBareNumbers refuses rows such as "1.2 us, 5 mV". Their prefixes may change
// from row to row, and splitting at blanks would drop them unseen.
func checkBareNumbers(head [][]byte) error {
	last := head[max(len(head)-3, 0):]
	if len(last) == 0 || slices.ContainsFunc(last, func(line []byte) bool { return !timeWithUnit.Match(line) }) {
		return nil
	}
	return fmt.Errorf("rows such as %s have units beside their numbers; save bare numbers, under headings such as \"Time (us)\"", wave.Excerpt(last[0]))
}
