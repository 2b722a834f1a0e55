package device

import (
	"context"
	"errors"
	"testing"

	"github.com/pdstation/pdstation/device/internal/link"
	"github.com/pdstation/pdstation/device/internal/reconnect"
)

func TestPortsAreRecognisedWithoutBeingOpened(t *testing.T) {
	ports := []link.Port{
		{Device: "/dev/ttyACM0", USB: link.USB{ID: "0483:5740", Product: "NanoVNA-H4"}},
		{Device: "/dev/ttyACM1", USB: link.USB{ID: "04b4:0008"}},
		{Device: "/dev/ttyACM2", USB: link.USB{ID: "0483:5740", Product: "tinySA4"}},
		{Device: "/dev/ttyACM3", USB: link.USB{ID: "0483:5740", Product: "STM32 Virtual ComPort"}},
		{Device: "/dev/ttyUSB0", USB: link.USB{ID: "0403:6001"}},
		{Device: "/dev/usbtmc0", USB: link.USB{ID: "1ab1:04ce"}},
	}
	want := []string{"nanovna:/dev/ttyACM0", "nanovna:/dev/ttyACM1", "nanovna:/dev/ttyACM2", "/dev/ttyACM3", "/dev/ttyUSB0", "scpi:/dev/usbtmc0"}
	var dialled []string
	defer func(before reconnect.System) { system = before }(system)
	system.Ports = func(context.Context) ([]link.Port, error) { return ports, nil }
	system.Dial = func(_ context.Context, a link.Address) (*link.Conn, error) {
		dialled = append(dialled, a.String())
		return nil, errors.ErrUnsupported
	}
	listed, err := Ports(t.Context())
	if err != nil || len(listed) != len(want) || dialled != nil {
		t.Fatalf("%+v, having opened %v: %v", listed, dialled, err)
	}
	for i, p := range listed {
		if p.Address != want[i] || (p.Problem != "") != (p.Instrument == tinySA) {
			t.Errorf("listed %+v, want %s", p, want[i])
		}
		if _, err := Open(t.Context(), p.Device); err == nil || dialled[i] != want[i] {
			t.Errorf("%s was opened as %s", p.Device, dialled[i])
		}
	}
	if _, err := Open(t.Context(), "unit:/dev/ttyACM0"); err == nil || dialled[len(want)] != "unit:/dev/ttyACM0" {
		t.Errorf("a named driver gave way to %s", dialled[len(want)])
	}
}
