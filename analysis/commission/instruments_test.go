package commission_test

import (
	"context"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/device/emulator"
	"github.com/pdstation/pdstation/device/files"
	"github.com/pdstation/pdstation/profiles"
)

func unavailable(p *commission.Procedure, name string) string {
	for _, s := range p.Steps() {
		if s.Name == name {
			return s.Unavailable
		}
	}
	return "not listed"
}

func TestANetworkAnalyserAlone(t *testing.T) {
	site, saved := emulate(feeder(), emulator.Config{Seed: 8}), &probes{}
	units := analysis.Units{A: analyser(site.Units().A)}
	alone := commission.New(feeder(), units, &commission.Memory{}, commission.Options{Probes: saved})
	if unavailable(alone, "noise-a") == "" {
		t.Error("an analyser cannot measure noise")
	}
	run(t, alone, "impedance-a", commission.CannotTell)

	options := hands(site)
	options.Probes = saved
	run(t, commission.New(feeder(), units, &commission.Memory{}, options), "impedance-a", commission.OK)

	// The calibration now serves a session in which no one can be asked.
	got := value(t, run(t, alone, "impedance-a", commission.OK), "impedance_at_1mhz_ohm").Value
	if want := cmplx.Abs(site.Truth().Model.Solve(1e6).LoopImpedance(analysis.A)); math.Abs(got/want-1) > 0.02 {
		t.Errorf("%g Ω, want %g", got, want)
	}
	run(t, alone, "continuity", commission.OK)
	got = value(t, run(t, alone, "propagation", commission.OK), "propagation_time_s").Value
	if want := site.Truth().PropagationTime; math.Abs(got/want-1) > 0.015 {
		t.Errorf("%g s, want %g", got, want)
	}
	run(t, alone, "reflection-a", commission.OK)

	if err := site.Plant("earth-break"); err != nil {
		t.Fatal(err)
	}
	place := value(t, run(t, alone, "continuity", commission.EarthBreak), "position_m")
	if want := site.Truth().Fault.Position; math.Abs(place.Value-want) > place.Uncertainty {
		t.Errorf("break at %v, want %g", place, want)
	}
}

func TestStandardsThatWereNotChangedAreRefused(t *testing.T) {
	site, saved := emulate(feeder(), emulator.Config{Seed: 9}), &probes{}
	idle := commission.Options{Probes: saved, Ask: func(context.Context, analysis.Setup) error { return nil }}
	run(t, commission.New(feeder(), site.Units(), &commission.Memory{}, idle), "probe-a", commission.BadStandard)
	if saved.saved != nil {
		t.Error("the calibration was saved")
	}
}

func TestAnOscilloscopeAlone(t *testing.T) {
	site := emulate(feeder(), emulator.Config{Seed: 10})
	scope := &limited{Unit: site.Units().A, can: analysis.Capabilities{Record: true}}
	p := commission.New(feeder(), analysis.Units{A: scope}, &commission.Memory{}, commission.Options{})
	if unavailable(p, "impedance-a") == "" {
		t.Error("an oscilloscope cannot measure impedance")
	}
	run(t, p, "noise-a", commission.OK)
	run(t, p, "continuity", commission.CannotTell)
	run(t, p, "reflection-a", commission.CannotTell)
	scope.calibrator = true
	run(t, p, "reflection-a", commission.OK)
}

// playback is an oscilloscope that always shows the same record.
type playback struct {
	analysis.Unit
	record *analysis.Record
}

func (playback) Identity() analysis.Identity {
	return analysis.Identity{Can: analysis.Capabilities{Record: true}}
}
func (playback) Link() analysis.Link                                 { return analysis.Link{Up: true} }
func (playback) Arm(context.Context, analysis.Acquisition) error     { return nil }
func (p playback) Collect(context.Context) (*analysis.Record, error) { return p.record, nil }

func TestACalibratorTimesAnIsolatedCable(t *testing.T) {
	const folder = "../../testdata/cases/single-ended/"
	scope := playback{record: must(files.Read(folder+"calibrator.csv.gz", files.Options{})).Channels[0].Record()}
	p := commission.New(must(profiles.Load(folder+"circuit.toml")), analysis.Units{A: scope}, &commission.Memory{}, commission.Options{Repeats: 1})
	if got := value(t, run(t, p, "propagation", commission.OK), "propagation_time_s").Value; math.Abs(got/1.1421e-6-1) > 0.02 {
		t.Errorf("%g s, want 1.1421 µs", got)
	}
	run(t, p, "reflection-a", commission.OK)

	// A time base that ends before the far end's echo shows nothing about the route.
	volts := scope.record.Windows[0].Volts
	peak := slices.IndexFunc(volts, func(v float32) bool { return max(v, -v) > slices.Max(volts)/2 })
	*scope.record = *analysis.Trace{Interval: scope.record.Interval, Samples: volts[:peak+300]}.Record()
	run(t, p, "reflection-a", commission.CannotTell)
}

func TestBothMethodsAgree(t *testing.T) {
	site, store := emulate(feeder(), emulator.Config{Seed: 11}), &commission.Memory{}
	p := commission.New(feeder(), site.Units(), store, hands(site))
	run(t, p, "probe-a", commission.OK)
	curves := run(t, p, "impedance-a", commission.OK).Detail.Plots[0].Series
	if curves[len(curves)-1].Name != "one coil" {
		t.Error("the calibrated probe was not used")
	}
	loop := must(store.Evidence("impedance-a")).Sweeps[0]
	for i, f := range loop.Frequencies {
		want := site.Truth().Model.Solve(f).LoopImpedance(analysis.A)
		if got := loop.Impedance(i); cmplx.Abs(got/want-1) > 0.2 {
			t.Fatalf("at %g Hz the two-coil method gives %v, want %v", f, got, want)
		}
	}
}

func TestBothPositionsGiveZx(t *testing.T) {
	site, store := emulate(feeder(), emulator.Config{Seed: 12, PDs: []emulator.Source{{Position: 850, Charge: 2e-9, Rate: 1500, Steady: true}}}), &commission.Memory{}
	p := commission.New(feeder(), site.Units(), store, hands(site))
	got := value(t, run(t, p, "positions-b", commission.OK), "bypass_ohm").Value
	// That the truth has a bypass also shows that the clamp went back to the LEC.
	if want := cmplx.Abs(site.Truth().Model.B.Bypass.Impedance(1e6)); math.Abs(got/want-1) > 0.15 {
		t.Errorf("Zx %g Ω, want %g", got, want)
	}
	if err := site.Plant("lossy-lec"); err != nil {
		t.Fatal(err)
	}
	if got := value(t, run(t, p, "positions-b", commission.LossyLEC), "charge_correction_ratio").Value; got < 2 {
		t.Errorf("correction %g for a lossy LEC", got)
	}

	// The locator fits Zx itself, so the checks must not correct its charges a second time.
	capture := must(site.Units().Capture(t.Context(), analysis.Acquisition{Role: analysis.Lead, Duration: 10e-3}, analysis.Acquisition{Role: analysis.Follow, Duration: 10e-3}))
	locator := must(locate.New(feeder(), monitor.Commissioned(must(store.Checks()))))
	if err := locator.Add(capture); err != nil {
		t.Fatal(err)
	}
	var largest float64
	for _, pulse := range site.Truth().Pulses {
		largest = max(largest, math.Abs(pulse.Charge)*1e12)
	}
	if sites := locator.Result().Sites; len(sites) != 1 || math.Abs(sites[0].MaxChargePC/largest-1) > 0.1 {
		t.Errorf("located %+v, want one site of up to %.0f pC", sites, largest)
	}
}

func TestAnIsolatedCableNeedsOnlyOneEnd(t *testing.T) {
	long := feeder()
	long.A, long.B = analysis.Terminal{Kind: analysis.Open}, analysis.Terminal{Kind: analysis.Open}
	commissionFromA(t, long)
	commissionFromA(t, must(profiles.Load("isolated")))
}

func commissionFromA(t *testing.T, c analysis.Circuit) {
	t.Helper()
	store := &commission.Memory{}
	p := commission.New(c, emulate(c, emulator.Config{Seed: 13, SingleEnded: true}).Units(), store, commission.Options{})
	err := p.RunAll(t.Context(), func(c analysis.Check) {
		if c.Finding != commission.OK {
			t.Errorf("%s: %s: %s", c.Name, c.Summary, c.Cause)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
}
