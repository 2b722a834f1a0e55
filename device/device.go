// Package device opens the instruments at the ends of a circuit, and lists the
// ports that they may be on.
package device

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/internal/link"
	"github.com/pdstation/pdstation/device/internal/protocol"
	"github.com/pdstation/pdstation/device/internal/reconnect"
)

// driver is one protocol, by the name that an address gives it.
type driver struct {
	name    string
	connect reconnect.Driver
}

// drivers starts with the one for addresses that name none.
var drivers = []driver{
	{"unit", func(ctx context.Context, conn *link.Conn, a link.Address) (reconnect.Instrument, error) {
		return protocol.Connect(ctx, conn, link.BytesPerSecond(a.Baud))
	}},
}

// Open connects to the instrument at an address: a serial port such as
// /dev/ttyACM0 or COM3, or tcp://host:port. Options follow a question mark:
// baud=9600 sets a serial line's speed, and serial=S refuses any instrument
// with another serial number.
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
// end without a unit. After an error none is left open.
func OpenUnits(ctx context.Context, a, b string) (analysis.Units, error) {
	if a != "" && a == b {
		return analysis.Units{}, fmt.Errorf("both ends have the port %q; each needs a unit of its own", text.Line(a))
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

func open(ctx context.Context, typed string) (analysis.Unit, error) {
	address, err := link.Parse(typed)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(drivers, func(d driver) bool { return address.Driver == "" || d.name == address.Driver })
	if i < 0 {
		var names []string
		for _, d := range drivers {
			names = append(names, d.name)
		}
		return nil, fmt.Errorf("there is no driver %q: give a serial port or tcp://host:port, or put one of these before it: %s", address.Driver, strings.Join(names, ", "))
	}
	return reconnect.Open(ctx, reconnect.System{Dial: link.Dial, Ports: link.Ports}, drivers[i].connect, address)
}
