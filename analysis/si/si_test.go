package si_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/pdstation/pdstation/analysis/si"
)

func Example() {
	length, err := si.Parse("1.2km", "m")
	fmt.Println(length, err, si.Format(length/160e6, "s"))
	// Output: 1200 <nil> 7.5 µs
}

func TestParse(t *testing.T) {
	for _, c := range []struct {
		text, unit string
		want       float64
	}{
		{"640m", "m", 640}, {"9mm", "m", 0.009}, {"640", "m", 640}, {"500 pC", "C", 500e-12}, {"1MHz", "Hz", 1e6}, {"1mhz", "Hz", 1e6},
		{"500mb", "B", 500e6}, {"1ghz", "Hz", 1e9}, {"50MS/s", "Hz", 50e6}, {"2.5kohm", "Ω", 2500}, {"20ms", "s", 0.02}, {"80us", "s", 80e-6}, {"-1e3 V", "V", -1000},
	} {
		if got, err := si.Parse(c.text, c.unit); err != nil || got != c.want {
			t.Errorf("%s is %g, %v; want %g", c.text, got, err, c.want)
		}
	}
	for _, text := range []string{"", "m", "1,2km", "5pC", "NaN", "1e999", "12 ft"} {
		if got, err := si.Parse(text, "m"); err == nil {
			t.Errorf("%q was read as %g m", text, got)
		}
	}
}

func TestFormat(t *testing.T) {
	for value, want := range map[float64]string{0: "0 V", 22.89: "22.9 V", 999.9: "1 kV", 1e-3: "1 mV", -205e-9: "-205 nV", math.Inf(1): "unknown"} {
		if got := si.Format(value, "V"); got != want {
			t.Errorf("%g is written %q, want %q", value, got, want)
		}
	}
}
