// Package touchstone reads and writes Touchstone 1 and 2 network parameters.
package touchstone

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// The limits. Analysers sweep at most some 100,000 points.
const (
	maxNumbers = 1 << 22
	maxLines   = 1 << 20
	maxPorts   = 64
)

var (
	signature = regexp.MustCompile(`(?im)^[ \t"]*(\[version\]|#[ \t,;]*(([kmg]?hz|[syzgh]|db|ma|ri|r[ \t,;]+[-+\d.,e]+)\b[ \t,;"]*)+(!.*)?$)`)
	extension = regexp.MustCompile(`(?i)\.[syzgh](\d{1,2})p(\.gz)?$`)
	keyword   = regexp.MustCompile(`^\[([^\]]*)\]\s*(.*)$`)
)

// Is reports whether text is Touchstone. The option line may be left out, and
// then only the file's name tells.
func Is(head []byte, name string) bool {
	return signature.MatchString(strings.ReplaceAll(string(head), "\r", "\n")) || extension.MatchString(name)
}

// parser holds what a file has said so far.
type parser struct {
	content *wave.Content
	line    int

	version    int
	hasOptions bool
	hertz      float64
	parameter  string
	format     string
	references []float64

	ports       int
	stated      int    // frequencies
	matrix      string // full, lower or upper
	rowsFirst   bool   // a two-port's order is 11, 12, 21, 22
	section     string // the latest keyword
	numbers     []float64
	rows        []row
	unendedLast bool
}

// row is a line of numbers: where it is in the file, and where it starts among all the numbers.
type row struct{ line, offset int }

// Read reads the UTF-8 text that each call of open returns from its start. The
// name is a hint at the number of ports.
func Read(open func() io.Reader, name string) (*wave.Content, error) {
	if count, _, _ := source.CountLines(open(), maxLines); count > maxLines { // reading meets any error again
		return nil, fmt.Errorf("the sweep has more than the limit of %d lines; save fewer points", maxLines)
	}
	p := &parser{content: &wave.Content{}, version: 1, hertz: 1e9, parameter: "s", format: "ma", references: []float64{50}, matrix: "full"}
	lines := source.NewLines(open())
	for line, ok := lines.Next(); ok && p.section != "end"; line, ok = lines.Next() {
		p.line, p.unendedLast = lines.Number, lines.Unended
		if err := p.parseLine(string(line)); err != nil {
			return nil, fmt.Errorf("line %d: %w", p.line, err)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if len(p.numbers) == 0 {
		return nil, errors.New("the Touchstone file holds no data; save the sweep again")
	}
	if !p.hasOptions {
		p.content.Warn("there is no option line, so the defaults apply: GHz, S parameters as magnitude and angle, 50 Ω; if they are wrong, add one such as \"# Hz S RI R 50\"")
	}
	if p.ports == 0 {
		p.ports = p.countPorts(name)
	}
	p.content.Format = fmt.Sprintf("Touchstone %d", p.version)
	p.content.Note("Ports", strconv.Itoa(p.ports))
	p.content.Note("Saved as", strings.ToUpper(p.parameter+", "+p.format))
	return p.content, p.buildSweep()
}

func (p *parser) parseLine(line string) error {
	line, _, _ = strings.Cut(line, "!")
	line = strings.ToLower(strings.Trim(line, " \t\",;\u00a0\ufeff"))
	if m := keyword.FindStringSubmatch(line); m != nil {
		return p.parseKeyword(strings.Join(strings.Fields(m[1]), " "), m[2])
	}
	switch {
	case line == "", p.section == "begin information", p.section == "noise data":
		return nil
	case line[0] == '#':
		return p.parseOptions(fields(line[1:]))
	}
	numbers, err := parseNumbers(line)
	switch {
	case err != nil && !p.hasOptions && p.numbers == nil:
		p.content.Warn("line %d is neither a comment nor data and is left out", p.line)
	case err != nil && p.unendedLast:
		p.content.Warn("the file ends in the middle of line %d, which is left out; it may have been cut short", p.line)
	case err != nil:
		return err
	case p.section == "reference":
		p.references = append(p.references, numbers...)
	case len(numbers) > 0:
		p.rows = append(p.rows, row{p.line, len(p.numbers)})
		p.numbers = append(p.numbers, numbers...)
	}
	if len(p.numbers)+len(p.references) > maxNumbers {
		return fmt.Errorf("the sweep holds more than the limit of %d numbers; save fewer points", maxNumbers)
	}
	return nil
}

// fields splits a line at blanks and semicolons, and at commas unless those are decimal marks.
func fields(line string) []string {
	split := func(separators string) []string {
		return strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(separators, r) })
	}
	cells := split(" \t;\"\u00a0")
	if len(cells) == 1 || strings.Contains(line, ".") || strings.Contains(line, ", ") {
		return split(" \t;\"\u00a0,")
	}
	return cells
}

func parseNumbers(line string) ([]float64, error) {
	var numbers []float64
	for _, field := range fields(line) {
		x, ok := wave.Real(field)
		if field == "-inf" { // a magnitude of zero, in decibels
			x, ok = -math.MaxFloat32, true
		}
		if !ok {
			return nil, fmt.Errorf("%s is not a number; mend the line, or start it with ! if it is a comment", wave.Excerpt(field))
		}
		numbers = append(numbers, x)
	}
	return numbers, nil
}

var frequencyUnits = map[string]float64{"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}

// parseOptions reads the option line, whose words come in any order. Only the first such line counts.
func (p *parser) parseOptions(words []string) error {
	if p.hasOptions {
		return nil
	}
	if len(words) > 0 && !signature.MatchString("#"+words[0]) && words[0] != "r" {
		p.content.Warn("line %d starts with # but is no option line, and is left out", p.line)
		return nil
	}
	p.hasOptions = true
	var references []float64
	for _, word := range words {
		ohms, isNumber := wave.Real(strings.TrimPrefix(word, "r"))
		switch {
		case frequencyUnits[word] != 0:
			p.hertz = frequencyUnits[word]
		case slices.Contains([]string{"s", "y", "z", "g", "h"}, word):
			p.parameter = word
		case word == "db" || word == "ma" || word == "ri":
			p.format = word
		case isNumber:
			references = append(references, ohms)
		case word != "r" && word != "ohm" && word != "ohms":
			return fmt.Errorf("the option %s is unknown; an option line reads like \"# Hz S RI R 50\"", wave.Excerpt(word))
		}
	}
	if references != nil {
		p.references = references
	}
	return nil
}

func (p *parser) parseKeyword(name, value string) (err error) {
	if p.section == "begin information" && name != "end information" {
		return nil
	}
	switch p.section = name; name {
	case "version":
		p.version = 2
	case "number of ports":
		if p.ports, err = strconv.Atoi(value); err != nil || p.ports < 1 || p.ports > maxPorts {
			return fmt.Errorf("the number of ports, %s, is not from 1 to the limit of %d", wave.Excerpt(value), maxPorts)
		}
	case "number of frequencies":
		p.stated, _ = strconv.Atoi(value) // it serves only as a check
	case "two-port data order":
		p.rowsFirst = value == "12_21"
	case "matrix format":
		if p.matrix = value; value != "full" && value != "lower" && value != "upper" {
			return fmt.Errorf("the matrix format %s is not Full, Lower or Upper", wave.Excerpt(value))
		}
	case "reference":
		p.references, err = parseNumbers(value)
	case "mixed-mode order":
		return errors.New("mixed-mode parameters are not supported; export single-ended S parameters")
	}
	return err
}

// countPorts finds the ports of a version 1 file from the numbers in its first
// point: only a line that starts with a frequency has an odd count.
func (p *parser) countPorts(name string) int {
	var named int
	if m := extension.FindStringSubmatch(name); m != nil {
		named, _ = strconv.Atoi(m[1])
	}
	count := len(p.numbers)
	for i := 1; i < len(p.rows); i++ {
		if p.rowLength(i)%2 == 1 && p.rows[i].offset > 1 {
			count = p.rows[i].offset
			break
		}
	}
	ports := int(math.Sqrt(float64(count-1) / 2))
	if 2*ports*ports+1 != count || ports > maxPorts || ports == 0 {
		return min(cmp.Or(named, 1), maxPorts)
	}
	if named != 0 && named != ports {
		p.content.Warn("the name says %d ports but the data has %d, and is read so", named, ports)
	}
	return ports
}

func (p *parser) rowLength(i int) int {
	if i+1 < len(p.rows) {
		return p.rows[i+1].offset - p.rows[i].offset
	}
	return len(p.numbers) - p.rows[i].offset
}
