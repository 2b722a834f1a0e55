package locate_test

import (
	"encoding/json"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/device/emulator"
)

func TestSitesChargesAndClocks(t *testing.T) {
	a, b := exchange()
	run := emulate(t, feeder(), emulator.Config{Seed: 3, PDs: twoSites(), OutsideRate: 1000}, 5, a, b)
	r := feed(t, feeder(), locate.Settings{}, run.captures...).Result()
	expectSites(t, r, twoSites(), 1.5)
	for i, s := range r.Sites {
		if share := float64(s.Count) / float64(run.counts[i]); share < 0.85 || share > 1 {
			t.Errorf("site %d has %d pulses of %d", i, s.Count, run.counts[i])
		}
		if ratio := s.ChargePC * 1e-12 / twoSites()[i].Charge; math.Abs(ratio-1) > 0.15 {
			t.Errorf("site %d has %.2f times its charge", i, ratio)
		}
	}
	if s := r.Sites[1]; !s.AtNearest || s.Nearest.Name != "J7" || r.Sites[0].AtNearest {
		t.Errorf("only the second site lies at a joint, J7: %+v", r.Sites)
	}
	if ratio := *r.PropagationTime / run.truth.PropagationTime; math.Abs(ratio-1) > 0.002 {
		t.Errorf("the propagation time is %.4f times the truth", ratio)
	}
	if want := (run.truth.DriftB - run.truth.DriftA) * 1e6; math.Abs(r.ClockDriftPPM-want) > 0.5 {
		t.Errorf("drift %.1f ppm, want %.1f", r.ClockDriftPPM, want)
	}
	if r.Rejected.OutsideA < 12 || r.Rejected.OutsideB < 12 {
		t.Errorf("about 25 pulses came from behind each end, but %+v", r.Rejected)
	}
}

func TestWaysToRecord(t *testing.T) {
	type acquisitions = [2]analysis.Acquisition
	for _, test := range []struct {
		name      string
		config    emulator.Config
		adjust    func(*acquisitions)
		edit      func(*analysis.Record)
		settings  locate.Settings
		tolerance float64
		warning   string
	}{
		{name: "B leads", adjust: func(a *acquisitions) { a[0].Role, a[1].Role = a[1].Role, a[0].Role }},
		{name: "injections not listed", edit: func(r *analysis.Record) { r.Injections = nil }},
		{name: "windows", adjust: func(a *acquisitions) { a[0].Window, a[1].Window = 40e-6, 40e-6 }},
		{name: "unlike rates", adjust: func(a *acquisitions) { a[0].Rate, a[1].Rate = 125e6, 40e6 }},
		{name: "fast", adjust: func(a *acquisitions) { a[0].Rate, a[1].Rate = 250e6, 250e6 }},
		{name: "slow", adjust: func(a *acquisitions) { a[0].Rate, a[1].Rate = 10e6, 10e6 }},
		{name: "quick answer", adjust: func(a *acquisitions) { a[0].AnswerDelay, a[1].AnswerDelay = 10e-6, 10e-6 }},
		{name: "wide pulse", adjust: func(a *acquisitions) { a[0].PulseWidth, a[1].PulseWidth = 500e-9, 500e-9 }},
		{name: "unlike pulses", adjust: func(a *acquisitions) { a[0].PulseVolts, a[1].PulseVolts = 6, -2 }},
		{name: "clipped injections", adjust: func(a *acquisitions) { a[0].PulseVolts, a[1].PulseVolts = 50, 50 }},
		{name: "clipped in a file", edit: func(r *analysis.Record) {
			r.Injections, r.FullScale = nil, 0
			for i, v := range r.Windows[0].Volts {
				r.Windows[0].Volts[i] = min(max(v, -0.25), 0.25)
			}
		}},
		{name: "reversed clamp", config: emulator.Config{Scenario: "reversed-clamp"}, warning: "wrong way"},
		{
			name: "shared clock alone", config: emulator.Config{SharedClock: true}, tolerance: 30, warning: "datasheet",
			adjust: func(a *acquisitions) {
				for e := range a {
					a[e].Role, a[e].At = analysis.Listen, time.Unix(1e9, 0)
				}
			},
		},
	} {
		t.Run(test.name, func(t *testing.T) {
			var a acquisitions
			if a[0], a[1] = exchange(); test.adjust != nil {
				test.adjust(&a)
			}
			test.config.Seed, test.config.PDs = 5, twoSites()
			captures := emulate(t, feeder(), test.config, 2, a[0], a[1]).captures
			for _, c := range captures {
				if test.edit != nil {
					test.edit(c.A)
					test.edit(c.B)
				}
			}
			r := feed(t, feeder(), test.settings, captures...).Result()
			expectSites(t, r, twoSites(), max(test.tolerance, 2.5))
			if ratio := r.Sites[0].ChargePC / 800; math.Abs(ratio-1) > 0.25 {
				t.Errorf("the first site has %.2f times its charge", ratio)
			}
			if all := strings.Join(r.Warnings, " "); !strings.Contains(all, test.warning) || test.warning == "" && all != "" {
				t.Errorf("warnings %q, want %q", all, test.warning)
			}
		})
	}
}

func TestSitesAtTheEndsAreToldFromOutsidePulses(t *testing.T) {
	a, b := exchange()
	sources := []emulator.Source{{Position: 0, Charge: 700e-12, Rate: 1500}, {Position: 1500, Charge: 1500e-12, Rate: 1500}}
	config := emulator.Config{Seed: 8, PDs: sources, OutsideRate: 2000}
	expectSites(t, feed(t, feeder(), locate.Settings{}, emulate(t, feeder(), config, 4, a, b).captures...).Result(), sources, 2)

	config.PDs = nil
	r := feed(t, feeder(), locate.Settings{}, emulate(t, feeder(), config, 4, a, b).captures...).Result()
	if len(r.Sites) != 0 || r.Rejected.OutsideA+r.Rejected.OutsideB < 50 {
		t.Errorf("without PD: sites %+v, rejected %+v", r.Sites, r.Rejected)
	}
}

func TestCannotTell(t *testing.T) {
	lead, follow := exchange()
	listen := analysis.Acquisition{Role: analysis.Listen, Duration: lead.Duration}
	ping := analysis.Acquisition{Role: analysis.Ping, Duration: lead.Duration}
	for _, test := range []struct {
		name, scenario, reason string
		a, b                   analysis.Acquisition
		settings               locate.Settings
	}{
		{name: "no injection", a: listen, b: listen, reason: "synchronised"},
		{name: "one exchange", a: ping, b: follow, reason: "only once"},
		{name: "wrong length", scenario: "wrong-length", a: lead, b: follow, reason: "propagation time"},
		{name: "dead sensor", scenario: "dead-sensor", a: lead, b: follow, reason: "end "},
		{name: "far unit on another cable", scenario: "far-unit-misplaced", a: lead, b: follow, reason: "synchronised"},
		{name: "sensor shorted by a second earth", scenario: "parallel-earth", a: lead, b: follow, reason: "commissioning checks"},
		{name: "too few pulses", a: lead, b: follow, settings: locate.Settings{MinPulses: 100}, reason: "too few pulses"},
	} {
		t.Run(test.name, func(t *testing.T) {
			run := emulate(t, feeder(), emulator.Config{Seed: 2, PDs: twoSites(), Scenario: test.scenario}, 1, test.a, test.b)
			r := feed(t, feeder(), test.settings, run.captures...).Result()
			if len(r.Sites) != 0 || !strings.Contains(r.Reason, test.reason) || !strings.HasPrefix(r.Sheet().Lead, "Cannot tell") {
				t.Errorf("sites %+v, reason %q; want none and %q", r.Sites, r.Reason, test.reason)
			}
		})
	}
}

// A circuit that is not as its file says must widen the interval, not move the site out of it.
func TestUnlistedFaultsLeaveTheIntervalHonest(t *testing.T) {
	a, b := exchange()
	for _, scenario := range []string{"unlisted-branch", "unlisted-joint", "water-ingress", "heating", "hot-spot"} {
		t.Run(scenario, func(t *testing.T) {
			run := emulate(t, feeder(), emulator.Config{Seed: 4, PDs: twoSites(), Scenario: scenario}, 2, a, b)
			expectSites(t, feed(t, feeder(), locate.Settings{}, run.captures...).Result(), twoSites(), 15)
		})
	}
}

func TestAWarmerCableIsFittedAfresh(t *testing.T) {
	a, b := exchange()
	config := emulator.Config{Seed: 6, PDs: twoSites()}
	cold := emulate(t, feeder(), config, 2, a, b)
	config.Scenario = "heating"
	warm := emulate(t, feeder(), config, 2, a, b)
	r := feed(t, feeder(), locate.Settings{}, slices.Concat(cold.captures, warm.captures)...).Result()
	expectSites(t, r, twoSites(), 1.5)
	change := warm.truth.PropagationTime - cold.truth.PropagationTime
	if miss := *r.PropagationTime - warm.truth.PropagationTime; math.Abs(miss) > math.Abs(change)/3 || r.Skipped > 0 {
		t.Errorf("the propagation time is %g s off after a change of %g s; %d captures skipped", miss, change, r.Skipped)
	}
}

func TestLouderNoiseIsNoticedAtOnce(t *testing.T) {
	a, b := exchange()
	config := emulator.Config{Seed: 6, PDs: twoSites(), Noise: 0.3e-3}
	l := feed(t, feeder(), locate.Settings{}, emulate(t, feeder(), config, 1, a, b).captures...)
	quiet := l.Result()
	config.Noise *= 4
	if err := l.Add(emulate(t, feeder(), config, 1, a, b).captures[0]); err != nil {
		t.Fatal(err)
	}
	loud := l.Result()
	expectSites(t, loud, twoSites(), 1.5)
	if ratio := loud.SensitivityPC / quiet.SensitivityPC; ratio < 3 || ratio > 5 {
		t.Errorf("four times the noise makes the smallest PD %.1f times as large", ratio)
	}
}

func TestThickPulsesMakeNoGhosts(t *testing.T) {
	a, b := exchange()
	sources := twoSites()
	for i := range sources {
		sources[i].Rate = 37500 // 1500 in 20 ms
	}
	run := emulate(t, feeder(), emulator.Config{Seed: 7, PDs: sources}, 2, a, b)
	r := feed(t, feeder(), locate.Settings{}, run.captures...).Result()
	expectSites(t, r, sources, 2)
	if counted, sent := r.Sites[0].Count+r.Sites[1].Count, run.counts[0]+run.counts[1]; 2*counted < sent {
		t.Errorf("%d of %d pulses were counted", counted, sent)
	}
}

func TestResultsRepeatAndDoNotDisturb(t *testing.T) {
	a, b := exchange()
	captures := emulate(t, feeder(), emulator.Config{Seed: 9, PDs: twoSites()}, 5, a, b).captures
	encode := func(r locate.Result) string {
		text, err := json.Marshal(r)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	watched := feed(t, feeder(), locate.Settings{}, captures[0])
	early := watched.Result()
	before := encode(early)
	for _, c := range captures[1:] {
		if _, err := watched.Result().Picks(0); err != nil {
			t.Fatal(err)
		}
		if err := watched.Add(c); err != nil {
			t.Fatal(err)
		}
	}
	if encode(watched.Result()) != encode(feed(t, feeder(), locate.Settings{}, captures...).Result()) {
		t.Error("looking at results along the way changed the last one")
	}
	if encode(early) != before {
		t.Error("later captures changed an earlier result")
	}
	if empty := encode(feed(t, feeder(), locate.Settings{}).Result()); !strings.Contains(empty, `"propagation_time_s":null`) || !strings.Contains(empty, `"sites":[]`) {
		t.Errorf("an empty result reads %s", empty)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	for _, s := range []locate.Settings{{Method: "guess"}, {Threshold: 1}, {Threshold: math.NaN()}, {MaxTemplates: -1}, {PropagationTime: 1}} {
		if _, err := locate.New(feeder(), s); err == nil {
			t.Errorf("settings %+v were accepted", s)
		}
	}
	if _, err := locate.New(analysis.Circuit{}, locate.Settings{}); err == nil {
		t.Error("a circuit without sections was accepted")
	}
	record := func(volts ...float32) *analysis.Record {
		return analysis.Trace{Interval: 20e-9, Samples: volts}.Record()
	}
	l := feed(t, feeder(), locate.Settings{})
	for want, c := range map[string]analysis.Capture{
		"no record":   {},
		"interval":    {A: &analysis.Record{Length: 10}},
		"sample 1500": {A: record(0), B: record(append(make([]float32, 1500), slices.Repeat([]float32{float32(math.NaN())}, 548)...)...)},
		"outside":     {A: &analysis.Record{Interval: 1e-8, Length: 1, Windows: []analysis.Window{{Volts: []float32{0, 0}}}}},
	} {
		if err := l.Add(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
	// These are well formed, but hold nothing.
	for _, n := range []int{1, 100, 100_000} {
		silence := make([]float32, n)
		for _, c := range []analysis.Capture{{A: record(silence...), B: record(silence...)}, {B: record(silence...)}} {
			if r := feed(t, feeder(), locate.Settings{}, c).Result(); r.Reason == "" || len(r.Sites) > 0 {
				t.Errorf("%d silent samples gave sites %+v and no reason", n, r.Sites)
			}
		}
	}
}

func TestMemoryStaysFlat(t *testing.T) {
	a, b := exchange()
	sources := twoSites()
	for i := range sources {
		sources[i].Rate = 25000
	}
	capture := emulate(t, feeder(), emulator.Config{Seed: 7, PDs: sources}, 1, a, b).captures[0]
	l := feed(t, feeder(), locate.Settings{})
	heapAt := func(located int) float64 {
		for l.Result().Located < located {
			for range 5 {
				if err := l.Add(capture); err != nil || l.Result().Skipped > 0 {
					t.Fatal(err, l.Result().Reason)
				}
			}
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / 1e6
	}
	early, late := heapAt(5*locate.MaxPulses/4), heapAt(3*locate.MaxPulses)
	if t.Logf("%.0f MB, then %.0f MB", early, late); late > early+6 || late > 80 || len(l.Result().Pulses) != locate.MaxPulses {
		t.Error("the heap grows with the number of pulses")
	}
}
