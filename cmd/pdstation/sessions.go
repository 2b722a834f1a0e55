package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device/session"
)

func sessionTools() []tool { return []tool{mergeTool(), importTool()} }

func mergeTool() tool {
	command := &cobra.Command{
		Use:     "merge SESSION...",
		Short:   "Join sessions of one circuit, or rescue a damaged one",
		GroupID: groupField,
		Long: `Copies all that is whole in the given sessions to a new one, in order of time and with
nothing twice. The given sessions are not changed.`,
		Example: `  pdstation merge end-a.pds end-b.pds -o feeder.pds
  pdstation merge damaged.pds -o rescued.pds`,
		Args: cobra.MinimumNArgs(1),
	}
	path := command.Flags().StringP("output", "o", "", "new session `file`")
	require(command, "output")
	return tool{command, func(j *job) (result, error) {
		lost, err := session.Merge(j.ctx, *path, j.args, counting(j, "copying"))
		if err != nil {
			return nil, err
		}
		for _, l := range lost {
			j.warn(l)
		}
		s, err := session.OpenReadOnly(*path)
		if err != nil {
			return nil, err
		}
		return contentsOf(s), s.Close()
	}}
}

func noteCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "note SESSION [TEXT...]",
		Short:   "Add a note to a session, or correct its circuit",
		GroupID: groupField,
		Example: `  pdstation note feeder.pds "Metal clamp at B replaced with a plastic one"
  pdstation note feeder.pds --circuit corrected.toml`,
		Args: cobra.MinimumNArgs(1),
	}
	circuit := addCircuitFlag(command)
	return tool{command, func(j *job) (result, error) {
		note := strings.TrimSpace(strings.Join(j.args[1:], " "))
		if note == "" && !circuit.given() {
			return nil, usagef("give the note's text, or --circuit")
		}
		s, err := session.Resume(j.args[0])
		if err != nil {
			return nil, err
		}
		defer func() { _ = s.Close() }()
		if circuit.given() {
			corrected, err := circuit.load()
			if err == nil {
				err = s.SetCircuit(corrected)
			}
			if err != nil {
				return nil, err
			}
		}
		if note != "" {
			err = s.AddNote(note)
		}
		return contentsOf(s), err
	}}.bind()
}

// contents counts what a session holds.
type contents struct {
	Session  string `json:"session"`
	Circuit  string `json:"circuit"`
	Checks   int    `json:"check_runs"`
	Runs     int    `json:"runs"`
	Captures int    `json:"captures"`
	Notes    int    `json:"notes"`
}

func contentsOf(s *session.Session) contents {
	checks, _ := s.Checks()
	return contents{s.Path(), s.Circuit().Name, len(checks), len(s.Runs()), s.Len(), len(s.Notes())}
}

func (c contents) Sheet() figure.Sheet {
	return figure.Sheet{Title: c.Session, Facts: []figure.Fact{
		{Label: "Circuit", Value: c.Circuit}, {Label: "Checks run", Value: fmt.Sprint(c.Checks)},
		{Label: "Runs of monitoring", Value: fmt.Sprint(c.Runs)}, {Label: "Captures", Value: fmt.Sprint(c.Captures)},
		{Label: "Notes", Value: fmt.Sprint(c.Notes)},
	}}
}
