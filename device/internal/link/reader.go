package link

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pdstation/pdstation/analysis"
)

// Garbled is the error for a reply that breaks its protocol. It takes the link
// down, since what follows cannot be trusted either.
func Garbled(format string, args ...any) error {
	return fmt.Errorf("%w: the instrument's reply makes no sense: %s", analysis.ErrLinkDown, fmt.Sprintf(format, args...))
}

// Silent turns [ErrTimeout] into a link that is down, and leaves other errors alone.
func Silent(err error) error {
	if errors.Is(err, ErrTimeout) {
		return fmt.Errorf("%w: the instrument does not answer; check the address, the cable and its power", analysis.ErrLinkDown)
	}
	return err
}

// Reader puts replies together, however the link has split them. Each call's
// patience bounds a silence, not the whole reply, and a call that fails
// consumes nothing.
type Reader struct {
	Conn *Conn
	held []byte
}

func (r *Reader) fill(ctx context.Context, patience time.Duration) error {
	data, err := r.Conn.Receive(ctx, patience)
	r.held = append(r.held, data...)
	return err
}

func (r *Reader) take(n int) []byte {
	data := r.held[:n:n]
	if r.held = r.held[n:]; len(r.held) == 0 {
		r.held = nil
	}
	return data
}

// Exactly returns the next n bytes. Memory grows only with what arrives.
func (r *Reader) Exactly(ctx context.Context, n int, patience time.Duration) ([]byte, error) {
	for len(r.held) < n {
		if err := r.fill(ctx, patience); err != nil {
			return nil, err
		}
	}
	return r.take(n), nil
}

// Until returns what comes before a mark, at most limit bytes, and drops the mark.
func (r *Reader) Until(ctx context.Context, mark string, limit int, patience time.Duration) ([]byte, error) {
	for from := 0; ; {
		if i := bytes.Index(r.held[from:], []byte(mark)); i >= 0 && from+i <= limit {
			return r.take(from + i + len(mark))[:from+i], nil
		}
		if len(r.held) >= limit+len(mark) {
			return nil, Garbled("it runs past %d bytes", limit)
		}
		from = max(len(r.held)-len(mark)+1, 0)
		if err := r.fill(ctx, patience); err != nil {
			return nil, err
		}
	}
}

// Pause waits, unless the context ends first.
func Pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
