package emulator_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/emulator"
)

func Example() {
	e, err := emulator.New(emulator.RandomCircuit(1), emulator.Config{Scenario: "far-unit-misplaced"})
	if err != nil {
		log.Fatal(err)
	}
	answers := func() int {
		capture, err := e.Units().Capture(context.Background(),
			analysis.Acquisition{Role: analysis.Lead}, analysis.Acquisition{Role: analysis.Follow})
		if err != nil {
			log.Fatal(err)
		}
		return len(capture.B.Injections)
	}
	fmt.Println("B answers", answers(), "pulses.", e.Truth().Fault.Remedy)
	e.Remedy()
	fmt.Println("B answers", answers(), "pulses.")
	// Output:
	// B answers 0 pulses. Move the unit to the right cable.
	// B answers 2 pulses.
}
