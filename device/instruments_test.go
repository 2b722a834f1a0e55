package device_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/cmplx"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/device/emulator"
	"github.com/pdstation/pdstation/device/files"
	"github.com/pdstation/pdstation/profiles"
)

// program is the built binary.
type program string

// run gives the program a new session, and calls asked at each request for the Enter key.
func (p program) run(t *testing.T, result any, asked func(), args ...string) {
	t.Helper()
	dir := t.TempDir()
	command := exec.CommandContext(t.Context(), string(p), append(args, "--json", "--session", filepath.Join(dir, "s.pds"))...)
	var stdout, said bytes.Buffer
	command.Stdout, command.Env = &stdout, append(os.Environ(), "PDSTATION_CONFIG="+dir)
	keyboard, err := command.StdinPipe()
	must(t, err)
	stderr, err := command.StderrPipe()
	must(t, errors.Join(err, command.Start()))
	words := bufio.NewScanner(io.TeeReader(stderr, &said))
	for words.Split(bufio.ScanWords); words.Scan(); {
		if words.Text() == "Enter" {
			asked()
			_, err := io.WriteString(keyboard, "\n")
			must(t, err)
		}
	}
	if err := errors.Join(command.Wait(), json.Unmarshal(stdout.Bytes(), result)); err != nil {
		t.Fatalf("%v\n%s%s", err, &said, &stdout)
	}
}

// commission fails unless the named steps pass, and returns all their values by name.
func (p program) commission(t *testing.T, asked func(), args []string, passing ...string) map[string]float64 {
	t.Helper()
	var result struct{ Checks []analysis.Check }
	p.run(t, &result, asked, append([]string{"commission"}, args...)...)
	values := map[string]float64{}
	for _, name := range passing {
		i := slices.IndexFunc(result.Checks, func(c analysis.Check) bool { return c.Name == name })
		if i < 0 || result.Checks[i].Finding != commission.OK {
			t.Fatalf("%s has not passed in %+v", name, result.Checks)
		}
		for _, v := range result.Checks[i].Values {
			values[v.Name] = v.Value
		}
	}
	return values
}

func (p program) findsSites(t *testing.T, within float64, want []float64, args ...string) {
	t.Helper()
	var result monitor.Result
	p.run(t, &result, nil, append([]string{"monitor"}, args...)...)
	var got []float64
	for _, site := range result.Sites {
		got = append(got, site.Position)
	}
	slices.Sort(got)
	t.Logf("sites at %.1f m, planted at %.1f", got, want)
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= within }) {
		t.Errorf("the sites are not within %g m: %s", within, strings.Join(result.Warnings, " "))
	}
}

func near(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if t.Logf("%s %.4g, true %.4g", what, got, want); math.Abs(got/want-1) > share {
		t.Errorf("%s is off by more than %g%%", what, 100*share)
	}
}

// showing returns a stand-in whose channel 1 has a trace, with a little hum that makes each acquisition its own.
func showing(t *testing.T, family, path string) *scope {
	t.Helper()
	file, err := files.Read(path, files.Options{})
	must(t, err)
	trace := file.Channels[0]
	top := max(slices.Max(trace.Samples), -slices.Min(trace.Samples))
	s := newScope(families[family], func(n int, _ bool) [2][]float32 {
		volts := slices.Clone(trace.Samples)
		for i := range volts {
			volts[i] += top / 1000 * float32(math.Sin(float64(n)+float64(i)*trace.Interval*314))
		}
		return [2][]float32{volts, volts}
	})
	s.interval, s.perDivision = trace.Interval, float64(top)/4
	return s
}

func TestTheProgramWorksWithInstrumentsAlone(t *testing.T) {
	p := program(filepath.Join(t.TempDir(), "pdstation.exe"))
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", string(p), "../cmd/pdstation").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	const drum = "../testdata/cases/single-ended/"

	t.Run("one end on an oscilloscope", func(t *testing.T) {
		t.Parallel()
		address := "scpi:" + plug(t, loopback, showing(t, "DS1000Z", drum+"a.csv.gz").talk).address
		p.findsSites(t, 1, []float64{2.4, 27.8}, "--circuit", drum+"circuit.toml", "--a", address, "--calibrator", drum+"calibrator.csv.gz", "--records", "2")
	})
	t.Run("noise and a calibrator on an oscilloscope", func(t *testing.T) {
		t.Parallel()
		address := "scpi:" + plug(t, loopback, showing(t, "MSO4", drum+"calibrator.csv.gz").talk).address
		values := p.commission(t, nil, []string{"--circuit", drum + "circuit.toml", "--a", address}, "noise-a", "propagation")
		near(t, "propagation time", values["propagation_time_s"], 1.1421e-6, 0.02)
	})
	t.Run("both ends on two channels", func(t *testing.T) {
		t.Parallel()
		site := example(t, "feeder", emulator.Config{Seed: 3, SharedClock: true, VelocityError: -1, TypeError: -1, PDs: []emulator.Source{{Position: 640, Charge: 1e-9, Rate: 3000, Steady: true}}})
		s := newScope(families["InfiniiVision"], func(int, bool) [2][]float32 {
			request := analysis.Acquisition{Role: analysis.Listen, Duration: 2e-3, Rate: 100e6, At: time.Unix(1e9, 0)}
			c, err := site.Units().Capture(t.Context(), request, request)
			if err != nil {
				t.Error(err)
				return [2][]float32{}
			}
			return [2][]float32{c.A.Windows[0].Volts, c.B.Windows[0].Volts}
		})
		s.perDivision = 0.01
		address := "scpi:" + plug(t, loopback, s.talk).address
		p.findsSites(t, 4, []float64{640}, "--circuit", "feeder", "--a", address+"?ch=1", "--b", address+"?ch=2", "--records", "5")
	})
	for _, board := range []string{"NanoVNA-H 4", "LiteVNA"} {
		t.Run(board, func(t *testing.T) {
			t.Parallel()
			commissionsWithAnAnalyser(t, p, board)
		})
	}
}

func example(t *testing.T, name string, config emulator.Config) *emulator.Emulator {
	t.Helper()
	circuit, err := profiles.Load(name)
	must(t, err)
	site, err := emulator.New(circuit, config)
	must(t, err)
	return site
}

func commissionsWithAnAnalyser(t *testing.T, p program, board string) {
	site := example(t, "feeder", emulator.Config{Seed: 8})
	v := &vna{board: board, s11: func(start, step float64, points int) []complex128 {
		sweep, err := site.Units().A.Sweep(t.Context(), analysis.SweepRange{From: start, To: start + step*float64(points-1), Points: points})
		if err != nil {
			t.Error(err)
			return make([]complex128, points)
		}
		return sweep.S11
	}}
	loops := []analysis.Standard{analysis.OpenStandard, analysis.LoadStandard, analysis.ShortStandard, ""}
	values := p.commission(t, func() {
		site.Arrange(analysis.Setup{End: analysis.A, Standard: loops[0]})
		loops = loops[1:]
	}, []string{"--circuit", "feeder", "--ask", "--a", "nanovna:" + plug(t, serialLine, v.talk).address}, "probe-a", "impedance-a", "reflection-a", "propagation")
	near(t, "impedance", values["impedance_at_1mhz_ohm"], cmplx.Abs(site.Truth().Model.Solve(1e6).LoopImpedance(analysis.A)), 0.05)
	near(t, "propagation time", values["propagation_time_s"], site.Truth().PropagationTime, 0.015)
}
