package link

import (
	"errors"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"
)

func TestPortsAreReadFromSysfs(t *testing.T) {
	root := t.TempDir()
	for name, content := range map[string]string{
		"devices/1-2/idVendor": "0483", "devices/1-2/idProduct": "5740", "devices/1-2/serial": "400", "devices/1-2/product": "Probe",
		"devices/1-2/1-2:1.0/uevent": "", "devices/uart/uevent": "",
		"class/usbmisc/usbtmc0/dev": "", "class/usbmisc/hiddev0/dev": "", "class/tty/ttyACM0/dev": "", "class/tty/tty1/dev": "",
		"class/tty/ttyS0/type": "4", "class/tty/ttyS0/console": "Y", "class/tty/ttyS1/type": "0",
	} {
		path := filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content+"\n"), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	for name, hardware := range map[string]string{
		"tty/ttyACM0": "1-2/1-2:1.0", "tty/ttyS0": "uart", "tty/ttyS1": "uart", "usbmisc/usbtmc0": "1-2/1-2:1.0", "usbmisc/hiddev0": "1-2/1-2:1.0",
	} {
		if err := os.Symlink(filepath.Join(root, "devices", hardware), filepath.Join(root, "class", name, "device")); err != nil {
			t.Fatal(err)
		}
	}
	usb := USB{ID: "0483:5740", Serial: "400", Product: "Probe"}
	want := []Port{{Device: "/dev/ttyACM0", USB: usb}, {Device: "/dev/ttyS0", Console: true}, {Device: "/dev/usbtmc0", USB: usb}}
	if got, err := sysfsPorts(root); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestAPermissionErrorNamesTheGroupToJoin(t *testing.T) {
	device := filepath.Join(t.TempDir(), "ttyUSB0")
	if err := errors.Join(os.WriteFile(device, nil, 0o600), os.Chmod(device, 0o660)); err != nil {
		t.Fatal(err)
	}
	id := max(os.Getgid(), 1)
	group, err := user.LookupGroupId(strconv.Itoa(id))
	if err != nil || os.Chown(device, -1, id) != nil {
		t.Skip("the file cannot be given to an ordinary group")
	}
	if err := explain(device, fs.ErrPermission); !strings.Contains(err.Error(), "usermod -aG "+group.Name) {
		t.Error(err)
	}
}

func TestAPermissionErrorOnUSBTMCGivesTheUdevRule(t *testing.T) {
	if err := explain(filepath.Join(t.TempDir(), "usbtmc0"), fs.ErrPermission); !strings.Contains(err.Error(), "/etc/udev/rules.d") {
		t.Error(err)
	}
}
