package main

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/bench"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device/files"
)

type measureResult struct {
	bench.Measurement
	saved
}

func (r measureResult) Sheet() figure.Sheet { return r.addTo(r.Measurement.Sheet()) }

// measureFlags are those of every method.
type measureFlags struct {
	input
	sample                                               bench.Sample
	leadShort, adapterShort, adapterOpen                 string
	onePhase, onePhaseAdapter, currentChannel            string
	leadImpedance, leadInductance, volts, amperesPerVolt float64
}

// measureMethod is one way to measure, with the files it takes and the flags that are its own.
type measureMethod struct {
	least, most int
	flags       []string
	run         func(m *measureFlags, paths []string) (bench.Measurement, error)
}

var adapterFlags = []string{"adapter-short", "adapter-open"}

var measureMethods = map[string]measureMethod{
	"pulse":      {1, 1, []string{"lead-short", "adapter-short", "one-phase", "one-phase-adapter-short", "lead-impedance"}, (*measureFlags).pulse},
	"open-short": {2, 2, adapterFlags, (*measureFlags).openShort},
	"two-port":   {1, 1, adapterFlags, oneSweep(bench.FromTwoPort)},
	"open-end":   {1, 1, adapterFlags, oneSweep(bench.FromOpenEnd)},
	"ratio": {1, 1, nil, oneSweep(func(s bench.Sample, sweep analysis.Sweep, _ bench.Adapter) (bench.Measurement, error) {
		return bench.FromVoltageRatio(s, sweep)
	})},
	"surge": {1, 2, []string{"current-channel", "voltage-scale", "current-scale", "lead-inductance"}, (*measureFlags).surge},
}

func measureTool() tool {
	command := &cobra.Command{
		Use:   "measure METHOD FILE [SECOND]",
		Short: "Impedance, velocity and loss of a cable from a measurement",
		Long: `Measures an isolated cable of known length. METHOD is one of:

  pulse       FILE is the voltage at a 50 Ω pulse source, far end open; needs --lead-short
  open-short  FILE and SECOND are sweeps with the far end open and shorted
  two-port    FILE holds S11 and S21 through the cable
  open-end    FILE is one sweep with the far end open, to which a line is fitted
  ratio       FILE holds, as S21, the open far end's voltage over the near end's
  surge       FILE holds the volts of a surge test, and it or SECOND the amperes`,
		Example: `  pdstation measure pulse cable.csv --length 351m --lead-short lead.csv \
    --adapter-short adapter.csv --one-phase core1.csv
  pdstation measure open-short open.s1p short.s1p --length 80m --save "Drum 12" --insulation xlpe
  pdstation measure two-port through.s2p --length 80m --adapter-short adapter.s1p
  pdstation measure surge test.csv --length 1080m --current-channel CH2 --current-scale 10`,
		GroupID: groupBench, Args: cobra.RangeArgs(2, 3), ValidArgs: slices.Sorted(maps.Keys(measureMethods)),
	}
	m := &measureFlags{leadImpedance: 50}
	var r measureResult
	var insulation analysis.Insulation
	m.add(command)
	r.flag(command)
	insulationFlag(command, &insulation)
	command.MarkFlagsRequiredTogether("save", "insulation")
	return tool{command, func(j *job) (result, error) {
		defer m.passOn(j)
		paths := j.args[1:]
		method, err := chooseMethod(command, strings.ToLower(j.args[0]), len(paths))
		if err != nil {
			return nil, err
		}
		if r.Measurement, err = method.run(m, paths); err != nil || r.As == "" {
			return r, err
		}
		c, err := r.Cable(insulation)
		if err == nil {
			err = r.save(c, fmt.Sprintf("From the %s of %g m in %s, on %s", r.Method, r.Length, filepath.Base(paths[0]), time.Now().Format(time.DateOnly)))
		}
		return r, err
	}}
}

func (m *measureFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.SortFlags = false
	quantityFlag(command, &m.sample.Length, "length", "m", "of the cable")
	quantityFlag(command, &m.sample.Uncertainty, "length-uncertainty", "m", "of that length (default 0.5% of it)")
	flags.StringVar(&m.adapterShort, "adapter-short", "", "`file` measured with the adapter shorted where the cable begins")
	flags.StringVar(&m.adapterOpen, "adapter-open", "", "sweep `file` of the adapter alone")
	flags.StringVar(&m.leadShort, "lead-short", "", "pulse: `file` recorded with the lead shorted at its end")
	flags.StringVar(&m.onePhase, "one-phase", "", "pulse: `file` with one of three cores driven, for the phase-to-phase mode")
	flags.StringVar(&m.onePhaseAdapter, "one-phase-adapter-short", "", "pulse: `file` of that core's adapter, if it differs")
	quantityFlag(command, &m.leadImpedance, "lead-impedance", "Ω", "pulse: of the lead")
	flags.StringVar(&m.currentChannel, "current-channel", "", "surge: `name` of the current's channel")
	flags.Float64Var(&m.volts, "voltage-scale", 1, "surge: volts per recorded unit")
	flags.Float64Var(&m.amperesPerVolt, "current-scale", 1, "surge: amperes per recorded unit")
	quantityFlag(command, &m.leadInductance, "lead-inductance", "H", "surge: of the test leads, about 1uH a metre")
	m.traceFlags(command)
	require(command, "length")
}

// chooseMethod refuses the flags of other methods, which would be ignored in silence.
func chooseMethod(command *cobra.Command, name string, paths int) (measureMethod, error) {
	method, ok := measureMethods[name]
	if !ok {
		return method, usagef("there is no method %q; use one of %s", name, strings.Join(command.ValidArgs, ", "))
	}
	if paths < method.least || paths > method.most {
		return method, usagef("%s takes %d file(s), not %d", name, min(max(paths, method.least), method.most), paths)
	}
	for _, other := range command.ValidArgs {
		for _, flag := range measureMethods[other].flags {
			if command.Flags().Changed(flag) && !slices.Contains(method.flags, flag) {
				return method, usagef("--%s does not apply to %s", flag, name)
			}
		}
	}
	return method, nil
}

func (m *measureFlags) adapter() (bench.Adapter, error) {
	short, err := m.optionalSweep(m.adapterShort)
	open, errOpen := m.optionalSweep(m.adapterOpen)
	return bench.Adapter{Short: short, Open: open}, errors.Join(err, errOpen)
}

func oneSweep(measure func(bench.Sample, analysis.Sweep, bench.Adapter) (bench.Measurement, error)) func(*measureFlags, []string) (bench.Measurement, error) {
	return func(m *measureFlags, paths []string) (bench.Measurement, error) {
		sweep, err := m.sweep(paths[0])
		adapter, errAdapter := m.adapter()
		if err := errors.Join(err, errAdapter); err != nil {
			return bench.Measurement{}, err
		}
		measured, err := measure(m.sample, sweep, adapter)
		return measured, about(paths[0], err)
	}
}

func (m *measureFlags) openShort(paths []string) (bench.Measurement, error) {
	short, err := m.sweep(paths[1])
	if err != nil {
		return bench.Measurement{}, err
	}
	return oneSweep(func(s bench.Sample, open analysis.Sweep, a bench.Adapter) (bench.Measurement, error) {
		return bench.FromOpenShort(s, open, short, a)
	})(m, paths)
}

func (m *measureFlags) pulse(paths []string) (bench.Measurement, error) {
	if m.leadShort == "" {
		return bench.Measurement{}, usagef("pulse needs --lead-short, a record with the lead shorted at its end")
	}
	var errs []error
	read := func(path string) *analysis.Trace {
		if path == "" {
			return nil
		}
		t, err := m.trace(path)
		errs = append(errs, err)
		return &t
	}
	cable, err := m.trace(paths[0])
	test := bench.PulseTest{Cable: cable, LeadShort: *read(m.leadShort), AdapterShort: read(m.adapterShort),
		OnePhase: read(m.onePhase), OnePhaseAdapterShort: read(m.onePhaseAdapter), LeadImpedance: m.leadImpedance}
	if err := errors.Join(append(errs, err)...); err != nil {
		return bench.Measurement{}, err
	}
	measured, err := bench.FromPulse(m.sample, test)
	return measured, about(paths[0], err)
}

func (m *measureFlags) surge(paths []string) (bench.Measurement, error) {
	if len(paths) == 1 && m.currentChannel == "" {
		return bench.Measurement{}, usagef("surge needs the current: give --current-channel, or a second file")
	}
	read := func(path, channel string, scale float64) (t analysis.Trace, err error) {
		f, err := m.file(path)
		if err != nil {
			return t, err
		}
		if t, err = f.Channel(channel); err == nil {
			t, err = files.Even(t)
		}
		t.Samples = slices.Clone(t.Samples)
		for i := range t.Samples {
			t.Samples[i] *= float32(scale)
		}
		return t, about(path, err)
	}
	voltage, err := read(paths[0], m.channel, m.volts)
	if err != nil {
		return bench.Measurement{}, err
	}
	current, err := read(paths[len(paths)-1], m.currentChannel, m.amperesPerVolt)
	if err != nil {
		return bench.Measurement{}, err
	}
	if len(paths) == 1 && voltage.Name == current.Name {
		return bench.Measurement{}, usagef("%s is both voltage and current; name the voltage with --channel", current.Name)
	}
	measured, err := bench.FromSurge(m.sample, voltage, current, m.leadInductance)
	return measured, about(paths[0], err)
}
