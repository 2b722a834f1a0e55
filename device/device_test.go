package device_test

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device"
	"github.com/pdstation/pdstation/device/emulator"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func emulate(t testing.TB, config emulator.Config) *emulator.Emulator {
	t.Helper()
	config.Seed, config.PDs = 4, []emulator.Source{{Position: 200, Charge: 1e-9}}
	e, err := emulator.New(emulator.RandomCircuit(4), config)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func serve(t testing.TB, e *emulator.Emulator, wire emulator.Wire) *emulator.Server {
	t.Helper()
	server, err := e.Serve(wire)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { must(t, server.Close()) })
	return server
}

func open(t testing.TB, address string) analysis.Unit {
	t.Helper()
	unit, err := device.Open(t.Context(), address)
	must(t, err)
	t.Cleanup(func() { must(t, unit.Close()) })
	return unit
}

func connect(t testing.TB, server *emulator.Server) analysis.Units {
	t.Helper()
	units, err := device.OpenUnits(t.Context(), server.A, server.B)
	must(t, err)
	t.Cleanup(func() { must(t, units.Close()) })
	return units
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func exchange(t testing.TB, units analysis.Units, request analysis.Acquisition) (analysis.Capture, error) {
	a, b := request, request
	a.Role, b.Role = analysis.Lead, analysis.Follow
	capture, err := units.Capture(t.Context(), a, b)
	capture.Time = time.Time{}
	return capture, err
}

// sameAsDirect fails unless a capture equals that of a twin emulator without a link.
func sameAsDirect(t *testing.T, linked, direct analysis.Units, request analysis.Acquisition) {
	t.Helper()
	got, err := exchange(t, linked, request)
	must(t, err)
	want, err := exchange(t, direct, request)
	must(t, err)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the capture of %+v changed on its way", request)
	}
}

func TestEveryTransportDeliversWhatTheUnitMeasured(t *testing.T) {
	for name, transport := range map[string]emulator.Transport{"pty": emulator.PTY, "tcp": emulator.TCP, "in-process": emulator.InProcess} {
		t.Run(name, func(t *testing.T) {
			config := emulator.Config{SecondSensor: true, Ferrite: true, SharedClock: true}
			linked, direct := connect(t, serve(t, emulate(t, config), emulator.Wire{Transport: transport})), emulate(t, config).Units()
			if got, want := linked.B.Identity(), direct.B.Identity(); got != want {
				t.Errorf("identity %+v, want %+v", got, want)
			}
			sameAsDirect(t, linked, direct, analysis.Acquisition{})
			sameAsDirect(t, linked, direct, analysis.Acquisition{
				Duration: 3e-3, Rate: 25e6, PulseVolts: -2, PulseWidth: 60e-9, AnswerDelay: 50e-6, Window: 20e-6,
				SecondSensor: true, FerriteOn: true, At: time.Date(2026, 1, 2, 3, 4, 5, 6, time.UTC),
			})
			sweep := analysis.SweepRange{From: 2e5, To: 8e6, Points: 77, Averages: 4}
			got, err := linked.A.Sweep(t.Context(), sweep)
			must(t, err)
			if want, _ := direct.A.Sweep(t.Context(), sweep); !reflect.DeepEqual(got, want) {
				t.Error("the sweep changed on its way")
			}
		})
	}
}

func TestARefusalLeavesTheLinkUp(t *testing.T) {
	unit := open(t, serve(t, emulate(t, emulator.Config{}), emulator.Wire{}).A)
	if err := unit.Arm(t.Context(), analysis.Acquisition{FerriteOn: true}); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("without a ferrite: %v", err)
	}
	if err := unit.Arm(t.Context(), analysis.Acquisition{Rate: 1e12}); err == nil || !strings.Contains(err.Error(), "MS/s") {
		t.Errorf("at 1 TS/s: %v", err)
	}
	if _, err := unit.Collect(t.Context()); err == nil || !unit.Link().Up {
		t.Errorf("collecting unarmed: %v, link %+v", err, unit.Link())
	}
}

func TestOpenSaysWhatIsWrong(t *testing.T) {
	server := serve(t, emulate(t, emulator.Config{}), emulator.Wire{})
	gone := serve(t, emulate(t, emulator.Config{}), emulator.Wire{Transport: emulator.InProcess})
	must(t, gone.Close())
	cases := map[string]string{
		"":                         "give a serial port",
		"tcp://127.0.0.1":          "a host and a port",
		"abacus:" + server.B:       `no driver "abacus"`,
		server.B + "?serial=OTHER": "EMU-4-B, not OTHER",
		gone.A:                     "no emulator",
	}
	file := filepath.Join(t.TempDir(), "notes.txt")
	must(t, os.WriteFile(file, nil, 0o600))
	if runtime.GOOS != "windows" {
		open(t, server.A)
		cases[server.A], cases[file], cases[file+"\x1b[2J"] = "in use", "not a serial port", "no such port"
	}
	for address, want := range cases {
		if _, err := device.Open(t.Context(), address); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\x1b") {
			t.Errorf("Open(%q): %v, want %q", address, err, want)
		}
	}
}

func TestOpenUnitsNeedsAUnitForEachEnd(t *testing.T) {
	server := serve(t, emulate(t, emulator.Config{}), emulator.Wire{Transport: emulator.TCP})
	for b, want := range map[string]string{server.A: "both ends", server.A + "/": "both addresses lead to", "mem://none": "unit B: cannot open"} {
		if units, err := device.OpenUnits(t.Context(), server.A, b); err == nil || !strings.Contains(err.Error(), want) || units.A != nil {
			t.Errorf("with %s at B: %v, want %q", b, err, want)
		}
	}
	units, err := device.OpenUnits(t.Context(), "", server.B)
	if err != nil || units.A != nil || units.B == nil {
		t.Errorf("with B alone: %+v, %v", units, err)
	}
	must(t, units.Close())
}

func TestAPortServesOneHostAfterAnother(t *testing.T) {
	server := serve(t, emulate(t, emulator.Config{}), emulator.Wire{})
	for range 3 {
		units := connect(t, server)
		_, err := exchange(t, units, analysis.Acquisition{Duration: 1e-3})
		must(t, err)
		must(t, units.A.Arm(t.Context(), analysis.Acquisition{Role: analysis.Lead}))
		must(t, units.Close())
	}
}

func TestUnitsAreFoundAgainOnTheirOwnPortsOnly(t *testing.T) {
	e := emulate(t, emulator.Config{})
	first := serve(t, e, emulator.Wire{})
	if strings.HasPrefix(first.A, "tcp:") {
		t.Skip("this system has no pseudo-terminals")
	}
	a, b := filepath.Join(t.TempDir(), "a"), filepath.Join(t.TempDir(), "b")
	point := func(toA, toB string) {
		_, _ = os.Remove(a), os.Remove(b)
		must(t, errors.Join(os.Symlink(toA, a), os.Symlink(toB, b)))
	}
	point(first.A, first.B)
	units := analysis.Units{A: open(t, a), B: open(t, b)}

	second := serve(t, e, emulator.Wire{})
	point(second.B, second.A)
	must(t, first.Close())
	for !strings.Contains(units.A.Link().Problem, "EMU-4-B, not EMU-4-A") {
		if _, err := exchange(t, units, analysis.Acquisition{Duration: 1e-3}); !errors.Is(err, analysis.ErrLinkDown) {
			t.Fatalf("with the plugs crossed: %v", err)
		}
	}
	point(second.A, second.B)
	for !units.A.Link().Up || !units.B.Link().Up {
		time.Sleep(10 * time.Millisecond)
	}
	_, err := exchange(t, units, analysis.Acquisition{Duration: 1e-3})
	must(t, err)
}

func BenchmarkCapture(b *testing.B) {
	for name, transport := range map[string]emulator.Transport{"pty": emulator.PTY, "tcp": emulator.TCP} {
		b.Run(name, func(b *testing.B) {
			units := connect(b, serve(b, emulate(b, emulator.Config{}), emulator.Wire{Transport: transport}))
			for b.Loop() {
				_, err := exchange(b, units, analysis.Acquisition{})
				must(b, err)
			}
		})
	}
}
