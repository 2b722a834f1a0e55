package ioreg

import (
	"maps"
	"testing"
)

func TestEachPortGetsItsOwnDevice(t *testing.T) {
	got := Parse(`+-o Probe@14100000  <class IOUSBHostDevice, id 0x1, registered>
  | {
  |   "idProduct" = 22336
  |   "USB Serial Number" = "400"
  |   "USB Product Name" = "Probe"
  |   "idVendor" = 1155
  | }
  +-o IOSerialBSDClient  <class IOSerialBSDClient, id 0x2, registered>
        "IOCalloutDevice" = "/dev/cu.usbmodem4001"
+-o USB Serial@14200000  <class IOUSBHostDevice, id 0x3, registered>
  |   "idProduct" = 29987
  |   "idVendor" = 6790
        "IOCalloutDevice" = "/dev/cu.usbserial-1420"
`)
	want := map[string]USB{"/dev/cu.usbmodem4001": {ID: "0483:5740", Serial: "400", Product: "Probe"}, "/dev/cu.usbserial-1420": {ID: "1a86:7523"}}
	if !maps.Equal(got, want) {
		t.Errorf("%+v", got)
	}
}
