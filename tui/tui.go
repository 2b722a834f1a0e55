// Package tui is pdstation's terminal interface. [Run] opens the screens;
// [Print] writes a result as text for the commands.
package tui

import (
	"context"
	"os"
	"slices"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/app"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/screen"
)

// Options says what [Run] opens. The zero value opens the start screen.
type Options struct {
	// Demo connects emulated units to Circuit, or to an example circuit.
	Demo bool
	// Scenario names the fault that the demo plants.
	Scenario string
	// Circuit is a circuit file or the name of an example.
	Circuit string
	// A and B are the ports of the units. Either may be empty.
	A, B string
	// Session is the file to record to or resume. When it is empty, a demo or
	// a connection is recorded to a new file.
	Session string
	// Replay is a session file to play back.
	Replay string
	// Files are traces, sweeps and relay records to view.
	Files []string
	// Rate is the samples per second of files that have no time base.
	Rate float64
	// ASCII draws without braille or other symbols.
	ASCII bool
	// Tools fill the Tools tab.
	Tools []Tool
}

// Tool is a calculation that the Tools tab offers as a form.
type Tool struct {
	Name    string
	Summary string
	// Help explains the tool at length. A flag in it, as in an error, is shown as the field of that name.
	Help   string
	Fields []Field
	// Run gets one value for each field; a switch is "true" or "false". It is
	// called off the interface's goroutine and should heed its context.
	Run func(ctx context.Context, values []string, progress func(string)) (figure.Sheet, error)
}

// Field is one input of a [Tool]. Those named "circuit" and "session" start
// with the open circuit and session, and a File starts with the file in view.
// A sweep that is opened offers the first tool with a field named "sweep", and a
// relay record the first with one named "record". A session that a tool writes to
// its field "output" can be replayed from the result.
type Field struct {
	Name    string
	Help    string
	Default string
	// Suggestions are the values that Tab offers in place of paths.
	Suggestions []string
	Required    bool
	// Switch makes the field on or off.
	Switch bool
	// File marks a field that names a measurement to read. When two files are
	// open, a tool with two such fields gets both.
	File bool
	// Several marks a File that takes all the open files, with ; between them.
	Several bool
}

// Run shows the screens until the user quits or the context ends. It then says
// on standard output where the session was recorded. It fails, with the terminal
// restored, when what the options name cannot be opened.
func Run(ctx context.Context, o Options) error {
	preferences, err := profiles.LoadSettings()
	if err != nil {
		return err
	}
	config := app.Config{
		Request: desk.Request{Demo: o.Demo, Scenario: o.Scenario, Circuit: o.Circuit, A: o.A, B: o.B, Session: o.Session},
		Files:   o.Files, Rate: o.Rate, Preferences: preferences,
		Theme: draw.NewTheme(os.Stdout, preferences.Theme, o.ASCII || preferences.ASCII || plainConsole()),
	}
	if o.Replay != "" {
		config.Request = desk.Request{Session: o.Replay, Replay: true}
	}
	for _, t := range o.Tools {
		tool := screen.Tool{Name: t.Name, Summary: t.Summary, Help: t.Help, Run: t.Run}
		for _, f := range t.Fields {
			tool.Fields = append(tool.Fields, screen.Field(f))
		}
		config.Tools = append(config.Tools, tool)
	}
	return app.Run(ctx, config, os.Stdout)
}

// plainConsole reports whether the terminal is of a kind whose fonts have no braille.
func plainConsole() bool {
	return slices.Contains([]string{"linux", "vt100", "vt102", "vt220", "ansi"}, os.Getenv("TERM"))
}
