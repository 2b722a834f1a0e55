package table

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// rowReader streams the rows of samples.
type rowReader struct {
	*layout
	content *wave.Content
	lines   *source.Lines
	// row holds the numbers of the numeric columns in the latest row.
	row   []wave.Number
	cells [][]byte
	// plain is set when the numeric columns are the first of the table.
	plain bool
	// footer describes the first line of text below the samples.
	footer string
	// doubted is set once a number that could be read in two ways has been reported.
	doubted bool
	err     error
}

func (l *layout) reader(r io.Reader, c *wave.Content) *rowReader {
	rows := &rowReader{layout: l, content: c, lines: source.NewLines(r), row: make([]wave.Number, len(l.numeric))}
	rows.plain = l.numeric[len(l.numeric)-1] == len(l.numeric)-1
	for range l.first {
		rows.lines.Next()
	}
	return rows
}

// next moves to the next row of samples. At the end, err tells why.
func (r *rowReader) next() bool {
	for r.err == nil {
		line, ok := r.lines.Next()
		if !ok {
			if r.err = r.lines.Err(); r.footer != "" {
				r.content.Warn("%s; it and what follows are left out", r.footer)
			}
			return false
		}
		switch {
		case r.lines.Unended && r.footer == "" && r.cutShort(line):
			r.content.Warn("the file ends in the middle of line %d, which is left out; it may have been cut short", r.lines.Number)
		case (!r.plain || !r.scan(r.row, line)) && !r.parseRow(line):
		case r.footer != "":
			r.err = fmt.Errorf("%s, yet samples follow; mend or remove that line", r.footer)
		default:
			return true
		}
	}
	return false
}

// parseRow reads a line that is more than plain numbers, and reports whether it holds samples.
func (r *rowReader) parseRow(line []byte) bool {
	if len(line) == 0 || isComment(line) {
		return false
	}
	r.cells = r.split(r.cells[:0], line)
	var count [words + 1]int
	for i, column := range r.numeric {
		var k kind
		r.row[i], k = r.parse(cellAt(r.cells, column))
		if count[k]++; k == words && r.footer == "" && !r.isRepeatedHeader(line) {
			r.footer = fmt.Sprintf("line %d, column %d: %s is not a number", r.lines.Number, column+1, wave.Excerpt(r.cells[column]))
		}
		if k == numeric && !r.doubted && r.mayBeFraction(r.cells[column]) {
			r.content.Warn("line %d: %s is read as %g, going by the decimal mark of the other rows", r.lines.Number, wave.Excerpt(r.cells[column]), r.row[i].Value)
			r.doubted = true
		}
	}
	if count[words] > 0 || count[empty] == len(r.numeric) {
		return false
	}
	if r.plain && r.hasExtraNumber() {
		r.err = fmt.Errorf("line %d holds more numbers than the %d of the other rows: %s; mend or remove that line", r.lines.Number, len(r.numeric), wave.Excerpt(line))
	}
	return r.err == nil
}

// hasExtraNumber reports whether the row has a number in a column that has no heading either.
func (r *rowReader) hasExtraNumber() bool {
	extra := len(r.numeric)
	if _, k := r.parse(cellAt(r.cells, extra)); k != numeric {
		return false
	}
	if r.first > 0 && len(cellAt(r.rows[r.first-1], extra)) > 0 {
		r.content.Warn("column %d is mostly empty and is left out", extra+1)
		return false
	}
	return true
}

func (r *rowReader) isRepeatedHeader(line []byte) bool {
	return slices.ContainsFunc(r.layout.lines[:r.first], func(above []byte) bool { return bytes.Equal(above, line) })
}

// cutShort reports whether a last line without a line break has lost a cell,
// or the end of a number whose form the first rows all share.
func (r *rowReader) cutShort(line []byte) bool {
	column := r.numeric[len(r.numeric)-1]
	cells := r.split(nil, line)
	if lead := cellAt(cells, r.numeric[0]); len(cells) > column+1 || r.lines.Number <= r.first+1 || len(lead) == 0 || !strings.ContainsRune("+-0123456789", rune(lead[0])) {
		return false
	}
	if _, k := r.parse(cellAt(cells, column)); k != numeric {
		return k != marker || len(cells[column]) == 1
	}
	fraction := func(cell []byte) int { return len(bytes.TrimLeft(cell, "+-0123456789")) }
	above := r.rows[r.first:min(len(r.rows), r.lines.Number-1)]
	if len(above) < 8 {
		return false
	}
	usual := fraction(cellAt(above[0], column))
	return fraction(cells[column]) < usual && !slices.ContainsFunc(above, func(row [][]byte) bool {
		return len(row) > column && fraction(row[column]) != usual
	})
}
