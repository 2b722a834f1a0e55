//go:build !linux

package link

import (
	"errors"
	"io"
)

func openUSBTMC(string) (io.ReadWriteCloser, error) {
	return nil, errors.New("USBTMC works on Linux only; connect the oscilloscope by its network port, as scpi://host:port")
}
