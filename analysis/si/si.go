// Package si reads and writes quantities with SI prefixes, where people type or read them.
package si

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var exponents = map[string]int{
	"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "c": -2,
	"": 0, "k": 3, "K": 3, "M": 6, "G": 9, "T": 12,
}

var prefixes = []string{"f", "p", "n", "µ", "m", "", "k", "M", "G", "T"}

// spellings lists the other ways in which a unit is typed.
var spellings = map[string][]string{
	"Ω":  {"ohms", "ohm", "\u2126"},
	"Hz": {"Sa/s", "S/s", "sps"},
	"s":  {"sec"},
}

var number = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)

// Parse reads a quantity such as "1.2km" or "500 pC" and returns it in the
// unprefixed unit. A bare number is taken to be in that unit already.
func Parse(text, unit string) (float64, error) {
	trimmed := strings.TrimSpace(text)
	digits := number.FindString(trimmed)
	exponent, known := Exponent(strings.TrimSpace(trimmed[len(digits):]), unit)
	value, err := strconv.ParseFloat(digits, 64)
	if exponent < 0 {
		value /= math.Pow10(-exponent) // dividing rounds 9mm to exactly 0.009
	} else {
		value *= math.Pow10(exponent)
	}
	if err != nil || !known || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%q is not a quantity in %s: write a number with a decimal point and its unit, as 1.5%s", text, unit, unit)
	}
	return value, nil
}

// Exponent returns the power of ten by which a written unit such as "mV"
// differs from the unprefixed unit, and whether it is that unit at all.
func Exponent(written, unit string) (int, bool) {
	if written == "" {
		return 0, true
	}
	for _, name := range append([]string{unit}, spellings[unit]...) {
		cut := len(written) - len(name)
		if cut < 0 || !strings.EqualFold(written[cut:], name) {
			continue
		}
		prefix := written[:cut]
		if (unit == "Hz" || unit == "B") && (prefix == "m" || prefix == "g") {
			prefix = strings.ToUpper(prefix) // nothing here is measured in millihertz or millibytes
		}
		if exponent, ok := exponents[prefix]; ok {
			return exponent, true
		}
	}
	return 0, false
}

// Prefix returns the prefix that brings a magnitude into 1..999, and its factor.
func Prefix(value float64) (prefix string, factor float64) {
	if value == 0 || math.IsNaN(value) || math.IsInf(value, 0) {
		return "", 1
	}
	const unprefixed = 5
	i := min(max(int(math.Floor(math.Log10(math.Abs(value))/3))+unprefixed, 0), len(prefixes)-1)
	return prefixes[i], math.Pow10(3 * (i - unprefixed))
}

// Format writes a value to three significant digits, as "22.9 Ω" or "1.2 µs".
func Format(value float64, unit string) string {
	return FormatDigits(value, unit, 3)
}

// FormatDigits is [Format] with a chosen number of significant digits.
func FormatDigits(value float64, unit string, digits int) string {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return "unknown"
	}
	// Round first, so that 999.9 becomes 1 k and not 1000.
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', digits-1, 64), 64)
	prefix, factor := Prefix(rounded * (1 + 1e-12))
	return strings.TrimSpace(strconv.FormatFloat(rounded/factor, 'g', max(digits, 3), 64) + " " + prefix + unit)
}
