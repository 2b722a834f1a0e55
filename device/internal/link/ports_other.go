//go:build !linux && !darwin

package link

import (
	"context"
	"strings"

	"go.bug.st/serial/enumerator"
)

func systemPorts(context.Context) ([]Port, error) {
	details, err := enumerator.GetDetailedPortsList()
	var ports []Port
	for _, d := range details {
		port := Port{Device: d.Name}
		if d.IsUSB {
			port.USB = USB{strings.ToLower(d.VID + ":" + d.PID), d.SerialNumber, d.Manufacturer, d.Product}
		}
		ports = append(ports, port)
	}
	return ports, err
}
