package emulator

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/internal/impair"
	"github.com/pdstation/pdstation/device/internal/link"
	"github.com/pdstation/pdstation/device/internal/protocol"
)

// Transport is the kind of port that units are served on.
type Transport int

// The transports.
const (
	// PTY is a pseudo-terminal for each unit, or TCP on a system that has none.
	PTY Transport = iota
	// TCP listens on the loopback interface only.
	TCP
	// InProcess needs nothing of the system, and serves this process only.
	InProcess
)

// Wire describes the links to the units. The zero value is two perfect serial ports.
type Wire struct {
	Transport Transport
	// Port is unit A's TCP port, and B has the next. Zero takes free ones.
	Port int
	// Baud slows both links to a serial line's speed.
	Baud int
	// Delay is added each way on the link to B, the far unit.
	Delay time.Duration
	// Corruption is the chance that a byte is changed on its way.
	Corruption float64
}

// Server is the units speaking their protocol.
type Server struct {
	// A and B are addresses for device.Open. B is empty without a unit there.
	A, B string

	stop      context.CancelFunc
	listeners []link.Listener
	running   sync.WaitGroup
}

// Serve puts the units on ports until the server is closed.
func (e *Emulator) Serve(wire Wire) (*Server, error) {
	switch {
	case wire.Port < 0 || wire.Port >= 65535:
		return nil, errors.New("the TCP port must lie between 1 and 65534")
	case wire.Baud != 0 && wire.Baud < 1200:
		return nil, errors.New("the baud rate must be 1200 or more")
	case wire.Delay < 0 || !(wire.Corruption >= 0 && wire.Corruption <= 1):
		return nil, errors.New("the delay cannot be negative, and the share of corrupt bytes must lie between 0 and 1")
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{stop: stop}
	for _, end := range ends {
		unit := e.Units().At(end)
		if unit == nil {
			continue
		}
		listener, err := wire.listen(end)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("cannot serve unit %s: %w", end, err), s.Close())
		}
		s.listeners = append(s.listeners, listener)
		line := impair.Line{BytesPerSecond: link.BytesPerSecond(wire.Baud), Corruption: wire.Corruption, Seed: newDice(e.config.Seed, "line %s", end).Uint64()}
		if end == analysis.A {
			s.A = listener.Address()
		} else {
			s.B, line.Delay = listener.Address(), wire.Delay
		}
		s.running.Go(func() { s.accept(ctx, listener, line, protocol.NewServer(unit, line.BytesPerSecond)) })
	}
	return s, nil
}

func (w Wire) listen(end analysis.End) (link.Listener, error) {
	if w.Transport == InProcess {
		return link.ListenInProcess(), nil
	}
	if w.Transport == PTY {
		if listener, err := link.ListenPTY(); err == nil {
			return listener, nil
		}
	}
	if w.Port > 0 && end == analysis.B {
		w.Port++
	}
	return link.ListenTCP(w.Port)
}

// accept keeps the newest few connections: a host that slept never closed its old one.
func (s *Server) accept(ctx context.Context, listener link.Listener, line impair.Line, unit *protocol.Server) {
	const maxConnections = 8
	var recent []*link.Conn
	for {
		stream, err := listener.Accept()
		if err != nil {
			return
		}
		line.Seed++
		conn := link.NewConn(line.Wrap(stream))
		recent = slices.DeleteFunc(recent, (*link.Conn).Closed)
		if recent = append(recent, conn); len(recent) > maxConnections {
			recent[0].Close()
		}
		s.running.Go(func() {
			defer conn.Close()
			unit.Serve(ctx, conn)
		})
	}
}

// Close takes the ports away, as pulling their plugs would.
func (s *Server) Close() error {
	s.stop()
	var errs []error
	for _, listener := range s.listeners {
		errs = append(errs, listener.Close())
	}
	s.running.Wait()
	return errors.Join(errs...)
}
