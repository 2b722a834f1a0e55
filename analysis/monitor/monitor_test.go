package monitor_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/device/emulator"
	"github.com/pdstation/pdstation/profiles"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// tape is a recorder in memory.
type tape struct {
	run      monitor.Run
	captures []analysis.Capture
	gaps     []monitor.Gap
	notes    []string
	// limit and full count the captures after which it asks for windows, and fails.
	limit, full int
	damaged     int // the number of a capture that cannot be read back
}

func (t *tape) BeginRun(r monitor.Run) error { t.run = r; return nil }
func (t *tape) AddGap(g monitor.Gap) error   { t.gaps = append(t.gaps, g); return nil }
func (t *tape) AddNote(note string) error    { t.notes = append(t.notes, note); return nil }
func (t *tape) OverLimit() bool              { return t.limit > 0 && t.Len() >= t.limit }
func (t *tape) Len() int                     { return len(t.captures) }

func (t *tape) AddCapture(c analysis.Capture) error {
	if t.full > 0 && t.Len() == t.full {
		return errors.New("the disk is full")
	}
	t.captures = append(t.captures, c)
	return nil
}

func (t *tape) Capture(i int) (analysis.Capture, error) {
	if i+1 == t.damaged {
		return analysis.Capture{}, errors.New("bad checksum")
	}
	return t.captures[i], nil
}

func (t *tape) recording() monitor.Recording {
	return monitor.Recording{Run: t.run, Captures: t, Gaps: t.gaps}
}

const pdAt = 640 // m

func bench(config emulator.Config) (analysis.Circuit, analysis.Units) {
	circuit, err := profiles.Load("feeder")
	if err != nil {
		panic(err)
	}
	config.Seed, config.PDs = 1, []emulator.Source{{Position: pdAt, Charge: 1e-9, Rate: 2000, Steady: true}}
	e, err := emulator.New(circuit, config)
	if err != nil {
		panic(err)
	}
	return circuit, e.Units()
}

var short = monitor.Options{Records: 4, Duration: 4e-3}

func ExampleLive() {
	circuit, units := bench(emulator.Config{})
	result, err := monitor.Live(context.Background(), circuit, units, nil, monitor.Options{Records: 3, Duration: 4e-3})
	fmt.Println(len(result.Sites), "site, nearest to", result.Sites[0].Nearest.Name, err)
	// Output: 1 site, nearest to J2 <nil>
}

func wantSite(t *testing.T, r monitor.Result, err error) {
	t.Helper()
	if err != nil || len(r.Sites) != 1 || math.Abs(r.Sites[0].Position-pdAt) > 18 {
		t.Fatalf("sites %+v, reason %q, error %v", r.Sites, r.Reason, err)
	}
}

func wantWarning(t *testing.T, r monitor.Result, words string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.Warnings, "\n"), words) {
		t.Errorf("warnings %q do not say %q", r.Warnings, words)
	}
}

func TestReplayRepeatsLiveExactly(t *testing.T) {
	circuit, units := bench(emulator.Config{})
	recorder, watched := &tape{}, short
	watched.Publish = func(monitor.State) {}
	live, err := monitor.Live(t.Context(), circuit, units, recorder, watched)
	wantSite(t, live, err)
	replayed, err := monitor.Replay(t.Context(), recorder.recording(), nil)
	// As JSON, since pulses also point at the locator's own working state.
	want, _ := json.Marshal(live)
	got, _ := json.Marshal(replayed)
	if err != nil || !bytes.Equal(got, want) || len(replayed.Pulses) == 0 || !replayed.Emulated {
		t.Errorf("live %+v, replayed %+v, %v", live.Sites, replayed.Sites, err)
	}
	recorder.damaged = 2
	replayed, err = monitor.Replay(t.Context(), recorder.recording(), nil)
	wantSite(t, replayed, err)
	wantWarning(t, replayed, "1 of 4 captures are damaged")

	recorder.run.Calibrator = analysis.Trace{Interval: 20e-9, Samples: make([]float32, 4000)}.Record()
	recorder.captures[3].B = nil
	replayed, _ = monitor.Replay(t.Context(), recorder.recording(), nil)
	wantWarning(t, replayed, "calibrator's pulse is left out")
	wantWarning(t, replayed, "listed twice")
}

func TestPastTheLimitOnlyWindowsAreKept(t *testing.T) {
	circuit, units := bench(emulator.Config{})
	whole, _ := monitor.Live(t.Context(), circuit, units, nil, short)
	circuit, units = bench(emulator.Config{})
	recorder := &tape{limit: 1}
	live, err := monitor.Live(t.Context(), circuit, units, recorder, short)
	wantSite(t, live, err)
	wantWarning(t, live, "only windows")
	if last := recorder.captures[3].A; last.Kept() > last.Length/2 || len(recorder.notes) != 1 {
		t.Errorf("kept %d of %d samples; notes %q", last.Kept(), last.Length, recorder.notes)
	}
	if live.Sites[0].Count < whole.Sites[0].Count-1 {
		t.Errorf("%d pulses in the windows, %d in whole records", live.Sites[0].Count, whole.Sites[0].Count)
	}
	if replayed, _ := monitor.Replay(t.Context(), recorder.recording(), nil); !reflect.DeepEqual(live.Sites, replayed.Sites) {
		t.Errorf("live %+v, replayed %+v", live.Sites, replayed.Sites)
	}
}

func TestFullDiskStopsRecordingAndNotMeasuring(t *testing.T) {
	circuit, units := bench(emulator.Config{})
	var last monitor.State
	watched := short
	watched.Publish = func(s monitor.State) { last = s }
	r, err := monitor.Live(t.Context(), circuit, units, &tape{full: 1}, watched)
	wantSite(t, r, err)
	wantWarning(t, r, "Recording stopped after 1 captures")
	if r.Captures != 4 || last.Recording || !strings.Contains(last.Notice, "disk is full") {
		t.Errorf("%d captures, recording %v, notice %q", r.Captures, last.Recording, last.Notice)
	}
}

// flaky is a unit whose link is down for some of its acquisitions.
type flaky struct {
	analysis.Unit
	calls, from, to int
}

func (f *flaky) Arm(ctx context.Context, a analysis.Acquisition) error {
	if f.calls++; f.calls >= f.from && f.calls <= f.to {
		return fmt.Errorf("unplugged: %w", analysis.ErrLinkDown)
	}
	return f.Unit.Arm(ctx, a)
}

func TestDroppedLinkLeavesAGap(t *testing.T) {
	circuit, units := bench(emulator.Config{})
	units.B = &flaky{Unit: units.B, from: 2, to: 3}
	recorder := &tape{}
	r, err := monitor.Live(t.Context(), circuit, units, recorder, short)
	wantSite(t, r, err)
	if r.Captures != 4 || len(r.Gaps) != 1 || !reflect.DeepEqual(r.Gaps, recorder.gaps) || !strings.Contains(r.Gaps[0].Reason, "unit B: unplugged") {
		t.Errorf("%d captures, gaps %+v", r.Captures, r.Gaps)
	}
}

func TestPatienceEnds(t *testing.T) {
	circuit, units := bench(emulator.Config{})
	units.A = &flaky{Unit: units.A, from: 2, to: math.MaxInt}
	impatient := short
	impatient.Patience = time.Millisecond
	r, err := monitor.Live(t.Context(), circuit, units, nil, impatient)
	if !errors.Is(err, analysis.ErrLinkDown) || r.Captures != 1 || len(r.Gaps) != 1 {
		t.Errorf("%d captures, gaps %v, error %v", r.Captures, r.Gaps, err)
	}
}

func TestAnEndThatHearsLittleIsNamed(t *testing.T) {
	circuit, _ := profiles.Load("pilc")
	circuit.B = analysis.Terminal{Kind: analysis.Reactor}
	e, err := emulator.New(circuit, emulator.Config{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	r, _ := monitor.Live(t.Context(), circuit, e.Units(), nil, monitor.Options{Records: 1, Duration: 2e-3})
	wantWarning(t, r, "End B is at a reactor")
}

// scope triggers once, an hour after it is armed.
type scope struct{ analysis.Unit }

func (scope) Identity() analysis.Identity {
	return analysis.Identity{Can: analysis.Capabilities{Record: true, Triggered: true}}
}

func (scope) Link() analysis.Link                             { return analysis.Link{Up: true} }
func (scope) Arm(context.Context, analysis.Acquisition) error { return nil }

func (scope) Collect(context.Context) (*analysis.Record, error) {
	time.Sleep(time.Hour)
	return analysis.Trace{Interval: 20e-9, Samples: make([]float32, 4000)}.Record(), nil
}

func TestAQuietOscilloscopeIsWaitedForInTheOpen(t *testing.T) {
	circuit, _ := profiles.Load("isolated")
	synctest.Test(t, func(t *testing.T) {
		var states []monitor.State
		recorder, armed := &tape{}, time.Now()
		_, err := monitor.Live(t.Context(), circuit, analysis.Units{A: scope{}}, recorder, monitor.Options{
			Records: 1, Publish: func(s monitor.State) { states = append(states, s) },
		})
		if err != nil || !strings.Contains(states[0].Problem, "has not triggered") || states[len(states)-1].Problem != "" {
			t.Fatalf("first state %q, error %v", states[0].Problem, err)
		}
		if waited := recorder.captures[0].Time.Sub(armed); waited != time.Hour {
			t.Errorf("the capture is dated %v after the arming", waited)
		}
	})
}

// deaf is a unit that neither answers pulses nor injects them.
type deaf struct{ analysis.Unit }

func (d deaf) Identity() analysis.Identity {
	id := d.Unit.Identity()
	id.Can.Inject, id.Can.Answer = false, false
	return id
}

func TestUnitsNeedPulsesOrASharedClock(t *testing.T) {
	circuit, units := bench(emulator.Config{})
	if _, err := monitor.Live(t.Context(), circuit, analysis.Units{A: units.A, B: deaf{units.B}}, nil, short); err == nil {
		t.Error("units that cannot be synchronised were accepted")
	}
	circuit, units = bench(emulator.Config{SharedClock: true})
	r, err := monitor.Live(t.Context(), circuit, analysis.Units{A: deaf{units.A}, B: deaf{units.B}}, nil, short)
	if err != nil || len(r.Sites) != 1 || math.Abs(r.Sites[0].Position-pdAt) > r.Sites[0].Uncertainty {
		t.Errorf("on a shared clock: sites %+v, reason %q, error %v", r.Sites, r.Reason, err)
	}
}

func TestPlayerSeeksStepsAndReanalyses(t *testing.T) {
	circuit, units := bench(emulator.Config{})
	recorder := &tape{}
	live, err := monitor.Live(t.Context(), circuit, units, recorder, short)
	wantSite(t, live, err)

	player, states := monitor.NewPlayer(recorder.recording()), make(chan monitor.State)
	go func() {
		_ = player.Run(t.Context(), func(s monitor.State) {
			select {
			case states <- s:
			case <-t.Context().Done():
			}
		})
	}()
	await := func(position int, more func(monitor.State) bool) monitor.State {
		for {
			if s := <-states; s.Position == position && s.Analysed == position && !s.Playing && (more == nil || more(s)) {
				return s
			}
		}
	}
	player.SetSpeed(1000)
	if s := await(4, nil); !reflect.DeepEqual(s.Result.Sites, live.Sites) {
		t.Errorf("played to %+v, want %+v", s.Result.Sites, live.Sites)
	}
	player.Step(-2)
	if s := await(2, nil); s.Result.Captures != 2 || s.Capture.A != recorder.captures[1].A {
		t.Errorf("two steps back, the result covers %d captures", s.Result.Captures)
	}
	player.Seek(99)
	if s := await(4, nil); !reflect.DeepEqual(s.Result.Sites, live.Sites) {
		t.Errorf("sought to %+v, want %+v", s.Result.Sites, live.Sites)
	}
	other := recorder.run.Settings
	other.Method = "energy"
	if err := player.Reanalyse(other); err != nil {
		t.Fatal(err)
	}
	wantSite(t, await(4, func(s monitor.State) bool { return s.Result.Method == "energy" }).Result, nil)
}
