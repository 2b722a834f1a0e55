package device

import (
	"context"
	"fmt"

	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/internal/link"
)

// Port is a serial port of this computer.
type Port struct {
	// Address is what [Open] takes.
	Address string `json:"address"`
	// USB is the vendor and product, as "0483:5740". It and the next three are
	// empty for another kind of port.
	USB     string `json:"usb_id,omitempty"`
	Maker   string `json:"maker,omitempty"`
	Product string `json:"product,omitempty"`
	Serial  string `json:"usb_serial,omitempty"`
	// Problem says why the port cannot be used, and what to do about it.
	Problem string `json:"problem,omitempty"`
}

// Ports lists the serial ports within three seconds. It opens none of them and
// does not touch the network.
func Ports(ctx context.Context) ([]Port, error) {
	found, err := link.Ports(ctx)
	if err != nil {
		return nil, fmt.Errorf("cannot list the ports: %w", err)
	}
	ports := make([]Port, len(found))
	for i, p := range found {
		ports[i] = Port{
			Address: text.Line(p.Device), USB: text.Line(p.USB.ID),
			Maker: text.Line(p.USB.Maker), Product: text.Line(p.USB.Product), Serial: text.Line(p.USB.Serial),
		}
		if p.Console {
			ports[i].Problem = "this is the system's console"
		} else if p.Problem != nil {
			ports[i].Problem = p.Problem.Error()
		}
	}
	return ports, nil
}
