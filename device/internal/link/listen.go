package link

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
)

// Listener is the instrument's side of a link, for emulations and stand-ins.
type Listener interface {
	// Address is what a host dials.
	Address() string
	// Accept waits for the next stream, and fails once the listener is closed.
	Accept() (io.ReadWriteCloser, error)
	Close() error
}

type tcpListener struct{ net.Listener }

// ListenTCP listens on the loopback interface. Port 0 takes a free one.
func ListenTCP(port int) (Listener, error) {
	l, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(port)))
	if err != nil {
		return nil, err
	}
	return tcpListener{l}, nil
}

func (l tcpListener) Address() string { return Address{Kind: TCP, Target: l.Addr().String()}.String() }

func (l tcpListener) Accept() (io.ReadWriteCloser, error) { return l.Listener.Accept() }

// queue is a listener whose streams are handed to it.
type queue struct {
	address string
	streams chan io.ReadWriteCloser
	closed  chan struct{}
	close   func() error
}

func newQueue(address string, backlog int, release func() error) *queue {
	q := &queue{address: address, streams: make(chan io.ReadWriteCloser, backlog), closed: make(chan struct{})}
	q.close = sync.OnceValue(func() error {
		close(q.closed)
		return release()
	})
	return q
}

func (q *queue) Address() string { return q.address }

func (q *queue) Accept() (io.ReadWriteCloser, error) {
	select {
	case stream := <-q.streams:
		return stream, nil
	case <-q.closed:
		return nil, net.ErrClosed
	}
}

func (q *queue) Close() error { return q.close() }

var (
	inProcess      sync.Map // name → *queue
	inProcessCount atomic.Int64
)

// ListenInProcess listens on an address that only this process can dial.
func ListenInProcess() Listener {
	name := fmt.Sprintf("unit-%d", inProcessCount.Add(1))
	q := newQueue(Address{Kind: InProcess, Target: name}.String(), 0, func() error {
		inProcess.Delete(name)
		return nil
	})
	inProcess.Store(name, q)
	return q
}

func dialInProcess(ctx context.Context, name string) (io.ReadWriteCloser, error) {
	if found, ok := inProcess.Load(name); ok {
		q := found.(*queue)
		host, instrument := net.Pipe()
		select {
		case q.streams <- instrument:
			return host, nil
		case <-q.closed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return nil, errors.New("no emulator in this process has that address")
}
