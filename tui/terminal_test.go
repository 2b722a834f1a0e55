//go:build unix

package tui_test

import (
	"context"
	"io"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/pdstation/pdstation/tui"
)

// The test runs itself on a pseudo-terminal that answers no query.
func TestOnATerminalThatNeverAnswers(t *testing.T) {
	const child = "PDSTATION_TEST_CHILD"
	if os.Getenv(child) != "" {
		if err := tui.Run(t.Context(), tui.Options{}); err != nil || os.Getenv("TERM") != "xterm-256color" {
			t.Fatalf("error %v, TERM %q", err, os.Getenv("TERM"))
		}
		return
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, os.Args[0], "-test.run=^"+t.Name()+"$")
	command.Env = []string{child + "=1", "TERM=xterm-256color", "PDSTATION_CONFIG=" + t.TempDir()}
	terminal, err := pty.StartWithSize(command, &pty.Winsize{Rows: 24, Cols: 80})
	if err != nil {
		t.Skip("no pseudo-terminal:", err)
	}
	defer func() { _ = terminal.Close() }()

	var shown strings.Builder
	for !strings.Contains(shown.String(), "Try the demo") {
		if _, err := io.CopyN(&shown, terminal, 1); err != nil {
			t.Fatalf("%v after %q", err, shown.String())
		}
	}
	raw, _ := term.GetState(int(terminal.Fd()))
	if _, err := terminal.WriteString("q"); err != nil {
		t.Fatal(err)
	}
	_, _ = io.Copy(&shown, terminal) // ends with an error when the child has gone
	if err := command.Wait(); err != nil {
		t.Fatalf("%v after %q", err, shown.String())
	}
	if strings.Contains(shown.String(), "\x1b]11;?") {
		t.Error("the terminal was asked for its background colour")
	}
	if after, _ := term.GetState(int(terminal.Fd())); reflect.DeepEqual(after, raw) || !strings.Contains(shown.String(), "\x1b[?1049l") {
		t.Error("the terminal was left in raw mode or on its alternate screen")
	}
}
