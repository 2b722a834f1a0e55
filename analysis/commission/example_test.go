package commission_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/device/emulator"
)

// A metal clamp shorts the sensor at B. The check finds it, and passes once it is replaced.
func Example() {
	circuit := emulator.RandomCircuit(1)
	site, err := emulator.New(circuit, emulator.Config{Scenario: "parallel-earth", End: analysis.B})
	if err != nil {
		log.Fatal(err)
	}
	procedure := commission.New(circuit, site.Units(), &commission.Memory{}, commission.Options{})
	for range 2 {
		check, err := procedure.Run(context.Background(), "impedance-b")
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(check.Title+":", check.Verdict, check.Finding)
		site.Remedy()
	}
	// Output:
	// Impedance at B: fail parallel-earth
	// Impedance at B: pass ok
}
