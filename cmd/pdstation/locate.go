package main

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/locate"
)

func locateTools() []tool { return []tool{locateTool()} }

// locateFlags are those of the locate command.
type locateFlags struct {
	input
	circuit     *circuitFlag
	settings    *settingsFlags
	calibrator  string
	end         string
	sharedClock bool
	mains       float64
	plots       bool
	picks       int
	move        [2]float64
}

// location is the locate command's result.
type location struct {
	locate.Result
	Views []figure.Plot `json:"plots,omitempty"`
	Picks *locate.Picks `json:"picks,omitempty"`
	sheet figure.Sheet
}

func (l location) Sheet() figure.Sheet { return l.sheet }

func locateTool() tool {
	command := &cobra.Command{
		Use:   "locate A [B]",
		Short: "Find PD sites in records from one end or both",
		Long: `Find PD sites in records from one end or both.

A and B are each a file, a sequence, a folder or a quoted pattern. Records from
two ends are paired in order, and synchronised by the pulses that the units
inject near the start and the end of each. Records from one end are located by
the echo from the far end, best with a calibrator's pulse to go by.`,
		Example: `  pdstation locate --circuit feeder.toml a.csv b.csv
  pdstation locate --circuit feeder.toml --method energy --picks 1 end-a/ end-b/
  pdstation locate --circuit drum.toml --calibrator calibrator.csv a.csv`,
		GroupID: groupFiles,
		Args:    cobra.MinimumNArgs(1),
	}
	f := &locateFlags{circuit: addCircuitFlag(command), settings: addSettingsFlags(command)}
	require(command, "circuit")
	flags := command.Flags()
	flags.StringVar(&f.calibrator, "calibrator", "", "`file` with a calibrator's pulse, for records from one end")
	f.pairFlags(command)
	flags.StringVar(&f.end, "end", "A", "the `end` at which records from one end were made")
	flags.BoolVar(&f.sharedClock, "shared-clock", false, "the times in both ends' files are on one clock, as from GPS")
	quantityFlag(command, &f.mains, "mains", "Hz", "mains frequency, for files whose time zero is a rising zero crossing; gives phase patterns")
	flags.BoolVar(&f.plots, "plots", false, "with --json, add the data of every view")
	flags.IntVar(&f.picks, "picks", 0, "show every method's arrival times on the pulse with this `number`, from 1")
	quantityFlag(command, &f.move[0], "move-a", "s", "with --picks, make the chosen method's pick at A later by this, as -20ns")
	quantityFlag(command, &f.move[1], "move-b", "s", "the same at B")
	return tool{command, f.run}
}

func (f *locateFlags) check(args []string) error {
	f.end = strings.ToUpper(f.end)
	switch two := len(args) == 2 || f.channelB != ""; {
	case f.end != string(analysis.A) && f.end != string(analysis.B):
		return fmt.Errorf("there is no end %q: use A or B", f.end)
	case two && (f.calibrator != "" || f.end == string(analysis.B)):
		return errors.New("--calibrator and --end are for records from one end; give several of those as a folder or a quoted pattern")
	case !two && f.sharedClock:
		return errors.New("--shared-clock needs records from both ends")
	case f.picks < 0 || f.mains < 0:
		return errors.New("--picks and --mains must be positive")
	case f.picks == 0 && f.move != [2]float64{}:
		return errors.New("--move-a and --move-b need --picks to say which pulse")
	}
	return nil
}

func (f *locateFlags) run(j *job) (result, error) {
	defer f.passOn(j)
	if err := f.check(j.args); err != nil {
		return nil, usageError{err}
	}
	settings, err := f.settings.over(locate.Settings{})
	if err != nil {
		return nil, err
	}
	circuit, err := f.circuit.load()
	if err != nil {
		return nil, err
	}
	locator, err := locate.New(circuit, settings)
	if err != nil {
		return nil, err
	}
	if err := f.calibrate(locator); err != nil {
		return nil, err
	}
	var count int
	err = f.captures(j.args, func(c analysis.Capture) error {
		count++
		j.progress(fmt.Sprintf("capture %d", count))
		if err := locator.Add(f.prepare(c)); err != nil {
			return fmt.Errorf("capture %d: %w", count, err)
		}
		return j.ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return f.present(locator.Result())
}

func (f *locateFlags) calibrate(locator *locate.Locator) error {
	if f.calibrator == "" {
		return nil
	}
	records, err := f.records(f.calibrator)
	if err != nil {
		return err
	}
	for _, r := range records {
		if err := locator.Calibrate(r); err != nil {
			return fmt.Errorf("%s: %w", f.calibrator, err)
		}
	}
	return nil
}

// prepare adds to a capture what the flags know and its files do not say.
func (f *locateFlags) prepare(c analysis.Capture) analysis.Capture {
	for _, r := range []*analysis.Record{c.A, c.B} {
		if r == nil {
			continue
		}
		r.SharedClock = r.SharedClock || f.sharedClock
		if f.mains > 0 {
			r.Mains = analysis.Mains{Frequency: f.mains, Phase: 2 * math.Pi * f.mains * r.Start}
		}
	}
	if f.end == string(analysis.B) {
		c.A, c.B = nil, c.A
	}
	return c
}

func (f *locateFlags) present(r locate.Result) (result, error) {
	out := location{Result: f.settings.trim(r), sheet: r.Sheet()}
	if f.plots {
		out.Views = r.Plots()
	}
	if f.picks == 0 {
		return out, nil
	}
	picks, err := r.Picks(f.picks - 1)
	if err != nil {
		return nil, fmt.Errorf("--picks %d: %w", f.picks, err)
	}
	for i, end := range []analysis.End{analysis.A, analysis.B} {
		if f.move[i] != 0 {
			picks = picks.Move(r.Method, end, f.move[i])
		}
	}
	sheet := picks.Sheet()
	out.Picks, out.sheet.Tables, out.sheet.Plots = &picks, append(out.sheet.Tables, sheet.Tables...), sheet.Plots
	if f.plots {
		out.Views = append(out.Views, sheet.Plots...)
	}
	return out, nil
}
