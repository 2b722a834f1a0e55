package link

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pdstation/pdstation/analysis"
)

func TestParse(t *testing.T) {
	for typed, want := range map[string]Address{
		" /dev/ttyUSB0?BAUD=9600&serial=X1 ":           {Kind: Serial, Target: "/dev/ttyUSB0", Baud: 9600, Serial: "X1"},
		"scope:COM3?ch=2&second=4&probe=10x&delay=1us": {Driver: "scope", Kind: Serial, Target: "COM3", Input: Input{2, 4, 10, 1e-6}},
		"COM12":                         {Kind: Serial, Target: "COM12"},
		"/dev/serial/by-path/usb-0:1:1": {Kind: Serial, Target: "/dev/serial/by-path/usb-0:1:1"},
		"TCP://unit-b:5020/":            {Kind: TCP, Target: "unit-b:5020"},
		"tcp://[::1]:5020":              {Kind: TCP, Target: "[::1]:5020"},
		"vna:/dev/ttyACM0":              {Driver: "vna", Kind: Serial, Target: "/dev/ttyACM0"},
		"vna:///dev/ttyACM0":            {Driver: "vna", Kind: Serial, Target: "/dev/ttyACM0"},
		"vna:COM3":                      {Driver: "vna", Kind: Serial, Target: "COM3"},
		"scope:tcp://bench:5025":        {Driver: "scope", Kind: TCP, Target: "bench:5025"},
		"scope://bench:5025":            {Driver: "scope", Kind: TCP, Target: "bench:5025"},
	} {
		if got, err := Parse(typed); got != want || err != nil {
			t.Errorf("Parse(%q) = %+v, %v", typed, got, err)
		}
	}
	for typed, want := range map[string]string{
		"unit-b:5020": "tcp://unit-b:5020", "tcp://:5020": "a host", "tcp://unit-b:70000": "a port",
		"COM3?ch=0": "a channel from", "COM3?probe=NaN": "an attenuation", "COM3?delay=150": "such as 150ns",
		"COM3?baud=fast": "whole number", "COM3?speed=1": `no option "speed"`, "?baud=9600": "give a serial port",
	} {
		if _, err := Parse(typed); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q): %v, want %q", typed, err, want)
		}
	}
}

// stuck is a port whose every call hangs until the channel is closed.
type stuck chan struct{}

func (s stuck) Read([]byte) (int, error)  { return 0, s.Close() }
func (s stuck) Write([]byte) (int, error) { return 0, s.Close() }
func (s stuck) Close() error {
	<-s
	return errors.New("gone")
}

func TestAPortThatHangsHoldsNoCallerUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		port := make(stuck)
		defer close(port)
		conn := NewConn(port)
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		if _, err := conn.Receive(ctx, time.Second); !errors.Is(err, ErrTimeout) {
			t.Errorf("receiving: %v", err)
		}
		if err := errors.Join(conn.Send(ctx, []byte{1}), conn.Send(ctx, []byte{2})); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("sending: %v", err)
		}
		if _, err := abandonable(ctx, func() (int, error) { return port.Read(nil) }, func(int) {}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("opening: %v", err)
		}
		conn.Close()
		if _, err := conn.Receive(t.Context(), time.Hour); !errors.Is(err, analysis.ErrLinkDown) {
			t.Errorf("receiving after Close: %v", err)
		}
	})
}

func TestAListOfPortsThatHangsIsGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		system, began := make(stuck), time.Now()
		defer close(system)
		_, err := listPorts(t.Context(), func(context.Context) ([]Port, error) { return nil, system.Close() })
		if err == nil || !strings.Contains(err.Error(), "did not list") || time.Since(began) > listTimeout {
			t.Errorf("after %v: %v", time.Since(began), err)
		}
	})
}
