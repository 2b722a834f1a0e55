package link

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

const (
	// usbtmcSetTimeout is the kernel's USBTMC_IOCTL_SET_TIMEOUT.
	usbtmcSetTimeout = 0x40045b0a
	usbtmcTimeout    = 10_000 // ms
)

// usbtmc holds its claim on the device for as long as it is open.
type usbtmc struct {
	*os.File
	release func()
}

func openUSBTMC(device string) (io.ReadWriteCloser, error) {
	release, err := claim(device)
	if err != nil {
		return nil, explain(device, err)
	}
	// The descriptor must block: poll never announces a reply that was not asked for.
	fd, err := unix.Open(device, unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC, 0)
	if err != nil {
		release()
		return nil, explain(device, err)
	}
	// A kernel without this call keeps its 5 s.
	_ = unix.IoctlSetPointerInt(fd, usbtmcSetTimeout, usbtmcTimeout)
	return usbtmc{os.NewFile(uintptr(fd), device), release}, nil
}

func (u usbtmc) Close() error {
	defer u.release()
	return u.File.Close()
}
