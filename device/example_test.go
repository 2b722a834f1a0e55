package device_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device"
	"github.com/pdstation/pdstation/device/emulator"
)

func ExampleOpen() {
	// A real unit has an address such as /dev/ttyACM0 or tcp://192.168.1.20:5020.
	e, err := emulator.New(emulator.RandomCircuit(1), emulator.Config{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	server, err := e.Serve(emulator.Wire{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = server.Close() }()

	ctx := context.Background()
	unit, err := device.Open(ctx, server.A)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = unit.Close() }()
	capture, err := analysis.Units{A: unit}.Capture(ctx, analysis.Acquisition{Role: analysis.Ping, Duration: 1e-3}, analysis.Acquisition{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(unit.Identity().Serial, capture.A.Length, "samples,", len(capture.A.Injections), "injection")
	// Output: EMU-1-A 50000 samples, 1 injection
}
