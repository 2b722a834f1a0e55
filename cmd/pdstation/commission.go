package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/report"
	"github.com/pdstation/pdstation/device/session"
	"github.com/pdstation/pdstation/profiles"
)

func commissionCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "commission --circuit C --a PORT [--b PORT] --session F",
		Short:   "Run the installation checks and say what to mend",
		GroupID: groupField,
		Long: `Runs every check that the connected units allow, and records each in the session.
With one unit, the other end's checks keep their results from an earlier visit.
A skipped or undecidable check is never a pass. The exit code is 3 when a check fails.`,
		Example: `  pdstation commission --circuit feeder.toml --a /dev/ttyACM0 --b tcp://unit-b:5040 --session feeder.pds
  pdstation commission --circuit feeder.toml --b /dev/ttyACM0 --session feeder.pds --step impedance-b
  pdstation commission --circuit feeder.toml --a COM3 --session feeder.pds --step probe-a --ask`,
		Args: cobra.NoArgs,
	}
	flags := addSiteFlags(command)
	flags.requireAll(command)
	steps := command.Flags().StringSlice("step", nil, "run only these steps, by `name`, as impedance-a")
	skips := command.Flags().StringArray("skip", nil, "skip a step, as `name=reason`")
	ask := command.Flags().Bool("ask", false, "ask on the terminal to move the clamp or fit a standard")
	options := commission.Options{Probes: profiles.Probes{}}
	quantityFlag(command, &options.Target, "target", "C", "charge that must be detectable all along the route (default 1nC, or 5nC with PILC)")

	return tool{command, func(j *job) (result, error) {
		// A bare "500" is 500 C, against which any installation would pass.
		if command.Flags().Changed("target") && (options.Target < 1e-12 || options.Target > 1e-5) {
			return nil, usagef("--target must lie between 1 pC and 10 µC; give it with its unit, as 500pC")
		}
		s, err := flags.open(j)
		if err != nil {
			return nil, err
		}
		defer s.close()
		if *ask {
			options.Ask = askOnTerminal(command)
		}
		store := unstoppable{s.session, j}
		store.tolerate(s.session.AddUnits(s.units))
		if err := runSteps(j, commission.New(s.circuit, s.units, store, options), *steps, *skips); err != nil {
			return nil, err
		}
		checks, err := s.session.Checks()
		return newCommissioning(report.New(s.circuit, checks), s.session.Emulated(), wantsPlots(command)), err
	}}.bind()
}

func runSteps(j *job, p *commission.Procedure, only, skips []string) error {
	var known, skipped []string
	for _, s := range p.Steps() {
		known = append(known, s.Name)
	}
	for _, skip := range skips {
		name, reason, _ := strings.Cut(skip, "=")
		if skipped = append(skipped, name); strings.TrimSpace(reason) == "" {
			return usagef("--skip %s needs its reason, as --skip '%s=no room for the clamp'", skip, name)
		}
	}
	for _, name := range slices.Concat(only, skipped) {
		if !slices.Contains(known, name) {
			return usagef("there is no step %q; the steps are %s", name, strings.Join(known, ", "))
		}
	}
	for _, skip := range skips {
		name, reason, _ := strings.Cut(skip, "=")
		if _, err := p.Skip(name, reason); err != nil {
			return err
		}
	}
	done := func(c analysis.Check) { j.progress(fmt.Sprintf("%s: %s", c.Title, c.Verdict)) }
	if len(only) == 0 {
		return p.RunAll(j.ctx, done, skipped...)
	}
	for _, name := range only {
		check, err := p.Run(j.ctx, name)
		if err != nil {
			return err
		}
		done(check)
	}
	return nil
}

// unstoppable lets the checks go on when the disk is full; the session then holds them in memory.
type unstoppable struct {
	*session.Session
	job *job
}

func (u unstoppable) AddCheck(c analysis.Check, e analysis.Evidence) error {
	u.tolerate(u.Session.AddCheck(c, e))
	return nil
}

func (u unstoppable) tolerate(err error) {
	if err != nil {
		u.job.warn("not everything was recorded: " + err.Error())
	}
}

func askOnTerminal(command *cobra.Command) func(context.Context, analysis.Setup) error {
	answers := bufio.NewReader(command.InOrStdin())
	return func(ctx context.Context, setup analysis.Setup) error {
		instruction, diagram := commission.Request(setup)
		fmt.Fprintf(command.ErrOrStderr(), "\n%s\n%s\nPress Enter when that is done. ", diagram, instruction)
		answered := make(chan error, 1)
		go func() {
			_, err := answers.ReadString('\n')
			answered <- err
		}()
		select {
		case <-ctx.Done():
			return ctx.Err()
		case err := <-answered:
			if err != nil {
				return errors.New("no answer on the terminal; run without --ask when nobody is at the probe")
			}
			return nil
		}
	}
}

// commissioning is how the checks of a session stand.
type commissioning struct {
	Verdict  figure.Verdict   `json:"verdict"`
	Summary  string           `json:"summary"`
	Emulated bool             `json:"emulated"`
	Checks   []analysis.Check `json:"checks"`
	NotRun   []string         `json:"not_run"`

	sheet figure.Sheet
}

func newCommissioning(r report.Report, emulated, plots bool) commissioning {
	r.Emulated = emulated
	c := commissioning{r.Verdict, r.Summary(), emulated, r.Checks, r.NotRun, r.Sheet()}
	for i := range c.Checks {
		if !plots {
			c.Checks[i].Detail.Plots = nil
		}
	}
	return c
}

func (c commissioning) Sheet() figure.Sheet { return c.sheet }

func (c commissioning) exit() error {
	if c.Verdict == figure.Fail {
		return errCheckFailed
	}
	return nil
}
