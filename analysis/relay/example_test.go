package relay_test

import (
	"fmt"

	"github.com/pdstation/pdstation/analysis/relay"
	"github.com/pdstation/pdstation/device/files"
	"github.com/pdstation/pdstation/profiles"
)

func Example() {
	circuit, err := profiles.Load("../../testdata/cases/fault-cross/circuit.toml")
	if err != nil {
		panic(err)
	}
	file, err := files.Read("../../testdata/cases/fault-cross/record.cfg", files.Options{})
	if err != nil {
		panic(err)
	}
	record, err := relay.NewRecord(file.Primary(), relay.Channels{Frequency: file.LineFrequency})
	if err != nil {
		panic(err)
	}
	fault, err := relay.LocateFault(circuit, record, 0)
	if err != nil || fault.Position == nil {
		panic(fmt.Sprint(err, fault.Reason))
	}
	fmt.Printf("%s %s fault on phase %s at %.1f km\n", fault.Event.Kind, fault.Path, fault.Phase, *fault.Position/1e3)
	// Output: permanent core-ground fault on phase B at 4.7 km
}
