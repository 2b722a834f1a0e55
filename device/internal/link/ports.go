package link

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Port is a serial port or a USBTMC device as the system describes it. Its text comes from the device.
type Port struct {
	Device string
	USB    USB // zero for another kind of port, or where the system does not say
	// Console is set for the system's own console.
	Console bool
	// Problem says why this user cannot open the port.
	Problem error
}

// USB is the identity of a USB device.
type USB struct {
	ID                     string // vendor:product in lower-case hexadecimal
	Serial, Maker, Product string
}

const listTimeout = 3 * time.Second

// IsUSBTMC reports whether a name, or what it links to, is that of a USB test
// and measurement device on Linux.
func IsUSBTMC(name string) bool {
	device, _ := filepath.EvalSymlinks(name) // one that is missing goes by its name
	return strings.HasPrefix(filepath.Base(name), "usbtmc") || strings.HasPrefix(filepath.Base(device), "usbtmc")
}

// Ports lists the ports without opening any.
func Ports(ctx context.Context) ([]Port, error) { return listPorts(ctx, systemPorts) }

func listPorts(ctx context.Context, list func(context.Context) ([]Port, error)) ([]Port, error) {
	limited, cancel := context.WithTimeout(ctx, listTimeout)
	defer cancel()
	ports, err := abandonable(limited, func() ([]Port, error) {
		ports, err := list(limited)
		for i := range ports {
			ports[i].Problem = access(ports[i].Device)
		}
		return ports, err
	}, func([]Port) {})
	if ctx.Err() == nil && errors.Is(err, context.DeadlineExceeded) {
		return nil, fmt.Errorf("the system did not list its ports within %v", listTimeout)
	}
	slices.SortFunc(ports, func(a, b Port) int { return strings.Compare(a.Device, b.Device) })
	return ports, err
}

// Find returns the port that a name, or a symbolic link, stands for.
func Find(ports []Port, name string) (Port, bool) {
	if device, err := filepath.EvalSymlinks(name); err == nil {
		name = device
	}
	i := slices.IndexFunc(ports, func(p Port) bool { return strings.EqualFold(p.Device, name) })
	if i < 0 {
		return Port{}, false
	}
	return ports[i], true
}
