package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// heading is what stands above a column.
type heading struct {
	name, unit string
}

// headingForms are the ways of writing a name with its unit. In all but the
// first, only a known unit counts: "CH1_raw" is a name.
var headingForms = []*regexp.Regexp{
	regexp.MustCompile(`^(.*?)[\s_]*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]$`),
	regexp.MustCompile(`(?i)^(.*?)\s*\bin\s+(\S+)$`),
	regexp.MustCompile(`^(.+?)\s*[/_,]\s*([^/_,\s]+)$`),
	regexp.MustCompile(`^(.+?)\s+(\S\S+|[sV])$`),
	regexp.MustCompile(`^(.+?)\s*[-.]\s*([^-.\s]{2,})$`),
	regexp.MustCompile(`(?i)^(voltage|volts?|value|amplitude|signal|current)([munµk][VA])$`),
	regexp.MustCompile(`(?i)^((?:CH|MATH)\d)(m?[VA])$`),
	regexp.MustCompile(`(?i)^(time)([munµ]s)$`),
}

var (
	inputName = regexp.MustCompile(`(?i)^CH ?\d$`)
	bracketed = regexp.MustCompile(`^(.*?)\s*[(\[{<]\s*(\pL+)\s*[)\]}>](.*)$`)
)

func parseHeading(cell string) heading {
	cell = strings.Join(strings.Fields(strings.TrimLeft(width.Fold.String(cell), "#% ")), " ")
	for i, form := range headingForms {
		m := form.FindStringSubmatch(cell)
		if m == nil {
			continue
		}
		if inputName.MatchString(m[2]) {
			return heading{m[2], parseHeading(m[1]).unit}
		}
		if unit := map[string]string{"v(": "V", "i(": "A"}[strings.ToLower(cell[:2])]; unit != "" && !isUnit(m[2]) {
			return heading{cell, unit} // a circuit simulator's "v(out)"
		}
		// The A of "Channel_A" names an input, but that of "current_A" is amperes.
		input := strings.EqualFold(m[2], "a") && i == 2 && !slices.Contains([]string{"i", "current"}, key(m[1]))
		if i == 0 || isUnit(m[2]) && !input {
			return heading{m[1], m[2]}
		}
	}
	if m := bracketed.FindStringSubmatch(cell); m != nil && isUnit(m[2]) { // as in "CH1 (mV) raw"
		return heading{strings.TrimSpace(m[1] + m[3]), m[2]}
	}
	return heading{name: cell}
}

// key reduces a label to its letters and digits, in lower case.
func key(label string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, label)
}

// blankUnits stand in a row of units without naming one.
var blankUnits = []string{"", "sequence", "value", "unknown", "none"}

// unitOf returns the unit in a cell that holds nothing else.
func unitOf(cell string) (string, bool) {
	if h := parseHeading(cell); h.name == "" || slices.Contains(blankUnits, key(cell)) {
		return h.unit, true
	}
	return cell, isUnit(cell)
}

func isUnit(written string) bool {
	_, _, known := wave.Unit(written)
	return known
}

// headings returns the heading of each numeric column, from the row of names,
// the row of units or both that stand just above the samples.
func (l *layout) headings() []heading {
	var above [][]string
	for i := l.first - 1; i >= 0 && len(above) < 2; i-- {
		cells := l.headingCells(i)
		if slices.ContainsFunc(cells, func(c string) bool { return strings.Trim(c, "-=_ ") != "" }) {
			above = append(above, cells)
		}
	}
	headings := make([]heading, len(l.numeric))
	if len(above) == 0 {
		return headings
	}
	names := above[0]
	if units, ok := unitRow(above[0]); ok {
		names = make([]string, len(units))
		if len(above) > 1 && isNameRow(above[1]) {
			names = above[1]
		}
		for i, unit := range units {
			headings[i].unit = unit
		}
	} else if !isNameRow(names) {
		return headings
	}
	for i, name := range names {
		h := parseHeading(name)
		if headings[i].name = h.name; headings[i].unit == "" || isUnit(h.unit) {
			headings[i].unit = h.unit
		}
	}
	return headings
}

// headingCells returns the cells of a line that stand above the numeric columns.
func (l *layout) headingCells(line int) []string {
	row := l.rows[line]
	if l.separator == ' ' {
		row = nil
		for _, cell := range spacedHeadings(strings.TrimLeft(string(l.lines[line]), "#% "), len(l.numeric)) {
			row = append(row, unquote([]byte(cell)))
		}
	}
	cells := make([]string, len(l.numeric))
	for i, column := range l.numeric {
		cells[i] = strings.TrimLeft(string(cellAt(row, column)), "#% ")
	}
	return cells
}

var spacedForms = []*regexp.Regexp{
	regexp.MustCompile(`"[^"]*"|\S+`),
	regexp.MustCompile(`[^\s(\[]+(\s*[(\[][^)\]]*[)\]])?`),
	regexp.MustCompile(`\S+( \S+)*`),
	regexp.MustCompile(`[^\s(\[][^(\[]*[(\[][^)\]]*[)\]]`),
	regexp.MustCompile(`[^\s,][^,]*`),
}

// spacedHeadings splits headings that hold blanks themselves, in whichever way gives one a column.
func spacedHeadings(line string, columns int) []string {
	for _, form := range spacedForms {
		if cells := form.FindAllString(line, columns+1); len(cells) == columns {
			return cells
		}
	}
	return nil
}

// unitRow reads a row of units. A lone "A" may as well be a name, so it does not make one.
func unitRow(cells []string) ([]string, bool) {
	units := make([]string, len(cells))
	var sure, strange int
	for i, cell := range cells {
		unit, ok := unitOf(cell)
		switch units[i] = unit; {
		case !ok:
			strange++
		case key(cell) != "" && !strings.EqualFold(cell, "a") && key(cell) != "voltage" && key(cell) != "value":
			sure++
		}
	}
	first, _, _ := wave.Unit(units[0])
	return units, sure > 0 && (strange == 0 || sure > strange && first == "s")
}

// isNameRow tells names from a title or a setting, which fill few of the columns.
func isNameRow(cells []string) bool {
	if strings.HasSuffix(cells[0], ":") || strings.HasSuffix(cells[0], "=") || isSetting(cells[0]) {
		return false
	}
	return cells[min(1, len(cells)-1)] != "" && !slices.ContainsFunc(cells, isMeasured)
}

// isMeasured tells a number with a sign or a fraction from one that may name an input.
func isMeasured(cell string) bool {
	_, isNumber := wave.Real(cell)
	return isNumber && strings.ContainsAny(cell, "+-.,")
}

var (
	timeNames = []string{
		"t", "time", "times", "timestamp", "reltime", "relativetime", "elapsedtime", "elapsed", "x", "xaxis", "xvalue",
		"zeit", "temps", "tiempo", "tempo", "tijd", "tid", "czas", "čas", "aika", "время", "时间", "時間", "시간",
	}
	indexNames = []string{"id", "index", "idx", "n", "no", "nr", "num", "number", "sample", "samples", "samplenumber", "sampleno", "point", "points", "sequence", "row", "unnamed0"}
)

// isTime reports whether a heading is that of a time column.
func (h heading) isTime() bool {
	symbol, _, known := wave.Unit(h.unit)
	if known {
		return symbol == "s"
	}
	if symbol, _, _ := wave.Unit(h.name); symbol == "s" && h.unit == "" {
		return true
	}
	return slices.Contains(timeNames, key(h.name))
}
