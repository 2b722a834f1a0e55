package widget

import (
	"fmt"
	"math"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/chart"
	"github.com/pdstation/pdstation/tui/internal/draw"
)

// Route is a circuit drawn to scale, with what has been found on it above.
type Route struct {
	Circuit analysis.Circuit
	// Sites are PD sites, in the colours that the charts give them.
	Sites []figure.Place
	// Findings come from the checks and the tools.
	Findings []figure.Place
	// Distances adds a row with the position of each landmark.
	Distances bool
	// Highlight is the section to stand out, counted from one.
	Highlight int
}

// endLabel is the columns that "A " takes before the line, and " B" after it.
const endLabel = 2

// pin is a place, laid out on one of the rows above the line.
type pin struct {
	place        figure.Place
	style        draw.Style
	symbol       rune
	from, at, to int // columns of the interval and its centre
	label, row   int
	first, last  int // all the columns taken
}

func (r Route) column(position float64, width int) int {
	fraction := min(max(position/r.Circuit.Length(), 0), 1)
	return endLabel + chart.Column(fraction, width-2*endLabel)
}

// pins puts each place on the lowest row with room for it and its label. When
// three rows have none, it goes on the lowest without a label.
func (r Route) pins(theme *draw.Theme, width int) (pins []pin, rows int) {
	const mostRows = 3
	add := func(place figure.Place, style draw.Style, symbol rune) {
		p := pin{place: place, style: style, symbol: symbol, at: r.column(place.Position, width)}
		p.from, p.to = r.column(place.Position-place.Uncertainty, width), r.column(place.Position+place.Uncertainty, width)
		if p.to-p.from < 2 { // too short to draw
			p.from, p.to = p.at, p.at
		}
		p.place.Label = theme.Fit(place.Label, width/2)
		size := theme.Width(p.place.Label)
		switch {
		case p.to+2+size <= width:
			p.label = p.to + 2
		case p.from > size:
			p.label = p.from - size - 1
		default:
			p.label = max(min(p.at+2, width-size), 0)
		}
		p.first, p.last = min(p.from, p.label), max(p.to, p.label+size-1)
		for p.row < mostRows && p.collides(pins) {
			p.row++
		}
		if p.row == mostRows {
			p.row, p.place.Label = 0, ""
		}
		pins, rows = append(pins, p), max(rows, p.row+1)
	}
	for i, site := range r.Sites {
		add(site, draw.CurveStyle(i), '▼')
	}
	for _, finding := range r.Findings {
		if position := fmt.Sprintf("%.0f", finding.Position); !strings.Contains(finding.Label, position) {
			finding.Label = theme.Fit(finding.Label, width/4) + " " + position + " m"
		}
		add(finding, draw.Bad, '◆')
	}
	return pins, rows
}

func (p pin) collides(others []pin) bool {
	for _, other := range others {
		if other.row == p.row && p.first <= other.last+1 && other.first <= p.last+1 {
			return true
		}
	}
	return false
}

// Rows returns the height of the drawing at a width.
func (r Route) Rows(theme *draw.Theme, width int) int {
	if len(r.Circuit.Sections) == 0 {
		return 0
	}
	_, rows := r.pins(theme, width)
	if r.Distances {
		rows++
	}
	return rows + 2
}

// Draw shows the route at the top of an area and returns the rest.
func (r Route) Draw(a draw.Area) draw.Area {
	if len(r.Circuit.Sections) == 0 {
		return a
	}
	pins, y := r.pins(a.Theme, a.W)
	for _, p := range pins {
		row := y - 1 - p.row
		if p.to > p.from {
			a.Fill(p.from, p.to, row, p.style, '─')
			a.Set(p.from, row, p.style, '├')
			a.Set(p.to, row, p.style, '┤')
		}
		a.Text(p.label, row, p.style.Of(p.place.Label))
	}
	for _, p := range pins {
		a.Set(p.at, y-1-p.row, p.style, p.symbol)
	}
	r.drawLine(a.Below(y))
	return a.Below(r.Rows(a.Theme, a.W))
}

func (r Route) drawLine(a draw.Area) {
	marks := r.Circuit.Landmarks()
	a.Set(0, 0, draw.Strong, 'A')
	a.Set(a.W-1, 0, draw.Strong, 'B')
	for i, s := range r.Circuit.Sections {
		style, symbol := draw.Plain, '━'
		if s.Cable.Insulation != analysis.PILC {
			symbol = '─'
		}
		if i+1 == r.Highlight {
			style = draw.Accent
		}
		a.Fill(r.column(marks[i].Position, a.W), r.column(marks[i+1].Position, a.W), 0, style, symbol)
	}
	// Where space is short, the ends and the stations win over the joints.
	order := []analysis.Landmark{marks[0], marks[len(marks)-1]}
	for _, stations := range []bool{true, false} {
		for _, m := range marks[1 : len(marks)-1] {
			if (symbolOf(m.Kind) == '▣') == stations {
				order = append(order, m)
			}
		}
	}
	for i := range order {
		m := order[len(order)-1-i]
		a.Set(r.column(m.Position, a.W), 0, draw.Strong, symbolOf(m.Kind))
	}
	for i, m := range order {
		room := a.W / 5
		if i < 2 {
			// An end's name stops short of its neighbour's, if enough of it is left.
			next := marks[[]int{1, len(marks) - 2}[i]]
			gap := r.column(math.Abs(next.Position-m.Position), a.W) - a.Width(next.Name)/2 - 1
			room = min(max(gap, 9), a.W/3)
		}
		label(a, r.column(m.Position, a.W), 1, i < 2, shorten(a.Theme, m.Name, room))
		if r.Distances {
			label(a, r.column(m.Position, a.W), 2, i < 2, fmt.Sprintf("%.0f m", m.Position))
		}
	}
}

// shorten drops a name's last words, and then letters, until it fits.
func shorten(theme *draw.Theme, name string, width int) string {
	if first := theme.Wrap(name, width-1, true)[0]; theme.Width(name) > width && theme.Width(first) > 3 && !theme.ASCII {
		name = first + "…"
	}
	return theme.Fit(name, width)
}

// label centres text under a column, or sets an end's against its edge, if there is room.
func label(a draw.Area, column, y int, end bool, text string) {
	width := a.Width(text)
	x := column - width/2
	if end && column > a.W/2 {
		x = a.W
	} else if end {
		x = 0
	}
	if x = max(min(x, a.W-width), 0); a.Free(x, y, width) {
		a.Text(x, y, draw.Faint.Of(text))
	}
}

func symbolOf(kind analysis.Kind) rune {
	switch kind {
	case analysis.RMU, analysis.Substation:
		return '▣'
	case analysis.CrossBond:
		return '×'
	case analysis.Branch:
		return '┬'
	case analysis.Open, analysis.Short, analysis.Reactor:
		return '│'
	}
	return '○'
}

// RouteKey explains the symbols of the route.
const RouteKey = "▣ RMU or substation  ○ joint  ━ PILC  ─ XLPE or EPR  ▼ PD site  ◆ finding"
