// Package device opens the instruments at the ends of a circuit, and lists the
// ports that they may be on.
package device

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/internal/link"
	"github.com/pdstation/pdstation/device/internal/nanovna"
	"github.com/pdstation/pdstation/device/internal/protocol"
	"github.com/pdstation/pdstation/device/internal/reconnect"
	"github.com/pdstation/pdstation/device/internal/scpi"
)

// driver is one protocol, by the name that an address gives it.
type driver struct {
	name    string
	connect reconnect.Driver
}

const (
	unitDriver     = "unit"
	analyserDriver = "nanovna"
	scopeDriver    = "scpi"
)

var system = reconnect.System{Dial: link.Dial, Ports: link.Ports}

var drivers = []driver{
	{unitDriver, func(ctx context.Context, conn *link.Conn, a link.Address) (reconnect.Instrument, error) {
		return protocol.Connect(ctx, conn, link.BytesPerSecond(a.Baud))
	}},
	{analyserDriver, nanovna.Connect},
	{scopeDriver, scpi.Connect},
}

// Open connects to the instrument at an address: a serial port such as
// /dev/ttyACM0 or COM3, or tcp://host:port. Options follow a question mark:
// baud=9600 sets a serial line's speed, and serial=S refuses any instrument
// with another serial number.
//
// A driver may come first, as in nanovna:COM3, scpi:/dev/usbtmc0 or
// scpi://host:5025?ch=2. Without one, a port's USB identity chooses it, and
// anything unknown is taken for a measurement unit.
//
// A missing port or a silent instrument fails within a few seconds. After that
// the unit reconnects by itself, to the same instrument only, until it is closed;
// meanwhile its calls fail with [analysis.ErrLinkDown].
func Open(ctx context.Context, address string) (analysis.Unit, error) {
	unit, err := open(ctx, address)
	if err != nil {
		return nil, fmt.Errorf("cannot open %q: %w", text.Line(address), err)
	}
	return unit, nil
}

// OpenUnits opens the units at both ends at once. An empty address leaves its
// end without a unit. Two channels of one oscilloscope share its connection and
// its trigger. After an error none is left open.
func OpenUnits(ctx context.Context, a, b string) (analysis.Units, error) {
	if a != "" && b != "" {
		if units, shared, err := openSharedScope(ctx, a, b); shared {
			return units, err
		}
		if a == b {
			return analysis.Units{}, fmt.Errorf("both ends have the port %q; each needs a unit of its own", text.Line(a))
		}
	}
	var units analysis.Units
	group, ctx := errgroup.WithContext(ctx)
	start := func(end analysis.End, address string, unit *analysis.Unit) {
		if address == "" {
			return
		}
		group.Go(func() (err error) {
			if *unit, err = Open(ctx, address); err != nil {
				return fmt.Errorf("unit %s: %w", end, err)
			}
			return nil
		})
	}
	start(analysis.A, a, &units.A)
	start(analysis.B, b, &units.B)
	err := group.Wait()
	if err == nil && units.A != nil && units.B != nil {
		if id := units.A.Identity(); id.Serial != "" && id == units.B.Identity() {
			err = fmt.Errorf("both addresses lead to %s %s; each end needs a unit of its own", id.Model, id.Serial)
		}
	}
	if err != nil {
		return analysis.Units{}, errors.Join(err, units.Close())
	}
	return units, nil
}

// openSharedScope does nothing unless both addresses lead to one oscilloscope.
func openSharedScope(ctx context.Context, typedA, typedB string) (units analysis.Units, shared bool, err error) {
	a, errA := resolve(ctx, typedA)
	b, errB := resolve(ctx, typedB)
	if errA != nil || errB != nil || a.Driver != scopeDriver || a.String() != b.String() {
		return units, false, nil
	}
	if units, err = scpi.OpenEnds(ctx, system, a, b); err != nil {
		err = fmt.Errorf("cannot open %q: %w", text.Line(a.String()), err)
	}
	return units, true, err
}

// resolve reads an address, and finds the driver of a port that names none.
func resolve(ctx context.Context, typed string) (link.Address, error) {
	address, err := link.Parse(typed)
	if err == nil && address.Driver == "" && address.Kind == link.Serial {
		ports, _ := system.Ports(ctx) // without a list, the port's name is all there is
		port, _ := link.Find(ports, address.Target)
		port.Device = address.Target
		address.Driver, _ = recognise(port)
	}
	return address, err
}

func open(ctx context.Context, typed string) (analysis.Unit, error) {
	address, err := resolve(ctx, typed)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(drivers, func(d driver) bool { return d.name == cmp.Or(address.Driver, unitDriver) })
	if i < 0 {
		var names []string
		for _, d := range drivers {
			names = append(names, d.name)
		}
		return nil, fmt.Errorf("there is no driver %q: give a serial port or tcp://host:port, or put one of these before it: %s", address.Driver, strings.Join(names, ", "))
	}
	if address.Driver != scopeDriver && address.Input != (link.Input{}) {
		return nil, errors.New("ch, second, probe and delay are for an oscilloscope, as in scpi://host:5025?ch=2")
	}
	return reconnect.Open(ctx, system, drivers[i].connect, address)
}
