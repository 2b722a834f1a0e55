package tui_test

import (
	"context"
	"log"
	"os"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui"
)

func ExamplePrint() {
	sheet := figure.Sheet{
		Title: "Earth continuity", Verdict: figure.Fail, Lead: "The screen is broken at joint 3.",
		Facts:  []figure.Fact{{Label: "Position", Value: "1407 m ± 4 m"}},
		Tables: []figure.Table{{Columns: []string{"End", "Echo"}, Rows: [][]string{{"A", "17.3 µs"}, {"B", "5.1 µs"}}}},
	}
	if err := tui.Print(os.Stdout, sheet, false); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Earth continuity
	// ✘ FAIL  The screen is broken at joint 3.
	//
	// Position  1407 m ± 4 m
	//
	// End     Echo
	// A    17.3 µs
	// B     5.1 µs
}

// The demo, with a tool of your own in its Tools tab.
func ExampleRun() {
	greet := tui.Tool{
		Name: "greet", Summary: "Say hello", Fields: []tui.Field{{Name: "name", Required: true}},
		Run: func(_ context.Context, values []string, _ func(string)) (figure.Sheet, error) {
			return figure.Sheet{Lead: "Hello, " + values[0] + "."}, nil
		},
	}
	if err := tui.Run(context.Background(), tui.Options{Demo: true, Tools: []tui.Tool{greet}}); err != nil {
		log.Fatal(err)
	}
}
