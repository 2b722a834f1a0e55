package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/device/emulator"
	"github.com/pdstation/pdstation/device/files"
)

// shellIn runs the binary in a folder of the repository.
func shellIn(t *testing.T, folder string) shell {
	return shell{t, filepath.Join("..", "..", filepath.FromSlash(folder))}
}

func TestContinuityOnTheReferenceCases(t *testing.T) {
	const command = "continuity --json --circuit circuit.toml "
	var narrowest float64
	for _, records := range []string{"a.csv.gz b.csv.gz", "a.csv.gz", "--end b b.csv.gz"} {
		got := printed[commission.ContinuityResult](shellIn(t, "testdata/cases/earth-break"), 0, command+records)
		if got.Position == nil || math.Abs(*got.Position-1407) > *got.Uncertainty || got.Nearest.Name != "joint 2" {
			t.Fatalf("%s: %s", records, got.Summary)
		}
		if narrowest == 0 {
			narrowest = *got.Uncertainty
		} else if narrowest > 21 || *got.Uncertainty <= narrowest {
			t.Errorf("%s: ±%g m, against ±%g m from both ends", records, *got.Uncertainty, narrowest)
		}
		if got := printed[commission.ContinuityResult](shellIn(t, "testdata/cases/earth-sound"), 0, command+records); got.Finding != commission.OK || *got.Broken {
			t.Errorf("sound, %s: %s", records, got.Summary)
		}
	}
}

func TestImpedanceOnTheReferenceCases(t *testing.T) {
	s := shellIn(t, "testdata/cases/impedance")
	for name, ohms := range map[string]float64{"plec-ok": 22.89, "lec-ok": 12.82, "lec-parallel-earth": 1.18, "plec-high-impedance": 2084.55} {
		position, want, _ := strings.Cut(name, "-")
		got := printed[commission.ImpedanceResult](s, 0, "impedance --json --position "+position+" "+name+".s1p")
		if got.Finding != want || math.Abs(got.Magnitude/ohms-1) > 0.03 {
			t.Errorf("%s: %s", name, got.Summary)
		}
	}
	s.run(2, "impedance --position middle plec-ok.s1p")
}

func TestImpedanceFromRawSweeps(t *testing.T) {
	s := newShell(t)
	site, err := emulator.New(emulator.RandomCircuit(1), emulator.Config{Exact: true})
	if err != nil {
		t.Fatal(err)
	}
	for name, setup := range map[string]analysis.Setup{
		"o": {Standard: analysis.OpenStandard}, "l": {Standard: analysis.LoadStandard}, "s": {Standard: analysis.ShortStandard},
		"lec": {Clamp: analysis.LEC}, "plec": {Clamp: analysis.PLEC},
	} {
		setup.End = analysis.A
		site.Arrange(setup)
		sweep, err := site.Units().A.Sweep(t.Context(), analysis.SweepRange{Points: 401, Averages: 16})
		var text strings.Builder
		if err == nil {
			err = files.WriteTouchstone(&text, sweep)
		}
		if err == nil {
			err = os.WriteFile(filepath.Join(s.dir, name+".s1p"), []byte(text.String()), 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	got := printed[commission.ImpedanceResult](s, 0, "impedance --json --position LEC --open o.s1p --load l.s1p --short s.s1p --other plec.s1p lec.s1p")
	if got.Finding != commission.OK || got.Bypass == nil || math.Abs(got.Bypass.Impedance/40.5-1) > 0.15 {
		t.Errorf("%s; %+v", got.Summary, got.Bypass)
	}
	if _, stderr := s.run(1, "impedance --position lec --open o.s1p --load o.s1p --short s.s1p lec.s1p"); !strings.Contains(stderr, "read alike") {
		t.Error(stderr)
	}
}

func strongestEcho(p commission.Pattern) commission.Echo {
	return slices.MaxFunc(p.Echoes, func(a, b commission.Echo) int {
		return int(math.Copysign(1, math.Abs(a.Amplitude)-math.Abs(b.Amplitude)))
	})
}

// From the PILC side the transition to XLPE is a rise in impedance and the substation a fall.
func TestReflectNamesAndSignsTheReferenceEchoes(t *testing.T) {
	got := printed[commission.Pattern](shellIn(t, "testdata/cases/earth-sound"), 0, "reflect --json --circuit circuit.toml a.csv.gz")
	for source, sign := range map[string]float64{"joint 1": 1, "end B": -1} {
		if !slices.ContainsFunc(got.Echoes, func(e commission.Echo) bool { return e.Source == source && e.Reflection*sign > 0.15 }) {
			t.Errorf("no echo of sign %+g from %s in %+v", sign, source, got.Echoes)
		}
	}
	got = printed[commission.Pattern](shellIn(t, "testdata/cases/earth-break"), 0, "reflect --json --circuit circuit.toml a.csv.gz")
	if e := strongestEcho(got); !e.Unexplained || e.Reflection < 0.5 {
		t.Errorf("the break's echo is %+v", e)
	}
}

func TestReflectTellsARealOpenFromARealShort(t *testing.T) {
	s := shellIn(t, "../shared/public/touchstone")
	if _, err := os.Stat(s.dir); err != nil {
		t.Skip("the public instrument files are not here")
	}
	for name, delay := range map[string]float64{"AutoSave1": -10.169e-9, "AutoSave2": 10.175e-9, "P1-MSL_Short_50": -0.688e-9, "P1-MSL_Open_50": 0.699e-9} {
		if e := strongestEcho(printed[commission.Pattern](s, 0, "reflect --json "+name+".s1p")); math.Abs(math.Copysign(e.Delay, e.Amplitude)/delay-1) > 0.03 {
			t.Errorf("%s: %+v", name, e)
		}
	}
}
