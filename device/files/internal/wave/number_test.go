package wave

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestScanAgreesWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 20000 {
		x := random.NormFloat64() * math.Pow10(random.IntN(60)-30)
		written := strconv.FormatFloat(x, "eEfg"[random.IntN(4)], random.IntN(26)-1, 64)
		want, _ := strconv.ParseFloat(written, 64)
		var n Number
		if n.Scan([]byte(written+",1"), '.') != len(written) || math.Abs(n.Value-want) > 5e-16*math.Abs(want) {
			t.Fatalf("%s was read as %g", written, n.Value)
		}
	}
}

func TestScanStopsWhereTheNumberDoes(t *testing.T) {
	for written, want := range map[string]int{"": 0, "-": 0, ".": 0, "-.e1": 0, "e5": 0, "1e": 1, "1e+": 1, "1.": 2, "+.5x": 3, "1.2.3": 3, "1e-006": 6} {
		if got := new(Number).Scan([]byte(written), '.'); got != want {
			t.Errorf("%q: took %d bytes, want %d", written, got, want)
		}
	}
}

func TestUnits(t *testing.T) {
	for written, want := range map[string]struct {
		symbol string
		factor float64
	}{"Volts": {"V", 1}, "MV": {"V", 1e-3}, "KA": {"A", 1e3}, "кВ": {"V", 1e3}, "μs": {"s", 1e-6}, "msec": {"s", 1e-3}, "MW": {"W", 1e6}, "Pa": {"Pa", 1}, "pu": {"pu", 1}} {
		if symbol, factor, _ := Unit(written); symbol != want.symbol || factor != want.factor {
			t.Errorf("%s: got %g %s", written, factor, symbol)
		}
	}
}
