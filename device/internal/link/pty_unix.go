//go:build unix

package link

import (
	"errors"
	"os"
	"sync"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// terminal is a pseudo-terminal's master. It keeps the host's side open too,
// so that hosts may come and go as they do on a real serial port.
type terminal struct {
	*os.File
	host  *os.File
	close func() error
}

// ListenPTY makes a serial port. It has one stream, which lasts until either is closed.
func ListenPTY() (Listener, error) {
	master, host, err := pty.Open()
	if err != nil {
		return nil, err
	}
	// Only a file made from a non-blocking descriptor wakes its reader on Close.
	fd, err := unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err = errors.Join(err, master.Close()); err != nil {
		return nil, errors.Join(err, host.Close())
	}
	_, err = term.MakeRaw(int(host.Fd()))
	err = errors.Join(err, unix.SetNonblock(fd, true))
	t := &terminal{File: os.NewFile(uintptr(fd), master.Name()), host: host}
	t.close = sync.OnceValue(func() error { return errors.Join(t.File.Close(), host.Close()) })
	if err != nil {
		return nil, errors.Join(err, t.Close())
	}
	q := newQueue(host.Name(), 1, t.Close)
	q.streams <- t
	return q, nil
}

func (t *terminal) Read(p []byte) (int, error) {
	n, err := t.File.Read(p)
	// A host that is killed leaves the port in exclusive mode, which would shut the next one out.
	if raw, closed := t.host.SyscallConn(); closed == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.IoctlSetInt(int(fd), unix.TIOCNXCL, 0) })
	}
	return n, err
}

func (t *terminal) Close() error { return t.close() }
