// Package ioreg reads the tree of USB devices that macOS's ioreg prints. It
// stands apart so that its test runs on every system.
package ioreg

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// USB is the identity of a device.
type USB struct {
	ID                     string // vendor:product in lower-case hexadecimal
	Serial, Maker, Product string
}

var property = regexp.MustCompile(`^[ |]*"([^"]+)" = "?(.*?)"?\s*$`)

// Parse returns the identity behind each serial port, by the port's path.
func Parse(tree string) map[string]USB {
	ports := map[string]USB{}
	values := map[string]string{}
	for line := range strings.Lines(tree) {
		if strings.Contains(line, "<class IOUSBHostDevice") {
			clear(values)
		}
		m := property.FindStringSubmatch(line)
		if m == nil {
			continue
		}
		values[m[1]] = m[2]
		vendor, vendorErr := strconv.Atoi(values["idVendor"])
		product, productErr := strconv.Atoi(values["idProduct"])
		if m[1] == "IOCalloutDevice" && vendorErr == nil && productErr == nil {
			ports[m[2]] = USB{fmt.Sprintf("%04x:%04x", vendor, product), values["USB Serial Number"], values["USB Vendor Name"], values["USB Product Name"]}
		}
	}
	return ports
}
