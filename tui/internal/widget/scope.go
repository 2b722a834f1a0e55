package widget

import (
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/tui/internal/chart"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
)

// Pane is one chart of a [Scope].
type Pane struct {
	// Plot has the axes and marks, and the series unless there are Signals.
	Plot figure.Plot
	// Signals are the stretches of one long trace.
	Signals []chart.Signal
}

// Scope shows charts on one X axis, with zoom, pan and two cursors. Places on
// the axis are kept as fractions of its whole range.
type Scope struct {
	panes []Pane
	axis  figure.Axis // Min and Max are the whole range

	from, span float64 // the view; a span of zero is all of it
	cursor     float64
	reference  float64
	hasCursor  bool
	referenced bool
	gain       int // index into gains
	cells      int // across the chart when it was last drawn
}

var gains = []float64{1, 5, 25, 100}

// Show replaces the charts and keeps the view. The first gives the axis, and
// its range too, from its points unless that is fixed.
func (s *Scope) Show(panes ...Pane) {
	if s.panes = panes; len(panes) == 0 {
		return
	}
	s.axis = panes[0].Plot.X
	s.axis.Min, s.axis.Max = chart.Range(panes[0].Plot)
}

// Whole zooms out and hides the cursors.
func (s *Scope) Whole() { *s = Scope{panes: s.panes, axis: s.axis, cells: s.cells} }

// Focus shows the stretch between two values, with the cursor at a third.
func (s *Scope) Focus(from, to, cursor float64) {
	s.cursor, s.hasCursor = s.fraction(cursor), true
	s.setView(s.fraction(from), s.fraction(to)-s.fraction(from))
}

func (s *Scope) value(fraction float64) float64 {
	if s.axis.Log {
		return s.axis.Min * math.Pow(s.axis.Max/s.axis.Min, fraction)
	}
	return s.axis.Min + fraction*(s.axis.Max-s.axis.Min)
}

func (s *Scope) fraction(value float64) float64 {
	if s.axis.Log {
		return math.Log(value/s.axis.Min) / math.Log(s.axis.Max/s.axis.Min)
	}
	return (value - s.axis.Min) / (s.axis.Max - s.axis.Min)
}

func (s *Scope) width() float64 {
	if s.span == 0 {
		return 1
	}
	return s.span
}

func (s *Scope) setView(from, span float64) {
	s.span = min(max(span, 1e-7), 1)
	s.from = min(max(from, 0), 1-s.span)
}

// Bindings move the cursor and the view.
func (s *Scope) Bindings() []ui.Binding {
	pan := ui.Pair{Label: "<>", Back: []string{"<", "shift+left", "H"}, Forward: []string{">", "shift+right", "L"}}
	bindings := []ui.Binding{
		ui.LeftRight.Bind("cursor", "Move the cursor; it settles on the largest value near it", s.moveCursor),
		ui.PlusMinus.Bind("zoom", "Zoom in and out at the cursor", s.zoom),
		pan.Bind("pan", "Pan left and right", s.pan).Unless(s.width() == 1, "everything is in view; zoom in with + first"),
		ui.Key("c", "2nd cursor", "Leave a second cursor here and measure from it, or remove it", func() {
			s.reference, s.referenced = s.cursor, !s.referenced
		}).Unless(!s.hasCursor, "place the cursor first, with ←→"),
		ui.Key("0", "all", "Show everything, without cursors", s.Whole).Unless(s.width() == 1 && !s.hasCursor && s.gain == 0, "everything is in view"),
		ui.Key("y", "gain", "Magnify the vertical scale, to see small pulses beside large ones", func() { s.gain = (s.gain + 1) % len(gains) }),
	}
	for i := range bindings {
		if len(s.panes) == 0 || !(s.axis.Min < s.axis.Max) {
			bindings[i].Why = "there is nothing to look at yet"
		}
	}
	return bindings
}

// MarkBinding moves the cursor from one mark of the first chart to the next.
func (s *Scope) MarkBinding(short, help string) ui.Binding {
	var places []float64
	if len(s.panes) > 0 {
		for _, m := range s.panes[0].Plot.Marks {
			if f := s.fraction(m.X); f >= 0 && f <= 1 {
				places = append(places, f)
			}
		}
	}
	slices.Sort(places)
	places = slices.Compact(places)
	return ui.UpDown.Bind(short, help, func(step int) {
		i, onMark := slices.BinarySearch(places, s.cursor)
		if !s.hasCursor {
			i, onMark = 0, false
		}
		if onMark || step < 0 {
			i += step
		}
		s.cursor, s.hasCursor = places[(i+len(places))%len(places)], true
		s.setView(s.cursor-s.width()/2, s.width())
	}).Unless(len(places) == 0, "nothing is marked")
}

// plots returns each pane's plot of a part of the axis.
func (s *Scope) plots(from, span float64, columns int) []figure.Plot {
	plots := make([]figure.Plot, len(s.panes))
	for i, pane := range s.panes {
		p := pane.Plot
		p.X.Min, p.X.Max = s.value(from), s.value(from+span)
		if pane.Signals != nil {
			p.Series = make([]figure.Series, 1)
		}
		for _, signal := range pane.Signals {
			p.Series[0] = signal.Append(p.Series[0], p.X.Min, p.X.Max, columns)
		}
		plots[i] = p
	}
	return plots
}

// settle puts the cursor on the largest value in a part of the axis, so that
// zooming in finds a pulse and not the noise beside it. Without a point there,
// it goes to the middle.
func (s *Scope) settle(from, span float64) {
	s.cursor, s.hasCursor = from+span/2, true
	largest := -1.0
	for _, p := range s.plots(from, span, 1) {
		if len(p.Series) == 0 {
			continue
		}
		series := p.Series[0]
		for i, x := range series.X[:min(len(series.X), len(series.Y))] {
			if size := math.Abs(series.Y[i]); x >= p.X.Min && x < p.X.Max && size > largest {
				s.cursor, largest = s.fraction(x), size
			}
		}
		if largest >= 0 {
			break
		}
	}
	s.cursor = min(max(s.cursor, 0), 1)
}

func (s *Scope) moveCursor(step int) {
	if !s.hasCursor {
		s.settle(s.from, s.width())
		return
	}
	cell := s.width() / float64(max(s.cells, 20))
	s.settle(s.cursor+(float64(step)-0.5)*cell, cell)
	if s.cursor < s.from || s.cursor > s.from+s.width() {
		s.setView(s.from+float64(step)*s.width()/4, s.width())
	}
}

func (s *Scope) zoom(step int) {
	if !s.hasCursor {
		s.settle(s.from, s.width())
	}
	span := s.width() * math.Pow(2, -float64(step))
	s.setView(s.cursor-span/2, span)
}

func (s *Scope) pan(step int) {
	before := s.from
	s.setView(s.from+float64(step)*s.width()/4, s.width())
	s.cursor += s.from - before
}

// Draw stacks the charts over a row that reads out the cursors.
func (s *Scope) Draw(a draw.Area) {
	const gutter = 5
	if len(s.panes) == 0 {
		return
	}
	s.cells = a.W - gutter - 1
	charts, readout := a.Bottom(1)
	plots := s.plots(s.from, s.width(), max(chart.Columns(charts), 1))
	options := chart.Options{Gutter: gutter, Gain: gains[s.gain]}
	if s.referenced {
		options.Cursors = append(options.Cursors, figure.Mark{X: s.value(s.reference), Label: "2"})
	}
	if s.hasCursor {
		options.Cursors = append(options.Cursors, figure.Mark{X: s.value(s.cursor), Label: "1"})
	}
	for i, p := range plots {
		part := charts
		if options.Stacked = i < len(plots)-1; options.Stacked {
			part, charts = charts.Top((charts.H - chart.AxisRows) / (len(plots) - i))
		}
		options.FirstCurve = i
		chart.Draw(part, p, options)
	}
	end := readout.Text(0, 0, s.readout(plots)...)
	if s.gain > 0 { // this hides peaks, so it is always said
		readout.Right(0, draw.Caution.Of(fmt.Sprintf(" gain ×%g, peaks cut off", gains[s.gain])))
	} else if zoom := fmt.Sprintf("zoom ×%.0f", 1/s.width()); s.width() < 1 && end+a.Width(zoom) < a.W {
		readout.Right(0, draw.Faint.Of(zoom))
	}
}

func (s *Scope) readout(plots []figure.Plot) draw.Line {
	if !s.hasCursor {
		return draw.Line{draw.Faint.Of("←→ places a cursor, and + zooms in on it.")}
	}
	x := s.value(s.cursor)
	digits := 4 + int(-math.Log10(s.width()))
	line := draw.Line{draw.Selected.Of("1"), draw.Strong.Of(" " + format(x, s.axis.Unit, digits))}
	for i, p := range plots {
		if y, ok := chart.ValueAt(p, x); ok {
			line = append(line, draw.CurveStyle(i).Of("  "+format(y, p.Y.Unit, 3)))
		}
	}
	for _, m := range plots[0].Marks {
		if math.Abs(s.fraction(m.X)-s.cursor) < s.width()/float64(max(s.cells, 1)) && !s.referenced {
			line = append(line, draw.Plain.Of("  "+m.Label))
		}
	}
	if s.referenced {
		other := s.value(s.reference)
		line = append(line, draw.Plain.Of("   "), draw.Selected.Of("2"), draw.Plain.Of(" "+format(other, s.axis.Unit, digits)),
			draw.Strong.Of("   1−2 = "+format(x-other, s.axis.Unit, 4)))
	}
	return line
}

func format(value float64, unit string, digits int) string {
	switch {
	case unit == "m":
		return fmt.Sprintf("%.1f m", value)
	case chart.Prefixable(unit):
		return si.FormatDigits(value, unit, digits)
	}
	return fmt.Sprintf("%.*g %s", digits, value, unit)
}
