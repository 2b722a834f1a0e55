// Pdstation is a terminal workstation for commissioning partial-discharge
// monitors on medium-voltage cables. Run it with --help for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/pdstation/pdstation/analysis/text"
)

// Exit codes.
const (
	exitDone        = 0
	exitCouldNot    = 1
	exitUsage       = 2
	exitCheckFailed = 3
)

// errCheckFailed ends a commissioning that ran to its end and printed a failed check.
var errCheckFailed = errors.New("a check failed")

// usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal, a second one ends even work that does not watch the context.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// execute runs one command line and returns its exit code.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root, started := newRoot()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errCheckFailed):
		return exitCheckFailed
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(stderr, "pdstation: interrupted")
		return exitCouldNot
	case !*started || errors.As(err, new(usageError)):
		fmt.Fprintf(stderr, "pdstation: %s\nSee '%s --help'.\n", text.Lines(err.Error()), command.CommandPath())
		return exitUsage
	}
	fmt.Fprintln(stderr, "pdstation:", text.Lines(err.Error()))
	return exitCouldNot
}
