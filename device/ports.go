package device

import (
	"context"
	"fmt"
	"strings"

	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/internal/link"
	"github.com/pdstation/pdstation/device/internal/nanovna"
)

// Port is a serial port of this computer or, on Linux, a USBTMC device.
type Port struct {
	// Address is what [Open] takes, with the driver of a recognised instrument.
	Address string `json:"address"`
	// Device is the system's name for the port.
	Device string `json:"device,omitempty"`
	// Instrument is what the USB identity suggests, or empty.
	Instrument string `json:"instrument,omitempty"`
	// USB is the vendor and product, as "0483:5740". It and the next three are
	// empty for another kind of port.
	USB     string `json:"usb_id,omitempty"`
	Maker   string `json:"maker,omitempty"`
	Product string `json:"product,omitempty"`
	Serial  string `json:"usb_serial,omitempty"`
	// Problem says why the port cannot be used, and what to do about it.
	Problem string `json:"problem,omitempty"`
}

// Ports lists the ports within three seconds. It opens none of them and
// does not touch the network.
func Ports(ctx context.Context) ([]Port, error) {
	found, err := system.Ports(ctx)
	if err != nil {
		return nil, fmt.Errorf("cannot list the ports: %w", err)
	}
	ports := make([]Port, len(found))
	for i, p := range found {
		driver, instrument := recognise(p)
		address := link.Address{Driver: driver, Kind: link.Serial, Target: p.Device}
		ports[i] = Port{
			Address: text.Line(address.String()), Device: text.Line(p.Device), Instrument: instrument, USB: text.Line(p.USB.ID),
			Maker: text.Line(p.USB.Maker), Product: text.Line(p.USB.Product), Serial: text.Line(p.USB.Serial),
		}
		switch {
		case p.Console:
			ports[i].Problem = "this is the system's console"
		case instrument == tinySA:
			ports[i].Problem = nanovna.ErrTinySA.Error()
		case p.Problem != nil:
			ports[i].Problem = p.Problem.Error()
		}
	}
	return ports, nil
}

const tinySA = "tinySA"

// recognise goes by a port's description alone. Both results are empty for an unknown one.
func recognise(p link.Port) (driver, instrument string) {
	product := strings.ToLower(p.USB.Product)
	switch {
	case link.IsUSBTMC(p.Device):
		return scopeDriver, "SCPI instrument"
	case p.USB.ID == "04b4:0008":
		return analyserDriver, "NanoVNA V2 or LiteVNA"
	// Any STM32 board may have this identity. Those on ST's own firmware say so.
	case p.USB.ID != "0483:5740" || strings.Contains(product, "stm32"):
		return "", ""
	case strings.Contains(product, "tinysa"):
		return analyserDriver, tinySA
	}
	return analyserDriver, "NanoVNA"
}
