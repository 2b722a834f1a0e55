package device_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pdstation/pdstation/device/internal/link"
	"github.com/pdstation/pdstation/device/internal/reconnect"
	"github.com/pdstation/pdstation/device/internal/scpi"
)

// usbtmc behaves as Linux's device file: a write is one message and drops an
// unread reply, and a read with no reply due times out. Reads are cut short, as a DS1000Z's can be.
type usbtmc struct {
	scope *scope
	mu    sync.Mutex
	reply []byte
	vain  int
}

func (u *usbtmc) Write(message []byte) (int, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.reply = u.scope.execute(string(message))
	return len(message), nil
}

func (u *usbtmc) Read(p []byte) (int, error) {
	u.mu.Lock()
	n := copy(p[:52], u.reply)
	u.reply, u.vain = u.reply[n:], u.vain+choose(n == 0, 1, 0)
	u.mu.Unlock()
	if n == 0 {
		time.Sleep(10 * time.Second)
		return 0, os.ErrDeadlineExceeded
	}
	return n, nil
}

func (u *usbtmc) Close() error { return nil }

func TestUSBTMCIsReadOnlyWhenAReplyIsDue(t *testing.T) {
	eachScope(t, func(t *testing.T, s *scope, _ *socket, _ string) {
		file := &usbtmc{scope: s}
		system := reconnect.System{
			Dial:  func(context.Context, link.Address) (*link.Conn, error) { return link.NewRequestConn(file), nil },
			Ports: func(context.Context) ([]link.Port, error) { return nil, errors.ErrUnsupported },
		}
		unit, err := reconnect.Open(t.Context(), system, scpi.Connect, link.Address{})
		must(t, err)
		latest(t, s, unit)
		time.Sleep(time.Minute)
		latest(t, s, unit)
		must(t, unit.Close())
		if synctest.Wait(); file.vain > 0 {
			t.Errorf("%d reads had no reply due", file.vain)
		}
		unit, err = reconnect.Open(t.Context(), system, scpi.Connect, link.Address{Input: link.Input{Channel: 3}})
		must(t, err)
		fails(t, unit.Arm(t.Context(), triggered), "no channel 3")
		must(t, unit.Close())
	})
}

func TestABareUSBTMCPathIsAnOscilloscope(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("USBTMC is for Linux")
	}
	s, path := newScope(families["InfiniiVision"], waves(2500, 0.3)), filepath.Join(t.TempDir(), "usbtmc0")
	must(t, os.Symlink(plug(t, serialLine, s.talk).address, path))
	latest(t, s, open(t, path))
}
