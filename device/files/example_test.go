package files_test

import (
	"fmt"
	"log"
	"os"

	"github.com/pdstation/pdstation/device/files"
)

// A table with semicolons, decimal commas and prefixed units comes out in volts and seconds.
func ExampleRead() {
	f, err := files.Read("testdata/pulse.csv", files.Options{})
	if err != nil {
		log.Fatal(err)
	}
	trace, err := f.Channel("B")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(trace.Name, trace.Samples, trace.Unit, "every", trace.Interval, "s")
	if err := files.WriteCSV(os.Stdout, f); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Kanal B [0 0.0025 0.04] V every 2e-08 s
	// Time (s),Kanal A (V),Kanal B (V)
	// 0,0.0015,0
	// 2e-08,0.12,0.0025
	// 4e-08,-0.03025,0.04
}
