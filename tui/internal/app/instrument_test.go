package app

import (
	"context"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
)

// instrument is a unit that can do less, and never triggers.
type instrument struct {
	analysis.Unit
	identity analysis.Identity
}

func (i instrument) Identity() analysis.Identity { return i.identity }

func (instrument) Collect(ctx context.Context) (*analysis.Record, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

func withInstrument(t *testing.T, identity analysis.Identity) bare {
	inEmptyFolder(t)
	b := newBare(t, Config{Request: desk.Request{Circuit: "feeder", A: serve(t).A}, Theme: &draw.Theme{}})
	b.until(t, func() bool { return b.desk.Connected() })
	b.desk.Units.A = instrument{b.desk.Units.A, identity}
	b.desk.SetCircuit(b.desk.Circuit, "")
	return b
}

// words returns the frame as one line, so that a wrapped sentence can be found.
func (b bare) words() string { return strings.Join(strings.Fields(b.View()), " ") }

func TestAnAnalyserIsNotAskedToMonitor(t *testing.T) {
	b := withInstrument(t, analysis.Identity{Model: "NanoVNA", Can: analysis.Capabilities{Sweep: true}})
	wantIn(t, b.words(), "this instrument only sweeps")
	b.letters("5m")
	wantIn(t, b.words(), "The NanoVNA at A records no waveforms", "reflection pattern on tab 4")
	if b.desk.Feed.Mode != desk.Idle || strings.Contains(b.words(), "m monitor") {
		t.Errorf("monitoring is running or offered:\n%s", b.View())
	}
}

func TestAnOscilloscopeSaysWhatItWaitsFor(t *testing.T) {
	b := withInstrument(t, analysis.Identity{Model: "DS1054Z", Can: analysis.Capabilities{Record: true, Triggered: true}})
	wantIn(t, b.words(), "this instrument only listens")
	b.letters("5")
	wantIn(t, b.words(), "Waiting for the oscilloscope to trigger")
}
