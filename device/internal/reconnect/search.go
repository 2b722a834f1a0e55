package reconnect

import (
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"time"

	"github.com/pdstation/pdstation/device/internal/link"
)

// search tries until it has the instrument again. It returns nil once the unit is closed.
func (u *unit) search() *connection {
	const longestPause = time.Second
	for pause := 50 * time.Millisecond; u.life.Err() == nil; pause = min(2*pause, longestPause) {
		problem := errors.New("the unit is unplugged")
		for _, address := range u.finder.candidates(u.life) {
			c, err := u.connect(u.life, address)
			if err == nil {
				u.finder.address = address
				return c
			}
			if address == u.finder.address {
				problem = err
			}
		}
		if u.life.Err() == nil {
			u.report(problem)
		}
		// Two units that look for their ports in step would keep each other out.
		select {
		case <-time.After(pause/2 + rand.N(pause/2)):
		case <-u.life.Done():
		}
	}
	return nil
}

// finder knows where an instrument may turn up. Greeting a port means writing
// to it, so only those with the instrument's USB identity are candidates.
type finder struct {
	system  System
	address link.Address // where it was last
	usb     link.USB
	// bystanders have been there all along, so none of them is the instrument coming back.
	bystanders map[string]bool
}

func newFinder(ctx context.Context, system System, address link.Address) *finder {
	f := &finder{system: system, address: address, bystanders: map[string]bool{}}
	if address.Kind != link.Serial {
		return f
	}
	// Without a list, the instrument is looked for at its own address only.
	ports, _ := system.Ports(ctx)
	own, _ := link.Find(ports, address.Target)
	f.usb = own.USB
	for _, p := range ports {
		f.bystanders[p.Device] = p.Device != own.Device
	}
	return f
}

func (f *finder) candidates(ctx context.Context) []link.Address {
	if f.usb.ID == "" {
		return []link.Address{f.address}
	}
	ports, err := f.system.Ports(ctx)
	if err != nil {
		return nil
	}
	maps.DeleteFunc(f.bystanders, func(device string, _ bool) bool {
		_, present := link.Find(ports, device)
		return !present
	})
	last, _ := link.Find(ports, f.address.Target)
	var found []link.Address
	for _, p := range ports {
		// Cheap adapters have no serial number, and their twins may lead anywhere.
		if p.USB.ID != f.usb.ID || p.USB.Serial != f.usb.Serial || p.USB.Serial == "" && f.bystanders[p.Device] {
			continue
		}
		address := f.address
		if p.Device != last.Device {
			address.Target = p.Device
		}
		found = append(found, address)
	}
	return found
}
