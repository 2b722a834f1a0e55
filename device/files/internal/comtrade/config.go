// Package comtrade reads COMTRADE records (IEEE C37.111 of 1991, 1999 and 2013)
// and writes those of 2013.
package comtrade

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// config is what a cfg file says.
type config struct {
	station, device, year string
	analogs               []analog
	statusNames           []string
	lineFrequency         float64
	rates                 []rate
	start, trigger        time.Time
	dataType              string
	// tick is the seconds of one count in a timestamp.
	tick float64
}

// analog describes a channel whose value is a*x+b for a stored x from least to most.
type analog struct {
	analysis.Trace
	a, b, least, most float64
}

// rate holds up to and including the sample numbered last.
type rate struct {
	hertz float64
	last  int
}

var countsLine = regexp.MustCompile(`(?im)^[ "]*\d+[ "]*([,;\t])[ "]*(\d+) *([AD])[ "]*[,;\t][ "]*(\d+) *([AD])\b`)

// cfgReader walks through the lines of a cfg file.
type cfgReader struct {
	content   *wave.Content
	lines     []string
	next      int
	separator string
}

func parseConfig(text string, c *wave.Content) (*config, error) {
	r := &cfgReader{content: c, lines: strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x1a", "").Replace(text), "\n")}
	at := slices.IndexFunc(r.lines, countsLine.MatchString)
	if at < 0 {
		return nil, fmt.Errorf("the configuration has no line of channel counts such as %q", "8,4A,4D")
	}
	m := countsLine.FindStringSubmatch(r.lines[at])
	r.separator = m[1]
	cfg := &config{tick: 1e-6}
	for r.next < at {
		if f := r.fields(); r.next <= at {
			cfg.station, cfg.device, cfg.year = field(f, 0), field(f, 1), field(f, max(len(f)-1, 2))
		}
	}
	r.next = at + 1
	analogs, _ := strconv.Atoi(m[2]) // one too large comes back as the largest int
	statuses, _ := strconv.Atoi(m[4])
	if strings.EqualFold(m[3], "D") {
		analogs, statuses = statuses, analogs
	}
	if err := wave.CheckSize(max(analogs, statuses), 0); err != nil {
		return nil, err
	}
	if err := r.parseBody(cfg, analogs, statuses); err != nil {
		return nil, fmt.Errorf("line %d of the configuration: %w", min(r.next, len(r.lines)), err)
	}
	return cfg, nil
}

// fields returns the next line that has anything on it, without its empty
// fields at the end; nil at the end of the file.
func (r *cfgReader) fields() []string {
	for r.next < len(r.lines) {
		fields := strings.Split(r.lines[r.next], r.separator)
		r.next++
		for i, f := range fields {
			fields[i] = strings.TrimSpace(strings.Trim(strings.TrimSpace(f), `"`))
		}
		for len(fields) > 0 && fields[len(fields)-1] == "" {
			fields = fields[:len(fields)-1]
		}
		if len(fields) > 0 {
			return fields
		}
	}
	return nil
}

func field(fields []string, i int) string {
	if i < len(fields) {
		return fields[i]
	}
	return ""
}

func (r *cfgReader) parseBody(cfg *config, analogs, statuses int) error {
	for i := range analogs {
		a, err := r.parseAnalog(r.fields())
		if err != nil {
			return fmt.Errorf("analog channel %d of %d: %w", i+1, analogs, err)
		}
		cfg.analogs = append(cfg.analogs, a)
	}
	for i := range statuses {
		f := r.fields()
		if f == nil {
			return fmt.Errorf("the file ends before status channel %d of %d; it is cut short", i+1, statuses)
		}
		cfg.statusNames = append(cfg.statusNames, field(f, 1))
	}
	if err := r.parseRates(cfg); err != nil {
		return err
	}
	r.parseDates(cfg)
	cfg.dataType = strings.ToUpper(field(r.fields(), 0))
	if _, ok := valueSizes[cfg.dataType]; !ok {
		return fmt.Errorf("the data type is %s, not ASCII, BINARY, BINARY32 or FLOAT32; the file may be cut short", wave.Excerpt(cfg.dataType))
	}
	if multiplier, _ := wave.Real(field(r.fields(), 0)); multiplier > 0 {
		cfg.tick *= multiplier
	}
	if offset, ok := parseZone(field(r.fields(), 0)); ok && !cfg.start.IsZero() {
		zone := time.FixedZone("", int(offset.Seconds()))
		cfg.start, cfg.trigger = cfg.start.Add(-offset).In(zone), cfg.trigger.Add(-offset).In(zone)
	}
	return nil
}

var phases = map[string]string{
	"A": "A", "B": "B", "C": "C", "N": "N", "AN": "A", "BN": "B", "CN": "C", "AG": "A", "BG": "B", "CG": "C",
	"L1": "A", "L2": "B", "L3": "C", "R": "A", "S": "B", "T": "C", "E": "N", "G": "N",
	"А": "A", "В": "B", "С": "C", // in Cyrillic letters
}

// parseAnalog reads: number, name, phase, circuit, unit, a, b, skew, least, most,
// and since 1999 primary, secondary and which of the two the values are.
func (r *cfgReader) parseAnalog(f []string) (analog, error) {
	if len(f) < 7 {
		return analog{}, fmt.Errorf("the line has %d fields where at least 10 belong; the file is cut short or its channel counts are wrong", len(f))
	}
	side := strings.ToUpper(f[len(f)-1])
	if extra := len(f) - 13; extra > 0 && (side == "P" || side == "S") {
		if _, isNumber := wave.Real(f[4+extra]); isNumber {
			return analog{}, fmt.Errorf("the line has %d fields where 13 belong; write its numbers with decimal points", len(f))
		}
		f = slices.Concat(f[:1], []string{strings.Join(f[1:2+extra], ",")}, f[2+extra:]) // a comma in the name
	}
	var numbers [7]float64
	for i := range numbers {
		var ok bool
		written := field(f, 5+i)
		if numbers[i], ok = wave.Real(written); !ok && (i == 0 || i == 1 && written != "") {
			return analog{}, fmt.Errorf("the factor or offset %s is not a number", wave.Excerpt(written))
		}
	}
	a := analog{a: numbers[0], b: numbers[1], least: numbers[3], most: numbers[4]}
	a.Name, a.Phase, a.Unit, a.Skew = f[1], phases[strings.ToUpper(f[2])], f[4], numbers[2]*1e-6
	if ratio := numbers[5] / numbers[6]; ratio > 0 && wave.Finite(ratio) {
		a.Ratio = ratio
	}
	a.Secondary = strings.HasPrefix(strings.ToUpper(field(f, 12)), "S")
	return a, nil
}

func (r *cfgReader) parseRates(cfg *config) error {
	f := r.fields()
	var ok bool
	if cfg.lineFrequency, ok = wave.Real(field(f, 0)); !ok || len(f) > 1 || cfg.lineFrequency < 0 {
		return fmt.Errorf("%s stands where the line frequency belongs; the file is cut short or its channel counts are wrong", wave.Excerpt(strings.Join(f, ",")))
	}
	mark := r.next
	if f = r.fields(); len(f) == 2 { // the line frequency was left empty, and what was read is the count
		cfg.lineFrequency, r.next, f = 0, mark, []string{fmt.Sprint(cfg.lineFrequency)}
	}
	count, ok := wave.Real(field(f, 0))
	if !ok || count < 0 || count > float64(len(r.lines)) {
		return fmt.Errorf("%s stands where the number of sample rates belongs", wave.Excerpt(field(f, 0)))
	}
	for range max(int(count), 1) {
		mark = r.next
		f = r.fields()
		hertz, okRate := wave.Real(field(f, 0))
		last, okLast := wave.Real(field(f, 1))
		switch {
		case okRate && okLast && len(f) == 2 && hertz >= 0 && last >= 0:
			cfg.rates = append(cfg.rates, rate{hertz, int(min(last, 1<<40))})
		case count == 0: // some recorders leave out the line "0,last"
			r.next = mark
		default:
			return fmt.Errorf("%s stands where a sample rate and its last sample belong", wave.Excerpt(strings.Join(f, ",")))
		}
	}
	return nil
}
