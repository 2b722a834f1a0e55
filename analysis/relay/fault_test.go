package relay_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/relay"
	"github.com/pdstation/pdstation/device/files"
	"github.com/pdstation/pdstation/profiles"
)

const cases = "../../testdata/cases/"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func channels(path string) []analysis.Trace { return must(files.Read(path, files.Options{})).Primary() }

func record(traces []analysis.Trace) *relay.Record {
	return must(relay.NewRecord(traces, relay.Channels{}))
}

func circuit(name string) analysis.Circuit {
	return must(profiles.Load(cases + name + "/circuit.toml"))
}

func truth[T any](t *testing.T, name string) (value T) {
	if err := json.Unmarshal(must(os.ReadFile(cases+name+"/truth.json")), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

func TestReferenceEvents(t *testing.T) {
	for name, want := range truth[map[string]relay.Event](t, "incipient") {
		found := must(relay.FindEvents(record(channels(cases+"incipient/"+name)), relay.Detection{}))
		if e := found.Events; len(e) != 1 || e[0].Kind != want.Kind || math.Abs(e[0].Start-want.Start) > 1e-3 || want.Phase != "" && e[0].Phase != want.Phase {
			t.Errorf("%s: %+v, want %+v", name, e, want)
		}
		if plots := found.Sheet().Plots; len(plots) != 2 || plots[0].Marks[0].X != found.Events[0].Start {
			t.Errorf("%s: the event is not marked", name)
		}
	}
}

func TestReferenceFaults(t *testing.T) {
	changes := map[string]func(k int, t *analysis.Trace){
		"as recorded": func(int, *analysis.Trace) {},
		"CTs reversed": func(k int, t *analysis.Trace) {
			for i := 0; k >= 3 && i < len(t.Samples); i++ {
				t.Samples[i] *= -1
			}
		},
		"one CT reversed": func(k int, t *analysis.Trace) {
			for i := 0; k == 5 && i < len(t.Samples); i++ {
				t.Samples[i] *= -1
			}
		},
		"16 samples a cycle, taken in turn": func(k int, t *analysis.Trace) {
			var kept []float32
			for i := k % 4; i < len(t.Samples); i += 4 {
				kept = append(kept, t.Samples[i])
			}
			t.Samples, t.Start, t.Interval = kept, float64(k%4)*t.Interval, 4*t.Interval
		},
	}
	for _, name := range []string{"fault-both-ends", "fault-cross"} {
		want := truth[relay.Fault](t, name)
		for change, apply := range changes {
			traces := channels(cases + name + "/record.cfg")
			for k := range traces {
				apply(k, &traces[k])
			}
			f := must(relay.LocateFault(circuit(name), record(traces), 0))
			if f.Position == nil {
				t.Fatalf("%s, %s: %s", name, change, f.Reason)
			}
			if miss := math.Abs(*f.Position - *want.Position); miss > min(20, *f.Uncertainty) || f.Phase != want.Phase || f.Path != want.Path {
				t.Errorf("%s, %s: %s", name, change, f.Sheet().Lead)
			}
			if places := f.Sheet().Places; len(f.Candidates) != 3 || len(f.Others) != 4 || len(places) != 1 || places[0].Uncertainty != *f.Uncertainty {
				t.Errorf("%s, %s: rivals %+v, others %+v, places %+v", name, change, f.Candidates, f.Others, places)
			}
		}
	}
}

func TestTolerancesWidenTheInterval(t *testing.T) {
	r := record(channels(cases + "fault-cross/record.cfg"))
	width := func(cable, phase float64) float64 {
		c := circuit("fault-cross")
		c.Power.CableTolerance, c.Power.PhaseTolerance = cable, phase
		return *must(relay.LocateFault(c, r, 0)).Uncertainty
	}
	if tight, usual, loose, turned := width(1e-4, 0), width(0, 0), width(0.2, 0), width(1e-4, 0.02); !(tight < usual && usual < loose && tight < turned) {
		t.Errorf("±%g, ±%g, ±%g and ±%g m", tight, usual, loose, turned)
	}
}

func TestReasonsForNoPosition(t *testing.T) {
	short := circuit("fault-cross")
	short.Sections[0].Length = 1500
	changed := func(change func(x float32) float32, which ...int) []analysis.Trace {
		traces := channels(cases + "fault-cross/record.cfg")
		for _, k := range which {
			for i, x := range traces[k].Samples {
				traces[k].Samples[i] = change(x)
			}
		}
		return traces
	}
	for want, c := range map[string]struct {
		circuit analysis.Circuit
		traces  []analysis.Trace
	}{
		"IB is clipped":           {circuit("fault-cross"), changed(func(x float32) float32 { return min(x, 2200) }, 4)},
		"secondary values":        {circuit("fault-cross"), changed(func(x float32) float32 { return x / 200 }, 0, 1, 2)},
		"holds no fault":          {circuit("fault-cross"), channels(cases + "incipient/event-3.cfg")},
		"needs a whole one":       {circuit("fault-cross"), channels(cases + "incipient/event-0.cfg")},
		"phase-to-earth voltages": {circuit("fault-cross"), channels(cases + "fault-cross/record.cfg")[3:]},
		"may lie beyond B":        {short, channels(cases + "fault-cross/record.cfg")},
	} {
		if f := must(relay.LocateFault(c.circuit, record(c.traces), 0)); f.Position != nil || !strings.Contains(f.Reason, want) || f.Sheet().Places != nil {
			t.Errorf("%q, want %q", f.Sheet().Lead, want)
		}
	}
}

func TestAPoorFitIsSaidFirst(t *testing.T) {
	c := circuit("fault-both-ends")
	c.Power.Bonding = analysis.CrossBonded
	s := must(relay.LocateFault(c, record(channels(cases+"fault-both-ends/record.cfg")), 0)).Sheet()
	if s.Verdict != figure.Warn || !strings.Contains(s.Lead, "before digging") {
		t.Error(s.Verdict, s.Lead)
	}
}

func TestASaturatingCTWidensTheInterval(t *testing.T) {
	traces := channels(cases + "fault-cross/record.cfg")
	const knee, steps = 24000, 20 // ampere-samples, and steps in a sample
	var flux, magnetising float64
	for i, x := range traces[4].Samples {
		for range steps {
			magnetising = 50 * math.Pow(flux/knee, 15)
			flux += (float64(x) - magnetising) / steps
		}
		traces[4].Samples[i] -= float32(magnetising)
	}
	f := must(relay.LocateFault(circuit("fault-cross"), record(traces), 0))
	if f.Position == nil || math.Abs(*f.Position-4700) > *f.Uncertainty || !strings.Contains(strings.Join(f.Notes, ""), "IB seems to saturate") {
		t.Error(f.Sheet().Lead, f.Notes)
	}
}

func TestAFaultBehindTheRelay(t *testing.T) {
	// Phase A's voltage sags, and the load's current with it.
	traces := channels(cases + "fault-cross/record.cfg")
	for k, trace := range traces {
		for i := range trace.Samples {
			if trace.Samples[i] = trace.Samples[i%256]; k%3 == 0 && i > 300 {
				trace.Samples[i] *= 0.5
			}
		}
	}
	if f := must(relay.LocateFault(circuit("fault-cross"), record(traces), 0)); f.Position != nil || !strings.Contains(f.Reason, "behind the relay") {
		t.Error(f.Sheet().Lead)
	}
}

func TestMangledRecordsGiveFiniteResults(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for range 40 {
		traces := channels(cases + []string{"fault-cross/record.cfg", "incipient/event-1.cfg", "incipient/event-3.cfg"}[rng.IntN(3)])
		from, to := rng.IntN(280), 300+rng.IntN(532)
		for k := range traces {
			x := traces[k].Samples[from:to]
			gain, limit := []float32{1, 1, 1, 1, 1, 1, 1, 1, 0, -1, 1e-3, 1e3}[rng.IntN(12)], []float32{1e9, 1e9, 1e9, 1000}[rng.IntN(4)]
			for i := range x {
				x[i] = gain * min(x[i], limit)
			}
			traces[k].Samples = x
		}
		r := record(traces)
		f := must(relay.LocateFault(circuit("fault-cross"), r, 0))
		found, _ := relay.FindEvents(r, relay.Detection{})
		loads, _ := relay.EstimateLoads(circuit("fault-cross"), r)
		if _, err := json.Marshal([]any{f, f.Sheet(), found, loads}); err != nil || (f.Position == nil) == (f.Reason == "") {
			t.Fatalf("%v: %s", err, f.Sheet().Lead)
		}
	}
}

func TestImpedancesFromGeometry(t *testing.T) {
	// The record's cable has 185 mm² of copper in a 25 mm² screen.
	text := `[[section]]
length_m = 9000
insulation = "xlpe"
geometry = { conductor_radius_mm = 8.1, conductor_screen_mm = 0.6, insulation_screen_mm = 0.9, screen_radius_mm = 15.1, conductor_metal = "copper", conductor_area_mm2 = 185, screen_area_mm2 = 25 }
[power]
bonding = "both-ends"
cable_tolerance_percent = 20`
	r := record(channels(cases + "fault-both-ends/record.cfg"))
	c := must(profiles.Parse("geometry", []byte(text)))
	if f := must(relay.LocateFault(c, r, 0)); f.Position == nil || math.Abs(*f.Position-2300) > min(*f.Uncertainty, 300) {
		t.Error(f.Sheet().Lead)
	}
	c.Sections[0].Cable.Geometry = nil
	if _, err := relay.LocateFault(c, r, 0); err == nil || !strings.Contains(err.Error(), "section 1 has no geometry") {
		t.Error(err)
	}
}

func TestLoadsOfAReferenceRecord(t *testing.T) {
	l := must(relay.EstimateLoads(circuit("fault-both-ends"), record(channels(cases+"incipient/event-4.cfg")))).Loads[0]
	if z := complex(3*l.Voltage*l.Voltage, 0) / complex(l.Active, -l.Reactive); math.Hypot(real(z)-80, imag(z)-30) > 0.1 {
		t.Errorf("load of %v Ω, want 80+30i", z)
	}
}

// lattice draws 200 µs at 5 MS/s from Bewley's diagram, for a fault that
// reflects fault and a busbar that reflects bus of each wave. The far end is open.
func lattice(c analysis.Circuit, position, fault, bus float64) []analysis.Trace {
	const volts, interval = 16000, 2e-7
	near, far := c.Delay(position), c.Delay(c.Length())-c.Delay(position)
	rng := rand.New(rand.NewPCG(4, 4))
	traces := make([]analysis.Trace, 6)
	for k := range traces {
		traces[k] = analysis.Trace{Name: []string{"VA", "VB", "VC", "IA", "IB", "IC"}[k], Interval: interval}
	}
	for i := range 1000 {
		step := func(delay float64) float64 { return (1 + math.Tanh((float64(i)*interval-2e-5-delay)/3e-7)) / 2 }
		arriving := 0.8 * (1 + fault) * step(2*far)
		for n := range 5 {
			arriving += math.Pow(0.8*bus*fault, float64(n)) * step(2*near*float64(n))
		}
		arriving *= fault * volts
		values := []float64{-volts / 2, volts + (1+bus)*arriving, -volts / 2, 0, (bus - 1) * arriving / c.Sections[0].Cable.Impedance, 0}
		for k, x := range values {
			traces[k].Samples = append(traces[k].Samples, float32(x+rng.NormFloat64()*[]float64{20, 1}[k/3]))
		}
	}
	return traces
}

func TestTravellingWaves(t *testing.T) {
	c := circuit("fault-both-ends")
	for _, w := range []struct{ position, fault, bus float64 }{{2300, -0.95, 0.9}, {7000, -0.9, -0.6}, {6100, -0.2, 0.9}} {
		f := must(relay.LocateFault(c, record(lattice(c, w.position, w.fault, w.bus)), 0))
		if f.Position == nil || math.Abs(*f.Position-w.position) > 5 || f.Phase != "B" || f.Method != "travelling-wave" {
			t.Errorf("%+v: %s", w, f.Sheet().Lead)
		}
	}
	// Behind a stiff busbar, a weak fault's echo looks like the far end's.
	f := must(relay.LocateFault(c, record(lattice(c, 6100, -0.2, -0.9)), 0))
	if !slices.ContainsFunc(f.Others, func(e relay.Estimate) bool { return math.Abs(e.Position-6100) < 5 }) || f.Position != nil && math.Abs(*f.Position-6100) > 5 {
		t.Errorf("%s %+v", f.Sheet().Lead, f.Others)
	}
}

func TestAFastRecordLocatesASubCycleFault(t *testing.T) {
	c, m := circuit("fault-both-ends"), mains{50, 1e6, 6}
	trip := 2 * c.Delay(3700) * m.frequency
	voltages := m.traces(func(p int, t, _ float64) float64 {
		v := 16000 * math.Cos(2*math.Pi*(t-float64(p)/3))
		for n := 0.0; p == 0 && n < 30; n++ {
			v -= 25000 * math.Pow(-0.7, n) * (1 + math.Tanh((t-3-n*trip)/5e-5)) / 2 * math.Exp(-20*max(t-3, 0))
		}
		return v
	})
	for p := range voltages {
		voltages[p].Name, voltages[p].Unit = "V"+"ABC"[p:p+1], "V"
	}
	f := must(relay.LocateFault(c, record(append(voltages, m.traces(on(0, 3, 3.5))...)), 0))
	if f.Position == nil || math.Abs(*f.Position-3700) > 20 || f.Event.Kind != relay.SubCycle {
		t.Error(f.Sheet().Lead, f.Notes)
	}
}

func TestPublicRecordsGetAnAnswerOrAReason(t *testing.T) {
	const folder = "../../../shared/public/comtrade"
	if _, err := os.Stat(folder); err != nil {
		t.Skip("the public records are not beside the project")
	}
	reasons := map[string]string{
		"real_1999_bin": "The record is steady", "ascii_1991": "no steady wave", "wisp_4": "no steady wave", "wisp_5": "no steady wave",
		"ascii_cff_2013": "cycles long", "sample_ascii": "cycles long", "sample_iso8859-1_bin": "cycles long",
		"sample_bin": "currents were not found", "sample_float32": "currents were not found", "wisp_1": "currents were not found",
	}
	for _, path := range must(files.List(folder)) {
		file := must(files.Read(path, files.Options{}))
		r, err := relay.NewRecord(file.Primary(), relay.Channels{Frequency: file.LineFrequency})
		var found relay.Events
		if err == nil {
			if f := must(relay.LocateFault(circuit("fault-cross"), r, 0)); f.Position != nil || f.Reason == "" {
				t.Errorf("%s: %s", path, f.Sheet().Lead)
			}
			found, err = relay.FindEvents(r, relay.Detection{})
		}
		said := found.Sheet().Lead
		if err != nil {
			said = err.Error()
		}
		if want := reasons[strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))]; !strings.Contains(said, want) {
			t.Errorf("%s: %q, want %q", path, said, want)
		}
	}
}

func BenchmarkRecord(b *testing.B) {
	c := circuit("fault-both-ends")
	for name, path := range map[string]string{"permanent": "fault-both-ends/record.cfg", "multi-cycle": "incipient/event-1.cfg"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(relay.LocateFault(c, record(channels(cases+path)), 0))
			}
		})
	}
}
