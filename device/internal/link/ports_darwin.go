package link

import (
	"context"
	"os/exec"
	"path/filepath"

	"github.com/pdstation/pdstation/device/internal/link/ioreg"
)

// systemPorts asks ioreg for the USB identities, as IOKit itself needs cgo.
// Should that fail, the ports are listed without them.
func systemPorts(ctx context.Context) ([]Port, error) {
	devices, err := filepath.Glob("/dev/cu.*")
	tree, _ := exec.CommandContext(ctx, "/usr/sbin/ioreg", "-r", "-c", "IOUSBHostDevice", "-l", "-w0").Output()
	identities := ioreg.Parse(string(tree))
	var ports []Port
	for _, device := range devices {
		ports = append(ports, Port{Device: device, USB: USB(identities[device])})
	}
	return ports, err
}
