package link

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"go.bug.st/serial"
)

var (
	errNoPort    = errors.New("there is no such port; plug the unit in, and see 'pdstation ports' for its name")
	errBusy      = errors.New("the port is in use, by the other end's unit or by another program")
	errNotSerial = errors.New("this is not a serial port; see 'pdstation ports'")
)

// serialPort holds its claim on the device for as long as it is open.
type serialPort struct {
	serial.Port
	release func()
}

func openSerial(a Address) (io.ReadWriteCloser, error) {
	release, err := claim(a.Target)
	if err != nil {
		return nil, explain(a.Target, err)
	}
	port, err := serial.Open(a.Target, &serial.Mode{BaudRate: cmp.Or(a.Baud, defaultBaud)})
	if err != nil {
		release()
		return nil, explain(a.Target, err)
	}
	// What an earlier program left unread is of no use, and no harm if it stays.
	_ = port.ResetInputBuffer()
	return serialPort{port, release}, nil
}

func (p serialPort) Close() error {
	defer p.release()
	// Closing would wait up to 30 s for unsent bytes to leave.
	_ = p.ResetOutputBuffer()
	return p.Port.Close()
}

func explain(device string, err error) error {
	var failed *serial.PortError
	if errors.As(err, &failed) {
		switch failed.Code() {
		case serial.PortNotFound:
			return errNoPort
		case serial.PortBusy:
			return errBusy
		case serial.PermissionDenied:
			return denied(device)
		case serial.InvalidSerialPort:
			return errNotSerial
		default:
			return fmt.Errorf("cannot set the port up: %w", err)
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return errNoPort
	case errors.Is(err, fs.ErrPermission):
		return denied(device)
	}
	return err
}
