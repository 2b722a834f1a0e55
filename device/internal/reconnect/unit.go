// Package reconnect makes an [analysis.Unit] of any driver. It takes one call at
// a time to the instrument, watches the link while it is idle, and after a loss
// finds the same instrument again, under whatever name it comes back.
package reconnect

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/internal/link"
)

// Instrument is a driver on one connection. It gets one call at a time, and
// none after an error that wraps [analysis.ErrLinkDown].
type Instrument interface {
	Identity() analysis.Identity
	// BytesPerSecond is zero when the link is no constraint.
	BytesPerSecond() float64
	// Check fails unless the instrument still answers. It must not disturb an armed acquisition.
	Check(ctx context.Context) error
	Arm(ctx context.Context, a analysis.Acquisition) error
	Collect(ctx context.Context) (*analysis.Record, error)
	Sweep(ctx context.Context, r analysis.SweepRange) (analysis.Sweep, error)
}

// Driver greets the instrument on a new connection, which it does not close.
type Driver func(ctx context.Context, conn *link.Conn, address link.Address) (Instrument, error)

// System is how ports are opened and listed.
type System struct {
	Dial  func(context.Context, link.Address) (*link.Conn, error)
	Ports func(context.Context) ([]link.Port, error)
}

const (
	// heartbeat is how long a link may idle before it is checked.
	heartbeat = time.Second
	// grace is how long a call waits for a link that is down. It rides out a
	// restart, and keeps a caller that tries again from spinning.
	grace = time.Second
)

var errClosed = errors.New("the unit is closed")

type connection struct {
	Instrument
	conn    *link.Conn
	address link.Address
}

type unit struct {
	system System
	driver Driver
	finder *finder
	// life ends when the unit is closed, and stopped is closed after its connection.
	life    context.Context
	end     context.CancelFunc
	stopped chan struct{}
	// turn holds the connection while it is up and idle.
	turn chan *connection
	lost chan struct{}
	// armed is the connection of the last Arm. It belongs to whoever has the turn.
	armed *connection

	mu       sync.Mutex
	identity analysis.Identity
	link     analysis.Link
	used     time.Time
}

// Open connects to an instrument. The context bounds only this first connection.
func Open(ctx context.Context, system System, driver Driver, address link.Address) (analysis.Unit, error) {
	u := &unit{
		system: system, driver: driver,
		stopped: make(chan struct{}), turn: make(chan *connection, 1), lost: make(chan struct{}, 1),
	}
	c, err := u.connect(ctx, address)
	if err != nil {
		return nil, err
	}
	u.finder = newFinder(ctx, system, address)
	u.life, u.end = context.WithCancel(context.Background())
	u.adopt(c)
	go u.watch(c)
	return u, nil
}

// connect accepts only the instrument that the unit has had, or that the address asks for.
func (u *unit) connect(ctx context.Context, address link.Address) (*connection, error) {
	conn, err := u.system.Dial(ctx, address)
	if err != nil {
		return nil, err
	}
	instrument, err := u.driver(ctx, conn, address)
	if err == nil {
		found, known := clean(instrument.Identity()), u.Identity()
		if known == (analysis.Identity{}) {
			known = analysis.Identity{Model: found.Model, Serial: address.Serial}
		}
		if found.Model != known.Model || known.Serial != "" && found.Serial != known.Serial {
			err = fmt.Errorf("this is %s %s, not %s", found.Model, found.Serial, text.Line(known.Serial))
		}
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	return &connection{instrument, conn, address}, nil
}

func clean(id analysis.Identity) analysis.Identity {
	for _, s := range []*string{&id.Maker, &id.Model, &id.Serial, &id.Firmware} {
		*s = text.Line(*s)
	}
	return id
}

func (u *unit) adopt(c *connection) {
	u.mu.Lock()
	u.identity, u.used = clean(c.Identity()), time.Now()
	u.link = analysis.Link{Address: text.Line(c.address.String()), Up: true, BytesPerSecond: c.BytesPerSecond()}
	slog.Debug("link: up", "address", u.link.Address, "serial", u.identity.Serial, "bytes_per_s", u.link.BytesPerSecond)
	u.mu.Unlock()
	u.turn <- c
}

func (u *unit) report(problem error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	message := text.Line(strings.TrimPrefix(problem.Error(), analysis.ErrLinkDown.Error()+": "))
	if message != u.link.Problem {
		slog.Debug("link: down", "address", u.link.Address, "serial", u.identity.Serial, "problem", message)
	}
	u.link.Up, u.link.Problem = false, message
}

// watch owns the connections, from the first until the unit is closed.
func (u *unit) watch(c *connection) {
	defer close(u.stopped)
	for c != nil {
		u.monitor()
		c.conn.Close()
		if c = u.search(); c != nil {
			u.adopt(c)
		}
	}
	u.report(errClosed)
}

// monitor returns when the connection is lost or the unit closed.
func (u *unit) monitor() {
	ticker := time.NewTicker(heartbeat / 4)
	defer ticker.Stop()
	for {
		select {
		case <-u.life.Done():
			return
		case <-u.lost:
			return
		case <-ticker.C:
		}
		u.mu.Lock()
		// Without its monotonic reading, the time counts a laptop's sleep too.
		idle := time.Since(u.used.Round(0)).Abs()
		u.mu.Unlock()
		if idle < heartbeat {
			continue
		}
		select {
		case c := <-u.turn:
			u.release(c, c.Check(u.life))
		default:
		}
	}
}

// release hands the connection back after a call.
func (u *unit) release(c *connection, err error) {
	if errors.Is(err, analysis.ErrLinkDown) {
		u.report(err)
		u.lost <- struct{}{}
		return
	}
	u.mu.Lock()
	u.used, u.link.BytesPerSecond = time.Now(), c.BytesPerSecond()
	u.mu.Unlock()
	u.turn <- c
}

// acquire waits for its turn, but no longer than the grace for a link that is down.
func (u *unit) acquire(ctx context.Context) (*connection, error) {
	for ctx.Err() == nil && u.life.Err() == nil {
		select {
		case c := <-u.turn:
			return c, nil
		case <-ctx.Done():
		case <-time.After(grace):
			if state := u.Link(); !state.Up {
				return nil, fmt.Errorf("%w: %s", analysis.ErrLinkDown, state.Problem)
			}
		}
	}
	return nil, ctx.Err()
}

func (u *unit) use(caller context.Context, call func(context.Context, *connection) error) error {
	ctx, cancel := context.WithCancel(caller)
	defer cancel()
	defer context.AfterFunc(u.life, cancel)()
	c, err := u.acquire(ctx)
	if c != nil {
		err = call(ctx, c)
		u.release(c, err)
	}
	if (c == nil || err != nil) && u.life.Err() != nil {
		return errClosed
	}
	return err
}

func (u *unit) Identity() analysis.Identity {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.identity
}

func (u *unit) Link() analysis.Link {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.link
}

func (u *unit) Arm(ctx context.Context, a analysis.Acquisition) error {
	return u.use(ctx, func(ctx context.Context, c *connection) error {
		u.armed = c
		return c.Arm(ctx, a)
	})
}

func (u *unit) Collect(ctx context.Context) (record *analysis.Record, err error) {
	var interrupted bool
	err = u.use(ctx, func(ctx context.Context, c *connection) (err error) {
		interrupted, u.armed = u.armed != nil && u.armed != c, nil
		if !interrupted {
			record, err = c.Collect(ctx)
		}
		return err
	})
	if interrupted {
		return nil, fmt.Errorf("%w: the record was lost while the unit was away", analysis.ErrLinkDown)
	}
	return record, err
}

func (u *unit) Sweep(ctx context.Context, r analysis.SweepRange) (sweep analysis.Sweep, err error) {
	err = u.use(ctx, func(ctx context.Context, c *connection) (err error) {
		sweep, err = c.Sweep(ctx, r)
		return err
	})
	return sweep, err
}

func (u *unit) Close() error {
	u.end()
	<-u.stopped
	return nil
}
