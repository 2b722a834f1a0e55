package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/pdstation/pdstation/analysis/text"
)

// progress shows how long work is going: on one line of a terminal, or as a
// line every few seconds in a log.
type progress struct {
	mu       sync.Mutex
	w        io.Writer
	terminal bool
	last     time.Time
	shown    bool
}

func newProgress(w io.Writer) *progress {
	f, isFile := w.(*os.File)
	return &progress{w: w, terminal: isFile && term.IsTerminal(int(f.Fd())), last: time.Now()}
}

func (p *progress) show(message string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch waited := time.Since(p.last); {
	case p.terminal && waited > 100*time.Millisecond:
		fmt.Fprintf(p.w, "\r%-78.78s", text.Line(message))
		p.shown = true
	case waited > 2*time.Second:
		fmt.Fprintln(p.w, text.Line(message))
	default:
		return
	}
	p.last = time.Now()
}

func (p *progress) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.shown {
		fmt.Fprintf(p.w, "\r%78s\r", "")
		p.shown = false
	}
}
