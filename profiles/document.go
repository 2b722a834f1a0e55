package profiles

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"

	"github.com/pdstation/pdstation/analysis/text"
)

// mostProblems bounds how many mistakes are listed for one file.
const mostProblems = 8

// document knows the line of each key in a TOML file and gathers what is wrong with it.
// Keys are dotted paths in which a repeated table counts from 0: "section.2.length_m".
type document struct {
	name     string
	lines    map[string]int
	problems []error
}

// decode fills into from TOML text in any usual encoding, refusing unknown keys.
func decode[T any](name string, data []byte, into *T) (*document, error) {
	if len(data) > maxFileBytes {
		return nil, tooLarge(name)
	}
	legacy := !utf8.Valid(data) && !bytes.Contains(data, []byte{0})
	data, err := io.ReadAll(text.Decode(bytes.NewReader(data)))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	data = []byte(plainSpace.Replace(string(data)))
	doc := &document{name: name}
	if doc.index(data, reflect.TypeFor[T]()); doc.problems != nil {
		return doc, doc.err()
	}
	err = toml.NewDecoder(bytes.NewReader(data)).DisallowUnknownFields().Decode(into)
	var malformed *toml.DecodeError
	switch {
	case errors.As(err, &malformed):
		line, _ := malformed.Position()
		problem := explain(malformed, data, line)
		if legacy {
			problem = "the file is not UTF-8, and was read as Windows-1252; save it as UTF-8 if it is in another code page: " + problem
		}
		doc.failAt(line, "%s", problem)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return doc, doc.err()
}

// plainSpace evens out line ends, and the no-break spaces of text copied from a page.
var plainSpace = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ")

var wrongType = regexp.MustCompile(`cannot (decode|store)`)

// explain words a syntax or type error for someone who does not know Go.
func explain(e *toml.DecodeError, data []byte, line int) string {
	problem := strings.TrimPrefix(e.Error(), "toml: ")
	if wrongType.MatchString(problem) {
		problem = "the value is of the wrong kind"
	}
	var quoted string
	if lines := bytes.Split(data, []byte("\n")); line >= 1 && line <= len(lines) {
		quoted = fmt.Sprintf(" in %.60q", bytes.TrimSpace(lines[line-1]))
	}
	return problem + quoted + `; write key = value, with words in "straight quotes", numbers bare with a decimal point, and remarks after #`
}

// fail notes a mistake at a key or, where the key is absent, at its table.
func (d *document) fail(key, format string, args ...any) {
	for d.lines[key] == 0 && strings.Contains(key, ".") {
		key = key[:strings.LastIndexByte(key, '.')]
	}
	d.failAt(max(d.lines[key], 1), format, args...)
}

func (d *document) failAt(line int, format string, args ...any) {
	if len(d.problems) < mostProblems {
		d.problems = append(d.problems, fmt.Errorf("%s: line %d: %s", d.name, line, fmt.Sprintf(format, args...)))
	}
}

func (d *document) err() error { return errors.Join(d.problems...) }

// number returns a key's value after checking its range, or fallback when the key is absent.
func (d *document) number(key string, value *float64, fallback, low, high float64) float64 {
	if value == nil {
		return fallback
	}
	if !(*value >= low && *value <= high) {
		d.fail(key, "%s is %g; it must lie between %g and %g (check its unit)", lastPart(key), *value, low, high)
		return fallback
	}
	return *value
}

// required is number for a key that must be there.
func (d *document) required(key string, value *float64, low, high float64) float64 {
	if value == nil {
		d.fail(key, "%s is missing; add it to this table", lastPart(key))
	}
	return d.number(key, value, low, low, high)
}

// word returns the choice that a key's value names in any letter case, or the
// first choice when the key is absent.
func word[T ~string](d *document, key, value string, choices ...T) T {
	chosen := T(strings.ToLower(strings.TrimSpace(value)))
	if slices.Contains(choices, chosen) {
		return chosen
	}
	if chosen != "" {
		names := make([]string, len(choices))
		for i, c := range choices {
			names[i] = string(c)
		}
		d.fail(key, "%s cannot be %q; %s", lastPart(key), value, suggest(value, names))
	}
	return choices[0]
}

func lastPart(key string) string { return key[strings.LastIndexByte(key, '.')+1:] }

// encode writes one of this package's file structs, which always can be written.
func encode[T any](file T) []byte {
	data, err := toml.Marshal(file)
	if err != nil {
		panic("profiles: " + err.Error())
	}
	return data
}

// written returns a value for a file, without the noise digits of a unit conversion.
func written(value float64) *float64 {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 12, 64), 64)
	return &value
}
