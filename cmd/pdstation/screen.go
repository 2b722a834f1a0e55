package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/pdstation/pdstation/device/session"
	"github.com/pdstation/pdstation/tui"
)

// openScreens makes the bare command open the TUI, on files or units if it names any.
func openScreens(root *cobra.Command) {
	site := addSiteFlags(root)
	var options tui.Options
	quantityFlag(root, &options.Rate, "rate", "Hz", "sample rate, for a file without a time base, as 100MHz")
	root.SuggestionsMinimumDistance = 2
	root.Args = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 || strings.ContainsAny(args[0], `./\*`) {
			return nil
		}
		if _, err := os.Stat(args[0]); err == nil {
			return nil
		}
		if like := root.SuggestionsFor(args[0]); len(like) > 0 {
			return fmt.Errorf("%q is no command and no file; did you mean %s?", args[0], strings.Join(like, " or "))
		}
		return fmt.Errorf("%q is no command and no file", args[0])
	}
	root.RunE = func(command *cobra.Command, args []string) error {
		options.Circuit, options.A, options.B, options.Session = site.circuit.path, site.a, site.b, site.session
		switch {
		case len(args) == 1 && session.Is(args[0]):
			options.Replay = args[0]
		case len(args) == 1 && strings.HasSuffix(strings.ToLower(args[0]), ".toml") && options.Circuit == "":
			options.Circuit = args[0]
		default:
			options.Files = args
		}
		return runTUI(command, options)
	}
}

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "demo",
		Short:   "Try the TUI on two emulated units",
		GroupID: groupField,
		Long: `Leads through commissioning two emulated units, then shows discharges piling up at a
joint. It is recorded like a real session. A scenario plants a fault to find and mend:

` + scenarioList(),
		Example: `  pdstation demo
  pdstation demo --scenario parallel-earth --circuit pilc`,
		Args: cobra.NoArgs,
	}
	options := tui.Options{Demo: true}
	circuit := addCircuitFlag(command)
	command.Flags().StringVar(&options.Scenario, "scenario", "", "`name` of the fault to plant")
	command.Flags().StringVar(&options.Session, "session", "", "session `file` to record to (default: a new one)")
	command.RunE = func(command *cobra.Command, _ []string) error {
		options.Circuit = circuit.path
		return runTUI(command, options)
	}
	return command
}

func runTUI(command *cobra.Command, options tui.Options) error {
	if wantsJSON(command) {
		return usagef("the TUI prints no JSON; use a command such as inspect, emulate or monitor")
	}
	if !onTerminal(command) {
		return errors.New("the TUI needs a terminal; for scripts, 'pdstation --help' lists commands that take --json")
	}
	options.ASCII, options.Tools = wantsASCII(command), forms()
	return tui.Run(command.Context(), options)
}

func onTerminal(command *cobra.Command) bool {
	f, isFile := command.OutOrStdout().(*os.File)
	return isFile && term.IsTerminal(int(f.Fd()))
}

// givenOwnFlags reports whether any flag was given that the TUI would not heed.
func givenOwnFlags(command *cobra.Command) (given bool) {
	command.Flags().Visit(func(f *pflag.Flag) { given = given || f.Name != "ascii" && f.Name != "debug-log" })
	return given
}
