package main

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/text"
)

// A tool computes one result from its arguments and flags. The same definition
// serves as a command and as a form in the TUI, whose fields are the words in
// Use after the name (NAME, [NAME], NAME...) and the flags. Tools are built
// anew for each run, so flags may live in the constructor's variables.
type tool struct {
	// command has Use, Short, Long, Example, GroupID, Args and flags, and no Run.
	command *cobra.Command
	run     func(j *job) (result, error)
}

// A result is printed as JSON by its own tags, or for people by its sheet.
type result interface {
	Sheet() figure.Sheet
}

// A job is one run of a tool. It must not write to the terminal itself.
type job struct {
	ctx  context.Context
	args []string
	// progress reports on long work.
	progress func(message string)
	warnings []string
}

// warn adds a warning to the result: on stderr for a command, in the notes in the TUI.
func (j *job) warn(message string) {
	j.warnings = append(j.warnings, message)
}

func tools() []tool {
	return slices.Concat(unitTools(), fileTools(), locateTools(), checkTools(), benchTools(), relayTools())
}

// bind makes the tool a command.
func (t tool) bind() *cobra.Command {
	t.command.RunE = func(command *cobra.Command, args []string) error {
		progress := newProgress(command.ErrOrStderr())
		j := &job{ctx: command.Context(), args: args, progress: progress.show}
		r, err := t.run(j)
		progress.clear()
		for _, w := range j.warnings {
			fmt.Fprintln(command.ErrOrStderr(), "warning:", text.Line(w))
		}
		if err != nil {
			return err
		}
		return printResult(command, r)
	}
	return t.command
}

func wantsJSON(command *cobra.Command) bool {
	asJSON, _ := command.Flags().GetBool("json")
	return asJSON
}

func printResult(command *cobra.Command, r result) error {
	if wantsJSON(command) {
		return json.NewEncoder(command.OutOrStdout()).Encode(r)
	}
	_, err := fmt.Fprintln(command.OutOrStdout(), text.Line(r.Sheet().Lead))
	return err
}
