package locate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/device/emulator"
)

func Example() {
	cable := analysis.Cable{Insulation: analysis.PILC, Impedance: 11, Velocity: 158e6}
	rmu := analysis.Terminal{Kind: analysis.RMU, Cables: 2}
	circuit := analysis.Circuit{
		Sensor: analysis.Sensor{Transfer: 5, LowCut: 50e3, HighCut: 5e6}, A: rmu, B: rmu,
		Sections: []analysis.Section{{Cable: cable, Length: 640}, {Cable: cable, Length: 360}},
	}
	site, err := emulator.New(circuit, emulator.Config{PDs: []emulator.Source{{Position: 640, Charge: 500e-12}}})
	if err != nil {
		log.Fatal(err)
	}
	capture, err := site.Units().Capture(context.Background(), analysis.Acquisition{Role: analysis.Lead}, analysis.Acquisition{Role: analysis.Follow})
	if err != nil {
		log.Fatal(err)
	}

	locator, err := locate.New(circuit, locate.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	if err := locator.Add(capture); err != nil {
		log.Fatal(err)
	}
	for _, s := range locator.Result().Sites {
		fmt.Printf("%.0f m, at %s\n", s.Position, s.Nearest.Name)
	}
	// Output: 640 m, at joint 1
}
