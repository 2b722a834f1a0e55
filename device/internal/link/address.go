package link

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/pdstation/pdstation/analysis/si"
)

// Kind is the way that bytes reach an instrument.
type Kind string

// The kinds of link. The last two are also the schemes of their addresses.
const (
	Serial    Kind = "serial"
	TCP       Kind = "tcp"
	InProcess Kind = "mem"
)

// Address is a parsed [DRIVER:]TARGET[?OPTIONS].
type Address struct {
	// Driver is empty when the address names none.
	Driver string
	Kind   Kind
	// Target is a serial or USBTMC device, a host:port or an in-process name.
	Target string
	// Baud is zero when not given.
	Baud int
	// Serial, when given, is the serial number that the instrument must have.
	Serial string
	Input  Input
}

// Input says how a sensor is wired to an oscilloscope. Fields not given are zero.
type Input struct {
	// Channel has the sensor, and Second the direction sensor. They count from 1.
	Channel, Second int
	// Probe is the attenuation between the sensor and the channel.
	Probe float64
	// Delay is that of the sensor's lead, in seconds.
	Delay float64
}

// A scheme has two letters or more, unlike a Windows drive.
var schemePattern = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9]+):(.+)$`)

// Parse reads an address such as /dev/ttyUSB0?baud=9600, COM3, tcp://host:5020
// or, with a driver, name:/dev/ttyACM0, name:tcp://host:5025 and name://host:5025.
func Parse(typed string) (Address, error) {
	rest, query, _ := strings.Cut(strings.TrimSpace(typed), "?")
	if _, port, err := net.SplitHostPort(rest); err == nil && isPort(port) && !strings.Contains(rest, "/") {
		return Address{}, fmt.Errorf("write a network address as tcp://%s", rest)
	}
	a := Address{Kind: Serial}
	for a.Kind == Serial {
		m := schemePattern.FindStringSubmatch(rest)
		if m == nil {
			break
		}
		var slashes bool
		rest, slashes = strings.CutPrefix(m[2], "//")
		if scheme := Kind(strings.ToLower(m[1])); scheme == TCP || scheme == InProcess {
			a.Kind = scheme
		} else if a.Driver = string(scheme); slashes && !strings.HasPrefix(rest, "/") {
			a.Kind = TCP
		}
	}
	a.Target = rest
	if a.Kind == TCP {
		a.Target = strings.TrimSuffix(rest, "/")
		if host, port, err := net.SplitHostPort(a.Target); err != nil || host == "" || !isPort(port) {
			return Address{}, errors.New("a network address needs a host and a port, as in tcp://192.168.1.20:5020")
		}
	}
	if a.Target == "" {
		return Address{}, errors.New("give a serial port, such as /dev/ttyACM0 or COM3, or tcp://host:port")
	}
	return a, a.readOptions(query)
}

func isPort(s string) bool {
	n, err := strconv.ParseUint(s, 10, 16)
	return err == nil && n > 0
}

const (
	defaultBaud = 115200
	minBaud     = 1200
	maxBaud     = 100_000_000
	maxChannel  = 8
)

func (a *Address) readOptions(query string) error {
	options, err := url.ParseQuery(query)
	if err != nil {
		return fmt.Errorf("cannot read the options after '?': %w", err)
	}
	for name := range options {
		if err := a.readOption(strings.ToLower(name), options.Get(name)); err != nil {
			return err
		}
	}
	return nil
}

func (a *Address) readOption(name, value string) (err error) {
	switch in := &a.Input; name {
	case "baud":
		if a.Baud, err = strconv.Atoi(value); err != nil || a.Baud < minBaud || a.Baud > maxBaud {
			return fmt.Errorf("baud must be a whole number from %d up, such as %d, not %q", minBaud, defaultBaud, value)
		}
	case "serial":
		a.Serial = value
	case "ch":
		in.Channel, err = channel(name, value)
	case "second":
		in.Second, err = channel(name, value)
	case "probe":
		if in.Probe, err = strconv.ParseFloat(strings.Trim(value, "xX"), 64); err != nil || !(in.Probe >= 1e-3 && in.Probe <= 1e4) {
			return fmt.Errorf("probe must be an attenuation from 0.001 to 10000, such as 10, not %q", value)
		}
	case "delay":
		if in.Delay, err = si.Parse(value, "s"); err != nil || !(in.Delay >= 0 && in.Delay <= 1e-3) {
			return fmt.Errorf("delay must be a lead's delay of up to 1ms, such as 150ns, not %q", value)
		}
	default:
		return fmt.Errorf("there is no option %q: use baud, serial or, for an oscilloscope, ch, second, probe or delay", name)
	}
	return err
}

func channel(name, value string) (int, error) {
	n, err := strconv.Atoi(value)
	if err != nil || n < 1 || n > maxChannel {
		return 0, fmt.Errorf("%s must be a channel from 1 to %d, not %q", name, maxChannel, value)
	}
	return n, nil
}

// String returns the address without its options.
func (a Address) String() string {
	s := a.Target
	if a.Kind != Serial {
		s = string(a.Kind) + "://" + s
	}
	if a.Driver != "" {
		s = a.Driver + ":" + s
	}
	return s
}

// BytesPerSecond returns what a line of that baud rate carries, with a start
// and a stop bit to each byte.
func BytesPerSecond(baud int) float64 { return float64(baud) / 10 }
