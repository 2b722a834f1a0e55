package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
)

// probeFlags name the sweeps of a probe's three standards.
type probeFlags struct{ open, load, short string }

func (p *probeFlags) add(command *cobra.Command) {
	command.Flags().StringVar(&p.open, "open", "", "sweep `file` of the probe round an open loop")
	command.Flags().StringVar(&p.load, "load", "", "sweep `file` of the probe round a 50 Ω loop")
	command.Flags().StringVar(&p.short, "short", "", "sweep `file` of the probe round a shorted loop")
	command.MarkFlagsRequiredTogether("open", "load", "short")
}

func (p probeFlags) given() bool { return p != probeFlags{} }

// loop reads a sweep, and removes the probe from it if the standards are given.
func (p probeFlags) loop(in *input, path string) (analysis.Sweep, error) {
	sweep, err := in.sweep(path)
	if err != nil || !p.given() {
		return sweep, err
	}
	if p.open == "" || p.load == "" || p.short == "" {
		return sweep, errors.New("a probe calibration needs all of --open, --load and --short")
	}
	var probe commission.Probe
	var errs [3]error
	probe.Open, errs[0] = in.sweep(p.open)
	probe.Load, errs[1] = in.sweep(p.load)
	probe.Short, errs[2] = in.sweep(p.short)
	if err := errors.Join(errs[:]...); err != nil {
		return sweep, err
	}
	return probe.Correct(sweep)
}

func impedanceTool() tool {
	command := &cobra.Command{
		Use:   "impedance SWEEP",
		Short: "Judge the loop impedance that a clamp sees, and fit the RMU model",
		Long: `Tells a sound installation from a parallel earth, a reactor or open switchgear,
and a LEC that loses too much. The sweep should run from 100 kHz to 10 MHz. It is
that of the loop, or of the probe's port if the three standards are given.`,
		Example: "  pdstation impedance --position plec loop.s1p\n" +
			"  pdstation impedance --position lec --other plec.s1p --open o.s1p --load l.s1p --short s.s1p lec.s1p",
		GroupID: groupFiles, Args: cobra.ExactArgs(1),
	}
	var place commission.Place
	var in input
	var probe probeFlags
	command.Flags().Var(oneOf[analysis.Clamp]{&place.Clamp, []analysis.Clamp{analysis.PLEC, analysis.LEC}},
		"position", "the clamp is past the last earth connection, or round it")
	require(command, "position")
	other := command.Flags().String("other", "", "sweep `file` from the other position, for Zx and the charge correction")
	circuit, end := addCircuitFlag(command), addEndFlag(command, "the end of the circuit at which it was measured")
	probe.add(command)
	judge := func(path string, at commission.Place) (commission.ImpedanceResult, error) {
		loop, err := probe.loop(&in, path)
		if err != nil {
			return commission.ImpedanceResult{}, err
		}
		r, err := commission.Impedance(loop, at)
		if err != nil {
			return r, fmt.Errorf("%s: %w", path, err)
		}
		return r, nil
	}
	return tool{command, func(j *job) (_ result, err error) {
		defer in.passOn(j)
		if place.Circuit, err = circuit.loadIfGiven(); err != nil {
			return nil, err
		}
		place.End = *end
		here, err := judge(j.args[0], place)
		if err != nil || *other == "" {
			return here, err
		}
		elsewhere := place
		if elsewhere.Clamp = analysis.LEC; place.Clamp == analysis.LEC {
			elsewhere.Clamp = analysis.PLEC
		}
		there, err := judge(*other, elsewhere)
		if err == nil {
			err = here.Compare(there)
		}
		return here, err
	}}
}
