package reconnect_test

import (
	"context"
	"errors"
	"io"
	"maps"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/emulator"
	"github.com/pdstation/pdstation/device/internal/impair"
	"github.com/pdstation/pdstation/device/internal/link"
	"github.com/pdstation/pdstation/device/internal/protocol"
	"github.com/pdstation/pdstation/device/internal/reconnect"
)

// rig is a computer with ports, for tests in a synctest bubble. There time is
// exact whatever the machine's load, and a goroutine left behind fails the test.
type rig struct {
	t        *testing.T
	emulator *emulator.Emulator

	mu    sync.Mutex
	ports map[string]*plug
}

// plug is a unit with its cable.
type plug struct {
	usb    link.USB
	line   impair.Line
	server *protocol.Server
	// deaf drops every byte, garbling turns the unit's into junk, and
	// connections below stale stay open but carry nothing.
	deaf, garbling atomic.Bool
	stale          atomic.Int64
	dialled, sent  atomic.Int64
	conns          []*link.Conn
	// made is the unit's last record, before the link.
	made atomic.Pointer[analysis.Record]
}

type spy struct {
	analysis.Unit
	plug *plug
}

func (s spy) Collect(ctx context.Context) (*analysis.Record, error) {
	record, err := s.Unit.Collect(ctx)
	s.plug.made.Store(record)
	return record, err
}

func newRig(t *testing.T) *rig {
	e, err := emulator.New(emulator.RandomCircuit(4), emulator.Config{Paced: true, PDs: []emulator.Source{{Position: 200, Charge: 1e-9}}})
	if err != nil {
		t.Fatal(err)
	}
	return &rig{t: t, emulator: e, ports: map[string]*plug{}}
}

// attach plugs in the unit of an end.
func (r *rig) attach(name string, end analysis.End, usbSerial string, line impair.Line) *plug {
	p := &plug{usb: link.USB{ID: "1a86:7523", Serial: usbSerial}, line: line}
	p.server = protocol.NewServer(spy{r.emulator.Units().At(end), p}, line.BytesPerSecond)
	r.plugIn(name, p)
	return p
}

func (r *rig) plugIn(name string, p *plug) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ports[name] = p
}

func (r *rig) unplug(name string) {
	r.mu.Lock()
	p := r.ports[name]
	conns := p.conns
	delete(r.ports, name)
	r.mu.Unlock()
	for _, conn := range conns {
		conn.Close()
	}
}

func (r *rig) list(context.Context) (ports []link.Port, _ error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(r.ports)) {
		ports = append(ports, link.Port{Device: name, USB: r.ports[name].usb})
	}
	return ports, nil
}

func (r *rig) dial(_ context.Context, a link.Address) (*link.Conn, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	p := r.ports[a.Target]
	if p == nil {
		return nil, errors.New("no such port")
	}
	host, unit := net.Pipe()
	line, number := p.line, p.dialled.Add(1)
	line.Seed += uint64(number)
	conn := link.NewConn(line.Wrap(cable{unit, p, number}))
	p.conns = append(p.conns, conn)
	go func() {
		defer conn.Close()
		p.server.Serve(r.t.Context(), conn)
	}()
	return link.NewConn(host), nil
}

type cable struct {
	io.ReadWriteCloser
	*plug
	number int64
}

func (c cable) dead() bool { return c.deaf.Load() || c.number < c.stale.Load() }

func (c cable) Read(p []byte) (int, error) {
	for {
		if n, err := c.ReadWriteCloser.Read(p); err != nil || !c.dead() {
			return n, err
		}
	}
}

func (c cable) Write(p []byte) (int, error) {
	c.sent.Add(int64(len(p)))
	if c.dead() {
		return len(p), nil
	}
	if c.garbling.Load() {
		p = slices.Clone(p)
		slices.Reverse(p)
	}
	return c.ReadWriteCloser.Write(p)
}

func (r *rig) try(name string) (analysis.Unit, error) {
	return reconnect.Open(r.t.Context(), reconnect.System{Dial: r.dial, Ports: r.list},
		func(ctx context.Context, conn *link.Conn, _ link.Address) (reconnect.Instrument, error) {
			return protocol.Connect(ctx, conn, 0)
		}, link.Address{Kind: link.Serial, Target: name})
}

func (r *rig) open(name string) analysis.Unit {
	r.t.Helper()
	unit, err := r.try(name)
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { _ = unit.Close() })
	return unit
}

// record takes one, and fails the test if what arrives is not what the unit made.
func (r *rig) record(unit analysis.Unit, p *plug, a analysis.Acquisition) error {
	r.t.Helper()
	a.Role = analysis.Lead
	capture, err := analysis.Units{A: unit}.Capture(r.t.Context(), a, analysis.Acquisition{})
	if err == nil && !slices.EqualFunc(capture.A.Windows, p.made.Load().Windows, func(a, b analysis.Window) bool {
		return a.Offset == b.Offset && slices.Equal(a.Volts, b.Volts)
	}) {
		r.t.Fatal("corrupt samples were delivered")
	}
	return err
}

// expect fails unless the link is in the state within the time.
func (r *rig) expect(unit analysis.Unit, up bool, within time.Duration) {
	r.t.Helper()
	for deadline := time.Now().Add(within); unit.Link().Up != up; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("after %v the link is %+v", within, unit.Link())
		}
	}
}

func (r *rig) succeeds(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) isDown(err error) {
	r.t.Helper()
	if !errors.Is(err, analysis.ErrLinkDown) {
		r.t.Fatalf("got %v, want the link down", err)
	}
}
