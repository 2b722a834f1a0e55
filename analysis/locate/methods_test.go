package locate_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/device/emulator"
)

func TestEveryMethodLocates(t *testing.T) {
	a, b := exchange()
	captures := emulate(t, feeder(), emulator.Config{Seed: 3, PDs: twoSites()}, 2, a, b).captures
	var positions []float64
	for _, method := range locate.Methods() {
		for _, denoise := range []bool{false, true}[:min(len(positions)+1, 2)] {
			r := feed(t, feeder(), locate.Settings{Method: method, Denoise: denoise}, captures...).Result()
			// The published methods promise 1% of the length, and know nothing of unlike velocities.
			expectSites(t, r, twoSites(), 0.015*r.Length)
			if ratio := r.Sites[0].ChargePC / 800; math.Abs(ratio-1) > 0.25 {
				t.Errorf("%s: the first site has %.2f times its charge", method, ratio)
			}
			if slices.Contains(positions, r.Sites[0].Position) {
				t.Errorf("%s, denoise %v, gives just the position of another setting", method, denoise)
			}
			positions = append(positions, r.Sites[0].Position)
		}
	}
}

func TestPicksSideBySideAndMoved(t *testing.T) {
	a, b := exchange()
	r := feed(t, feeder(), locate.Settings{}, emulate(t, feeder(), emulator.Config{Seed: 3, PDs: twoSites(), Exact: true}, 1, a, b).captures...).Result()
	pulse := slices.IndexFunc(r.Pulses, func(p locate.Pulse) bool { return p.Site == 0 })
	picks, err := r.Picks(pulse)
	if err != nil || len(picks.Methods) != len(locate.Methods()) {
		t.Fatalf("got %+v, %v", picks.Methods, err)
	}
	for _, p := range picks.Methods {
		if math.Abs(p.Position-250) > 20 || math.Abs(p.TimeA-picks.Pulse.TimeA) > 0.5e-6 {
			t.Errorf("%+v is far from the pulse, %+v", p, picks.Pulse)
		}
	}
	// Eq. 4.16: 100 ns later at A is 50 ns further along paper at 158 m/µs.
	for end, want := range map[analysis.End]float64{analysis.A: 7.9, analysis.B: -7.9} {
		moved := picks.Move(locate.Model, end, 100e-9)
		if got := moved.Methods[0].Position - picks.Methods[0].Position; math.Abs(got-want) > 0.05 || !moved.Methods[0].Moved || moved.Methods[1].Moved {
			t.Errorf("moving the pick at %s moved the site by %.2f m, want %.1f", end, got, want)
		}
	}
	plot := picks.Plot(analysis.B)
	if x := plot.Series[0].X; len(plot.Marks) != len(picks.Methods) || x[0] > picks.Pulse.TimeB || x[len(x)-1] < picks.Pulse.TimeB {
		t.Errorf("the plot at B has marks %+v over %g to %g s", plot.Marks, x[0], x[len(x)-1])
	}
	if _, err := r.Picks(len(r.Pulses)); err == nil {
		t.Error("a pulse past the list was timed")
	}
}

func TestViews(t *testing.T) {
	sources := []emulator.Source{{Position: 250, Charge: 800e-12, Rate: 1500}}
	run := emulate(t, feeder(), emulator.Config{Seed: 3, PDs: sources}, 2, analysis.Acquisition{Role: analysis.Lead}, analysis.Acquisition{Role: analysis.Follow})
	r := feed(t, feeder(), locate.Settings{}, run.captures...).Result()
	var titles []string
	for _, p := range r.Sheet().Plots {
		titles = append(titles, p.Title)
	}
	for _, want := range []string{"Charge against position", "Position against time", "Phase-resolved", "Time-frequency", "pulse rate", "mean charge", "Templates at end B"} {
		if !strings.Contains(strings.Join(titles, "|"), want) {
			t.Errorf("%q is not among %q", want, titles)
		}
	}
	// The emulator's discharges take the sign of the half-cycle on whose rising slope they come.
	pattern := r.PhasePattern(0).Series[0]
	for i, degrees := range pattern.X {
		if pattern.Y[i]*math.Cos((degrees-50)*math.Pi/180) < 0 {
			t.Errorf("a pulse of %g C at %.0f°", pattern.Y[i], degrees)
		}
	}
	sum := func(v figure.Values) (total float64) {
		for _, x := range v {
			total += x
		}
		return total
	}
	if trend := r.RateTrend().Series[0].Y; len(trend) != 2 || math.Abs(sum(trend)/2-r.Sites[0].Rate) > 1e-6 {
		t.Errorf("the trend %v does not average to the rate %g", trend, r.Sites[0].Rate)
	}
}

// ring adds a burst such as a thyristor makes to one end of a capture.
func ring(r *analysis.Record, at float64) {
	for i := range int(1.5e-6 / r.Interval) {
		t := float64(i) * r.Interval
		r.Windows[0].Volts[int(at/r.Interval)+i] += float32(0.08 * math.Exp(-t/0.4e-6) * math.Sin(2*math.Pi*3e6*t))
	}
}

func TestADisturbanceIsLearntAndClassed(t *testing.T) {
	a, b := exchange()
	sources := twoSites()[:1]
	captures := emulate(t, feeder(), emulator.Config{Seed: 3, PDs: sources, OutsideRate: -1}, 5, a, b).captures
	for _, c := range captures {
		for at := 0.5e-3; at < 4.4e-3; at += 0.31e-3 {
			ring(c.A, at)
		}
	}
	r := feed(t, feeder(), locate.Settings{}, captures...).Result()
	expectSites(t, r, sources, 1.5)
	has := func(learnt bool, class locate.Class) bool {
		return slices.ContainsFunc(r.Templates, func(t locate.Template) bool {
			return t.End == analysis.A && t.Active && t.Learnt == learnt && t.Class == class
		})
	}
	if !has(true, locate.Disturbance) || !has(false, locate.Discharge) {
		t.Errorf("end A should have a learnt disturbance and a modelled PD: %+v", r.Templates)
	}
	var active int
	for _, template := range feed(t, feeder(), locate.Settings{MaxTemplates: 1}, captures...).Result().Templates {
		if template.Active {
			active++
		}
	}
	if active != 2 {
		t.Errorf("%d templates are active, with a bound of one at each end", active)
	}
}
