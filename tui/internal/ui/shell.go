package ui

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"slices"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/pdstation/pdstation/tui/internal/draw"
)

// Shell holds what the screens share. Only [Shell.Post] and [Shell.Wait] may be
// called off the interface's goroutine.
type Shell struct {
	// Context ends when the program does.
	Context context.Context
	// Status is the message above the footer. The next key clears it.
	Status draw.Span

	dialogs []Dialog
	post    func(func())
	workers sync.WaitGroup
}

// NewShell takes the function that hands work to the interface's goroutine.
func NewShell(ctx context.Context, post func(func())) *Shell {
	return &Shell{Context: ctx, post: post}
}

// Post has the interface's goroutine call f. It must not be called from there.
func (s *Shell) Post(f func()) { s.post(f) }

// Say shows a message.
func (s *Shell) Say(format string, values ...any) {
	s.Status = draw.Accent.Of(fmt.Sprintf(format, values...))
}

// Fail shows an error, unless the user cancelled the work.
func (s *Shell) Fail(err error) {
	if err != nil && !errors.Is(err, context.Canceled) {
		s.Status = draw.Bad.Of("✘ " + err.Error())
	}
}

// Sentence gives a reason or an error a capital and a full stop.
func Sentence(s string) string {
	first, size := utf8.DecodeRuneInString(s)
	if last, _ := utf8.DecodeLastRuneInString(s); size > 0 && last != '.' && last != '?' {
		s += "."
	}
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + s[size:]
}

// Press runs the first binding that has a key, or says why it cannot act.
// It reports whether there was one.
func (s *Shell) Press(key string, bindings []Binding) bool {
	for _, b := range bindings {
		switch step := b.step(key); {
		case step == 0:
			continue
		case b.Why != "":
			s.Status = draw.Caution.Of(Sentence(b.Why))
		default:
			b.do(step)
		}
		return true
	}
	return false
}

// Open shows a dialog over the others.
func (s *Shell) Open(d Dialog) { s.dialogs = append(s.dialogs, d) }

// Close removes a dialog, if it is open.
func (s *Shell) Close(d Dialog) {
	s.dialogs = slices.DeleteFunc(s.dialogs, func(open Dialog) bool { return open == d })
}

// Dialog returns the topmost dialog, or nil.
func (s *Shell) Dialog() Dialog {
	if len(s.dialogs) == 0 {
		return nil
	}
	return s.dialogs[len(s.dialogs)-1]
}

// Wait returns when all work started by [Go] has ended.
func (s *Shell) Wait() { s.workers.Wait() }

// Go runs work on a goroutine of its own, then done on the interface's. A panic
// in work reaches done as an error, so that the terminal and a recording survive it.
func Go[T any](s *Shell, work func() (T, error), done func(T, error)) {
	s.workers.Go(func() {
		var value T
		var err error
		defer func() {
			if cause := recover(); cause != nil {
				slog.Error("panic", "cause", cause, "stack", string(debug.Stack()))
				err = fmt.Errorf("internal error: %v; please report it, with a log from --debug-log", cause)
			}
			s.post(func() { done(value, err) })
		}()
		value, err = work()
	})
}

// Do is [Go] for work without a result.
func Do(s *Shell, work func() error, done func(error)) {
	Go(s, func() (struct{}, error) { return struct{}{}, work() }, func(_ struct{}, err error) { done(err) })
}
