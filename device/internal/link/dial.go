package link

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

// dialTimeout bounds opening a port, and a host name's look-up with its connection.
const dialTimeout = 3 * time.Second

// Dial opens a link. Its errors say what to do, and leave naming the address to the caller.
func Dial(ctx context.Context, a Address) (*Conn, error) {
	limited, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	stream, err := abandonable(limited, func() (io.ReadWriteCloser, error) {
		switch {
		case a.Kind == TCP:
			return dialTCP(limited, a.Target)
		case a.Kind == InProcess:
			return dialInProcess(limited, a.Target)
		case IsUSBTMC(a.Target):
			return openUSBTMC(a.Target)
		default:
			return openSerial(a)
		}
	}, func(late io.ReadWriteCloser) { _ = late.Close() })
	switch {
	case err == nil && a.Kind == Serial && IsUSBTMC(a.Target):
		return NewRequestConn(stream), nil
	case err == nil:
		return NewConn(stream), nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, context.DeadlineExceeded):
		return nil, fmt.Errorf("no connection within %v; check the address, the cable and the unit's power", dialTimeout)
	}
	return nil, err
}

func dialTCP(ctx context.Context, target string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", target)
	var failed *net.OpError
	if errors.As(err, &failed) {
		return nil, fmt.Errorf("%w; check the address and that the unit is on", failed.Err)
	}
	return conn, err
}

// abandonable runs a call that the system may hold up for long. If the context
// ends first, a result that comes later goes to discard.
func abandonable[T any](ctx context.Context, call func() (T, error), discard func(T)) (T, error) {
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome)
	go func() {
		value, err := call()
		select {
		case done <- outcome{value, err}:
		case <-ctx.Done():
			if err == nil {
				discard(value)
			}
		}
	}()
	select {
	case o := <-done:
		return o.value, o.err
	case <-ctx.Done():
		var none T
		return none, ctx.Err()
	}
}
