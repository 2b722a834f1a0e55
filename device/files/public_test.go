package files

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// publicFile returns the path of a file that a real instrument saved. Such
// files cannot be redistributed, so they lie beside the project or not at all.
func publicFile(t *testing.T, name string) string {
	t.Helper()
	path := filepath.Join("..", "..", "..", "shared", "public", name)
	if _, err := os.Stat(path); err != nil {
		t.Skip("the public instrument files are not in ../shared")
	}
	return path
}

func TestPublicFiles(t *testing.T) {
	var expected map[string]struct {
		Samples, Points int
		Interval        float64 `json:"interval_s"`
		Min, Max        float64
	}
	data, _ := os.ReadFile(publicFile(t, "expected.json"))
	if err := json.Unmarshal(data, &expected); err != nil {
		t.Fatal(err)
	}
	for name, want := range expected {
		f := mustRead(t, publicFile(t, name), Options{})
		if want.Points > 0 {
			if len(f.Sweep.S11) != want.Points {
				t.Errorf("%s: %d points, want %d", name, len(f.Sweep.S11), want.Points)
			}
			continue
		}
		got, slack := f.Channels[0], 1e-5*max(-want.Min, want.Max)
		low, high := float64(slices.Min(got.Samples)), float64(slices.Max(got.Samples))
		if len(got.Samples) != want.Samples || math.Abs(low-want.Min) > slack || math.Abs(high-want.Max) > slack || want.Interval > 0 && !near(got.Interval, want.Interval, 1e-6) {
			t.Errorf("%s: %d samples %g apart from %g to %g, want %+v", name, len(got.Samples), got.Interval, low, high, want)
		}
	}
}

func TestPublicPairsAgree(t *testing.T) {
	read := func(name string) *File { return mustRead(t, publicFile(t, name), Options{}) }
	wantSweep(t, read("touchstone/attenuator-0643_DB.s2p").Sweep, *read("touchstone/attenuator-0643_RI.s2p").Sweep, 2e-6)
	binary, table := read("scope-tektronix/analog_waveform.wfm").Channels[0], read("scope-tektronix/analog_waveform.csv").Channels[0]
	wantSamples(t, binary.Samples, table.Samples...)
	if math.Abs(binary.Start-table.Start) > 1e-15 {
		t.Errorf("the WFM starts at %g and the CSV at %g", binary.Start, table.Start)
	}
}

func TestPublicOddities(t *testing.T) {
	wantRefusal(t, publicFile(t, "scope-rigol/DS1054Z-A.wfm"), "save it as CSV")
	wantRefusal(t, publicFile(t, "scope-lecroy/header.trc"), "cut short")
	wantRefusal(t, publicFile(t, "pd/R_Test.csv"), "--rate")
	for name, words := range map[string]string{"wisp_4.CFG": "2399 samples but the data holds 2400", "ascii_1991.cfg": "left 5 gaps", "wisp_1.cfg": ""} {
		wantWarning(t, mustRead(t, publicFile(t, "comtrade/"+name), Options{}), words)
	}
	for name, want := range map[string]int{"scope-lecroy/pulse_sequence.trc": 20, "pd/DataBusbar.txt": 50} {
		if got := len(mustRead(t, publicFile(t, name), Options{Untimed: true}).Segments); got != want {
			t.Errorf("%s: %d segments, want %d", name, got, want)
		}
	}
}
