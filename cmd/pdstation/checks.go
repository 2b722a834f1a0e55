package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
)

func checkTools() []tool { return []tool{continuityTool(), impedanceTool(), reflectTool()} }

// mostAveraged bounds the captures that are held in memory for an average.
const mostAveraged = 256

func continuityTool() tool {
	command := &cobra.Command{
		Use:   "continuity A [B]",
		Short: "Look for a break in the earth screen, and locate it",
		Long: `Judges records in which each end injects a pulse; the clocks need not agree.
With both ends the ratio of the echoes' delays places a break. With one, the
datasheet velocity does, and the interval is wider. A folder of captures is averaged.`,
		Example: "  pdstation continuity --circuit circuit.toml a.csv b.csv",
		GroupID: groupFiles, Args: cobra.RangeArgs(1, 2),
	}
	circuit, end := addCircuitFlag(command), addEndFlag(command, "the end at which the first record was made")
	require(command, "circuit")
	var in input
	in.pairFlags(command)
	return tool{command, func(j *job) (result, error) {
		defer in.passOn(j)
		c, err := circuit.load()
		if err != nil {
			return nil, err
		}
		var captures []analysis.Capture
		err = in.captures(j.args, func(capture analysis.Capture) error {
			if *end == analysis.B {
				capture.A, capture.B = capture.B, capture.A
			}
			if captures = append(captures, capture); len(captures) > mostAveraged {
				return fmt.Errorf("%s: more than %d captures; choose fewer", j.args[0], mostAveraged)
			}
			return j.ctx.Err()
		})
		if err != nil {
			return nil, err
		}
		return commission.Continuity(c, captures...)
	}}
}

func reflectTool() tool {
	command := &cobra.Command{
		Use:   "reflect FILE",
		Short: "Show the echoes in a pulse's record or in a sweep",
		Long: `Turns a recorded pulse or a sweep of S11 into a reflection pattern. A rise in
impedance is positive and a fall negative. With a circuit, echoes are matched to
its joints and those that are unexplained are marked. A folder of pulses is averaged.`,
		Example: "  pdstation reflect --velocity 198 cable.s1p\n  pdstation reflect --circuit circuit.toml --end B b.csv",
		GroupID: groupFiles, Args: cobra.ExactArgs(1),
	}
	var from commission.Viewpoint
	var in input
	var probe probeFlags
	circuit, end := addCircuitFlag(command), addEndFlag(command, "the end of the circuit at which it was measured")
	command.Flags().Var(oneOf[commission.Coupling]{&from.Coupling, []commission.Coupling{commission.Clamped, commission.Direct}},
		"coupling", "a coil round the cable, or a direct connection (default: clamp at a circuit's RMU, else direct)")
	speed := command.Flags().Float64("velocity", 0, "of the cable in `m/µs`, for distances without a circuit")
	quantityFlag(command, &from.PropagationTime, "propagation-time", "s", "measured one way, in place of the circuit's velocities")
	probe.add(command)
	in.traceFlags(command)
	return tool{command, func(j *job) (_ result, err error) {
		defer in.passOn(j)
		if from.Circuit, err = circuit.loadIfGiven(); err != nil {
			return nil, err
		}
		if from.End, from.Velocity = *end, *speed*1e6; *speed != 0 && !(*speed >= 10 && *speed <= 300) {
			return nil, fmt.Errorf("--velocity %g: give metres a microsecond, from 10 to 300; a velocity factor of 0.66 is 198", *speed)
		}
		pattern, err := patternOf(j.args[0], &in, probe, from)
		return pattern, err
	}}
}

func patternOf(path string, in *input, probe probeFlags, from commission.Viewpoint) (pattern commission.Pattern, err error) {
	// Whatever cannot be read as one file is left to the loader of records, which knows folders.
	if f, unread := in.file(path); unread == nil && f.Sweep != nil || probe.given() {
		var sweep analysis.Sweep
		if sweep, err = probe.loop(in, path); err != nil {
			return pattern, err
		}
		if probe.given() && from.Coupling == "" {
			from.Coupling = commission.Clamped
		}
		pattern, err = commission.SweepPattern(sweep, from)
	} else {
		var records []*analysis.Record
		if records, err = in.records(path); err != nil {
			return pattern, err
		}
		pattern, err = commission.PulsePattern(records[:min(len(records), mostAveraged)], from)
	}
	if err != nil {
		return pattern, fmt.Errorf("%s: %w", path, err)
	}
	return pattern, nil
}
