package main

import (
	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis/plan"
)

func planTool() tool {
	command := &cobra.Command{
		Use:     "plan --circuit C",
		Short:   "Say whether and how a circuit can be monitored",
		GroupID: groupBench,
		Long: `Predicts, before anyone drives out, the sensitivity along the route, the loss at each
station and the accuracy. It advises two-ended or single-ended monitoring, other RMUs
for the units, or that it is not feasible.`,
		Example: `  pdstation plan --circuit feeder.toml --plots
  pdstation plan --circuit feeder.toml --target 200pC --noise 0.3mA`,
		Args: cobra.NoArgs,
	}
	circuit := addCircuitFlag(command)
	require(command, "circuit")
	options := plan.Options{Target: 1e-9, Noise: 1e-4}
	quantityFlag(command, &options.Target, "target", "C", "charge that must be located all along the route; commission asks only 5nC of PILC")
	quantityFlag(command, &options.Noise, "noise", "A", "broadband noise at the sensor, rms up to 10 MHz")
	return tool{command, func(*job) (result, error) {
		if options.Target <= 0 || options.Noise <= 0 {
			return nil, usagef("--target and --noise must be above zero")
		}
		c, err := circuit.load()
		if err != nil {
			return nil, err
		}
		return plan.New(c, options)
	}}
}
