package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis/bench"
)

// benchFile writes a header and count rows.
func benchFile(s shell, name, header string, count int, row func(i float64) string) {
	s.t.Helper()
	lines := []string{header}
	for i := range count {
		lines = append(lines, row(float64(i)))
	}
	if err := os.WriteFile(filepath.Join(s.dir, name), []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
		s.t.Fatal(err)
	}
}

// benchSweep writes the sweep of a 20 Ω line of 160 m/µs that loses 0.1 Np there and back.
func benchSweep(s shell, name string, length, farReflection float64) {
	benchFile(s, name, "# HZ S MA R 20", 400, func(i float64) string {
		f := 5e3 * (i + 1)
		return fmt.Sprint(f, " ", math.Exp(-0.1), " ", 90*(1-farReflection)-720*f*length/160e6)
	})
}

func TestCableCommand(t *testing.T) {
	s := newShell(t)
	const datasheet = "cable --conductor-radius 10.3mm --conductor-screen 0.7mm --insulation-screen 1.1mm --permittivity 2.26 --screen-radius "
	got := printed[struct {
		Impedance float64 `json:"impedance_ohm"`
		Velocity  float64 `json:"velocity_m_per_us"`
	}](s, 0, datasheet+"15.6mm")
	if math.Abs(got.Impedance-13.5) > 0.05 || math.Abs(got.Velocity-162.7) > 0.05 {
		t.Errorf("got %+v", got)
	}
	if _, stderr := s.run(1, datasheet+"11mm"); !strings.Contains(stderr, "screen radius") {
		t.Errorf("an impossible radius gave %q", stderr)
	}
	s.run(2, "cable")
	g := printed[bench.Datasheet](s, 0, "cable XLPE-20kV-1x240 --formation Flat --screen-area 50mm2 --lay-length 0").Geometry
	if g.Formation != "flat" || math.Abs(g.ScreenArea-50e-6) > 1e-12 || g.LayLength != 0 || g.ConductorRadius != 9.2e-3 {
		t.Errorf("the type was amended to %+v", g)
	}
	if hot := printed[bench.Temperatures](s, 0, "thermal xlpe-20kv-1x240 --current 400A --jacket 45 --after 2h"); math.Abs(hot.Conductor-53.5) > 0.5 {
		t.Errorf("the conductor is at %g °C", hot.Conductor)
	}
}

func TestMeasuredTypeServesInACircuit(t *testing.T) {
	t.Setenv("PDSTATION_CONFIG", t.TempDir())
	s := newShell(t)
	benchSweep(s, "open.s1p", 500, 1)
	benchSweep(s, "short.s1p", 500, -1)
	benchSweep(s, "fault.s1p", 400, -1)
	const measure = "measure open-short open.s1p short.s1p --length 500m --insulation xlpe --save drum"
	if m := printed[bench.Measurement](s, 0, measure); math.Abs(m.Impedance-20) > 0.01 || math.Abs(m.Velocity-160) > 0.01 {
		t.Errorf("measured %+v", m.Point)
	}
	s.run(1, measure) // the name is taken now
	s.run(2, "measure open-short open.s1p --length 500m")
	s.run(2, "measure open-end open.s1p --length 500m --lead-short short.s1p")
	benchFile(s, "c.toml", "[[section]]\ncable = \"drum\"\nlength_m = 500", 0, nil)
	if found := printed[bench.Short](s, 0, "short fault.s1p --circuit c.toml --end b --healthy open.s1p"); found.Position == nil || math.Abs(*found.Position-100) > found.Uncertainty {
		t.Errorf("the short 400 m from B: %+v", found)
	}
	if p := printed[bench.Prediction](s, 0, "predict --circuit c.toml"); math.Abs(p.Echoes[0].Delay-6.25e-6) > 1e-9 {
		t.Errorf("predicted %+v", p.Echoes)
	}
	if stdout, _ := s.run(0, "decay --circuit c.toml --voltage 8kV --external-resistance 1Gohm"); !strings.Contains(strings.Join(strings.Fields(stdout), " "), "no permission to touch") {
		t.Errorf("no warning in %q", stdout)
	}
}

func TestMeasureFromWaveforms(t *testing.T) {
	s := newShell(t)
	pulses := func(name string, heights map[float64]float64) {
		benchFile(s, name, "Time (s),CH1 (V)", 2000, func(i float64) string {
			var volts float64
			for at, height := range heights {
				volts += height * math.Exp(-(i-at)*(i-at)/64)
			}
			return fmt.Sprintf("%g,%.6f", i*5e-9, volts)
		})
	}
	// 25 Ω reflects -1/3 of a 50 Ω lead's pulse, and passes 8/9 in and out.
	pulses("lead.csv", map[float64]float64{100: 1, 200: -1})
	pulses("cable.csv", map[float64]float64{100: 1, 200: -1.0 / 3, 700: 0.8 * 8 / 9})
	if m := printed[bench.Measurement](s, 0, "measure pulse cable.csv --lead-short lead.csv --length 200m"); math.Abs(m.Impedance-25) > 0.05 ||
		math.Abs(m.Velocity-160) > 0.05 || math.Abs(m.Attenuation+20*math.Log10(0.8)/0.4) > 0.02 {
		t.Errorf("the pulse gave %+v", m.Point)
	}
	benchFile(s, "surge.csv", "Time (s),CH1 (V),CH2 (V)", 2000, func(i float64) string {
		t := max(i-100, 0) * 1e-7
		return fmt.Sprintf("%g,%g,%.6f", i*1e-7, min(t*1e7, 1), 4*math.Exp(-t*2e3)*math.Sin(2*math.Pi*t/25e-6))
	})
	m := printed[bench.Measurement](s, 0, "measure surge surge.csv --current-channel CH2 --voltage-scale 1000 --current-scale 10 --length 1km")
	if math.Abs(m.Impedance-25) > 0.5 || math.Abs(m.Velocity-160) > 0.5 {
		t.Errorf("the surge gave %+v", m.Point)
	}
}
