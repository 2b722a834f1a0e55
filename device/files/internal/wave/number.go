package wave

import (
	"math"
	"strconv"
	"strings"
)

// Number is a decimal number as a file wrote it.
type Number struct {
	Value float64
	// Digits counts those written, from the first that is not zero.
	Digits int
	// Place is the power of ten of the last digit written.
	Place int
}

// Scan reads the number at the start of s, with the given decimal mark, and
// returns how many bytes it took: none when there is no number. The value is
// within two units of float64's last place, which saves most of the time that
// exact rounding takes.
func (n *Number) Scan(s []byte, point byte) int {
	i := 0
	if len(s) > 0 && (s[0] == '-' || s[0] == '+') {
		i++
	}
	from := i
	var mantissa uint64
	var place, digits int
	for ; i < len(s) && s[i]-'0' <= 9; i++ {
		if digits < 19 {
			mantissa = mantissa*10 + uint64(s[i]-'0')
			digits += int(min(mantissa, 1))
		} else {
			place++
		}
	}
	if i < len(s) && s[i] == point {
		from++
		for i++; i < len(s) && s[i]-'0' <= 9; i++ {
			if digits < 19 {
				mantissa = mantissa*10 + uint64(s[i]-'0')
				digits += int(min(mantissa, 1))
				place--
			}
		}
	}
	if i == from {
		return 0
	}
	if i+1 < len(s) && s[i]|0x20 == 'e' {
		exponent, length := scanExponent(s[i+1:])
		place, i = place+exponent, i+length
	}
	n.Value, n.Digits, n.Place = float64(mantissa), digits, place
	switch {
	case mantissa == 0:
	case place < 0:
		n.Value /= math.Pow10(-place)
	default:
		n.Value *= math.Pow10(place)
	}
	if s[0] == '-' {
		n.Value = -n.Value
	}
	return i
}

// scanExponent reads what follows an "e". Its length includes that letter.
func scanExponent(s []byte) (exponent, length int) {
	i := 0
	if s[0] == '-' || s[0] == '+' {
		i++
	}
	from := i
	for ; i < len(s) && s[i]-'0' <= 9; i++ {
		exponent = min(exponent*10+int(s[i]-'0'), 9999)
	}
	if i == from {
		return 0, 0
	}
	if s[0] == '-' {
		exponent = -exponent
	}
	return exponent, i + 1
}

var plainMarks = strings.NewReplacer(",", ".", "−", "-")

// Round returns x to a number of significant digits.
func Round(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // it reads what was just written
	return rounded
}

// Real reads a finite number in a header, with either decimal mark.
func Real(s string) (float64, bool) {
	s = plainMarks.Replace(strings.TrimSpace(s))
	x, err := strconv.ParseFloat(s, 64)
	if err != nil || !Finite(x) || strings.ContainsAny(s, "xX_") {
		return 0, false
	}
	return x, true
}
