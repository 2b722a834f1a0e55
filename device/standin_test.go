package device_test

import (
	"bufio"
	"io"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pdstation/pdstation/device/internal/link"
)

// socket is the port of a stand-in. The stand-ins are written from the makers'
// descriptions of their protocols, and share no code with the drivers.
type socket struct {
	address string
	// silent drops all replies. Positive, cutAfter counts the bytes until the plug
	// is pulled, and holdAfter those until the reply stalls for a second.
	silent              atomic.Bool
	cutAfter, holdAfter atomic.Int64
	connections         atomic.Int32
}

func inProcess() (link.Listener, error) { return link.ListenInProcess(), nil }
func loopback() (link.Listener, error)  { return link.ListenTCP(0) }

func serialLine() (link.Listener, error) {
	if runtime.GOOS == "windows" {
		return loopback()
	}
	return link.ListenPTY()
}

// plug serves one host after another until the test ends. Replies go out in pieces of random size.
func plug(t testing.TB, listen func() (link.Listener, error), talk func(in *bufio.Reader, reply func([]byte))) *socket {
	t.Helper()
	listener, err := listen()
	must(t, err)
	s, done := &socket{address: listener.Address()}, make(chan struct{})
	go func() {
		defer close(done)
		for {
			stream, err := listener.Accept()
			if err != nil {
				return
			}
			s.connections.Add(1)
			s.serve(stream, talk)
		}
	}()
	t.Cleanup(func() {
		must(t, listener.Close())
		<-done
	})
	return s
}

func (s *socket) serve(stream io.ReadWriteCloser, talk func(*bufio.Reader, func([]byte))) {
	// An instrument goes on taking commands while a reply is on its way.
	replies, sent := make(chan []byte, 256), make(chan struct{})
	go func() {
		defer close(sent)
		random := rand.New(rand.NewPCG(1, 2))
		for data := range replies {
			for len(data) > 0 && !s.silent.Load() {
				n := 1 + random.IntN(min(len(data), 4+len(data)/8))
				s.pass(stream, data[:n])
				data = data[n:]
			}
		}
	}()
	talk(bufio.NewReader(stream), func(data []byte) { replies <- data })
	close(replies)
	_ = stream.Close()
	<-sent
}

func (s *socket) pass(stream io.ReadWriteCloser, data []byte) {
	reached := func(left *atomic.Int64) bool { return left.Load() > 0 && left.Add(-int64(len(data))) <= 0 }
	if reached(&s.cutAfter) {
		_ = stream.Close()
	}
	if reached(&s.holdAfter) {
		time.Sleep(time.Second)
	}
	_, _ = stream.Write(data) // the host may have gone
}
