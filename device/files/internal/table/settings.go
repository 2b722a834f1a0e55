package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// The labels under which instruments write each setting, as keys.
var (
	intervalLabels = []string{"sampleinterval", "samplinginterval", "samplingperiod", "sampleperiod", "increment", "tinc", "xinc", "xincrement", "timeinterval", "deltat", "deltax", "dt", "hresolution"}
	rateLabels     = []string{"samplerate", "samplingrate", "samplingfrequency", "samplefrequency"}
	startLabels    = []string{"t0", "xorg", "xorigin", "start", "hoffset"}
	lengthLabels   = []string{"recordlength", "numberofdatapoints", "points", "memorylength", "segmentsize", "blocksize"}
	probeLabels    = []string{"probeattenuation", "probeatten", "attenuation", "probe", "proberatio"}
	unitLabels     = []string{"verticalunits", "verticalunit", "yunits", "vunit"}
	timeUnitLabels = []string{"horizontalunits", "horizontalunit", "xunits", "hunit"}
	nameLabels     = []string{"source", "channeldata", "channel", "tracename"}
	modelLabels    = []string{"model", "modelnumber"}
	otherLabels    = []string{"segments", "waveformdata", "data", "label", "labels", "verticalscale", "serialnumber", "softwareversion", "firmwareversion"}
)

func isSetting(label string) bool {
	k := key(parseHeading(label).name)
	return slices.ContainsFunc([][]string{intervalLabels, rateLabels, lengthLabels, probeLabels, unitLabels, timeUnitLabels, modelLabels, otherLabels},
		func(labels []string) bool { return slices.Contains(labels, k) })
}

// setting is a labelled entry in a header, with a value for each channel or one for all.
type setting struct {
	key, unit string
	values    []string
}

type settings []setting

var (
	assignment = regexp.MustCompile(`^([^=:]+?)\s*[=:]\s*(.+)$`)
	// Siglent writes "CH1:2.0E-9 CH2:2.0E-9".
	channelPrefix = regexp.MustCompile(`(?i)\s*\b(CH?\d|Analog|Digital|Math\d?|F\d)\s*:\s*`)
)

// settings gathers the entries above the samples and, as older Tektronix and
// Siglent models write them, beside the first rows.
func (l *layout) settings() settings {
	var all settings
	for i, row := range l.rows[:min(len(l.rows), l.first+tailLines)] {
		cells := make([]string, min(len(row), 4*widestTable))
		for column := range cells {
			if i < l.first || !slices.Contains(l.numeric, column) {
				cells[column] = strings.TrimLeft(string(row[column]), "#% ")
			}
		}
		if i < l.first && l.separator == ' ' {
			cells = append([]string{strings.TrimLeft(string(l.lines[i]), "#% "), ""}, cells...)
		}
		for column, cell := range cells {
			values := cells[column+1:]
			if m := assignment.FindStringSubmatch(cell); m != nil {
				cell, values = m[1], m[2:]
			} else if k := key(cell); column > l.numeric[len(l.numeric)-1] && (k == "start" || k == "increment") && i+1 < l.first {
				values = []string{string(cellAt(l.rows[l.nextFilled(i)], column))} // Rigol puts the value under its label
			}
			all = all.with(cell, values)
		}
	}
	return all
}

// nextFilled returns the first line below the given one that has anything on it.
func (l *layout) nextFilled(line int) int {
	for line++; line < l.first; line++ {
		if slices.ContainsFunc(l.rows[line], func(cell []byte) bool { return len(cell) > 0 }) {
			break
		}
	}
	return line
}

func (s settings) with(label string, cells []string) settings {
	if _, isNumber := wave.Real(label); label == "" || isNumber {
		return s
	}
	h := parseHeading(strings.TrimRight(label, ":= "))
	entry := setting{key: key(h.name), unit: h.unit}
	for _, cell := range cells {
		if cell == "" {
			break
		}
		entry.values = append(entry.values, slices.DeleteFunc(channelPrefix.Split(cell, -1), func(v string) bool { return v == "" })...)
	}
	if len(entry.values) == 0 {
		return s
	}
	return append(s, entry)
}

// text returns the first value under any of the labels.
func (s settings) text(labels ...string) string {
	for _, entry := range s {
		if slices.Contains(labels, entry.key) {
			return entry.values[0]
		}
	}
	return ""
}

// each returns the value under any of the labels for each of n channels. A
// channel that the header does not cover gets an empty string.
func (s settings) each(labels []string, n int) []string {
	var all, firsts []string
	for _, entry := range s {
		if slices.Contains(labels, entry.key) {
			all, firsts = append(all, entry.values...), append(firsts, entry.values[0])
		}
	}
	switch {
	case len(firsts) == n:
		return firsts
	case len(all) == n, len(firsts) == 1 && len(all) < n:
		return append(all, make([]string, n-len(all))...)
	}
	return make([]string, n)
}

var samplesPerSecond = regexp.MustCompile(`(?i)(sa?/s|sps)$`)

// quantity returns the number under the first of the labels that has one, in an unprefixed unit, or zero.
func (s settings) quantity(labels []string, unit string) float64 {
	for _, label := range labels {
		i := slices.IndexFunc(s, func(entry setting) bool { return entry.key == label })
		if i < 0 {
			continue
		}
		entry := s[i]
		written := entry.values[0]
		if _, bare := wave.Real(written); bare {
			written += entry.unit
		}
		written = samplesPerSecond.ReplaceAllString(strings.ReplaceAll(written, ",", "."), "Hz")
		if value, err := si.Parse(written, unit); err == nil && wave.Finite(value) {
			return value
		}
	}
	return 0
}

// interval returns the time between samples that the header states, or zero.
func (s settings) interval() float64 {
	if interval := s.quantity(intervalLabels, "s"); interval > 0 {
		return interval
	}
	if rate := s.quantity(rateLabels, "Hz"); rate > 0 {
		return 1 / rate
	}
	return 0
}

// count returns the whole number under any of the labels, or zero.
func (s settings) count(labels ...string) int {
	if n, _ := wave.Real(s.text(labels...)); n > 0 && n < 1e15 {
		return int(n)
	}
	return 0
}

// probeFactor reads "10", "10X" or "X10".
func probeFactor(written string) float64 {
	factor, _ := wave.Real(strings.Trim(strings.TrimSuffix(written, ":1"), "xX× "))
	return max(factor, 0)
}

// maker names who wrote a table, by the marks that each leaves in its header.
func (l *layout) maker(s settings) string {
	var top string
	for _, line := range l.lines[:min(l.first+2, len(l.lines), 2*tailLines)] {
		top += key(string(line[:min(len(line), 200)])) + "\n"
	}
	for _, m := range makers {
		if m.marks.MatchString(top) {
			return m.name
		}
	}
	if s.text("triggerpoint") != "" {
		return "Tektronix"
	}
	return ""
}

var makers = []struct {
	name  string
	marks *regexp.Regexp
}{
	{"LeCroy", regexp.MustCompile(`(?m)^lecroy|^timeampl$`)},
	{"Rigol", regexp.MustCompile(`(?m)startincrement|tinc\d|^numberofdatapoints|^xch\d|^timesch\dv`)},
	{"Keysight", regexp.MustCompile(`(?m)^xaxis|^xdisprange|^xorg`)},
	{"Siglent", regexp.MustCompile(`(?m)^recordlengthanalog|sourcech\d.*\n.*second(volt|value)|^modelnumbersds`)},
	{"Tektronix", regexp.MustCompile(`(?m)^model(mso|dpo|mdo|tbs|tds|lpd)|^waveformtypeanalog`)},
	{"PicoScope", regexp.MustCompile(`(?m)^\pL+(channel|kanal|canal|canale|voie|kanaal)[a-h]`)},
}
