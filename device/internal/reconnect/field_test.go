package reconnect_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/internal/impair"
	"github.com/pdstation/pdstation/device/internal/link"
	"github.com/pdstation/pdstation/device/internal/protocol"
)

var (
	whole   = analysis.Acquisition{}
	brief   = analysis.Acquisition{Duration: 1e-3}
	windows = analysis.Acquisition{Window: 20e-6}

	megabyte = impair.Line{BytesPerSecond: 1e6}
	uart     = impair.Line{BytesPerSecond: link.BytesPerSecond(115200)}
)

// withUnit runs a test on unit A, open on port "a".
func withUnit(t *testing.T, line impair.Line, test func(r *rig, p *plug, unit analysis.Unit)) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		p := r.attach("a", analysis.A, "one", line)
		test(r, p, r.open("a"))
	})
}

func TestUnplugAndReplugInMidRecord(t *testing.T) {
	withUnit(t, megabyte, func(r *rig, p *plug, unit analysis.Unit) {
		time.AfterFunc(time.Second, func() { r.unplug("a") })
		r.isDown(r.record(unit, p, whole))
		r.expect(unit, false, 0)
		time.Sleep(time.Hour)
		began := time.Now()
		r.isDown(r.record(unit, p, brief))
		if took := time.Since(began); took != time.Second || !strings.Contains(unit.Link().Problem, "unplugged") {
			r.t.Errorf("failed after %v with the link %+v", took, unit.Link())
		}
		r.plugIn("a", p)
		r.expect(unit, true, 1100*time.Millisecond)
		r.succeeds(r.record(unit, p, whole))
	})
}

func TestOneUnitsLossLeavesTheOtherConnected(t *testing.T) {
	withUnit(t, megabyte, func(r *rig, p *plug, unit analysis.Unit) {
		r.attach("b", analysis.B, "two", megabyte)
		units := analysis.Units{A: unit, B: r.open("b")}
		time.AfterFunc(time.Second, func() { r.unplug("b") })
		_, err := units.Capture(r.t.Context(), analysis.Acquisition{Role: analysis.Lead}, analysis.Acquisition{Role: analysis.Follow})
		r.isDown(err)
		r.succeeds(r.record(unit, p, brief))
		if p.dialled.Load() != 1 {
			r.t.Error("unit A was connected anew")
		}
	})
}

func TestAnIdleLinkIsWatched(t *testing.T) {
	withUnit(t, impair.Line{}, func(r *rig, _ *plug, unit analysis.Unit) {
		r.unplug("a")
		r.expect(unit, false, 1500*time.Millisecond)
	})
}

func TestAAndBNeverSwap(t *testing.T) {
	for name, serials := range map[string][2]string{"adapters with serial numbers": {"one", "two"}, "identical adapters": {}} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t)
				a, b := r.attach("usb0", analysis.A, serials[0], impair.Line{}), r.attach("usb1", analysis.B, serials[1], impair.Line{})
				bystander := r.attach("usb2", analysis.A, "", impair.Line{})
				unitA, unitB := r.open("usb0"), r.open("usb1")
				r.unplug("usb0")
				r.unplug("usb1")
				time.Sleep(3 * time.Second)

				stranger := r.attach("usb3", analysis.A, "", impair.Line{})
				stranger.usb.ID = "0483:5740"
				r.plugIn("usb0", b)
				time.Sleep(3 * time.Second)
				r.expect(unitA, false, 0)
				r.plugIn("usb1", a)
				r.expect(unitA, true, 2*time.Second)
				if unitA.Link().Address != "usb1" || unitB.Link().Address != "usb0" || unitA.Identity().Serial != "EMU-0-A" {
					t.Errorf("A is %+v and B %+v", unitA.Link(), unitB.Link())
				}
				r.succeeds(r.record(unitA, a, brief))
				r.succeeds(r.record(unitB, b, brief))
				if bystander.dialled.Load()+stranger.dialled.Load() > 0 {
					t.Error("another device's port was opened")
				}
			})
		})
	}
}

func TestAnotherUnitOnTheSameCableIsRefused(t *testing.T) {
	withUnit(t, impair.Line{}, func(r *rig, _ *plug, unit analysis.Unit) {
		r.unplug("a")
		p := r.attach("a", analysis.B, "one", impair.Line{})
		time.Sleep(3 * time.Second)
		r.isDown(r.record(unit, p, brief))
		if problem := unit.Link().Problem; !strings.Contains(problem, "EMU-0-B, not EMU-0-A") {
			r.t.Error(problem)
		}
	})
}

func TestReboot(t *testing.T) {
	withUnit(t, megabyte, func(r *rig, p *plug, unit analysis.Unit) {
		for _, idle := range []time.Duration{0, 5 * time.Second} {
			r.succeeds(unit.Arm(r.t.Context(), brief))
			p.server.Restart()
			time.Sleep(idle)
			_, err := unit.Collect(r.t.Context())
			r.isDown(err)
			r.succeeds(r.record(unit, p, brief))
		}
	})
}

func TestPowerCut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		p := r.attach("b", analysis.B, "", impair.Line{})
		unit := r.open("b")
		r.succeeds(r.emulator.Plant("far-unit-off"))
		r.isDown(r.record(unit, p, brief))
		r.emulator.Remedy()
		r.succeeds(r.record(unit, p, brief))
	})
}

func TestSilenceAndGarbage(t *testing.T) {
	for want, spoil := range map[string]func(*plug, bool){
		"does not answer":       func(p *plug, on bool) { p.deaf.Store(on) },
		"not the unit protocol": func(p *plug, on bool) { p.garbling.Store(on) },
	} {
		withUnit(t, megabyte, func(r *rig, p *plug, unit analysis.Unit) {
			fails := func(limit time.Duration, call func() error) {
				began := time.Now()
				if err := call(); !errors.Is(err, analysis.ErrLinkDown) || !strings.Contains(err.Error(), want) || time.Since(began) > limit {
					r.t.Errorf("after %v: %v, want %q", time.Since(began), err, want)
				}
			}
			time.AfterFunc(time.Second, func() { spoil(p, true) })
			fails(7*time.Second, func() error { return r.record(unit, p, whole) })
			fails(3500*time.Millisecond, func() error { _, err := r.try("a"); return err })
			spoil(p, false)
			r.expect(unit, true, 2*time.Second)
			r.succeeds(r.record(unit, p, whole))
		})
	}
}

func TestCorruptBytes(t *testing.T) {
	for _, c := range []struct{ share, overhead float64 }{{0, 1.02}, {1e-4, 1.3}, {1e-3, 2}} {
		withUnit(t, impair.Line{Corruption: c.share}, func(r *rig, p *plug, unit analysis.Unit) {
			const records = 4
			for range records {
				r.succeeds(r.record(unit, p, whole))
			}
			ratio := float64(p.sent.Load()) / (records * 2e6)
			r.t.Logf("with %g of the bytes corrupt, %.3f bytes were sent for each byte of samples", c.share, ratio)
			if ratio > c.overhead || p.dialled.Load() != 1 {
				r.t.Errorf("want at most %g, on one connection and not %d", c.overhead, p.dialled.Load())
			}
		})
	}
}

func TestFarUnitWithDelayAndDropOuts(t *testing.T) {
	withUnit(t, impair.Line{Delay: 500 * time.Millisecond}, func(r *rig, p *plug, unit analysis.Unit) {
		dropOut := func(after, length time.Duration) {
			time.AfterFunc(after, func() { p.deaf.Store(true) })
			time.AfterFunc(after+length, func() { p.deaf.Store(false) })
		}
		began := time.Now()
		r.succeeds(r.record(unit, p, whole))
		r.t.Logf("a whole record took %v", time.Since(began))
		if took := time.Since(began); took > 4*time.Second || p.sent.Load() > 2.1e6 {
			r.t.Errorf("%d bytes in %v", p.sent.Load(), took)
		}
		for after := time.Duration(0); after < 3*time.Second; after += 400 * time.Millisecond {
			dropOut(after, 2*time.Second)
			r.succeeds(r.record(unit, p, brief))
			time.Sleep(5 * time.Second)
		}
		dropOut(time.Second, 30*time.Second)
		r.isDown(r.record(unit, p, brief))
		r.expect(unit, true, 30*time.Second)
		r.succeeds(r.record(unit, p, whole))
	})
}

func TestSlowSerialLine(t *testing.T) {
	for _, corruption := range []float64{0, 1e-4} {
		line := uart
		line.Corruption = corruption
		withUnit(t, line, func(r *rig, p *plug, unit analysis.Unit) {
			for _, c := range []struct {
				request analysis.Acquisition
				limit   time.Duration
			}{{windows, 10 * time.Second}, {whole, 4 * time.Minute}} {
				began := time.Now()
				r.succeeds(r.record(unit, p, c.request))
				r.t.Logf("corruption %g, window %g s: %v for %d windows", corruption, c.request.Window, time.Since(began), len(p.made.Load().Windows))
				if time.Since(began) > c.limit || unit.Link().BytesPerSecond != 11520 {
					r.t.Errorf("want at most %v; the link is %+v", c.limit, unit.Link())
				}
			}
		})
	}
}

func TestASlowLinkIsMeasuredWhenTheUnitDoesNotKnow(t *testing.T) {
	for _, rate := range []float64{960, 50e3} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t)
			p := r.attach("a", analysis.A, "", impair.Line{BytesPerSecond: rate})
			p.server = protocol.NewServer(spy{r.emulator.Units().A, p}, 0)
			unit := r.open("a")
			r.succeeds(r.record(unit, p, analysis.Acquisition{Duration: 2e-3}))
			if got := unit.Link().BytesPerSecond; got < 0.7*rate || got > 1.1*rate {
				t.Errorf("%g bytes a second, want about %g", got, rate)
			}
		})
	}
}

// A sleeping laptop wakes with connections that look open, but that the other side has forgotten.
func TestLaptopSleep(t *testing.T) {
	withUnit(t, megabyte, func(r *rig, p *plug, unit analysis.Unit) {
		time.AfterFunc(time.Second, func() { p.stale.Store(2) })
		r.isDown(r.record(unit, p, whole))
		r.succeeds(r.record(unit, p, whole))
	})
}

func TestCancellingReturnsAtOnceAndLeavesTheLinkFit(t *testing.T) {
	withUnit(t, uart, func(r *rig, p *plug, unit analysis.Unit) {
		r.succeeds(unit.Arm(r.t.Context(), whole))
		ctx, cancel := context.WithTimeout(r.t.Context(), 5*time.Second)
		defer cancel()
		began := time.Now()
		if _, err := unit.Collect(ctx); !errors.Is(err, context.DeadlineExceeded) || time.Since(began) != 5*time.Second {
			r.t.Errorf("after %v: %v", time.Since(began), err)
		}
		r.succeeds(r.record(unit, p, windows))
		if took := time.Since(began); took > 15*time.Second || p.dialled.Load() != 1 {
			r.t.Errorf("the next record came after %v, on connection %d", took, p.dialled.Load())
		}
	})
}

func TestCloseReturnsAtOnce(t *testing.T) {
	for name, after := range map[string]time.Duration{"in a call": time.Second, "while reconnecting": 3900 * time.Millisecond} {
		withUnit(t, impair.Line{}, func(r *rig, p *plug, unit analysis.Unit) {
			p.deaf.Store(true)
			failed := make(chan error)
			go func() {
				err := analysis.ErrLinkDown
				for errors.Is(err, analysis.ErrLinkDown) {
					err = r.record(unit, p, brief)
				}
				failed <- err
			}()
			time.Sleep(after)
			began := time.Now()
			r.succeeds(unit.Close())
			if err := <-failed; err == nil || time.Since(began) != 0 || unit.Link().Up {
				r.t.Errorf("%s: %v after %v, link %+v", name, err, time.Since(began), unit.Link())
			}
		})
	}
}

type shouting struct{ analysis.Unit }

func (shouting) Identity() analysis.Identity {
	return analysis.Identity{Maker: "\x1b[2J", Model: "\x9b31m", Serial: "\x1b]0;title\a", Firmware: "\u202e\r"}
}

func (shouting) Arm(context.Context, analysis.Acquisition) error { return errors.New("\x1b[31mno") }

func TestDeviceTextIsCleaned(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		r.attach("a", analysis.A, "", impair.Line{}).server = protocol.NewServer(shouting{r.emulator.Units().A}, 0)
		unit := r.open("a")
		id := unit.Identity()
		all := id.Maker + id.Model + id.Serial + id.Firmware + unit.Arm(t.Context(), brief).Error()
		if all != "�[2J�31m�]0;title�� �[31mno" {
			t.Errorf("%q", all)
		}
	})
}
