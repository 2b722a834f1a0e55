package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/baseline"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/device/session"
	"github.com/pdstation/pdstation/profiles"
)

func compareTool() tool {
	command := &cobra.Command{
		Use:     "compare SESSION [LATER...]",
		Short:   "Find heating, hot spots and water against the baseline",
		GroupID: groupBench,
		Long: `Compares the propagation time and the reflection patterns with those of commissioning.
Give the baseline's session and later ones, or one session in which those steps were
repeated. With --circuit, give two recorded pulses or two impedance scans instead.`,
		Example: `  pdstation compare january.pds march.pds june.pds --plots
  pdstation compare feeder.pds --current 300A --baseline-current 80A
  pdstation compare --circuit feeder.toml --end B before.s1p after.s1p`,
		Args: cobra.MinimumNArgs(1),
	}
	var options baseline.Options
	var from commission.Viewpoint
	var in input
	var probe probeFlags
	quantityFlag(command, &options.Current, "current", "A", "steady load now, for the conductor's temperature")
	quantityFlag(command, &options.BaselineCurrent, "baseline-current", "A", "steady load at the baseline")
	xlpe := command.Flags().Float64("xlpe-coefficient", 0, "change of XLPE's velocity in `%/K` (default 0.03, or the setting)")
	pilc := command.Flags().Float64("pilc-coefficient", 0, "change of PILC's velocity in `%/K` (default -0.04, or the setting)")
	circuit, end := addCircuitFlag(command), addEndFlag(command, "for files: the end at which they were measured")
	quantityFlag(command, &from.PropagationTime, "propagation-time", "s", "for files: measured one way, in place of the circuit's velocities")
	probe.add(command)
	in.traceFlags(command)

	return tool{command, func(j *job) (result, error) {
		defer in.passOn(j)
		settings, err := profiles.LoadSettings()
		if err != nil {
			return nil, err
		}
		if !(*xlpe >= 0 && *xlpe <= 1 && *pilc <= 0 && *pilc >= -1) || options.Current < 0 || options.BaselineCurrent < 0 {
			return nil, usagef("heat speeds XLPE up and slows PILC, so their coefficients lie from 0 to 1 and from -1 to 0 %%/K; currents cannot be negative")
		}
		options.XLPE, options.PILC = cmp.Or(*xlpe/100, settings.XLPECoefficient), cmp.Or(*pilc/100, settings.PILCCoefficient)
		var m baseline.Measurements
		if !circuit.given() || session.Is(j.args[0]) {
			m, err = measuredInSessions(j.args)
		} else if m.Circuit, err = circuit.load(); err == nil {
			from.Circuit, from.End = &m.Circuit, *end
			m.Views, err = viewInFiles(j.args, &in, probe, from)
		}
		if err != nil {
			return nil, err
		}
		return baseline.Compare(m, options), nil
	}}
}

func measuredInSessions(paths []string) (baseline.Measurements, error) {
	var visits []baseline.Visit
	for _, path := range paths {
		s, err := session.OpenReadOnly(path)
		if err != nil {
			return baseline.Measurements{}, errors.Join(err, errors.New("to compare recorded pulses or scans, add --circuit"))
		}
		defer func() { _ = s.Close() }()
		visits = append(visits, s)
	}
	return baseline.FromVisits(visits...)
}

func viewInFiles(paths []string, in *input, probe probeFlags, from commission.Viewpoint) ([]baseline.View, error) {
	if len(paths) != 2 {
		return nil, usagef("give two files: the baseline's and the later one")
	}
	var patterns [2]commission.Pattern
	var sweeps [2]*analysis.Sweep
	for i, path := range paths {
		var err error
		if patterns[i], err = patternOf(path, in, probe, from); err != nil {
			return nil, err
		}
		if sweep, err := probe.loop(in, path); err == nil { // else it is a pulse
			sweeps[i] = &sweep
		}
	}
	return []baseline.View{{
		End: from.End, PropagationTime: from.PropagationTime,
		Before: patterns[0], After: patterns[1], SweepBefore: sweeps[0], SweepAfter: sweeps[1],
	}}, nil
}
