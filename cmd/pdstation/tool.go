package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/session"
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
	if !slices.Contains(j.warnings, message) {
		j.warnings = append(j.warnings, message)
	}
}

// mostNamed bounds the arguments that a sheet names.
const mostNamed = 10

// sheet returns a result's sheet with the job's arguments and warnings.
func (j *job) sheet(r result) figure.Sheet {
	sheet := r.Sheet()
	if len(j.args) > 0 { // in a report, nothing else says which file it was
		sheet.Facts = append(slices.Clip(sheet.Facts), figure.Fact{Label: "Input", Value: strings.Join(j.args[:min(len(j.args), mostNamed)], ", ")})
	}
	for _, w := range j.warnings {
		if !slices.Contains(sheet.Notes, w) {
			sheet.Notes = append(slices.Clip(sheet.Notes), w)
		}
	}
	return sheet
}

func tools() []tool {
	return slices.Concat(locateTools(), checkTools(), fileTools(), benchTools(), []tool{planTool(), compareTool()}, relayTools(), sessionTools(), unitTools())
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
		if err := printResult(command, r); err != nil {
			return err
		}
		if r, ok := r.(interface{ exit() error }); ok {
			return r.exit()
		}
		return nil
	}
	return t.command
}

// keepable adds --session to a tool that only computes, to keep its result for the report.
func (t tool) keepable() tool {
	if t.writes() {
		return t
	}
	path := t.command.Flags().String("session", "", "also keep the result in this existing session `file`, for its report")
	return tool{t.command, func(j *job) (result, error) {
		if *path == "" {
			return t.run(j)
		}
		s, err := session.Resume(*path)
		if err != nil {
			return nil, err
		}
		r, err := t.run(j)
		if err == nil {
			err = s.AddResult(t.command.Name(), j.sheet(r))
		}
		return r, errors.Join(err, s.Close())
	}}
}
