// Package tui is pdstation's terminal interface. [Run] opens the screens;
// [Print] writes a result as text for the commands.
package tui

import (
	"context"
	"errors"

	"github.com/pdstation/pdstation/analysis/figure"
	_ "github.com/pdstation/pdstation/tui/internal/noquery" // no wait for the terminal at start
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
	Fields  []Field
	// Run gets one value for each field; a switch is "true" or "false". It is
	// called off the interface's goroutine and should heed its context.
	Run func(ctx context.Context, values []string, progress func(string)) (figure.Sheet, error)
}

// Field is one input of a [Tool]. Those named "circuit" and "session" start
// with the open circuit and session, and a File starts with the file in view.
type Field struct {
	Name     string
	Help     string
	Default  string
	Required bool
	// Switch makes the field on or off.
	Switch bool
	// File marks a field that names a measurement to read.
	File bool
}

// Run shows the screens until the user quits or the context ends.
func Run(_ context.Context, _ Options) error {
	return errors.ErrUnsupported
}
