package relay_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/relay"
)

// mains draws records from formulas. Times are in cycles, and phase A peaks at whole ones.
type mains struct{ frequency, rate, cycles float64 }

// wave returns a phase's current, given its load current.
type wave func(phase int, t, load float64) float64

func (m mains) traces(current wave) []analysis.Trace {
	rng := rand.New(rand.NewPCG(3, 3))
	var traces []analysis.Trace
	for p, name := range []string{"IA", "IB", "IC"} {
		trace := analysis.Trace{Name: name, Unit: "A", Interval: 1 / m.rate}
		for k := range int(m.cycles * m.rate / m.frequency) {
			t := float64(k) * m.frequency / m.rate
			angle := 2 * math.Pi * (t - float64(p)/3)
			load := (200+10*float64(p))*math.Cos(angle-0.3) + 8*math.Cos(5*angle)
			trace.Samples = append(trace.Samples, float32(current(p, t, load)+rng.NormFloat64()))
		}
		traces = append(traces, trace)
	}
	return traces
}

func (m mains) events(t *testing.T, current wave, d relay.Detection) []relay.Event {
	t.Helper()
	r, err := relay.NewRecord(m.traces(current), relay.Channels{Frequency: 10 * math.Round(m.frequency/10)})
	if err != nil {
		t.Fatal(err)
	}
	found, err := relay.FindEvents(r, d)
	if err != nil || found.Reason != "" {
		t.Fatal(err, found.Reason)
	}
	return found.Events
}

// burst is a fault's current from one time to another.
func burst(t, from, to float64) float64 {
	if t < from || t > to {
		return 0
	}
	return 1500 * math.Sin(2*math.Pi*(t-from))
}

func on(faulted int, from, to float64) wave {
	return func(p int, t, load float64) float64 {
		if p == faulted {
			load += burst(t, from, to)
		}
		return load
	}
}

func summary(events []relay.Event, frequency float64) string {
	var words []string
	for _, e := range events {
		words = append(words, fmt.Sprintf("%s %s %.0f", e.Kind, e.Phase, e.Start*frequency))
	}
	return strings.Join(words, ", ")
}

func TestEventsAtUsualRatesAndFrequencies(t *testing.T) {
	cases := []struct {
		want    string
		current wave
	}{
		{"", on(0, 0, 0)},
		{"sub-cycle A 4", on(0, 4, 4.5)},
		{"sub-cycle A 2", on(0, 2, 2.5)},
		{"multi-cycle B 4", on(1, 4, 7)},
		{"permanent C 4", on(2, 4, 99)},
		{"sub-cycle A 4, sub-cycle A 6, multi-cycle A 15", func(p int, t, load float64) float64 {
			return on(0, 15, 17)(p, t, on(0, 6, 6.5)(p, t, on(0, 4, 4.5)(p, t, load)))
		}},
		{"permanent BC 4", func(p int, t, load float64) float64 { return load + []float64{0, 1, -1}[p]*burst(t, 4, 99) }},
		{"permanent ABC 4", func(_ int, t, load float64) float64 { return load * (1 + 10*min(max(8*(t-4), 0), 1)) }},
		{"load ABC 4", func(_ int, t, load float64) float64 { return load * (1 + 0.4*min(max(8*(t-4), 0), 1)) }},
		{"permanent A 4, load ABC 20", func(p int, t, load float64) float64 {
			if t > 7 && t < 20 {
				return 0 // tripped, then reclosed
			}
			return on(0, 4, 7)(p, t, load)
		}},
	}
	for _, m := range []mains{{50, 600, 30}, {50, 1000, 30}, {49.9, 1600, 30}, {60, 960, 30}, {60.08, 4800, 30}, {60, 15360, 30}} {
		for _, c := range cases {
			if got := summary(m.events(t, c.current, relay.Detection{}), m.frequency); got != c.want {
				t.Errorf("%v: %q, want %q", m, got, c.want)
			}
		}
	}
}

func TestEventTimes(t *testing.T) {
	for _, only := range []relay.Detector{relay.Wavelet, relay.Superimposed} {
		e := mains{50, 3200, 13}.events(t, on(1, 4.3, 6.8), relay.Detection{Only: only})
		if len(e) != 1 || math.Abs(e[0].Start-0.086) > 1e-3 || math.Abs(e[0].End-0.136) > 1e-3 || !slices.Equal(e[0].Detectors, []relay.Detector{only}) {
			t.Errorf("%s: %+v", only, e)
		}
	}
}

func TestAGapIsNotBridged(t *testing.T) {
	traces := mains{50, 1600, 20}.traces(on(0, 4, 4.5))
	for p := range traces {
		for k := range traces[p].Samples {
			traces[p].Times = append(traces[p].Times, float64(k)/1600+0.507*float64(k/500))
		}
	}
	found := must(relay.FindEvents(record(traces), relay.Detection{}))
	if got := summary(found.Events, 50); got != "sub-cycle A 4" || len(found.Notes) != 1 {
		t.Errorf("%q, notes %q", got, found.Notes)
	}
}

func TestOneBadSampleIsNoEvent(t *testing.T) {
	spike := func(p int, t, load float64) float64 {
		if p == 0 && t == 5 {
			return 3000
		}
		return load
	}
	if e := (mains{50, 3200, 13}).events(t, spike, relay.Detection{}); len(e) != 0 {
		t.Errorf("%+v", e)
	}
}

func TestPhaseRulesForEachCTPosition(t *testing.T) {
	for ct, shares := range map[relay.CT][3]float64{
		relay.Secondary: {0, 1, 0}, relay.PrimaryDelta: {-0.58, 0.58, 0}, relay.PrimaryStar: {-0.33, 0.67, -0.33},
	} {
		current := func(p int, t, load float64) float64 { return load + shares[p]*burst(t, 4, 6) }
		if got := summary(mains{50, 3200, 13}.events(t, current, relay.Detection{CT: ct, Only: relay.Superimposed}), 50); got != "multi-cycle B 4" {
			t.Errorf("%s: %q", ct, got)
		}
	}
}

func TestPhaseChannelsAreFoundByName(t *testing.T) {
	for _, names := range [][3]string{
		{"IL1", "IL2", "IL3"}, {"I1", "I2", "I3"}, {"F7 Ia", "F7 Ib", "F7 Ic"}, {"I_R", "I_S", "I_T"}, {"Ir", "Iy", "Ib"},
		{"Phase A current", "Phase B current", "Phase C current"}, {"Current L1", "Current L2", "Current L3"}, {"IAW", "IBW", "ICW"},
	} {
		traces := mains{50, 1000, 8}.traces(on(0, 0, 0))
		for p := range traces {
			traces[p].Name = names[p]
		}
		other := analysis.Trace{Name: "3I0", Unit: "A", Interval: 1e-3, Samples: traces[0].Samples}
		r, err := relay.NewRecord([]analysis.Trace{other, traces[2], traces[0], traces[1]}, relay.Channels{})
		if err != nil {
			t.Error(err)
			continue
		}
		if found, _ := relay.FindEvents(r, relay.Detection{}); !slices.Equal(found.Currents, names[:]) {
			t.Errorf("%v found as %v", names, found.Currents)
		}
	}
}

func TestUnusableChannelsAreExplained(t *testing.T) {
	good := mains{50, 1000, 8}.traces(on(0, 0, 0))
	for want, c := range map[string]struct {
		traces []analysis.Trace
		names  []string
	}{
		"--currents":          {good[:2], nil},
		`is called "IX"`:      {good, []string{"IA", "IB", "IX"}},
		"named twice":         {good, []string{"IA", "IB", "ia"}},
		"samples in a cycle":  {mains{50, 200, 8}.traces(on(0, 0, 0)), nil},
		"shorter stretch":     {mains{50, 400, 31000}.traces(on(0, 0, 0)), nil},
		"no voltage or curre": {mains{50, 1000, 8}.traces(func(int, float64, float64) float64 { return math.NaN() }), nil},
	} {
		if _, err := relay.NewRecord(c.traces, relay.Channels{Currents: c.names}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

func TestTrend(t *testing.T) {
	records := func(n int, day, length func(i float64) float64) (dated []relay.Dated) {
		for i := range n {
			when := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(day(float64(i)) * 24 * float64(time.Hour)))
			dated = append(dated, relay.Dated{Time: when, Events: []relay.Event{{Kind: relay.SubCycle, Phase: "A", End: length(float64(i))}, {Kind: relay.Load}}})
		}
		slices.Reverse(dated)
		return dated
	}
	even, same := func(i float64) float64 { return 3 * i }, func(float64) float64 { return 0.005 }
	for _, c := range []struct {
		records        []relay.Dated
		rate, duration relay.Direction
	}{
		{records(12, even, same), relay.Level, relay.Level},
		{records(12, func(i float64) float64 { return 90 * (1 - math.Pow(0.6, i)) }, same), relay.Rising, relay.Level},
		{records(12, even, func(i float64) float64 { return 0.005 * (1 + i) }), relay.Level, relay.Rising},
		{records(4, even, same), relay.CannotTell, relay.CannotTell},
		{records(12, same, same), relay.CannotTell, relay.CannotTell},
	} {
		trend := relay.NewTrend(c.records)
		told := c.rate != relay.CannotTell
		if trend.Rate != c.rate || trend.Duration != c.duration || trend.Incipient != len(c.records) || told != (len(trend.Sheet().Plots) == 2) {
			t.Errorf("rate %s, duration %s, want %s and %s: %s", trend.Rate, trend.Duration, c.rate, c.duration, trend.Sheet().Lead)
		}
	}
	if p := relay.NewTrend(records(12, even, same)).Periods; len(p) != 4 || p[0].Count != 3 || math.Abs(p[0].Rate-12.0/33) > 1e-6 {
		t.Errorf("periods %+v", p)
	}
}
