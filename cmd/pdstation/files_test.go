package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
)

// shots returns a table of two channels with a segment of four samples for each level. CH2 holds its negative.
func shots(levels ...int) string {
	table := "Probe Attenuation,10,1\nTime (us),CH1 (V),CH2 (V)\n"
	for _, level := range levels {
		for i := range 4 {
			table += fmt.Sprintf("%d,%d,%d\n", i, level, -level)
		}
	}
	return table
}

// inFolderWith moves the test into a new folder with the given files.
func inFolderWith(t *testing.T, contents map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range contents {
		_ = os.MkdirAll(filepath.Dir(name), 0o700)
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// fileCommand runs a command line, checks its exit code and some words of its output, and returns its stdout.
func fileCommand(t *testing.T, line string, code int, words string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	got := execute(t.Context(), strings.Fields(line), &stdout, &stderr)
	if all := stdout.String() + stderr.String(); got != code || !strings.Contains(all, words) {
		t.Errorf("%s: exit %d, want %d and %q in:\n%s", line, got, code, words, all)
	}
	return stdout.Bytes()
}

func TestInspect(t *testing.T) {
	inFolderWith(t, map[string]string{"scope.csv": shots(3), "bare.txt": "1\n5\n2\n", "sweep.s1p": "# Hz S RI R 50\n1 0 0\n2 1 0\n", "cut.csv": "Record Length,9\n" + shots(1)})
	fileCommand(t, "inspect scope.csv --json", exitDone, `{"name":"CH1","unit":"V","samples":4,"interval_s":0.000001,"start_s":0,"min":3,"max":3,"probe_factor":10,"probe_applied":true}`)
	fileCommand(t, "inspect bare.txt --json", exitDone, `"interval_s":null,"reason":`)
	fileCommand(t, "inspect bare.txt --rate 100MHz --json", exitDone, `"interval_s":1e-8`)
	fileCommand(t, "inspect sweep.s1p --json", exitDone, `"channels":[],"points":2`)
	fileCommand(t, "inspect scope.csv --channel 3", exitCouldNot, "choose from CH1, CH2")
	fileCommand(t, "inspect absent.csv", exitCouldNot, "absent.csv: ")
	if printed := fileCommand(t, "inspect cut.csv --json", exitDone, "warning: cut.csv: the header states 9 samples"); !json.Valid(printed) {
		t.Errorf("a warning spoilt the JSON: %s", printed)
	}

	f, err := new(input).file("scope.csv")
	if err != nil {
		t.Fatal(err)
	}
	sheet := inspect(f).Sheet()
	if curve := sheet.Plots[0].Series[1]; !slices.Contains(sheet.Tables[0].Rows[0], "10x, applied") || curve.X[3] != 3e-6 || curve.Y[3] != -3 {
		t.Errorf("got %+v", sheet)
	}
}

func TestConvert(t *testing.T) {
	inFolderWith(t, map[string]string{"scope.csv": shots(1, 2), "sweep.s2p": "# Hz S RI R 50\n1 1 0 2 0 3 0 4 0\n", "taken.dat": "precious"})
	fileCommand(t, "convert scope.csv out.cfg", exitCouldNot, "--segment")
	fileCommand(t, "convert scope.csv out.cfg --segment 3", exitCouldNot, "the file has 2")
	fileCommand(t, "convert scope.csv out.cfg --segment 2 --channel CH2 --json", exitDone, `"written":["out.cfg","out.dat"]`)
	fileCommand(t, "inspect out.cfg --json", exitDone, `"channels":[{"name":"CH2","unit":"V","samples":4,"interval_s":0.000001,"start_s":0,"min":-2,"max":-2`)
	fileCommand(t, "convert sweep.s2p out.s1p", exitDone, "only S11")
	fileCommand(t, "convert out.s1p out.s2p", exitCouldNot, "export it as .s1p")
	fileCommand(t, "convert scope.csv wave.s1p", exitCouldNot, "holds a waveform")
	fileCommand(t, "convert sweep.s2p sweep.cff", exitCouldNot, "holds a sweep")
	fileCommand(t, "convert scope.csv out.xlsx", exitUsage, ".csv")

	fileCommand(t, "convert out.cfg scope.csv", exitCouldNot, "--force")
	fileCommand(t, "convert out.cfg taken.cfg", exitCouldNot, "taken.dat exists")
	names, _ := filepath.Glob("*")
	if kept, _ := os.ReadFile("taken.dat"); string(kept) != "precious" || strings.Join(names, " ") != "out.cfg out.dat out.s1p scope.csv sweep.s2p taken.dat" {
		t.Errorf("taken.dat holds %q, among %q", kept, names)
	}
	fileCommand(t, "convert out.cfg taken.cfg --force", exitDone, "Wrote taken.cfg and taken.dat")
}

func TestCapturesFromFiles(t *testing.T) {
	inFolderWith(t, map[string]string{
		"one.csv": shots(1), "three.csv": shots(4, 5, 6), "sweep.s1p": "# Hz S RI R 50\n1 0 0\n",
		"run/shot10.csv": shots(3), "run/shot9.csv": shots(1, 2), "run/notes.txt": "rain all day",
	})
	for _, c := range []struct{ arguments, channelB, want string }{
		{"one.csv", "", "A1"},
		{"one.csv", "CH2", "A1 B-1 shared"},
		{"one.csv one.csv", "CH2", "A1 B-1"},
		{"run", "", "A1, A2, A3"},
		{"run/*9.csv", "2", "A1 B-1 shared, A2 B-2 shared"},
		{"run three.csv", "", "A1 B4, A2 B5, A3 B6"},
		{"one.csv one.csv three.csv", "", "A1, A1, A4, A5, A6"},
		{"one.csv three.csv", "", "cannot be paired"},
		{"one.csv", "CH1", "cannot be both ends"},
		{"sweep.s1p", "", "not a waveform"},
	} {
		var seen []string
		in := input{channelB: c.channelB}
		err := in.captures(strings.Fields(c.arguments), func(capture analysis.Capture) error {
			summary := fmt.Sprint("A", capture.A.Windows[0].Volts[0])
			if capture.B != nil {
				summary += fmt.Sprint(" B", capture.B.Windows[0].Volts[0])
			}
			if capture.A.SharedClock && capture.B.SharedClock {
				summary += " shared"
			}
			seen = append(seen, summary)
			return nil
		})
		if got := strings.Join(seen, ", "); err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
	var in input
	if records, err := in.records("run"); len(records) != 3 || !strings.Contains(strings.Join(in.warnings, "\n"), "notes.txt: it holds no waveform") {
		t.Errorf("got %d records, %v, warnings %q", len(records), err, in.warnings)
	}
}
