package singleended

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/noise/noisetest"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/device/files"
	"github.com/pdstation/pdstation/profiles"
	"gonum.org/v1/gonum/stat"
)

// expect checks that the pulses are those of the sites, each with a count, and
// that every site lies within its own uncertainty and 0.5% of the length.
func expect(t *testing.T, pulses []Pulse, length float64, sites map[float64]int) {
	t.Helper()
	strays := len(pulses)
	for position, count := range sites {
		var places []float64
		var systematic float64
		for _, p := range pulses {
			if math.Abs(p.Position-position) < 0.015*length && !p.Ambiguous {
				places, systematic = append(places, p.Position), p.Systematic
			}
		}
		strays -= len(places)
		mean, deviation := stat.MeanStdDev(places, nil)
		doubt := math.Hypot(systematic, 2*deviation/math.Sqrt(float64(len(places))))
		if !(math.Abs(mean-position) <= min(doubt, 0.005*length)) || doubt > 0.01*length || len(places) < count*4/5 || len(places) > count+1 {
			t.Errorf("%d pulses at %g m found as %d at %.1f ± %.1f m", count, position, len(places), mean, doubt)
		}
	}
	if strays > 1 {
		t.Errorf("%d pulses are at no site", strays)
	}
}

func add(t *testing.T, a *Analyser, r *analysis.Record) []Pulse {
	t.Helper()
	pulses, err := a.Add(r)
	if err != nil {
		t.Fatal(err)
	}
	return pulses
}

func medianCharge(pulses []Pulse) float64 {
	sorted := slices.SortedFunc(slices.Values(pulses), func(a, b Pulse) int { return cmp.Compare(math.Abs(a.Charge), math.Abs(b.Charge)) })
	return math.Abs(sorted[len(sorted)/2].Charge)
}

// The ngspice case repeats Shafiq's test: at 2.4 m the echoes overlap.
func TestShafiqsCable(t *testing.T) {
	const folder = "../../../testdata/cases/single-ended/"
	circuit, err := profiles.Load(folder + "circuit.toml")
	if err != nil {
		t.Fatal(err)
	}
	read := func(name string) *analysis.Record {
		f, err := files.Read(folder+name, files.Options{})
		if err != nil {
			t.Fatal(err)
		}
		return f.Channels[0].Record()
	}
	a, record := New(circuit, analysis.A, Options{}), read("a.csv.gz")
	if err := a.Calibrate(read("calibrator.csv.gz")); err != nil {
		t.Fatal(err)
	}
	expect(t, add(t, a, record), 199.3, map[float64]int{2.4: 12, 27.8: 12})
	if travel, measured := a.PropagationTime(); !measured || math.Abs(travel/1.1421e-6-1) > 0.01 {
		t.Errorf("propagation time %g s, measured %t", travel, measured)
	}

	// Without the calibrator, a fit with the round trip half a cycle out is a near miss.
	a = New(circuit, analysis.A, Options{})
	pulses := add(t, a, record)
	for _, p := range pulses {
		nearEnd := p.Position < 15
		if want := map[bool]float64{true: 2.4, false: 27.8}[nearEnd]; math.Abs(p.Position-want) > p.Systematic || p.Ambiguous != nearEnd {
			t.Errorf("uncalibrated: %.1f ± %.1f m, ambiguous: %t", p.Position, p.Systematic, p.Ambiguous)
		}
	}
	if len(pulses) != 24 {
		t.Errorf("uncalibrated: %d pulses", len(pulses))
	}
	a.calibration.misfit = 1.1 * poorMisfit
	for range 2 {
		if pulses := add(t, a, record); len(pulses) > 0 {
			t.Errorf("a model that does not fit placed %d pulses", len(pulses))
		}
	}
	if _, measured := a.PropagationTime(); measured || !strings.Contains(a.Reason(), "calibrator") {
		t.Errorf("a model that does not fit: measured %t, reason %q", measured, a.Reason())
	}
}

// drum is an isolated cable in closed form, which is 6% slower than its circuit says.
type drum struct{ length, coupler float64 }

const drumImpedance, drumVelocity = 30, 165e6

func (d drum) circuit() analysis.Circuit {
	return analysis.Circuit{
		Sensor: analysis.Sensor{Transfer: 5, LowCut: 200e3, HighCut: 10e6},
		A:      analysis.Terminal{Kind: analysis.Open}, B: analysis.Terminal{Kind: analysis.Open},
		Sections: []analysis.Section{{Length: d.length, Cable: analysis.Cable{Insulation: analysis.XLPE, Impedance: drumImpedance, Velocity: 1.06 * drumVelocity}}},
	}
}

// add superposes the lattice of echoes of a discharge.
func (d drum) add(x []float32, at int, position, charge float64) {
	sensor := network.Termination{Sensor: d.circuit().Sensor}
	for i, v := range network.Waveform(8192, noisetest.Interval, func(f float64) complex128 {
		omega := 2 * math.Pi * f
		gamma := complex(0, omega/drumVelocity) + 2.5e-4*cmplx.Sqrt(complex(0, 2*f/1e6))
		travel := func(metres float64) complex128 { return cmplx.Exp(-gamma * complex(metres, 0)) }
		load := complex(d.coupler, omega*300e-9-1/(omega*1e-9))
		lattice := (travel(position) + travel(2*d.length-position)) / (1 - (load-drumImpedance)/(load+drumImpedance)*travel(2*d.length))
		return lattice * drumImpedance / (load + drumImpedance) * sensor.Gain(f) * cmplx.Rect(charge*math.Exp(-f*f/2e14), -omega*1e-6)
	})[:min(6000, len(x)-at)] {
		x[at+i] += float32(v)
	}
}

func (d drum) calibrator() *analysis.Record {
	x := noisetest.Samples(1, 8000, 3e-4, 5e-4)
	d.add(x, 1500, 0, 5e-9)
	return noisetest.Record(x)
}

// record has eight pulses from each position in turn, a gap of samples apart.
func (d drum) record(gap int, charge float64, positions ...float64) *analysis.Record {
	x := noisetest.Samples(2, 12000+8*len(positions)*gap, 3e-4, 5e-4)
	for i := range 8 * len(positions) {
		d.add(x, 5000+i*gap+i*i%97, positions[i%len(positions)], charge*float64(1-2*(i%3%2)))
	}
	return noisetest.Record(x)
}

func (d drum) calibrated(t *testing.T, end analysis.End) *Analyser {
	t.Helper()
	a := New(d.circuit(), end, Options{CalibratorCharge: 5e-9})
	if err := a.Calibrate(d.calibrator()); err != nil {
		t.Fatal(err)
	}
	return a
}

func TestEndsMiddleAndMirrors(t *testing.T) {
	for _, d := range []drum{{400, 50}, {3000, 5}} {
		a, sites := d.calibrated(t, analysis.A), map[float64]int{}
		var positions []float64
		for _, share := range []float64{0.01, 0.3, 0.5, 0.7, 0.985} {
			positions, sites[share*d.length] = append(positions, share*d.length), 8
		}
		pulses := add(t, a, d.record(5000, 1e-9, positions...))
		expect(t, pulses, d.length, sites)
		if charge := medianCharge(pulses); math.Abs(charge/1e-9-1) > 0.15 {
			t.Errorf("%g m: charge %g C", d.length, charge)
		}
	}
}

func TestFromEndBWithTrainsInterleavedOrInWindows(t *testing.T) {
	d := drum{2000, 50}
	a := d.calibrated(t, analysis.B)
	// A round trip is 1212 samples, so each pulse falls among the last one's later echoes.
	expect(t, add(t, a, d.record(1300, 1e-9, 300, 1500)), d.length, map[float64]int{1700: 8, 500: 8})
	// Closer still, pulses pass for echoes. Some are lost, but none may stray.
	a.sites = sites{}
	for _, p := range add(t, a, d.record(700, 1e-9, 300, 1500)) {
		if min(math.Abs(p.Position-1700), math.Abs(p.Position-500)) > 10 {
			t.Errorf("a pulse at %.0f m", p.Position)
		}
	}

	a.sites = sites{}
	r := d.record(5000, 1e-9, 800)
	whole := r.Windows[0].Volts
	r.Windows = []analysis.Window{{Volts: whole[:4500], Noise: true}}
	for i := range 8 {
		r.Windows = append(r.Windows, analysis.Window{Offset: 4900 + 5000*i, Volts: whole[4900+5000*i:][:2200]})
	}
	pulses := add(t, a, r)
	expect(t, pulses, d.length, map[float64]int{1200: 8})
	if want := 5000*noisetest.Interval + 1e-6 + 800/drumVelocity; math.Abs(pulses[0].Time-want) > 150e-9 {
		t.Errorf("first pulse at %g s, want %g", pulses[0].Time, want)
	}
}

func TestFaintEchoesAddUp(t *testing.T) {
	d := drum{5000, 50}
	a := d.calibrated(t, analysis.A)
	pulses := add(t, a, d.record(6000, 900e-12, 1000, 1000, 1000))
	expect(t, pulses, d.length, map[float64]int{1000: 24})
}

func TestWithoutACalibrator(t *testing.T) {
	d := drum{400, 80}
	a := New(d.circuit(), analysis.A, Options{})
	expect(t, add(t, a, d.record(5000, 1e-9, 130)), d.length, map[float64]int{130: 8})

	// Here the pulse's second round trip is lost, and with it the velocity.
	d = drum{6000, 10}
	a = New(d.circuit(), analysis.A, Options{})
	pulses := add(t, a, d.record(6000, 1.5e-9, 4500))
	if _, measured := a.PropagationTime(); measured || len(pulses) < 6 {
		t.Fatalf("%d pulses, velocity measured: %t", len(pulses), measured)
	}
	if p := pulses[0]; math.Abs(p.Position-4500) > p.Systematic || p.Systematic < 100 {
		t.Errorf("%.0f ± %.0f m", p.Position, p.Systematic)
	}
}

func TestACalibratorWithoutAnEchoIsSetAside(t *testing.T) {
	d, x := drum{3000, 80}, noisetest.Samples(1, 8000, 3e-4, 5e-4)
	d.add(x, 1500, 0, 150e-12)
	a := New(d.circuit(), analysis.A, Options{})
	if err := a.Calibrate(noisetest.Record(x)); err != nil {
		t.Fatal(err)
	}
	pulses := add(t, a, d.record(6000, 20e-9, 1900))
	if !a.CalibratorDropped() {
		t.Fatal("the calibrator was used")
	}
	expect(t, pulses, d.length, map[float64]int{1900: 8})
}

func TestNoiseAloneAndPulsesWithoutEchoes(t *testing.T) {
	d := drum{1000, 50}
	a := d.calibrated(t, analysis.A)
	if pulses := add(t, a, noisetest.Record(noisetest.Samples(3, 500000, 3e-4, 5e-4))); len(pulses) > 0 || a.Reason() != "" {
		t.Errorf("noise gave %v, %q", pulses, a.Reason())
	}
	if pulses := add(t, a, drum{1e6, 50}.record(5000, 1e-9, 100)); len(pulses) > 0 || a.Reason() == "" {
		t.Errorf("pulses without echoes gave %v, %q", pulses, a.Reason())
	}
}

func TestUnusableCalibrators(t *testing.T) {
	d := drum{3000, 50}
	clipped, short, coarse := d.calibrator(), d.calibrator(), d.calibrator()
	clipped.FullScale = 0.01
	short.Windows[0].Volts = short.Windows[0].Volts[:2500]
	coarse.Interval = 1e-5
	for want, r := range map[string]*analysis.Record{
		"clipped": clipped, "ends before": short, "sample faster": coarse,
		"no calibrator pulse": noisetest.Record(noisetest.Samples(1, 8000, 3e-4, 0)),
	} {
		if err := New(d.circuit(), analysis.A, Options{}).Calibrate(r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
