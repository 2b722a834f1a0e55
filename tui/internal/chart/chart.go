// Package chart draws a [figure.Plot] in braille, or in ASCII.
package chart

import (
	"math"
	"strings"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/draw"
)

// AxisRows is the height of the X axis with its labels.
const AxisRows = 2

// Options adds to a plot what only an interactive screen has.
type Options struct {
	// Cursors are drawn over the curves, where marks are drawn under them.
	Cursors []figure.Mark
	// Gutter is the least width of the Y labels, so that stacked charts line up.
	Gutter int
	// FirstCurve shifts the colours of the series.
	FirstCurve int
	// Gain magnifies a linear Y axis that holds zero, cutting off the largest values.
	Gain float64
	// Piles shows points by how many fall in a cell, where dots would merge into a thin line.
	Piles bool
	// Stacked leaves the X axis to the chart below.
	Stacked bool
}

// Draw fills an area with a plot.
func Draw(a draw.Area, p figure.Plot, o Options) {
	if a.Hidden() {
		return
	}
	xs, ys := coordinates(p)
	x, hasX := newScale(p.X, 0, xs)
	y, hasY := newScale(p.Y, 0.04, ys)
	if !hasX || !hasY {
		a.Text(0, 0, draw.Strong.Of(p.Title), draw.Faint.Of("  nothing to plot yet"))
		return
	}
	axisRows := AxisRows
	if o.Stacked {
		axisRows = 0
	}
	if a.H < axisRows+3 || a.W < 20 {
		a.Text(0, 0, draw.Faint.Of("Enlarge the window to see the plot."))
		return
	}
	if o.Gain > 1 && !y.Log && y.low <= 0 && y.high >= 0 {
		y.low, y.high = y.low/o.Gain, y.high/o.Gain
	}
	titleRows := 1
	legend := legend(a.Theme, p, o)
	// A low chart gives the legend a row of its own only if all of it then shows.
	if (a.H >= 12 || a.H >= 9 && a.LineWidth(legend...) <= a.W) &&
		a.Width(p.Title)+a.Width(caption(p.Y.Label, p.Y.Unit))+a.LineWidth(legend...)+4 > a.W {
		titleRows = 2
	}
	rows := a.H - titleRows - axisRows
	yTicks, yUnit := y.ticks(min((rows+1)/2, rows/3+2, 8))
	gutter := o.Gutter
	for _, t := range yTicks {
		gutter = max(gutter, a.Width(t.label))
	}
	drawTitle(a, p, yUnit, legend, titleRows-1)
	body := a.Sub(gutter+1, titleRows, a.W-gutter-1, rows)
	drawYAxis(a.Sub(0, titleRows, gutter+1, rows+1), yTicks)
	drawXAxis(a.Below(titleRows+rows), x, gutter+1)

	drawBand(body, p.Band, x, y)
	drawRules(body, p.Marks, x, draw.Faint, '┊')
	drawRules(body, o.Cursors, x, draw.Strong, '│')
	drawSeries(body, p.Series, x, y, o)
	drawLabels(body, o.Cursors, p.Marks, x)
}

// coordinates lists the values that the axes must span. Where X is fixed,
// only what lies inside it counts for Y.
func coordinates(p figure.Plot) (xs, ys []figure.Values) {
	add := func(x, y figure.Values) {
		xs = append(xs, x)
		if p.X.Min < p.X.Max {
			inside := make(figure.Values, 0, len(y))
			for i := range min(len(x), len(y)) {
				if x[i] >= p.X.Min && x[i] <= p.X.Max {
					inside = append(inside, y[i])
				}
			}
			y = inside
		}
		ys = append(ys, y)
	}
	for _, s := range p.Series {
		add(s.X, s.Y)
	}
	if p.Band != nil {
		add(p.Band.X, p.Band.Low)
		add(p.Band.X, p.Band.High)
	}
	return xs, ys
}

func caption(label, unit string) string {
	if label == "" || unit == "" {
		return label + unit
	}
	return label + " (" + unit + ")"
}

func drawTitle(a draw.Area, p figure.Plot, unit string, legend draw.Line, legendRow int) {
	title := draw.Line{draw.Strong.Of(p.Title + "  "), draw.Faint.Of(caption(p.Y.Label, unit))}
	if p.Title == "" {
		title = title[1:]
	}
	room := a.W
	if legendRow == 0 && len(legend) > 2 && a.LineWidth(legend[:3]...) > a.W/2 {
		legend = nil // too little of it would be left
	}
	if legendRow == 0 && len(legend) > 0 {
		room = max(a.W-a.LineWidth(legend...), a.W/2)
	}
	if p.Title != "" && (a.LineWidth(title...) > room || strings.Contains(strings.ToLower(p.Title), strings.ToLower(p.Y.Label))) {
		title[1].Text = unit
		title[0].Text = a.Fit(p.Title, room-a.Width(unit)-2) + "  "
	}
	end := a.Sub(0, 0, room, 1).Text(0, 0, title...)
	if legendRow > 0 {
		end = 0
	}
	a.Sub(end, legendRow, a.W-end, 1).Right(0, legend...)
}

func legend(theme *draw.Theme, p figure.Plot, o Options) draw.Line {
	var line draw.Line
	if o.Piles && !theme.Colour {
		return nil // only colour tells one pile's key from another's
	}
	if len(p.Series) > 1 || p.Band != nil {
		for i, s := range p.Series {
			if s.Name != "" {
				key := newPen(theme, i, s, o.Piles).key()
				line = append(line, draw.CurveStyle(i+o.FirstCurve).Of("  "+key), draw.Plain.Of(" "+s.Name))
			}
		}
	}
	if p.Band != nil {
		name := p.Band.Name
		if name == "" {
			name = "expected"
		}
		line = append(line, draw.Expected.Of("  ░░"), draw.Plain.Of(" "+name))
	}
	return line
}

// cellAt returns which of n cells holds a fraction of an axis, given the dots to a cell.
func cellAt(fraction float64, n, dots int) int {
	return int(math.Round(fraction*float64(n*dots-1))) / dots
}

// Column returns which of n columns holds a fraction of an X axis.
func Column(fraction float64, n int) int { return cellAt(fraction, n, dotsAcross) }

func drawYAxis(a draw.Area, ticks []tick) {
	rows := a.H - 1
	for y := range rows {
		a.Set(a.W-1, y, draw.Faint, '│')
	}
	a.Set(a.W-1, rows, draw.Faint, '└')
	taken := -1
	for _, t := range ticks {
		if y := cellAt(1-t.fraction, rows, dotsDown); y != taken {
			a.Right(y, draw.Faint.Of(t.label+"┤"))
			taken = y
		}
	}
}

func drawXAxis(a draw.Area, x scale, left int) {
	columns := a.W - left
	ticks, unit := x.ticks(columns / 9)
	a.Fill(left, a.W, 0, draw.Faint, '─')
	corner := a.Right(1, draw.Faint.Of(unit))
	for _, t := range ticks {
		at, width := left+Column(t.fraction, columns), a.Width(t.label)
		a.Set(at, 0, draw.Faint, '┬')
		if from := min(max(at-width/2, 0), a.W-width); a.Free(from, 1, width) {
			a.Text(from, 1, draw.Faint.Of(t.label))
		}
	}
	// The axis's name goes before its unit if the labels leave room, else on the line.
	name := a.Fit(x.Label, columns/3) + " "
	if width := a.Width(name); a.Sub(0, 0, corner, 2).Free(corner-width-2, 1, width+1) {
		a.Right(1, draw.Faint.Of(caption(strings.TrimSpace(name), unit)))
	} else if x.Label != "" {
		a.Right(0, draw.Faint.Of(" "+strings.TrimSpace(name)))
	}
}

// drawBand shades, in each column, the cells between the band's edges.
func drawBand(a draw.Area, band *figure.Band, x, y scale) {
	if band == nil {
		return
	}
	edge := func(values figure.Values, i int, along float64) float64 {
		// An edge at zero on a log axis lies far below the chart.
		from, to := y.fraction(values[i-1]), y.fraction(values[i])
		if !finite(from) || !finite(to) {
			return from + to
		}
		return from + along*(to-from)
	}
	for i := 1; i < min(len(band.X), len(band.Low), len(band.High)); i++ {
		from, to := x.fraction(band.X[i-1]), x.fraction(band.X[i])
		if !finite(from+to) || to < 0 || from > 1 {
			continue
		}
		first, last := Column(max(from, 0), a.W), Column(min(to, 1), a.W)
		for column := first; column <= last; column++ {
			along := min(max(((float64(column)+0.5)/float64(a.W)-from)/max(to-from, 1e-12), 0), 1)
			low, high := edge(band.Low, i, along), edge(band.High, i, along)
			if !(low <= 1 && high >= 0) {
				continue
			}
			for row := cellAt(1-min(high, 1), a.H, dotsDown); row <= cellAt(1-max(low, 0), a.H, dotsDown); row++ {
				a.Set(column, row, draw.Expected, '░')
			}
		}
	}
}

func markColumn(a draw.Area, m figure.Mark, x scale) (int, bool) {
	f := x.fraction(m.X)
	return Column(f, a.W), f >= -1e-9 && f <= 1+1e-9
}

func drawRules(a draw.Area, marks []figure.Mark, x scale, style draw.Style, symbol rune) {
	for _, m := range marks {
		if column, ok := markColumn(a, m, x); ok {
			for row := range a.H {
				a.Set(column, row, style, symbol)
			}
		}
	}
}

// drawLabels names cursors, then marks, beside their rules on the top or the
// bottom row. A mark's label gives way to another label and to a curve.
func drawLabels(a draw.Area, cursors, marks []figure.Mark, x scale) {
	for _, c := range cursors {
		if column, ok := markColumn(a, c, x); ok {
			a.Text(min(column, a.W-a.Width(c.Label)), 0, draw.Selected.Of(c.Label))
		}
	}
	for _, m := range marks {
		column, ok := markColumn(a, m, x)
		if !ok || m.Label == "" {
			continue
		}
		width := a.Width(m.Label)
		for _, at := range [][2]int{{column + 1, 0}, {column - width, 0}, {column + 1, 1}, {column - width, 1}, {column + 1, a.H - 1}, {column - width, a.H - 1}} {
			if spot := a.Sub(at[0], at[1], width, 1); at[0] >= 0 && at[0]+width <= a.W && spot.Free(0, 0, width) {
				spot.Text(0, 0, draw.Plain.Of(m.Label))
				break
			}
		}
	}
}
