package app

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/rivo/uniseg"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/screen"
)

// bare is the model without a terminal, for tests that look at many frames.
type bare struct {
	*model
	calls chan func()
}

func newBare(t testing.TB, config Config) bare {
	ctx, cancel := context.WithCancel(context.Background())
	calls := make(chan func())
	m := newModel(ctx, config, func(f func()) {
		select {
		case calls <- f:
		case <-ctx.Done():
		}
	})
	t.Cleanup(func() {
		cancel()
		m.shell.Wait()
		_ = m.shutDown()
	})
	m.Init()
	return bare{m, calls}
}

func (b bare) until(t *testing.T, done func() bool) {
	t.Helper()
	for deadline := time.After(giveUp); !done(); {
		select {
		case f := <-b.calls:
			f()
		case <-deadline:
			t.Fatalf("gave up at:\n%s", b.View())
		}
	}
}

func (b bare) letters(keys string) { b.keys(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune(keys)}) }

// Random keys at random sizes, on a desk with something on every tab.
func TestNoKeyOrSizeBreaksAFrame(t *testing.T) {
	cases := inEmptyFolder(t)
	theme := &draw.Theme{}
	b := newBare(t, Config{Request: desk.Request{Demo: true}, Files: []string{filepath.Join(cases, "incipient")}, Theme: theme})
	b.until(t, func() bool { return b.tab == screen.Waveform })
	b.letters("2a")
	b.until(t, func() bool { return b.desk.Running == "" })
	b.letters("5")
	b.until(t, func() bool { return len(b.desk.Sites()) > 0 })

	special := []tea.KeyType{tea.KeyEnter, tea.KeyEsc, tea.KeyEsc, tea.KeyUp, tea.KeyDown, tea.KeyLeft, tea.KeyRight, tea.KeyPgDown, tea.KeySpace, tea.KeyEnd}
	const letters = "1234512345++-<>abcgimnpsuvxyz0/?,.[]"
	sizes := [][2]int{{80, 24}, {160, 48}, {1, 1}, {40, 12}, {41, 13}, {60, 15}, {300, 12}, {40, 90}}
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		if random.IntN(2) == 0 {
			b.keys(tea.KeyMsg{Type: special[random.IntN(len(special))]})
		} else {
			b.letters(string(letters[random.IntN(len(letters))]))
		}
		select {
		case f := <-b.calls:
			f()
		default:
		}
		size := sizes[random.IntN(len(sizes))]
		b.Update(tea.WindowSizeMsg{Width: size[0], Height: size[1]})
		theme.ASCII = random.IntN(2) == 0
		rows := strings.Split(b.View(), "\n")
		for _, row := range rows {
			foreign := strings.ContainsFunc(row, func(r rune) bool { return unicode.IsControl(r) || theme.ASCII && r > '~' })
			if len(rows) != size[1] || uniseg.StringWidth(row) > size[0] || foreign {
				t.Fatalf("at %v, ASCII %v:\n%s", size, theme.ASCII, strings.Join(rows, "\n"))
			}
		}
	}
}

// BenchmarkFrame draws both ends' records of a million samples each, at 160×48 in colour.
func BenchmarkFrame(b *testing.B) {
	inEmptyFolder(b)
	b.Setenv("CLICOLOR_FORCE", "1")
	m := newBare(b, Config{Theme: draw.NewTheme(os.Stdout, "", false)})
	random := rand.New(rand.NewPCG(1, 2))
	noise := func() *analysis.Record {
		trace := analysis.Trace{Interval: 20e-9, Samples: make([]float32, 1_000_000)}
		for i := range trace.Samples {
			trace.Samples[i] = float32(random.NormFloat64())
		}
		return trace.Record()
	}
	m.desk.Feed.Shown = desk.NewSnapshot(monitor.State{Capture: analysis.Capture{A: noise(), B: noise()}, Position: 1, Analysed: 1})
	m.Update(tea.WindowSizeMsg{Width: 160, Height: 48})
	m.letters("3")
	if !strings.Contains(m.View(), "⣿") {
		b.Fatalf("no trace in:\n%s", m.View())
	}
	for b.Loop() {
		m.View()
	}
}
