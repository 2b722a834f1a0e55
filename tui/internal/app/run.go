package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/pdstation/pdstation/analysis/text"
	_ "github.com/pdstation/pdstation/tui/internal/noquery" // no wait for the terminal at start
)

// patience bounds the wait for units and files to close after the terminal has
// been restored. A session needs no closing to be whole.
const patience = 1500 * time.Millisecond

// Run shows the screens until the user quits or the context ends, then writes
// to out what the user should know.
func Run(ctx context.Context, config Config, out io.Writer, options ...tea.ProgramOption) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var program *tea.Program
	m := newModel(ctx, config, func(f func()) { program.Send(call(f)) })
	program = tea.NewProgram(m, append(options, tea.WithAltScreen(), tea.WithContext(ctx))...)
	_, err := program.Run()
	if errors.Is(err, context.Canceled) && !errors.Is(err, tea.ErrProgramPanic) || errors.Is(err, tea.ErrInterrupted) {
		err = nil
	}
	cancel()
	fmt.Fprint(out, text.Lines(m.farewell()))
	return errors.Join(err, m.fatal, m.shutDown())
}

func (m *model) farewell() string {
	var words string
	for _, d := range append(m.retired, m.desk) {
		if farewell := d.Farewell(); !strings.Contains(words, farewell) {
			words += farewell
		}
	}
	if rescue := m.set.Rescue(); rescue != nil {
		words += rescue() + "\n"
	}
	return words
}

func (m *model) shutDown() error {
	closed := make(chan error, 1)
	go func() {
		err := m.desk.Close()
		for _, d := range m.retired {
			_ = d.Close() // only waits
		}
		if m.opening != nil {
			m.shell.Wait()
			_ = m.opening.Close() // it was never used
		}
		closed <- err
	}()
	select {
	case err := <-closed:
		return err
	case <-time.After(patience):
		return nil
	}
}
