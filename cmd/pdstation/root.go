package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by the release script; other builds take it from the module.
var version string

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

// Groups of commands in the help.
const (
	groupField = "field"
	groupFiles = "files"
	groupBench = "bench"
	groupRelay = "relay"
)

// newRoot returns the command tree, and a flag that is set once the command
// line has been accepted: an error before that is one of usage.
func newRoot() (root *cobra.Command, started *bool) {
	started = new(bool)
	root = &cobra.Command{
		Use:   "pdstation [FILE...]",
		Short: "Commission partial-discharge monitors on medium-voltage cables",
		Long: `pdstation commissions partial-discharge monitors on medium-voltage cables, locates
discharges, and records and replays the work. Without a command it opens the TUI:
on its start screen, or on the given captures, sweeps, relay records or session.`,
		Example: `  pdstation demo
  pdstation --circuit feeder.toml --a /dev/ttyACM0 --b tcp://unit-b:5040
  pdstation capture.csv`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	openScreens(root)
	addPrintFlags(root)
	debugLog := root.PersistentFlags().String("debug-log", "", "append a debug log to this `file`")
	root.PersistentPreRunE = func(command *cobra.Command, _ []string) error {
		if err := validateFlags(command); err != nil {
			return err
		}
		*started = true
		return startLog(*debugLog, command)
	}
	root.AddGroup(
		&cobra.Group{ID: groupField, Title: "With units and sessions:"},
		&cobra.Group{ID: groupFiles, Title: "With captures and sweeps:"},
		&cobra.Group{ID: groupBench, Title: "At the bench:"},
		&cobra.Group{ID: groupRelay, Title: "With relay records:"},
	)
	cobra.EnableCommandSorting = false
	root.AddCommand(demoCommand(), commissionCommand(), monitorCommand(), replayCommand(), reportCommand(), noteCommand(), emulateCommand())
	for _, t := range tools() {
		root.AddCommand(t.interruptible().keepable().bind())
	}
	return root, started
}
