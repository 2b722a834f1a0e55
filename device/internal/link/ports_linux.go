package link

import (
	"context"
	"os"
	"path/filepath"
	"strings"
)

func systemPorts(context.Context) ([]Port, error) { return sysfsPorts("/sys") }

// sysfsPorts reads the kernel's description. The serial library's list opens
// each built-in port, and closing one can hang for 30 s.
func sysfsPorts(root string) ([]Port, error) {
	terminals, err := filepath.Glob(filepath.Join(root, "class", "tty", "*"))
	instruments, _ := filepath.Glob(filepath.Join(root, "class", "usbmisc", "usbtmc*")) // fails only if the other does
	var ports []Port
	for _, terminal := range append(terminals, instruments...) {
		hardware, err := filepath.EvalSymlinks(filepath.Join(terminal, "device"))
		// Type 0 is a placeholder without a UART behind it.
		if err != nil || attribute(terminal, "type") == "0" {
			continue
		}
		port := Port{Device: "/dev/" + filepath.Base(terminal), Console: attribute(terminal, "console") == "Y"}
		for dir := hardware; port.USB.ID == "" && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
			if vendor := attribute(dir, "idVendor"); vendor != "" {
				port.USB = USB{vendor + ":" + attribute(dir, "idProduct"), attribute(dir, "serial"), attribute(dir, "manufacturer"), attribute(dir, "product")}
			}
		}
		ports = append(ports, port)
	}
	return ports, err
}

// attribute is empty when the device has none of that name.
func attribute(dir, name string) string {
	data, _ := os.ReadFile(filepath.Join(dir, name))
	return strings.TrimSpace(string(data))
}
