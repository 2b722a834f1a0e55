package files

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
)

func wantSweep(t *testing.T, got *analysis.Sweep, want analysis.Sweep, tolerance float64) {
	t.Helper()
	same := func(a, b []complex128) bool {
		return slices.EqualFunc(a, b, func(x, y complex128) bool { return cmplx.Abs(x-y) <= tolerance })
	}
	if got == nil || got.Reference != want.Reference ||
		!slices.EqualFunc(got.Frequencies, want.Frequencies, func(a, b float64) bool { return near(a, b, 1e-12) }) ||
		!same(got.S11, want.S11) || !same(got.S21, want.S21) || !same(got.S12, want.S12) || !same(got.S22, want.S22) {
		t.Errorf("got  %.40v\nwant %.40v", got, want)
	}
}

const (
	onePortFile = "# MHz S RI R 50\n1 0 0.1\n2 -1 0\n"
	twoPortFile = "[Version] 2.0\n# Hz S RI R 75\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Number of Frequencies] 1\n" +
		"[Reference] 50\n50\n[Begin Information]\nany text\n[End Information]\n[Network Data]\n1e6 0.11 0 0.12 0\n0.21 0 0.22 0\n[Noise Data]\n1 2 3 4 5\n[End]\nany text\n"
)

var (
	onePort = analysis.Sweep{Frequencies: []float64{1e6, 2e6}, Reference: 50, S11: []complex128{0.1i, -1}}
	twoPort = analysis.Sweep{Frequencies: []float64{1e6}, Reference: 50, S11: []complex128{0.11}, S21: []complex128{0.21}, S12: []complex128{0.12}, S22: []complex128{0.22}}
)

// Other programs have read DB wrongly, and have stumbled on comments, tabs and continued lines.
func TestTouchstoneFormsAgree(t *testing.T) {
	for name, content := range map[string]string{
		"RI":             onePortFile,
		"MA":             "# kHz S MA R 50\n1000 0.1 90\n2000 1 180\n",
		"DB":             "# Hz S DB R 50\n1e6 -20 90\n2e6 0 -180\n",
		"defaults":       "#  GHz\n0.001 0.1 90\n0.002 1 180\n",
		"any order":      "#ri r 50.0 mhz s\n1 0 0.1\n2 -1 0\n",
		"comments, tabs": "! 1 2 3\n\n #\tMHz\tS\tRI\tR\t50 ! options\n!freq re im\n\t1\t0\t0.1 ! first\n\n2\t-1\t0",
		"continued":      "# MHz S RI R 50\n1\n0 0.1\n2\n-1 0\n",
		"decimal commas": "# MHz S RI R 50,0\n1,0 0,0 0,1\n2,0 -1,0 0,0\n",
		"commas":         "# MHz S RI R 50\n1,0,0.1\n2,-1,0\n",
		"second options": onePortFile + "# GHz Z MA R 1\n",
	} {
		t.Run(name, func(t *testing.T) {
			f := readContent(t, content)
			wantSweep(t, f.Sweep, onePort, 1e-12)
			wantWarning(t, f, "")
		})
	}
}

func TestTouchstonePortOrder(t *testing.T) {
	for _, content := range []string{
		twoPortFile,
		"# MHz S RI R 50\n1 0.11 0 0.21 0 0.12 0 0.22 0\n",
		"# MHz S RI R 50\n1 0.11 0 0.21 0\n  0.12 0 0.22 0\n",
		"# MHz S RI R 50\n1 0.11 0 0.21 0 0.12 0 0.22 0\n! noise\n0.5 1.2 0.3 40 0.2\n",
		"# MHz S RI R 50\n1 0.11 0 0.12 0 0.13 0\n0.21 0 0.22 0 0.23 0\n0.31 0 0.32 0 0.33 0\n",
	} {
		wantSweep(t, readContent(t, content).Sweep, twoPort, 1e-12)
	}
	symmetric := twoPort
	symmetric.S12 = twoPort.S21
	lower := "[Version] 2.0\n# MHz S RI\n[Number of Ports] 3\n[Matrix Format] Lower\n[Network Data]\n1 0.11 0\n0.21 0 0.22 0\n0.31 0 0.32 0 0.33 0\n"
	wantSweep(t, readContent(t, lower).Sweep, symmetric, 1e-12)
}

// The expected values are those of resistors between 50 Ω ports.
func TestTouchstoneParametersBecomeScattering(t *testing.T) {
	const version2 = "[Version] 2.0\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
	sweep := func(reflected, through complex128) analysis.Sweep {
		return analysis.Sweep{Frequencies: []float64{1}, Reference: 50, S11: []complex128{reflected}, S21: []complex128{through}, S12: []complex128{through}, S22: []complex128{reflected}}
	}
	load := analysis.Sweep{Frequencies: []float64{1}, Reference: 50, S11: []complex128{0.5}} // 150 Ω
	series, shunt := sweep(0.5, 0.5), sweep(-0.5, 0.5)                                       // 100 Ω and 25 Ω
	for content, want := range map[string]analysis.Sweep{
		"# Hz Z RI R 50\n1 3 0\n": load,
		"[Version] 2.0\n# Hz Z RI R 50\n[Number of Ports] 1\n[Network Data]\n1 150 0\n": load,
		"# Hz Y RI R 50\n1 0.5 0 -0.5 0 -0.5 0 0.5 0\n":                                 series,
		version2 + "# Hz Y RI R 50\n[Network Data]\n1 0.01 0 -0.01 0 -0.01 0 0.01 0\n":  series,
		version2 + "# Hz H RI R 50\n[Network Data]\n1 100 0 1 0 -1 0 0 0\n":             series,
		version2 + "# Hz G RI R 50\n[Network Data]\n1 0.04 0 -1 0 1 0 0 0\n":            shunt,
		version2 + "# Hz Z RI R 50\n[Network Data]\n1 25 0 25 0 25 0 25 0\n":            shunt,
		// 100 Ω in series, measured between 50 Ω and 200 Ω
		version2 + "# Hz S RI\n[Reference] 50 200\n[Network Data]\n1 0.7142857143 0 0.5714285714 0 0.5714285714 0 -0.1428571429 0\n": series,
	} {
		wantSweep(t, readContent(t, content).Sweep, want, 1e-9)
	}
}

func TestFaultyTouchstone(t *testing.T) {
	for content, words := range map[string]string{
		onePortFile + "3 0.5":                "cut short",
		onePortFile + "3 0.5 1e":             "cut short",
		onePortFile + "2 0 0\n":              "repeat a frequency",
		"# MHz S RI R 50\n2 -1 0\n1 0 0.1\n": "sorted",
		"My cable\n" + onePortFile:           "line 1 is neither",
		"0.001 0.1 90\n0.002 1 180\n":        "no option line",
	} {
		f := mustRead(t, save(t, "sweep.s1p", content), Options{})
		wantWarning(t, f, words)
		wantSweep(t, f.Sweep, onePort, 1e-12)
	}
	wantWarning(t, readContent(t, strings.Replace(twoPortFile, "Frequencies] 1", "Frequencies] 9", 1)), "states 9 frequencies but holds 1")
	for content, words := range map[string]string{
		"# MHz S RI R 50\n":                     "no data",
		onePortFile + "3 0.5\n4 0 0\n5 0 0\n":   "line 4: a point of a 1-port has 3 numbers",
		onePortFile + "3 x 0\n":                 `line 4: "x" is not a number`,
		onePortFile + "3 nan 0\n":               "not a number",
		"# MHz S XY R 50\n1 0 0\n":              `option "xy"`,
		"# MHz S RI R 0\n1 0 0\n":               "reference",
		"# MHz Z RI R 50\n1 -1 0\n":             "out of range",
		"[Version] 2.0\n[Number of Ports] 9999": "limit of 64",
	} {
		wantRefusal(t, save(t, "sweep.s1p", content), words)
	}
}

func TestUnmeasuredParametersAreNil(t *testing.T) {
	s := readContent(t, "# Hz S DB R 50\n1 -6.0206 0 -20 0 -inf 0 -inf 0\n").Sweep
	if s.S12 != nil || s.S22 != nil || math.Abs(real(s.S11[0])-0.5) > 1e-6 || s.S21[0] != 0.1 {
		t.Errorf("got %+v", s)
	}
}
