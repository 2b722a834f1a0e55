package device_test

import (
	"bufio"
	"context"
	"errors"
	"math"
	"math/cmplx"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device"
)

// line is the reflection of an open cable, with an error whose sign changes from call to call.
func line(fault float64) func(start, step float64, points int) []complex128 {
	return func(start, step float64, points int) (s11 []complex128) {
		fault = -fault
		for i := range points {
			s11 = append(s11, cmplx.Rect(0.9, -2*math.Pi*(start+float64(i)*step)*2e-6)+complex(fault, 0))
		}
		return s11
	}
}

func analysers() map[string]*vna {
	return map[string]*vna{
		"shell": {board: "NanoVNA-H 4"}, "old shell": {board: "NanoVNA", maskless: true},
		"binary": {board: "LiteVNA"}, "binary with damage": {board: "LiteVNA", damageEvery: 97},
	}
}

func (v *vna) talk(in *bufio.Reader, reply func([]byte)) {
	choose(v.board == "LiteVNA", v.binary, v.shell)(in, reply)
}

func sweepsTheLine(t *testing.T, unit analysis.Unit, r analysis.SweepRange) {
	t.Helper()
	sweep, err := unit.Sweep(t.Context(), r)
	must(t, err)
	if f := sweep.Frequencies; len(f) != r.Points || f[0] != r.From || math.Abs(f[len(f)-1]-r.To) > float64(r.Points) {
		t.Fatalf("%d points from %g to %g Hz", len(f), f[0], f[len(f)-1])
	}
	for i, f := range sweep.Frequencies {
		if want := line(0)(f, 0, 1)[0]; cmplx.Abs(sweep.S11[i]-want) > 1e-6 {
			t.Fatalf("%v at %g Hz, want %v", sweep.S11[i], f, want)
		}
	}
}

func TestAnalysersStitchAndAverage(t *testing.T) {
	for name, v := range analysers() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v.s11 = line(0.05)
			unit := open(t, "nanovna:"+plug(t, serialLine, v.talk).address+"?serial=van3")
			// Both kinds take an odd number of segments, so each point gets the error with both signs.
			sweepsTheLine(t, unit, analysis.SweepRange{From: 50e3, To: 10e6, Points: 2049, Averages: 2})
			if id := unit.Identity(); id.Model != v.board || id.Serial != "van3" || !id.Can.Sweep || id.Can.Record || v.frozen.Load() {
				t.Errorf("identity %+v, display frozen: %v", id, v.frozen.Load())
			}
			if err := unit.Arm(t.Context(), triggered); !errors.Is(err, errors.ErrUnsupported) {
				t.Errorf("arming: %v", err)
			}
			for _, r := range []analysis.SweepRange{{From: 10}, {To: 1e11}, {From: 2e6, To: 1e6}, {Points: 1}, {Points: 1e9}, {Averages: 1e6}} {
				_, err := unit.Sweep(t.Context(), r)
				fails(t, err, "a sweep")
			}
			if strings.Contains(name, "shell") {
				_, err := unit.Sweep(t.Context(), analysis.SweepRange{From: 810e6, To: 850e6})
				fails(t, err, "frequency range is invalid")
			}
		})
	}
}

func TestAnAnalyserThatIsUnpluggedSilentOrInterrupted(t *testing.T) {
	for name, v := range analysers() {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				v.s11 = line(0)
				port := plug(t, inProcess, v.talk)
				unit, r := open(t, "nanovna:"+port.address), analysis.SweepRange{From: 1e5, To: 5e6, Points: 300}
				port.holdAfter.Store(1000)
				ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
				defer cancel()
				if _, err := unit.Sweep(ctx, analysis.SweepRange{}); !errors.Is(err, context.DeadlineExceeded) {
					t.Errorf("cancelled: %v", err)
				}
				if time.Sleep(3 * time.Second); v.frozen.Load() {
					t.Error("the display stays frozen")
				}
				if sweepsTheLine(t, unit, r); port.connections.Load() != 1 {
					t.Error("cancelling took the link down")
				}
				for _, fault := range []func(){func() { port.cutAfter.Store(5000) }, func() { port.silent.Store(true) }} {
					fault()
					if _, err := unit.Sweep(t.Context(), r); !errors.Is(err, analysis.ErrLinkDown) {
						t.Errorf("%v, want the link down", err)
					}
					port.silent.Store(false)
					time.Sleep(10 * time.Second)
					sweepsTheLine(t, unit, r)
				}
			})
		})
	}
}

func TestWhatIsNoWorkingNanoVNAIsRefused(t *testing.T) {
	for want, v := range map[string]*vna{"this is a tinySA": {board: "tinySA ULTRA"}, "does not call itself": {board: "Nucleo"}, "bootloader": {board: "LiteVNA", bootloader: true}} {
		_, err := device.Open(t.Context(), "nanovna:"+plug(t, serialLine, v.talk).address)
		fails(t, err, want)
	}
	synctest.Test(t, func(t *testing.T) {
		v := &vna{board: "LiteVNA", damageEvery: 1, s11: line(0)}
		address := "nanovna:" + plug(t, inProcess, v.talk).address
		_, err := device.Open(t.Context(), address+"?ch=2")
		fails(t, err, "for an oscilloscope")
		_, err = open(t, address).Sweep(t.Context(), analysis.SweepRange{})
		fails(t, err, "damaged or missing")
	})
}
