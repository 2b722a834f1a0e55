package device_test

import (
	"bufio"
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/device"
	"github.com/pdstation/pdstation/device/emulator"
	"github.com/pdstation/pdstation/device/internal/link"
)

// waves differ between channels and between acquisitions. A forced one is flat.
func waves(length int, volts float64) func(int, bool) [2][]float32 {
	return func(n int, forced bool) (channels [2][]float32) {
		for c := range channels {
			channels[c] = make([]float32, length)
			for i := 0; i < length && !forced; i++ {
				channels[c][i] = float32(volts * math.Sin(float64(i)/float64(7+n+30*c)))
			}
		}
		return channels
	}
}

var triggered = analysis.Acquisition{Role: analysis.Listen, Wait: time.Minute}

func take(ctx context.Context, unit analysis.Unit, a analysis.Acquisition) (*analysis.Record, error) {
	capture, err := analysis.Units{A: unit}.Capture(ctx, a, analysis.Acquisition{})
	return capture.A, err
}

func sameVolts(t *testing.T, got, want []float32, within float32) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d samples, want %d", len(got), len(want))
	}
	for i, v := range got {
		if math.Abs(float64(v-want[i])) > float64(within) {
			t.Fatalf("sample %d is %g V, want %g", i, v, want[i])
		}
	}
}

// latest takes a record, and fails unless it is what channel 1 acquired for it.
func latest(t *testing.T, s *scope, unit analysis.Unit) *analysis.Record {
	t.Helper()
	r, err := take(t.Context(), unit, triggered)
	must(t, err)
	s.turn(func() {
		if s.running {
			t.Error("the record was read before its trigger")
		}
		sameVolts(t, r.Windows[0].Volts, s.memory[0], r.Step)
	})
	return r
}

func fails(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%v, want %q", err, want)
	}
}

// eachScope runs a test on every family, in simulated time.
func eachScope(t *testing.T, test func(t *testing.T, s *scope, port *socket, address string)) {
	for name, f := range families {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				s := newScope(f, waves(2500, 0.3))
				port := plug(t, inProcess, s.talk)
				test(t, s, port, "scpi:"+port.address)
			})
		})
	}
}

func TestDeepMemoryIsScaledByEachMakersFormula(t *testing.T) {
	for name, f := range families {
		for transport, listen := range map[string]func() (link.Listener, error){"tcp": loopback, "serial": serialLine} {
			t.Run(name+" "+transport, func(t *testing.T) {
				t.Parallel()
				s := newScope(f, waves(choose(transport == "tcp", choose(name == "MSO4", 1_100_000, 300_000), 2500), 3))
				s.probe, s.perDivision, s.offset = 10, 1, 0.8
				unit := open(t, "scpi:"+plug(t, listen, s.talk).address+"?probe=10")
				r := latest(t, s, unit)
				wide := strings.ContainsAny(name, "HP") || name == "MSO4"
				if math.Abs(r.Interval/1e-8-1) > 1e-6 || r.Step > choose[float32](wide, 0.0026, 0.041) || r.Step < 0.002 || r.FullScale < 4 || r.Start >= 0 {
					t.Errorf("interval %g s, step %g V, full scale %g V, start %g s", r.Interval, r.Step, r.FullScale, r.Start)
				}
				if id := unit.Identity(); !strings.Contains(f.name, id.Maker+","+id.Model) || !id.Can.Record || id.Can.SharedClock {
					t.Errorf("identity %+v", id)
				}
			})
		}
	}
}

func TestClippingIsKnownAtEitherRail(t *testing.T) {
	eachScope(t, func(t *testing.T, s *scope, _ *socket, address string) {
		unit := open(t, address)
		for _, offset := range []float64{0, 0.28, -0.28} {
			s.turn(func() { s.offset = offset })
			r, err := take(t.Context(), unit, triggered)
			must(t, err)
			var clipped int
			for i, v := range r.Windows[0].Volts {
				flagged := max(v, -v) >= 0.999*r.FullScale
				if math.Abs(float64(v-s.memory[0][i])) > 2*float64(r.Step) && !flagged || offset == 0 && flagged {
					t.Fatalf("offset %g: %g V reads as %g, with a full scale of %g", offset, s.memory[0][i], v, r.FullScale)
				}
				clipped += choose(flagged, 1, 0)
			}
			if offset != 0 && clipped == 0 {
				t.Errorf("offset %g: nothing clips", offset)
			}
		}
	})
}

func TestWrongSettingsAreRefusedWithTheirRemedy(t *testing.T) {
	eachScope(t, func(t *testing.T, s *scope, port *socket, address string) {
		unit := open(t, address+"?second=2")
		for want, wrong := range map[string]func(){
			"10× probe": func() { s.probe = 10 }, "normal sampling": func() { s.peakDetect = true },
			"channel 2 of the oscilloscope is off": func() { s.secondOff = true }, "samples at 1": func() { s.interval = 1e-6 },
		} {
			s.turn(wrong)
			_, err := take(t.Context(), unit, triggered)
			fails(t, err, want)
			s.turn(func() { s.probe, s.peakDetect, s.secondOff, s.interval = 1, false, false, 1e-8 })
		}
		if latest(t, s, unit); port.connections.Load() != 1 {
			t.Error("a refusal took the link down")
		}
		must(t, unit.Close())
		_, err := take(t.Context(), open(t, address+"?ch=3"), triggered)
		fails(t, err, "no channel 3")
	})
}

func TestTheScopesOwnErrorsAreReported(t *testing.T) {
	eachScope(t, func(t *testing.T, s *scope, _ *socket, address string) {
		if strings.Contains(s.name, "Plus") {
			return // it has no way to report any
		}
		s.errors = 9 // from before, and no concern of ours
		unit := open(t, address)
		latest(t, s, unit)
		for _, header := range []string{"WAV:SOUR", "WFSU", "DAT:SOU"} {
			s.turn(func() { _, used := s.settings[header]; s.refuse = choose(used, header, s.refuse) })
		}
		_, err := take(t.Context(), unit, triggered)
		fails(t, err, choose(strings.Contains(s.name, "Siglent"), "command error", "Undefined header"))
	})
}

func TestATriggerThatDoesNotCome(t *testing.T) {
	eachScope(t, func(t *testing.T, s *scope, port *socket, address string) {
		s.quiet = true
		unit := open(t, address)
		ctx, cancel := context.WithTimeout(t.Context(), 90*time.Second)
		defer cancel()
		began := time.Now()
		result, err := monitor.Live(ctx, emulator.RandomCircuit(4), analysis.Units{A: unit}, nil, monitor.Options{Records: 1, Patience: time.Second})
		if err != nil || time.Since(began) != 90*time.Second || result.Captures > 0 || len(result.Gaps) > 0 || port.connections.Load() != 1 {
			t.Errorf("after %v: %d captures, gaps %v, %v", time.Since(began), result.Captures, result.Gaps, err)
		}
		// A bounded wait ends in a forced trigger, and is not sat out twice running.
		for _, wait := range [][2]time.Duration{{0, 0}, {time.Minute, time.Minute}, {time.Minute, time.Second}} {
			began = time.Now()
			_, err := take(t.Context(), unit, analysis.Acquisition{Role: analysis.Listen, Wait: wait[0]})
			if took := time.Since(began); err != nil || took < wait[1] || took > wait[1]+3*time.Second {
				t.Errorf("waiting for %v took %v: %v", wait[0], took, err)
			}
		}
		s.turn(func() { s.quiet = false })
		latest(t, s, unit)
	})
}

func TestAnOldRecordIsNotTakenForANewOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newScope(families["DS1000Z"], waves(2500, 0.3))
		unit := open(t, "scpi:"+plug(t, inProcess, s.talk).address)
		latest(t, s, unit)
		s.turn(func() { s.stuck = true })
		_, err := take(t.Context(), unit, triggered)
		fails(t, err, "no new record")
	})
}

func TestAScopeThatIsUnpluggedSilentOrInterrupted(t *testing.T) {
	eachScope(t, func(t *testing.T, s *scope, port *socket, address string) {
		unit := open(t, address)
		must(t, unit.Arm(t.Context(), triggered))
		time.Sleep(900 * time.Millisecond)
		port.holdAfter.Store(1500)
		ctx, cancel := context.WithTimeout(t.Context(), 800*time.Millisecond)
		defer cancel()
		if _, err := unit.Collect(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("cancelled in mid-block: %v", err)
		}
		if latest(t, s, unit); port.connections.Load() != 1 {
			t.Error("cancelling took the link down")
		}
		for _, fault := range []func(){func() { port.cutAfter.Store(1500) }, func() { port.silent.Store(true) }} {
			fault()
			if _, err := take(t.Context(), unit, triggered); !errors.Is(err, analysis.ErrLinkDown) {
				t.Errorf("%v, want the link down", err)
			}
			port.silent.Store(false)
			time.Sleep(10 * time.Second)
			latest(t, s, unit)
		}
		port.silent.Store(true)
		time.Sleep(2 * time.Second)
		began := time.Now()
		if must(t, unit.Close()); time.Since(began) > 0 {
			t.Errorf("closing a silent instrument took %v", time.Since(began))
		}
	})
}

func TestLyingBlocksGiveNoRecord(t *testing.T) {
	eachScope(t, func(t *testing.T, s *scope, _ *socket, address string) {
		unit := open(t, address)
		for lie, want := range map[string]string{
			"#9999999999": "announces 999999999 bytes", "#3100": "longer than", "#45001": "", "#0": "does not state", "#4-100": "not the length",
		} {
			s.turn(func() { s.lie = lie })
			_, err := take(t.Context(), unit, triggered)
			if fails(t, err, choose(lie == "#3100", "makes no sense", want)); !errors.Is(err, analysis.ErrLinkDown) {
				t.Errorf("%s: %v", lie, err)
			}
			time.Sleep(10 * time.Second)
		}
	})
}

func TestTwoChannelsServeAsBothEnds(t *testing.T) {
	eachScope(t, func(t *testing.T, s *scope, port *socket, address string) {
		_, err := device.OpenUnits(t.Context(), address, address+"?ch=1")
		fails(t, err, "two sensors are on channel 1")
		units, err := device.OpenUnits(t.Context(), address+"?ch=2", address+"?ch=1&delay=150ns")
		must(t, err)
		defer func() { must(t, units.Close()) }()
		for n := 1; n <= 2; n++ {
			c, err := units.Capture(t.Context(), triggered, triggered)
			must(t, err)
			sameVolts(t, c.A.Windows[0].Volts, s.memory[1], c.A.Step)
			sameVolts(t, c.B.Windows[0].Volts, s.memory[0], c.B.Step)
			if s.acquisitions != n || port.connections.Load() != 1 || !c.B.SharedClock || math.Abs(c.A.Start-c.B.Start-150e-9) > 1e-12 {
				t.Errorf("%d acquisitions for %d captures, starting at %g and %g s", s.acquisitions, n, c.A.Start, c.B.Start)
			}
		}
		port.cutAfter.Store(4000)
		for err = nil; err == nil; {
			_, err = units.Capture(t.Context(), triggered, triggered)
		}
		if !errors.Is(err, analysis.ErrLinkDown) {
			t.Errorf("unplugged: %v", err)
		}
		must(t, units.A.Close())
		latest(t, s, units.B)
	})
}

func TestASecondChannelIsTheDirectionSensor(t *testing.T) {
	eachScope(t, func(t *testing.T, s *scope, _ *socket, address string) {
		unit, request := open(t, address+"?second=2"), triggered
		request.SecondSensor = unit.Identity().Can.SecondSensor
		r, err := take(t.Context(), unit, request)
		must(t, err)
		sameVolts(t, r.Windows[0].Second, s.memory[1], r.Step)
	})
}

func TestWhatIsNoKnownScopeIsRefused(t *testing.T) {
	for greeting, want := range map[string]string{
		"RIGOL TECHNOLOGIES,DP832,DP8A1,1.14\n": "no driver for the RIGOL TECHNOLOGIES DP832", "Rigol Technologies,DS1052E,DS1E1,2.02\n": "no driver",
		"Welcome to Keysight InfiniiVision\r\n>> ": "not 5024", "": "does not answer",
	} {
		synctest.Test(t, func(t *testing.T) {
			_, err := device.Open(t.Context(), "scpi:"+plug(t, inProcess, func(in *bufio.Reader, reply func([]byte)) {
				for _, err := in.ReadString('\n'); err == nil; _, err = in.ReadString('\n') {
					reply([]byte(greeting))
				}
			}).address)
			fails(t, err, want)
		})
	}
}
