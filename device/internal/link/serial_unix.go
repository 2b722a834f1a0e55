//go:build unix

package link

import (
	"errors"
	"fmt"
	"os/user"
	"runtime"
	"strconv"

	"golang.org/x/sys/unix"
)

// claim locks a device against other users. The terminal driver's own
// exclusive mode does not stop root.
func claim(device string) (release func(), err error) {
	var stat unix.Stat_t
	if err := unix.Stat(device, &stat); err != nil {
		return nil, err
	}
	if stat.Mode&unix.S_IFMT != unix.S_IFCHR {
		return nil, errNotSerial
	}
	fd, err := unix.Open(device, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if errors.Is(err, unix.EBUSY) {
		return nil, errBusy
	} else if err != nil {
		return nil, err
	}
	release = func() { _ = unix.Close(fd) }
	if errors.Is(unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		release()
		return nil, errBusy
	}
	return release, nil
}

// access tells, without opening a device, whether this user may.
func access(device string) error {
	if err := unix.Access(device, unix.R_OK|unix.W_OK); err != nil {
		return explain(device, err)
	}
	return nil
}

func denied(device string) error {
	var stat unix.Stat_t
	if runtime.GOOS == "linux" && unix.Stat(device, &stat) == nil && stat.Gid != 0 && stat.Mode&0o060 == 0o060 {
		if group, err := user.LookupGroupId(strconv.Itoa(int(stat.Gid))); err == nil {
			return fmt.Errorf("permission denied; join the port's group with 'sudo usermod -aG %s $USER', then log in again", group.Name)
		}
	}
	if IsUSBTMC(device) {
		return errors.New(`permission denied; put the line KERNEL=="usbtmc*", TAG+="uaccess" in /etc/udev/rules.d/60-usbtmc.rules, then plug the instrument in again`)
	}
	return errors.New("permission denied; ask an administrator for read and write access to the port")
}
