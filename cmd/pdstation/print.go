package main

import (
	"encoding/json"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui"
)

func addPrintFlags(root *cobra.Command) {
	root.PersistentFlags().Bool("json", false, "print one JSON object")
	root.PersistentFlags().Bool("plots", false, "print the plots too")
	root.PersistentFlags().Bool("ascii", false, "draw with ASCII only, for consoles without braille")
}

// switchedOn is false too for a tool in the TUI, which has none of the root's flags.
func switchedOn(command *cobra.Command, name string) bool {
	on, _ := command.Flags().GetBool(name)
	return on
}

func wantsJSON(command *cobra.Command) bool { return switchedOn(command, "json") }

func wantsPlots(command *cobra.Command) bool { return switchedOn(command, "plots") }

func wantsASCII(command *cobra.Command) bool {
	settings, _ := profiles.LoadSettings() // a mistake in them is reported where they matter more
	return switchedOn(command, "ascii") || settings.ASCII
}

func printResult(command *cobra.Command, r result) error {
	switch {
	case wantsJSON(command):
		return json.NewEncoder(command.OutOrStdout()).Encode(r)
	case wantsASCII(command):
		return tui.PrintASCII(command.OutOrStdout(), r.Sheet(), wantsPlots(command))
	}
	return tui.Print(command.OutOrStdout(), r.Sheet(), wantsPlots(command))
}
