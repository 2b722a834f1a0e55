package session

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/monitor"
)

var circuit = analysis.Circuit{
	Name: "Feeder'; DROP TABLE captures; --", Sensor: analysis.Sensor{Transfer: 5, LowCut: 50e3, HighCut: 5e6},
	A: analysis.Terminal{Kind: analysis.RMU, Cables: 2}, B: analysis.Terminal{Kind: analysis.RMU, Cables: 2},
	Sections: []analysis.Section{{Cable: analysis.Cable{Insulation: analysis.PILC, Impedance: 11, Velocity: 160e6}, Length: 1000}},
}

// numbered returns capture i of a series: ADC codes over the whole range at A,
// and windows of arbitrary volts with a second sensor at B.
func numbered(i int) analysis.Capture {
	random := rand.New(rand.NewPCG(uint64(i), 0))
	const step = 1.5e-4
	codes, volts := make([]float32, 20000), make([]float32, 30)
	for k := range codes {
		codes[k] = float32(int16(random.Uint32())) * step
	}
	for k := range volts {
		volts[k] = random.Float32()
	}
	return analysis.Capture{
		Time: time.Unix(int64(i), 0).UTC(),
		A: &analysis.Record{Interval: 20e-9, Length: len(codes), Step: step, Windows: []analysis.Window{{Volts: codes}},
			Injections: []analysis.Injection{{Time: 4e-5, Volts: 5, Width: 1e-7}}, Mains: analysis.Mains{Frequency: 50, Phase: 1}},
		B: &analysis.Record{Interval: 20e-9, Length: 500, Step: step, Windows: []analysis.Window{
			{Offset: 5, Volts: volts[:10], Noise: true}, {Offset: 100, Volts: volts[10:20], Second: volts[20:]}}},
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// record appends captures from..to-1 to a session, as one run.
func record(t testing.TB, path string, from, to int) {
	t.Helper()
	s, err := Open(path, circuit)
	must(t, err)
	must(t, s.BeginRun(monitor.Run{Circuit: circuit}))
	for i := from; i < to; i++ {
		must(t, s.AddCapture(numbered(i)))
	}
	must(t, s.Close())
}

func read(t testing.TB, path string) *Session {
	t.Helper()
	s, err := OpenReadOnly(path)
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

// wantSeries checks that captures are numbers first, first+1... of the series.
func wantSeries(t *testing.T, captures monitor.Captures, first, count int) {
	t.Helper()
	if captures.Len() != count {
		t.Fatalf("%d captures, want %d", captures.Len(), count)
	}
	for i := range count {
		if got, err := captures.Capture(i); err != nil || !reflect.DeepEqual(got, numbered(first+i)) {
			t.Fatalf("capture %d differs: %v", i, err)
		}
	}
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error with %q", err, words)
	}
}

func tempPath(t testing.TB) string { return filepath.Join(t.TempDir(), "a b#%25.pds") }

func Example() {
	dir, _ := os.MkdirTemp("", "example")
	defer func() { _ = os.RemoveAll(dir) }()
	s, err := Open(filepath.Join(dir, "feeder.pds"), circuit)
	if err != nil {
		panic(err)
	}
	defer func() { _ = s.Close() }()
	if err := s.AddNote("Clamp moved to PLEC."); err != nil {
		panic(err)
	}
	fmt.Println(s.Len(), "captures;", s.Notes()[0].Text)
	// Output: 0 captures; Clamp moved to PLEC.
}

func TestLaterRunsAppendAndReadBackExactly(t *testing.T) {
	path := tempPath(t)
	record(t, path, 0, 2)
	record(t, path, 2, 5)
	s := read(t, path)
	wantSeries(t, s, 0, 5)
	second, err := s.Recording(2)
	must(t, err)
	wantSeries(t, second.Captures, 2, 3)
	if !reflect.DeepEqual(s.Circuit(), circuit) || len(s.Notes()) > 0 {
		t.Errorf("circuit %+v, notes %v", s.Circuit(), s.Notes())
	}
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 {
		t.Errorf("the folder holds %v", files)
	}
}

func TestChecksKeepTheirEvidence(t *testing.T) {
	path := tempPath(t)
	s, err := Open(path, circuit)
	must(t, err)
	evidence := analysis.Evidence{Captures: []analysis.Capture{numbered(1)}, Sweeps: []analysis.Sweep{analysis.ImpedanceSweep([]float64{1e6}, []complex128{22 + 5i})}}
	must(t, s.AddCheck(analysis.Check{Name: "x", Verdict: figure.Fail}, analysis.Evidence{}))
	must(t, s.AddCheck(analysis.Check{Name: "x", Verdict: figure.Pass}, evidence))
	must(t, s.Close())
	s = read(t, path)
	got, err := s.Evidence("x")
	if checks, _ := s.Checks(); err != nil || !reflect.DeepEqual(got, evidence) || len(checks) != 2 || checks[1].Verdict != figure.Pass {
		t.Errorf("checks %v, evidence error %v", checks, err)
	}
}

func TestCircuitMayBeCorrectedButNotSwapped(t *testing.T) {
	path := tempPath(t)
	record(t, path, 0, 1)
	other := circuit
	other.Sections = []analysis.Section{{Cable: circuit.Sections[0].Cable, Length: 1200}}
	s, err := Open(path, other)
	must(t, err)
	all, _ := s.Recording(0)
	first, _ := s.Recording(1)
	if all.Circuit.Length() != 1200 || first.Circuit.Length() != 1000 || len(s.Notes()) != 1 {
		t.Errorf("lengths %g and %g, notes %v", all.Circuit.Length(), first.Circuit.Length(), s.Notes())
	}
	must(t, s.Close())
	other.Name = "Another"
	_, err = Open(path, other)
	wantError(t, err, `not of "Another"`)
}

func TestSecondWriterIsRefusedAndReaderIsNot(t *testing.T) {
	path := tempPath(t)
	s, err := Open(path, circuit)
	must(t, err)
	defer func() { must(t, s.Close()) }()
	_, err = Resume(path)
	wantError(t, err, "being recorded by another")
	wantError(t, read(t, path).AddNote("x"), "never changes it")
}

func TestForeignAndNewerFilesAreLeftAlone(t *testing.T) {
	path := tempPath(t)
	record(t, path, 0, 1)
	newer, _ := os.ReadFile(path)
	foreign := bytes.Clone(newer)
	binary.BigEndian.PutUint32(newer[60:], 7)
	binary.BigEndian.PutUint32(foreign[68:], 0)
	for content, words := range map[string]string{"notes": "not a pdstation session", string(foreign): "not a pdstation session", string(newer): "session format 7"} {
		must(t, os.WriteFile(path, []byte(content), 0o600))
		_, err := Open(path, circuit)
		wantError(t, err, words)
		_, err = OpenReadOnly(path)
		wantError(t, err, words)
		if after, _ := os.ReadFile(path); string(after) != content {
			t.Error("the file was changed")
		}
	}
	_, err := Resume(path + "x")
	wantError(t, err, "no such session")
}

func TestMergeKeepsEverythingOnce(t *testing.T) {
	a, b, out := tempPath(t), tempPath(t), tempPath(t)
	record(t, a, 0, 2)
	must(t, copyFile(b, a))
	record(t, b, 2, 3)
	record(t, a, 3, 5)
	lost, err := Merge(context.Background(), out, []string{a, b}, func(int, int) {})
	if err != nil || lost != nil {
		t.Fatal(lost, err)
	}
	merged := read(t, out)
	wantSeries(t, merged, 0, 5)
	if len(merged.Runs()) != 3 {
		t.Errorf("%d runs", len(merged.Runs()))
	}
	_, err = Merge(context.Background(), a, []string{b}, nil)
	wantError(t, err, "exists")

	other, elsewhere := circuit, tempPath(t)
	other.Name = "Another"
	s, err := Open(elsewhere, other)
	must(t, err)
	must(t, s.Close())
	_, err = Merge(context.Background(), tempPath(t), []string{a, elsewhere}, nil)
	wantError(t, err, "different circuit data")
}

func TestALaterRunKeepsTheCalibratorsPulse(t *testing.T) {
	path, pulse := tempPath(t), numbered(7).A
	s, err := Open(path, circuit)
	must(t, err)
	calibrated := monitor.Run{Circuit: circuit, Calibrator: pulse}
	calibrated.Settings.CalibratorPC = 200
	must(t, s.BeginRun(calibrated))
	must(t, s.Close())
	record(t, path, 0, 1)
	for run, want := range []*analysis.Record{pulse, pulse, nil} {
		r, err := read(t, path).Recording(run)
		if err != nil || !reflect.DeepEqual(r.Calibrator, want) || (r.Settings.CalibratorPC == 200) != (want != nil) {
			t.Errorf("run %d: calibrator of %g pC, %v", run, r.Settings.CalibratorPC, err)
		}
	}
}
