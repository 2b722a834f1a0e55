package main

import (
	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/device/session"
	"github.com/pdstation/pdstation/tui"
)

func replayCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "replay SESSION",
		Short:   "Play a session back, or analyse it again",
		GroupID: groupField,
		Long: `On a terminal, replay opens the session in the TUI. With any flag, or into a pipe, it
locates again from the recorded samples and prints the result. It never changes the file.

All runs count together, with the session's present circuit and the latest run's
settings. --run takes one run as it was, and so repeats its live result exactly.`,
		Example: `  pdstation replay feeder.pds
  pdstation replay feeder.pds --json --method energy`,
		Args: cobra.ExactArgs(1),
	}
	settings, circuit := addSettingsFlags(command), addCircuitFlag(command)
	run := command.Flags().Int("run", 0, "only this run of monitoring, counting from 1")

	analyse := tool{command, func(j *job) (result, error) {
		s, err := session.OpenReadOnly(j.args[0])
		if err != nil {
			return nil, err
		}
		defer func() { _ = s.Close() }()
		recording, err := s.Recording(*run)
		if err == nil {
			recording.Settings, err = settings.over(recording.Settings)
		}
		if err == nil && circuit.given() {
			recording.Circuit, err = circuit.load()
		}
		if err != nil {
			return nil, err
		}
		r, err := monitor.Replay(j.ctx, recording, counting(j, "analysing"))
		warnOf(j, r)
		r.Result = settings.trim(r.Result)
		return r, err
	}}.bind().RunE

	command.RunE = func(command *cobra.Command, args []string) error {
		if !onTerminal(command) || givenOwnFlags(command) {
			return analyse(command, args)
		}
		return runTUI(command, tui.Options{Replay: args[0]})
	}
	return command
}
