// Package link carries bytes to an instrument over a serial port, USBTMC, TCP or a
// pipe within the process, and lists the ports. It knows no protocol, so every
// driver uses it. Whatever the port does, no call outlasts its context.
package link

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/pdstation/pdstation/analysis"
)

// ErrTimeout says that nothing arrived in time. The connection is still open.
var ErrTimeout = errors.New("nothing arrived in time")

// errLost hides the many ways in which systems report a pulled plug.
var errLost = fmt.Errorf("%w: the connection was lost; check the cable and the unit's power", analysis.ErrLinkDown)

// Conn is an open link. Once it is lost or closed, its errors wrap
// [analysis.ErrLinkDown]. One goroutine may send while another receives.
type Conn struct {
	stream   io.ReadWriteCloser
	incoming chan []byte
	outgoing chan []byte
	closed   chan struct{}
	closing  sync.Once
	// requests is nil unless the stream is read on request only. Then requested
	// is set while a read is under way, and belongs to the receiver.
	requests  chan struct{}
	requested bool
}

// NewConn takes over a stream whose Close wakes a blocked Read.
func NewConn(stream io.ReadWriteCloser) *Conn { return newConn(stream, nil) }

// NewRequestConn takes over a stream such as USBTMC, where each Read asks the
// instrument for a reply and times out by itself. It is read only for a
// waiting [Conn.Receive], whose timeout it replaces.
func NewRequestConn(stream io.ReadWriteCloser) *Conn { return newConn(stream, make(chan struct{}, 1)) }

func newConn(stream io.ReadWriteCloser, requests chan struct{}) *Conn {
	c := &Conn{stream: stream, incoming: make(chan []byte, 64), outgoing: make(chan []byte), closed: make(chan struct{}), requests: requests}
	go c.read()
	go c.write()
	return c
}

func (c *Conn) read() {
	defer close(c.incoming)
	buffer := make([]byte, 64<<10)
	for {
		if c.requests != nil {
			select {
			case <-c.requests:
			case <-c.closed:
				return
			}
		}
		n, err := c.stream.Read(buffer)
		if c.requests != nil && os.IsTimeout(err) {
			n, err = 0, nil
		}
		if n > 0 || c.requests != nil && err == nil {
			select {
			case c.incoming <- bytes.Clone(buffer[:n]):
			case <-c.closed:
				return
			}
		}
		if err != nil {
			return
		}
	}
}

func (c *Conn) write() {
	for {
		select {
		case data := <-c.outgoing:
			for len(data) > 0 {
				n, err := c.stream.Write(data)
				if err != nil {
					c.Close()
					return
				}
				data = data[n:]
			}
		case <-c.closed:
			return
		}
	}
}

// Send waits until what was sent before has left, and queues data, which the
// caller must not change afterwards.
func (c *Conn) Send(ctx context.Context, data []byte) error {
	select {
	case c.outgoing <- data:
		return nil
	case <-c.closed:
		return errLost
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Receive returns the next bytes to arrive, split as the link pleases, or
// [ErrTimeout]. Bytes that are already there win over a timeout of zero.
func (c *Conn) Receive(ctx context.Context, timeout time.Duration) ([]byte, error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	var expired <-chan time.Time
	switch {
	case c.requests != nil && !c.requested:
		// The query must have left before its reply is asked for.
		if err := c.Send(ctx, nil); err != nil {
			return nil, err
		}
		c.requested = true
		c.requests <- struct{}{}
	case c.requests == nil && len(c.incoming) == 0:
		expired = time.After(timeout)
	}
	select {
	case data, open := <-c.incoming:
		if !open {
			return nil, errLost
		}
		if c.requested = false; len(data) == 0 {
			return nil, ErrTimeout
		}
		return data, nil
	case <-expired:
		return nil, ErrTimeout
	case <-c.closed:
		return nil, errLost
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Close releases the port. It does not wait for a driver that hangs, and a
// port that fails to close has gone already.
func (c *Conn) Close() {
	c.closing.Do(func() {
		close(c.closed)
		released := make(chan struct{})
		go func() {
			_ = c.stream.Close()
			close(released)
		}()
		select {
		case <-released:
		case <-time.After(250 * time.Millisecond):
		}
	})
}

// Closed reports whether Close has been called.
func (c *Conn) Closed() bool {
	select {
	case <-c.closed:
		return true
	default:
		return false
	}
}
