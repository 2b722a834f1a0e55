package app

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/vt"

	"github.com/pdstation/pdstation/tui/internal/draw"
)

// What a terminal sends for the keys that are no letters.
const (
	enter     = "\r"
	escape    = "\x1b"
	tab       = "\t"
	up        = "\x1b[A"
	down      = "\x1b[B"
	right     = "\x1b[C"
	left      = "\x1b[D"
	end       = "\x1b[F"
	clearLine = "\x15"
	ctrlC     = "\x03"
)

// These end a wait that would otherwise hang the test; they time nothing. Work
// under way moves a spinner or a clock, so a still screen is given up sooner.
const (
	giveUp      = 2 * time.Minute
	giveUpStill = 30 * time.Second
)

// terminal is the real program on an emulated 80×24 terminal.
type terminal struct {
	t        *testing.T
	keyboard *io.PipeWriter
	changed  chan struct{}
	ended    chan struct{}
	err      error
	farewell strings.Builder

	mu     sync.Mutex
	screen *vt.Emulator
	raw    strings.Builder
}

// inEmptyFolder gives a test its own working and config folders, and returns the shared cases' folder.
func inEmptyFolder(t testing.TB) string {
	cases, err := filepath.Abs("../../../testdata/cases")
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("PDSTATION_CONFIG", t.TempDir())
	t.Chdir(t.TempDir())
	return cases
}

func launch(t *testing.T, config Config) *terminal {
	keys, keyboard := io.Pipe()
	term := &terminal{t: t, keyboard: keyboard, changed: make(chan struct{}, 1), ended: make(chan struct{}), screen: vt.NewEmulator(80, 24)}
	config.Theme = &draw.Theme{}
	go func() {
		term.err = Run(t.Context(), config, &term.farewell, tea.WithInput(keys), tea.WithOutput(term), tea.WithoutSignalHandler())
		_ = keys.Close()
		close(term.ended)
	}()
	t.Cleanup(func() { <-term.ended })
	return term
}

func (term *terminal) Write(p []byte) (int, error) {
	term.mu.Lock()
	defer term.mu.Unlock()
	select {
	case term.changed <- struct{}{}:
	default:
	}
	term.raw.Write(p)
	return term.screen.Write(p)
}

func (term *terminal) text() string {
	term.mu.Lock()
	defer term.mu.Unlock()
	return term.screen.String()
}

func (term *terminal) press(keys ...string) *terminal {
	for _, key := range keys {
		_, _ = io.WriteString(term.keyboard, key) // a program that has ended fails the next wait
	}
	return term
}

// see waits until the screen matches every pattern, and returns the first one's first group.
func (term *terminal) see(patterns ...string) string {
	term.t.Helper()
	for deadline := time.After(giveUp); ; {
		screen, all := term.text(), true
		for _, pattern := range patterns {
			all = all && regexp.MustCompile(pattern).MatchString(screen)
		}
		if all {
			return append(regexp.MustCompile(patterns[0]).FindStringSubmatch(screen), "")[1]
		}
		select {
		case <-term.changed:
		case <-term.ended:
			term.t.Fatalf("the program ended (%v) before showing %q", term.err, patterns)
		case <-time.After(giveUpStill):
			term.t.Fatalf("the screen came to rest without showing %q:\n%s", patterns, screen)
		case <-deadline:
			term.t.Fatalf("the screen never showed %q:\n%s", patterns, screen)
		}
	}
}

// quit presses a key that ends the program, and returns what it printed afterwards.
func (term *terminal) quit(key string) string {
	term.t.Helper()
	if err := term.press(key).wait(); err != nil {
		term.t.Fatal(err)
	}
	return term.farewell.String()
}

func (term *terminal) wait() error {
	term.t.Helper()
	select {
	case <-term.ended:
	case <-time.After(giveUp):
		term.t.Fatalf("the program did not end:\n%s", term.text())
	}
	if term.screen.IsAltScreen() || term.screen.CursorHidden() {
		term.t.Error("the terminal was not restored")
	}
	return term.err
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func wantIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from %.2000q", part, text)
		}
	}
}
