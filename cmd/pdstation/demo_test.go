//go:build unix

package main

import (
	"bufio"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/pdstation/pdstation/analysis/monitor"
)

func TestDemoRunsInAnyFolderAndReplays(t *testing.T) {
	sh := newShell(t)
	command := sh.command("demo")
	command.Env = append(command.Environ(), "TERM=xterm", "NO_COLOR=1")
	terminal, err := pty.StartWithSize(command, &pty.Winsize{Rows: 24, Cols: 80})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = terminal.Close() }()
	screen := bufio.NewReader(terminal)
	for _, step := range []struct{ await, press string }{
		{"Press Enter to measure", "a"},
		{"Enter starts monitoring", "\r"},
		{"at J2", "q"},
		{"\x1b[?1049l", ""}, // back on the normal screen
	} {
		for seen := ""; !strings.HasSuffix(seen, step.await); {
			b, err := screen.ReadByte()
			if err != nil {
				t.Fatalf("%v while waiting for %q after %q", err, step.await, seen)
			}
			seen = seen[max(len(seen)-2000, 0):] + string([]byte{b})
		}
		if _, err := io.WriteString(terminal, step.press); err != nil && step.press != "" {
			t.Fatal(err)
		}
	}
	_, _ = io.Copy(io.Discard, screen) // it ends in an error when the program closes the terminal
	if err := command.Wait(); err != nil {
		t.Fatal(err)
	}
	sessions, _ := filepath.Glob(filepath.Join(sh.dir, "*"))
	if len(sessions) != 1 {
		t.Fatalf("the demo left %q", sessions)
	}
	if r := printed[monitor.Result](sh, 0, "replay "+filepath.Base(sessions[0])); len(r.Sites) == 0 || r.Sites[0].Nearest.Name != "J2" {
		t.Errorf("replayed sites %+v", r.Sites)
	}
}
