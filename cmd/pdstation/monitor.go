package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis/monitor"
)

func monitorCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "monitor --circuit C --a PORT [--b PORT] --records N --session F",
		Short:   "Record from the units and locate discharges",
		GroupID: groupField,
		Long: `Records captures to the session and locates the discharges in them, from both ends or
from one. The result covers this run; replay covers all the runs of a session.
Ctrl+C ends the run and prints what it has found.`,
		Example: `  pdstation monitor --circuit feeder.toml --a /dev/ttyACM0 --b tcp://unit-b:5040 --records 50 --session feeder.pds
  pdstation monitor --circuit isolated.toml --a scpi://scope:5025 --calibrator cal.csv --records 20 --session drum.pds
  pdstation monitor --circuit isolated.toml --a "scpi:/dev/usbtmc0?ch=1" --b "scpi:/dev/usbtmc0?ch=2" --session drum.pds`,
		Args: cobra.NoArgs,
	}
	flags, settings := addSiteFlags(command), addSettingsFlags(command)
	flags.requireAll(command)
	var options monitor.Options
	var limit float64
	var in input
	command.Flags().IntVar(&options.Records, "records", 0, "how many captures to take (default: until Ctrl+C)")
	quantityFlag(command, &options.Duration, "duration", "s", "length of a record (default: the unit's own, 20ms)")
	quantityFlag(command, &options.Rate, "sample-rate", "Hz", "samples per second (default: the unit's own, 50MHz)")
	command.Flags().BoolVar(&options.Windows, "windows", false, "fetch only windows round triggers, as a slow link does by itself")
	command.Flags().DurationVar(&options.Patience, "patience", 0, "give up after a link has been down this long (default 20s with --records, else never)")
	quantityFlag(command, &limit, "session-limit", "B", "size past which only pulse windows are kept (default 2GB, or the setting)")
	calibrator := addCalibratorFlag(command)

	return tool{command, func(j *job) (result, error) {
		if options.Records < 0 || limit < 0 || options.Duration < 0 || options.Rate < 0 || options.Patience < 0 {
			return nil, usagef("--records, --duration, --sample-rate, --patience and --session-limit cannot be negative")
		}
		if options.Records > 0 && options.Patience == 0 {
			options.Patience = 20 * time.Second
		}
		defer in.passOn(j)
		var err error
		if options.Calibrator, err = calibrator.read(&in); err != nil {
			return nil, err
		}
		if _, err := settings.over(options.Settings); err != nil {
			return nil, err
		}
		s, err := flags.open(j)
		if err != nil {
			return nil, err
		}
		defer s.close()
		if limit > 0 {
			s.session.SetLimit(int64(min(limit, 1e18)))
		}
		checks, _ := s.session.Checks()
		if options.Settings, err = settings.over(monitor.Commissioned(checks)); err != nil {
			return nil, err
		}
		unstoppable{s.session, j}.tolerate(s.session.AddUnits(s.units))
		options.Publish = func(state monitor.State) { j.progress(describeState(state)) }
		r, err := monitor.Live(j.ctx, s.circuit, s.units, s.session, options)
		if err != nil && r.Captures > 0 {
			err = errors.Join(err, fmt.Errorf("the %d captures before that are in %s; see them with 'pdstation replay'", r.Captures, flags.session))
		}
		warnOf(j, r)
		r.Result = settings.trim(r.Result)
		return r, err
	}}.bind()
}

func describeState(s monitor.State) string {
	switch {
	case s.Problem != "":
		return "waiting: " + s.Problem
	case s.Notice != "":
		return fmt.Sprintf("capture %d: %s", s.Position, s.Notice)
	case s.Total > 0:
		return fmt.Sprintf("capture %d of %d: %d pulses, %d sites", s.Position, s.Total, s.Result.Located, len(s.Result.Sites))
	}
	return fmt.Sprintf("capture %d: %d pulses, %d sites; Ctrl+C ends the run", s.Position, s.Result.Located, len(s.Result.Sites))
}

// warnOf puts a result's warnings on stderr too, where a script's user will see them.
func warnOf(j *job, r monitor.Result) {
	for _, w := range r.Warnings {
		j.warn(w)
	}
}
