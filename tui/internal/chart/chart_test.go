package chart

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/draw"
)

func render(p figure.Plot, width, height int) []string {
	canvas := draw.NewCanvas(&draw.Theme{ASCII: true})
	Draw(canvas.Reset(width, height), p, Options{})
	return strings.Split(canvas.String(), "\n")
}

func TestTicksAreRound(t *testing.T) {
	for _, c := range []struct {
		axis figure.Axis
		want string
	}{
		{figure.Axis{Unit: "m", Max: 1801}, "0 500 1000 1500 m"},
		{figure.Axis{Unit: "s", Max: 0.02}, "0 5 10 15 20 ms"},
		{figure.Axis{Unit: "V", Min: -0.0031, Max: 0.0031}, "-2 0 2 mV"},
		{figure.Axis{Unit: "s", Min: 0.0100001, Max: 0.0100009}, "10.0002 10.0004 10.0006 10.0008 ms"},
		{figure.Axis{Unit: "Hz", Min: 1e5, Max: 1e7, Log: true}, "100k 300k 1M 3M 10M Hz"},
		{figure.Axis{Unit: "dB", Min: -0.4}, "-0.4 -0.3 -0.2 -0.1 0.0 dB"},
	} {
		s, _ := newScale(c.axis, 0, nil)
		ticks, unit := s.ticks(5)
		var words []string
		for _, tick := range ticks {
			words = append(words, tick.label)
		}
		if got := strings.Join(append(words, unit), " "); got != c.want {
			t.Errorf("%+v: got %q, want %q", c.axis, got, c.want)
		}
	}
}

func TestAPointLiesAtItsTicks(t *testing.T) {
	rows := render(figure.Plot{
		X: figure.Axis{Unit: "Hz", Min: 1e5, Max: 1e7, Log: true}, Y: figure.Axis{Unit: "Ω", Max: 40},
		Series: []figure.Series{{X: figure.Values{1e6}, Y: figure.Values{30}, Scatter: true}},
	}, 60, 14)
	row := rows[slices.IndexFunc(rows, func(r string) bool { return strings.Contains(r, "*") })]
	if !strings.HasPrefix(row, "30+") || strings.Index(row, "*") != strings.Index(rows[13], " 1M")+2 {
		t.Errorf("30 Ω at 1 MHz is misplaced:\n%s", strings.Join(rows, "\n"))
	}
}

func TestAnyPlotCanBeDrawn(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.Float64Range(-2, 2), rapid.SampledFrom([]float64{0, math.NaN(), math.Inf(1), math.Inf(-1)}))
	rapid.Check(t, func(t *rapid.T) {
		values := func() figure.Values { return rapid.SliceOfN(number, 0, 5).Draw(t, "values") }
		axis := func() figure.Axis {
			return figure.Axis{Unit: "s", Log: rapid.Bool().Draw(t, "log"), Min: number.Draw(t, "min"), Max: number.Draw(t, "max")}
		}
		plot := figure.Plot{
			X: axis(), Y: axis(), Series: []figure.Series{{X: values(), Y: values()}},
			Band: &figure.Band{X: values(), Low: values(), High: values()}, Marks: []figure.Mark{{X: number.Draw(t, "mark"), Label: "m"}},
		}
		if rows := render(plot, rapid.IntRange(20, 50).Draw(t, "width"), rapid.IntRange(1, 14).Draw(t, "height")); strings.Contains(strings.Join(rows, ""), "NaN") {
			t.Fatalf("a label is no number:\n%s", strings.Join(rows, "\n"))
		}
	})
}

func TestASignalKeepsEverySpike(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		trace := analysis.Trace{Interval: 1, Samples: make([]float32, 5000)}
		high := rapid.IntRange(100, 2400).Draw(t, "high")
		low := rapid.IntRange(2401, 4800).Draw(t, "low")
		trace.Samples[high], trace.Samples[low] = 1, -1
		columns := rapid.IntRange(1, 40).Draw(t, "columns")
		s := NewSignal(trace).Append(figure.Series{}, rapid.Float64Range(-500, 100).Draw(t, "from"), rapid.Float64Range(4801, 6000).Draw(t, "to"), columns)
		up, down := slices.Index(s.Y, 1), slices.Index(s.Y, -1)
		if up < 0 || down < 0 || s.X[up] != float64(high) || s.X[down] != float64(low) || len(s.X) > 2*columns+2 {
			t.Fatalf("got %v, %v", s.X, s.Y)
		}
	})
}

func TestWithoutColourCurvesThatCoincideBothShow(t *testing.T) {
	line := func(name string) figure.Series {
		return figure.Series{Name: name, X: figure.Values{0, 1}, Y: figure.Values{0, 1}}
	}
	canvas := draw.NewCanvas(&draw.Theme{})
	Draw(canvas.Reset(50, 8), figure.Plot{Series: []figure.Series{line("now"), line("model"), line("before")}}, Options{})
	legend, body, _ := strings.Cut(canvas.String(), "\n")
	for marker, name := range map[string]string{"○": "model", "×": "before"} {
		if !strings.Contains(legend, marker+" "+name) || strings.Count(body, marker) < 3 {
			t.Errorf("%s is not marked with %s:\n%s", name, marker, canvas)
		}
	}
}
