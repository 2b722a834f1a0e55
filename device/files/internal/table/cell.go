package table

import (
	"bytes"
	"math"
	"regexp"
	"strings"

	"golang.org/x/text/width"

	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// dialect is how a table is punctuated. A space as separator stands for any run of blanks.
type dialect struct {
	separator, point byte
}

// split appends the cells of a line to cells, without their padding and quotes.
func (d dialect) split(cells [][]byte, line []byte) [][]byte {
	if d.separator == ' ' {
		line = bytes.TrimSpace(line)
	}
	for {
		end, quoted := 0, false
		for ; end < len(line) && (quoted || !d.separates(line[end])); end++ {
			if line[end] == '"' {
				quoted = !quoted
			}
		}
		cells = append(cells, unquote(line[:end]))
		if end == len(line) {
			return cells
		}
		if line = line[end+1:]; d.separator == ' ' {
			line = bytes.TrimLeft(line, " \t")
		}
	}
}

func (d dialect) separates(b byte) bool {
	return b == d.separator || d.separator == ' ' && b == '\t'
}

func unquote(cell []byte) []byte {
	cell = bytes.TrimFunc(cell, isPadding)
	if bytes.HasPrefix(cell, []byte(`="`)) { // how a spreadsheet is told to keep a cell as it is
		cell = cell[1:]
	}
	if len(cell) >= 2 && cell[0] == '"' && cell[len(cell)-1] == '"' {
		cell = bytes.TrimFunc(cell[1:len(cell)-1], isPadding)
		if bytes.IndexByte(cell, '"') >= 0 {
			cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
		}
	}
	return bytes.TrimPrefix(cell, []byte("'"))
}

func isPadding(r rune) bool {
	return r == ' ' || r == '\t' || r == '\u00a0' || r == '\u200b' || r == '\ufeff'
}

// kind is what a cell holds.
type kind int

const (
	empty kind = iota
	numeric
	marker // of a sample that is missing or over range
	words
)

var (
	// grouped matches a number with its thousands marked, for each decimal mark.
	grouped = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([,' \x{a0}\x{202f}’]\d{3})+(\.\d*)?$`),
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.' \x{a0}\x{202f}’]\d{3})+(,\d*)?$`),
	}
	// What instruments and spreadsheets write in place of a sample, PicoScope in the user's language.
	overRange  = regexp.MustCompile(`(?i)^[-+]?(∞|inf|infini(ty|to)?|unendlich|oneindig)$`)
	noValue    = regexp.MustCompile(`(?i)^(-?nan|n/?a|null|-{1,3})$`)
	errorCell  = regexp.MustCompile(`^#(N/A|[A-ZÄÖÜ/0]+[!?])`) // as a spreadsheet's #DIV/0!
	minusSigns = strings.NewReplacer("−", "-", "–", "-")
)

// parse reads a cell. Its value is NaN unless it is numeric or over range.
func (d dialect) parse(cell []byte) (wave.Number, kind) {
	var n wave.Number
	none := wave.Number{Value: math.NaN()}
	switch {
	case len(cell) == 0:
		return none, empty
	case n.Scan(cell, d.point) == len(cell):
		return n, numeric
	case len(cell) > 64:
		return none, words
	}
	s := minusSigns.Replace(width.Fold.String(string(cell)))
	if errorCell.MatchString(s) || noValue.MatchString(s) {
		return none, marker
	}
	if overRange.MatchString(s) {
		return wave.Number{Value: math.Inf(-strings.Count(s, "-"))}, marker
	}
	if grouped[d.point].MatchString(s) {
		s = strings.Map(func(r rune) rune {
			if r == '-' || r == rune(d.point) || '0' <= r && r <= '9' {
				return r
			}
			return -1
		}, s)
	}
	if n.Scan([]byte(s), d.point) == len(s) {
		return n, numeric
	}
	return none, words
}

// mayBeFraction reports whether a number's only mark is one of thousands, as in "1,250".
func (d dialect) mayBeFraction(cell []byte) bool {
	return bytes.IndexByte(cell, d.point) < 0 && bytes.Count(cell, []byte{'.'})+bytes.Count(cell, []byte{','}) == 1
}

// scan reads a line of nothing but plain numbers into row, and reports whether
// it is one. This is the path that nearly every line of a large file takes.
func (d dialect) scan(row []wave.Number, line []byte) bool {
	i := 0
	for column := range row {
		for i < len(line) && (line[i] == ' ' || line[i] == '\t' && d.separator == ' ') {
			i++
		}
		length := row[column].Scan(line[i:], d.point)
		if i += length; length == 0 || i < len(line) && !d.separates(line[i]) {
			return false
		}
		i = min(i+1, len(line))
	}
	for _, b := range line[i:] {
		if b != d.separator && b != ' ' {
			return false
		}
	}
	return true
}
