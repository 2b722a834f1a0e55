package table

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// The layout is worked out from the start of a file.
const (
	headLines = 1000
	headBytes = 1 << 20
	tailLines = 40 // of those, the last few show what a row of samples is like
)

// ErrNoSamples is the error for text that holds no table of numbers.
var ErrNoSamples = errors.New("no rows of numbers were found")

// layout says where in a table its samples are.
type layout struct {
	dialect
	// lines are the first of the file, and rows the same split into cells.
	lines [][]byte
	rows  [][][]byte
	// first is the index in rows of the first row of samples.
	first int
	// numeric lists the columns that hold samples or times.
	numeric []int
}

func readHead(r io.Reader) ([][]byte, error) {
	var head [][]byte
	lines := source.NewLines(r)
	for size, filled := 0, 0; filled < headLines && size < headBytes; {
		line, ok := lines.Next()
		if !ok {
			break
		}
		head = append(head, bytes.Clone(line))
		size += len(line) + 8
		if len(line) > 0 && !isComment(line) { // LeCroy has a line that starts with # for each segment
			filled++
		}
	}
	return head, lines.Err()
}

func findLayout(head [][]byte, decimalComma bool) (*layout, error) {
	if err := checkBareNumbers(head); err != nil {
		return nil, err
	}
	tail := lastRows(head)
	if len(tail) == 0 {
		return nil, ErrNoSamples
	}
	l := &layout{dialect: findDialect(tail, decimalComma), lines: head}
	l.findColumns(tail)
	if len(l.numeric) == 0 {
		return nil, ErrNoSamples
	}
	for _, line := range head {
		l.rows = append(l.rows, l.split(nil, line))
	}
	if l.first = l.findFirst(); l.first < 0 {
		return nil, ErrNoSamples
	}
	l.includeDamaged()
	l.includeLateColumns()
	if l.separator == ',' && l.point == '.' {
		return l.checkCommas()
	}
	return l, nil
}

var rowStart = regexp.MustCompile(`(^|[,;|\t ])[ "'=]*[-+−]?[.,]?\d[-+\d.,eE]*[ "]*($|[,;|\t ])`)

// lastRows returns the last lines that hold a number, which lie below any header.
func lastRows(head [][]byte) [][]byte {
	var rows [][]byte
	for _, line := range slices.Backward(head) {
		if len(rows) == 2*tailLines {
			break
		}
		if !isComment(line) && rowStart.Match(line) {
			rows = append(rows, line)
		}
	}
	return rows[:(len(rows)+1)/2]
}

func isComment(line []byte) bool {
	return len(line) > 0 && (line[0] == '#' && !errorCell.Match(line) || line[0] == '%')
}

// findColumns takes for numeric the columns with numbers in them and hardly
// any words. Left of the samples, a column of settings has a few of both.
func (l *layout) findColumns(rows [][]byte) {
	var counts [][words + 1]int
	for _, line := range rows {
		for i, cell := range l.split(nil, line) {
			if i == len(counts) {
				counts = append(counts, [words + 1]int{})
			}
			_, k := l.parse(cell)
			counts[i][k]++
		}
	}
	for i, count := range counts {
		filled := count[numeric] + count[marker]
		afterLabels := i > 0 && counts[i-1][words] > counts[i-1][numeric] && filled < len(rows)
		if filled > count[words] && 4*filled > len(rows) && !afterLabels {
			l.numeric = append(l.numeric, i)
		}
	}
}

// count returns how many of a row's cells in the numeric columns are of each kind.
func (l *layout) count(row [][]byte) (count [words + 1]int) {
	for _, column := range l.numeric {
		_, k := l.parse(cellAt(row, column))
		count[k]++
	}
	return count
}

func cellAt(row [][]byte, column int) []byte {
	if column < len(row) {
		return row[column]
	}
	return nil
}

// findFirst finds the first row of samples. A lone number above a row of
// headings is a title, and so is one that lacks the other rows' separators.
func (l *layout) findFirst() int {
	first, run := -1, 0
	for i, row := range l.rows {
		count := l.count(row)
		_, lead := l.parse(cellAt(row, l.numeric[0]))
		switch {
		case isComment(l.lines[i]):
		case count[words] == 0 && lead == numeric && len(row) > l.numeric[min(1, len(l.numeric)-1)]:
			if run++; first < 0 {
				first = i
			}
			if run > 2 {
				return first
			}
		case first >= 0 && count[numeric] == 0 && count[words] > 0 && l.isHeadings(row):
			first, run = -1, 0
		}
	}
	return first
}

// includeDamaged moves the start up over rows of samples that lack their first
// number, so that they are reported and not taken for headings.
func (l *layout) includeDamaged() {
	for l.first > 0 {
		i := l.filledAbove(l.first)
		if i < 0 || isComment(l.lines[i]) || len(l.numeric) > widestTable {
			return
		}
		cells, count := l.headingCells(i), l.count(l.rows[i])
		lead, _ := utf8.DecodeRuneInString(cells[0])
		alone := !unicode.IsLetter(lead) && len(cells) > 1 && slices.ContainsFunc(cells[1:], isMeasured)
		headed := count[numeric] > 0 && !isSetting(cells[0]) && l.headsTimes(l.filledAbove(i))
		if !alone && !headed && (len(cells) > 1 || count[marker] == 0) {
			return
		}
		l.first = i
	}
}

// filledAbove returns the nearest line above the given one that has anything in the numeric columns, or -1.
func (l *layout) filledAbove(line int) int {
	line--
	for line >= 0 && l.count(l.rows[line])[empty] == len(l.numeric) {
		line--
	}
	return line
}

// headsTimes reports whether a line is headings that start with that of a time column.
func (l *layout) headsTimes(line int) bool {
	if line < 0 {
		return false
	}
	cells := l.headingCells(line)
	return isNameRow(cells) && parseHeading(cells[0]).isTime()
}

// includeLateColumns adds those that have a unit above them but no sample in
// the first rows, where Keysight leaves a channel empty until its record starts.
func (l *layout) includeLateColumns() {
	above := l.filledAbove(l.first)
	if above < 0 || l.separator == ' ' || len(l.rows[above]) > widestTable {
		return
	}
	for column, cell := range l.rows[above] {
		symbol, _, _ := wave.Unit(string(cell))
		if at, found := slices.BinarySearch(l.numeric, column); !found && at > 0 && (symbol == "V" || symbol == "A") && column < len(l.rows[l.first]) {
			l.numeric = slices.Insert(l.numeric, at, column)
		}
	}
}

// isHeadings tells headings from a damaged row: they fill several columns or name a unit.
func (l *layout) isHeadings(row [][]byte) bool {
	return l.count(row)[words] > 1 || parseHeading(string(cellAt(row, l.numeric[0]))).unit != ""
}

// values returns the numbers of a column in the first rows.
func (l *layout) values(column int) []float64 {
	var values []float64
	for _, row := range l.rows[l.first:] {
		if n, k := l.parse(cellAt(row, column)); k == numeric {
			values = append(values, n.Value)
		}
	}
	return values
}

// rises reports whether a column climbs in the first rows as times do, allowing for their rounding.
func (l *layout) rises(column int) bool {
	values := l.values(column)
	return len(values) > 1 && slices.IsSorted(values) && 2*len(slices.Compact(slices.Clone(values))) > len(values)
}

// counts reports whether a column goes up by one a row.
func (l *layout) counts(column int) bool {
	values := l.values(column)
	for i, v := range values {
		if v != float64(int64(values[0])+int64(i)) {
			return false
		}
	}
	return len(values) > 1
}
