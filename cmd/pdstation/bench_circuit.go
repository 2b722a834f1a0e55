package main

import (
	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/bench"
	"github.com/pdstation/pdstation/analysis/commission"
)

func predictTool() tool {
	command := &cobra.Command{
		Use:   "predict [FILE]",
		Short: "A circuit's expected echoes or impedance, over the measured ones",
		Long: `Predicts the reflection pattern of a circuit, or with --impedance its impedance,
on six conductors where it is cross-bonded. A FILE, either a record of an injected
pulse or a sweep with the probe removed, is laid over the prediction: the velocities
are matched to it, and the largest echo that the model lacks is located.`,
		Example: `  pdstation predict --circuit feeder
  pdstation predict --circuit cross-bonded --impedance --end B
  pdstation predict --circuit feeder.toml injection.csv
  pdstation predict --circuit feeder.toml tdr.csv --coupling direct --lead-delay 505ns`,
		GroupID: groupBench, Args: cobra.MaximumNArgs(1),
	}
	var (
		in    input
		pulse bench.Pulse
	)
	circuit := addCircuitFlag(command)
	require(command, "circuit")
	end := addEndFlag(command, "where the instrument is")
	impedance := command.Flags().Bool("impedance", false, "predict the impedance and not the echoes")
	var coupling commission.Coupling
	command.Flags().Var(oneOf[commission.Coupling]{&coupling, []commission.Coupling{commission.Clamped, commission.Direct}},
		"coupling", "a clamp round the connected cable, or a 50 Ω instrument on the disconnected one (default: direct at an open end)")
	quantityFlag(command, &pulse.Width, "pulse-width", "s", "of the injected pulse (default: the record's, or to suit the route)")
	quantityFlag(command, &pulse.Lead, "lead-delay", "s", "with --coupling direct, the round trip of the 50 Ω lead")
	in.traceFlags(command)
	return tool{command, func(j *job) (result, error) {
		defer in.passOn(j)
		c, err := circuit.load()
		at := bench.Connection{End: *end, Direct: coupling == commission.Direct || coupling == "" && c.Terminal(*end).Kind == analysis.Open}
		switch {
		case err != nil:
			return nil, err
		case pulse.Lead != 0 && !at.Direct:
			return nil, usagef("--lead-delay needs --coupling direct")
		case len(j.args) == 0 && *impedance:
			return bench.PredictImpedance(c, at, nil)
		case len(j.args) == 0:
			return bench.PredictPattern(c, at, pulse, nil)
		}
		path := j.args[0]
		f, err := in.file(path)
		switch {
		case err != nil:
			return nil, err
		case f.Sweep != nil:
			p, err := bench.PredictImpedance(c, at, f.Sweep)
			return p, about(path, err)
		case *impedance:
			return nil, usagef("%s holds a waveform; --impedance needs a sweep", path)
		}
		segments, err := in.segments(path, f, in.channel)
		if err != nil {
			return nil, err
		}
		p, err := bench.PredictPattern(c, at, pulse, &segments[0])
		return p, about(path, err)
	}}
}

func shortTool() tool {
	command := &cobra.Command{
		Use:   "short SWEEP",
		Short: "Locate a short circuit from the first resonance of a sweep",
		Long: `SWEEP is the impedance between the faulted core and its sheath, with the cable
disconnected at both ends. Leave other single-core phases open; join three cores in
one screen. Sweep from below a third of the first resonance to twice it: 40 kHz is
that of 1 km. In the first major section of a cross-bonded circuit the answer is
flagged as unreliable.`,
		Example: `  pdstation short --circuit feeder.toml fault.s1p
  pdstation short --circuit cross-bonded fault.s1p --healthy sound.s1p --end B
  pdstation short --velocity 165 fault.s1p`,
		GroupID: groupBench, Args: cobra.ExactArgs(1),
	}
	var (
		in   input
		test bench.ShortTest
	)
	circuit := addCircuitFlag(command)
	end := addEndFlag(command, "where the instrument is")
	command.Flags().Var(fixedUnit{&test.Velocity, 1e6, []string{"m/µs", "m/us"}}, "velocity", "at the resonance, in place of a circuit")
	healthy := command.Flags().String("healthy", "", "sweep `file` of a sound phase, which corrects the circuit's velocities")
	command.MarkFlagsOneRequired("circuit", "velocity")
	command.MarkFlagsMutuallyExclusive("circuit", "velocity")
	return tool{command, func(j *job) (_ result, err error) {
		defer in.passOn(j)
		if test.Circuit, err = circuit.loadIfGiven(); err != nil {
			return nil, err
		}
		if test.Sweep, err = in.sweep(j.args[0]); err != nil {
			return nil, err
		}
		if test.Healthy, err = in.optionalSweep(*healthy); err != nil {
			return nil, err
		}
		test.End = *end
		found, err := bench.LocateShort(test)
		return found, about(j.args[0], err)
	}}
}

func decayTool() tool {
	command := &cobra.Command{
		Use:   "decay",
		Short: "How long an isolated cable stays charged; no permission to touch",
		Long: `Estimates how a charge trapped on a disconnected cable leaks away through its
insulation and terminations. The estimate is no permission to touch: treat the cable
as live until it has been proved dead and earthed.`,
		Example: `  pdstation decay --circuit feeder --voltage 8.2kV --external-resistance 2Gohm
  pdstation decay --circuit xlpe --phases 3 --voltage 16kV --resistivity 1e14
  pdstation decay --capacitance 15uF --voltage 225kV --time-constant 3h`,
		GroupID: groupBench, Args: cobra.NoArgs,
	}
	in := bench.Isolated{Target: 25}
	circuit := addCircuitFlag(command)
	quantityFlag(command, &in.Volts, "voltage", "V", "trapped; up to the peak of the phase voltage, or more after a test")
	quantityFlag(command, &in.Target, "target", "V", "to which it is to fall")
	command.Flags().IntVar(&in.Phases, "phases", 1, "how many of the circuit's phases are joined")
	quantityFlag(command, &in.Capacitance, "capacitance", "F", "in all, in place of the circuit's")
	quantityFlag(command, &in.Insulation, "insulation-resistance", "Ω", "through the whole cable's insulation")
	command.Flags().Var(ohmMetres(&in.Resistivity), "resistivity", "of the insulation, in place of its resistance")
	quantityFlag(command, &in.External, "external-resistance", "Ω", "of the terminations and all else connected")
	measured := command.Flags().Duration("time-constant", 0, "a measured one, as 90m or 3h")
	require(command, "voltage")
	command.MarkFlagsOneRequired("circuit", "capacitance")
	command.MarkFlagsMutuallyExclusive("phases", "capacitance")
	return tool{command, func(*job) (_ result, err error) {
		if in.Circuit, err = circuit.loadIfGiven(); err != nil {
			return nil, err
		}
		in.TimeConstant = measured.Seconds()
		return bench.Decay(in)
	}}
}
