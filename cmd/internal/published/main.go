// Published writes docs/published.md, the table of published values against
// ours. Run it from the top of the repository.
package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
)

const page = "docs/published.md"

func main() {
	if err := os.WriteFile(page, []byte(render(rows())), 0o644); err != nil {
		fmt.Fprintln(os.Stderr, "published:", err, "(run it from the top of the repository)")
		os.Exit(1)
	}
}

// row is one or more published numbers of a kind, and ours.
type row struct {
	source, quantity string
	published        string // as printed, separated by spaces
	ours             []float64
	// share and amount widen the tolerance beyond half a unit of the last printed digit.
	share, amount float64
	// why explains a row that is known not to reproduce.
	why string
}

func compare(source, quantity, published string, ours ...float64) row {
	return row{source: source, quantity: quantity, published: published, ours: ours}
}

func (r row) percent(p float64) row { r.share = p / 100; return r }

func (r row) within(amount float64) row { r.amount = amount; return r }

func (r row) differs(why string) row { r.why = why; return r }

func decimals(number string) int {
	_, fraction, _ := strings.Cut(number, ".")
	return len(fraction)
}

func (r row) reproduces() bool {
	return slices.EqualFunc(strings.Fields(r.published), r.ours, func(printed string, ours float64) bool {
		published := must(strconv.ParseFloat(printed, 64))
		return math.Abs(ours-published) <= max(0.501*math.Pow10(-decimals(printed)), r.share*math.Abs(published), r.amount)
	})
}

func (r row) cells() []string {
	published := strings.Fields(r.published)
	ours := make([]string, len(r.ours))
	for i, x := range r.ours {
		digits := decimals(published[i])
		if len(strings.TrimLeft(strings.ReplaceAll(published[i], ".", ""), "-0")) < 3 {
			digits++
		}
		ours[i] = strconv.FormatFloat(math.Round(x*math.Pow10(digits))/math.Pow10(digits)+0, 'f', digits, 64)
	}
	tolerance := "last digit"
	if r.share > 0 {
		tolerance = fmt.Sprintf("%.3g%%", 100*r.share)
	} else if r.amount > 0 {
		tolerance = fmt.Sprint(r.amount)
	}
	verdict := "yes"
	if !r.reproduces() {
		verdict = "**no**: " + r.why
	}
	return []string{r.source, r.quantity, strings.Join(published, ", "), strings.Join(ours, ", "), tolerance, verdict}
}

func rows() []row {
	return slices.Concat(wagenaarsCables(), wagenaarsStations(), liCircuits(), liCables(), liThermal(), liWater(),
		lafaiaCable(), lafaiaResonances(), lafaiaShorts(), lafaiaSurges(), lafaiaDecay())
}

func render(rows []row) string {
	var table strings.Builder
	var reproduced int
	for _, r := range rows {
		fmt.Fprintf(&table, "| %s |\n", strings.Join(r.cells(), " | "))
		if r.reproduces() {
			reproduced++
		}
	}
	return fmt.Sprintf(`# Published values against ours

%d of these %d rows reproduce. `+"`go run ./cmd/internal/published`"+` writes this page from the code that the
commands use, and a test fails if a row changes sides.

The sources are the theses of Wagenaars (on-line PD monitoring), Li (its extension to cable condition) and Lafaia
(HVAC cable modelling), and Shafiq's paper on single-ended location.
A source marked † gives the inputs and the formula but does not print the number, which was
worked out apart from this code. A tolerance of "last digit" is half a unit of the last digit printed. Most rows
compare two calculations; those that say "measured" compare ours with a measurement.

| Source | Quantity | Published | Ours | Tolerance | Reproduces |
|---|---|---|---|---|---|
%s`, reproduced, len(rows), table.String())
}

// must is for the fixed inputs of this table, none of which can be wrong at run time.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// each applies a function to a list.
func each[T any](of func(T) float64, inputs ...T) []float64 {
	out := make([]float64, len(inputs))
	for i, x := range inputs {
		out[i] = of(x)
	}
	return out
}
