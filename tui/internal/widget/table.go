package widget

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/draw"
)

const columnGap = "  "

// quantity matches a cell that is a number with perhaps a sign and a unit.
var quantity = regexp.MustCompile(`^([±+<>~-]? ?\d[\d.e+-]*( ?\S{1,5})?|-|)$`)

// columns is the layout of a table.
type columns struct {
	theme   *draw.Theme
	widths  []int
	numeric []bool
}

// layOut narrows columns until the table fits, and reports whether it does. A
// number is never cut, since part of one reads as another.
func layOut(theme *draw.Theme, t figure.Table, width int) (columns, bool) {
	const leastText = 10
	n := len(t.Columns)
	c, slack := columns{theme, make([]int, n), make([]bool, n)}, make([]int, n)
	total := len(columnGap) * (n - 1)
	for i, name := range t.Columns {
		var cells int
		c.numeric[i] = len(t.Rows) > 0
		for _, row := range t.Rows {
			if i < len(row) {
				cells = max(cells, theme.Width(row[i]))
				c.numeric[i] = c.numeric[i] && quantity.MatchString(row[i])
			}
		}
		c.widths[i] = max(cells, theme.Width(name))
		if !c.numeric[i] {
			cells = min(cells, leastText)
		}
		slack[i] = c.widths[i] - max(cells, min(theme.Width(name), 6))
		total += c.widths[i]
	}
	for ; total > width && n > 0 && slices.Max(slack) > 0; total-- {
		i := slices.Index(slack, slices.Max(slack))
		c.widths[i]--
		slack[i]--
	}
	return c, total <= width
}

// line sets one row, shortening what does not fit.
func (c columns) line(cells []string) string {
	parts := make([]string, len(c.widths))
	for i, width := range c.widths {
		var cell string
		if i < len(cells) {
			cell = c.theme.Fit(cells[i], width)
		}
		if c.numeric[i] {
			cell = strings.Repeat(" ", width-c.theme.Width(cell)) + cell
		}
		parts[i] = c.theme.Pad(cell, width)
	}
	return strings.Join(parts, columnGap)
}

// wrapped sets one row on as many lines as its cells need.
func (c columns) wrapped(cells []string) []string {
	var rows [][]string
	for i, cell := range cells[:min(len(cells), len(c.widths))] {
		for n, part := range c.theme.Wrap(cell, c.widths[i], false) {
			if n == len(rows) {
				rows = append(rows, make([]string, len(c.widths)))
			}
			rows[n][i] = part
		}
	}
	lines := make([]string, len(rows))
	for n, row := range rows {
		lines[n] = c.line(row)
	}
	return lines
}

// fullWidth returns the columns that a table takes with no cell cut.
func fullWidth(theme *draw.Theme, t figure.Table) int {
	layout, _ := layOut(theme, t, math.MaxInt32)
	return theme.Width(layout.line(nil))
}

func withoutColumn(t figure.Table, i int) figure.Table {
	without := func(cells []string) []string {
		return slices.Concat(cells[:min(i, len(cells))], cells[min(i+1, len(cells)):])
	}
	narrower := figure.Table{Title: t.Title, Columns: without(t.Columns)}
	for _, row := range t.Rows {
		narrower.Rows = append(narrower.Rows, without(row))
	}
	return narrower
}
