package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/device/emulator"
)

func emulateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "emulate --circuit C",
		Short:   "Serve two emulated units on a circuit",
		GroupID: groupField,
		Args:    cobra.NoArgs,
		Long: `Emulate prints one line of JSON with the ports of units a and b, and serves
them until it is stopped. The ports are pseudo-terminals, or loopback TCP ports
where the system has none.

Scenarios:
` + scenarioList(),
		Example: `  pdstation emulate --circuit feeder.toml --pd 640m:500pC --pd 1.2km:2nC
  pdstation emulate --circuit feeder.toml --break 1407m
  pdstation emulate --circuit feeder.toml --scenario parallel-earth --remedy-after 1m
  pdstation emulate --circuit feeder.toml --tcp --delay 500ms --corrupt 1e-4`,
	}
	circuit := addCircuitFlag(command)
	require(command, "circuit")
	emulation := addEmulatorFlags(command)
	var wire emulator.Wire
	flags := command.Flags()
	tcp := flags.Bool("tcp", false, "serve on loopback TCP ports")
	flags.IntVar(&wire.Port, "port", 0, "serve A on this TCP `port` and B on the next")
	flags.IntVar(&wire.Baud, "baud", 0, "slow both links to this baud `rate`")
	flags.DurationVar(&wire.Delay, "delay", 0, "delay each way on the link to B")
	flags.Float64Var(&wire.Corruption, "corrupt", 0, "`share` of the bytes to corrupt, such as 1e-4")
	unpaced := flags.Bool("unpaced", false, "deliver records as fast as they can be made")
	remedyAfter := flags.Duration("remedy-after", 0, "mend the scenario's fault after this long")

	command.RunE = func(command *cobra.Command, _ []string) error {
		c, err := circuit.load()
		if err != nil {
			return err
		}
		emulation.config.Paced = !*unpaced
		e, err := emulation.start(c)
		if err != nil {
			return err
		}
		if *tcp || wire.Port != 0 {
			wire.Transport = emulator.TCP
		}
		server, err := e.Serve(wire)
		if err != nil {
			return err
		}
		if *remedyAfter > 0 {
			defer time.AfterFunc(*remedyAfter, e.Remedy).Stop()
		}
		err = json.NewEncoder(command.OutOrStdout()).Encode(struct {
			A string `json:"a"`
			B string `json:"b,omitempty"`
		}{server.A, server.B})
		if err == nil {
			<-command.Context().Done()
		}
		return errors.Join(err, server.Close())
	}
	return command
}

func scenarioList() string {
	var lines []string
	for _, s := range emulator.Scenarios() {
		lines = append(lines, fmt.Sprintf("  %-19s %s", s.Name, s.Description))
	}
	return strings.Join(lines, "\n")
}

// emulatorFlags are the flags that describe an emulated circuit and its units.
type emulatorFlags struct {
	config  emulator.Config
	command *cobra.Command
	pds     []string
	end     string
}

func addEmulatorFlags(command *cobra.Command) *emulatorFlags {
	f := &emulatorFlags{command: command}
	flags, c := command.Flags(), &f.config
	flags.StringArrayVar(&f.pds, "pd", nil, "a discharge site as `position:charge[:rate]`, such as 640m:500pC; may be repeated")
	flags.StringVar(&c.Scenario, "scenario", "", "plant the fault of this `name`; 'pdstation emulate --help' lists them")
	flags.StringVar(&f.end, "end", "", "the `end` with the scenario's fault, a or b (default: by the seed)")
	quantityFlag(command, &c.Position, "at", "m", "the `position` of the scenario's fault (default: by the seed)")
	quantityFlag(command, &c.Position, "break", "m", "part the earth screen at this `position`")
	command.MarkFlagsMutuallyExclusive("break", "scenario")
	command.MarkFlagsMutuallyExclusive("break", "at")
	flags.Uint64Var(&c.Seed, "seed", 1, "the same `number` gives the same true circuit")
	quantityFlag(command, &c.Noise, "noise", "V", "the background's rms `level` (default: 1mV on a 5 V/A sensor)")
	flags.BoolVar(&c.Exact, "exact", false, "make the circuit just what its file says")
	flags.BoolVar(&c.SharedClock, "shared-clock", false, "give the units a shared clock")
	flags.BoolVar(&c.SecondSensor, "second-sensor", false, "give the units a direction sensor")
	flags.BoolVar(&c.Ferrite, "ferrite", false, "fit a switched ferrite at the far end")
	flags.BoolVar(&c.SingleEnded, "single-ended", false, "leave end B without a unit")
	cobra.CheckErr(command.RegisterFlagCompletionFunc("scenario", func(*cobra.Command, []string, string) (names []string, _ cobra.ShellCompDirective) {
		for _, s := range emulator.Scenarios() {
			names = append(names, cobra.CompletionWithDesc(s.Name, s.Description))
		}
		return names, cobra.ShellCompDirectiveNoFileComp
	}))
	return f
}

// start emulates a circuit. Sites given with --pd replace those in the config.
func (f *emulatorFlags) start(circuit analysis.Circuit) (*emulator.Emulator, error) {
	config, flags := f.config, f.command.Flags()
	config.End = analysis.End(strings.ToUpper(f.end))
	if flags.Changed("break") {
		config.Scenario = "earth-break"
	}
	if (flags.Changed("break") || flags.Changed("at")) && config.Position == 0 {
		return nil, usagef("the fault must lie past end A, at a position above 0 m")
	}
	if config.Scenario == "" && (flags.Changed("at") || flags.Changed("end")) {
		return nil, usagef("--at and --end place a fault; name it with --scenario")
	}
	if len(f.pds) > 0 {
		config.PDs = nil
	}
	for _, typed := range f.pds {
		source, err := parseSource(typed)
		if err != nil {
			return nil, usagef("--pd %s: %w; write it as 640m:500pC, or 640m:500pC:100 for 100 pulses a second", typed, err)
		}
		config.PDs = append(config.PDs, source)
	}
	e, err := emulator.New(circuit, config)
	if err != nil {
		return nil, usageError{err}
	}
	return e, nil
}

func parseSource(typed string) (source emulator.Source, err error) {
	parts := strings.Split(typed, ":")
	if len(parts) < 2 || len(parts) > 3 {
		return source, errors.New("a site needs a position and a charge")
	}
	if source.Position, err = si.Parse(parts[0], "m"); err != nil {
		return source, err
	}
	if source.Charge, err = si.Parse(parts[1], "C"); err != nil || len(parts) == 2 {
		return source, err
	}
	if source.Rate, err = strconv.ParseFloat(strings.TrimSuffix(parts[2], "/s"), 64); err != nil || source.Rate <= 0 {
		return source, fmt.Errorf("%q is not a rate above zero", parts[2])
	}
	return source, nil
}
