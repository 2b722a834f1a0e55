package wave

import (
	"strings"

	"github.com/pdstation/pdstation/analysis"
)

// unitNames maps the ways in which instruments write a unit, in lower case, to its symbol.
var unitNames = map[string]string{
	"v": "V", "volt": "V", "volts": "V", "voltage": "V", "vv": "V", "в": "V",
	"a": "A", "amp": "A", "amps": "A", "ampere": "A", "amperes": "A", "aa": "A", "а": "A",
	"s": "s", "sec": "s", "secs": "s", "second": "s", "seconds": "s", "с": "s",
	"hz": "Hz", "hertz": "Hz", "w": "W", "watt": "W", "watts": "W",
}

// prefixes are matched without regard to case, but for m and M.
var prefixes = []struct {
	written string
	factor  float64
}{
	{"", 1}, {"p", 1e-12}, {"n", 1e-9}, {"u", 1e-6}, {"µ", 1e-6}, {"μ", 1e-6}, {"m", 1e-3}, {"k", 1e3}, {"g", 1e9},
	{"pico", 1e-12}, {"nano", 1e-9}, {"micro", 1e-6}, {"milli", 1e-3}, {"kilo", 1e3},
	{"мк", 1e-6}, {"м", 1e-3}, {"н", 1e-9}, {"к", 1e3},
	{"âµ", 1e-6}, {"î¼", 1e-6}, // µ and μ, saved as UTF-8 and read as Windows-1252
}

// Unit returns the unprefixed symbol of a written unit, such as "V" for "mV" or
// "Volts", and the factor to it. A unit that it does not know comes back as it
// is. Since no sensor gives megavolts, "MV" is taken for "mV" put in capitals.
func Unit(written string) (symbol string, factor float64, known bool) {
	written = strings.TrimSpace(written)
	lower := strings.ToLower(strings.ReplaceAll(written, " ", ""))
	if written == "Pa" || written == "NA" { // pascals and "not available" are no currents
		return written, 1, false
	}
	for _, p := range prefixes {
		rest, found := strings.CutPrefix(lower, p.written)
		if symbol, ok := unitNames[rest]; found && ok {
			if p.written == "m" && (symbol == "Hz" || written == "MW") {
				return symbol, 1e6, true
			}
			return symbol, p.factor, true
		}
	}
	return written, 1, false
}

// Unprefix brings a trace to its unprefixed unit, in place.
func Unprefix(t *analysis.Trace) {
	var factor float64
	t.Unit, factor, _ = Unit(t.Unit)
	Scale(t.Samples, factor)
}

// Scale multiplies samples by a factor, in place.
func Scale(samples []float32, factor float64) {
	if factor == 1 {
		return
	}
	for i, v := range samples {
		samples[i] = float32(float64(v) * factor)
	}
}
