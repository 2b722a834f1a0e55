package chart

import (
	"math"

	"github.com/NimbleMarkets/ntcharts/canvas/runes"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/draw"
)

// A braille character is a grid of dots.
const (
	dotsAcross = 2
	dotsDown   = 4
)

// pile is the symbol of a cell that many points fall in.
const pile = '█'

// markerEvery is the columns from one marker of a line to the next.
const markerEvery = 10

// Columns returns how many points across an area can show.
func Columns(a draw.Area) int { return a.W * dotsAcross }

// pen is how a series is told from the others where colour cannot do it.
type pen struct {
	symbol  rune // fills whole cells; zero for braille
	marker  rune // stands here and there on a dotted line
	scatter bool
}

func newPen(theme *draw.Theme, index int, s figure.Series, piles bool) pen {
	const fewPoints = 24 // a lone dot is easy to miss
	p := pen{scatter: s.Scatter}
	switch {
	case piles && s.Scatter:
		p.symbol = pile
	case theme.ASCII:
		p.symbol = rune("*ox#%@"[index%6])
	case s.Scatter && (len(s.X) <= fewPoints || !theme.Colour && index > 0):
		p.symbol = []rune("●◆×○◇+")[index%6]
	case !theme.Colour && index > 0:
		p.marker = []rune("+○×◇●◆")[index%6]
	}
	return p
}

// key is the sample of the pen in a legend.
func (p pen) key() string {
	switch {
	case p.symbol != 0:
		return string(p.symbol)
	case p.scatter:
		return "⠢⠊"
	case p.marker != 0:
		return "⠂" + string(p.marker)
	}
	return "⠒⠒"
}

// plotter gathers the dots of all series in one grid, and which series each cell shows.
type plotter struct {
	dots          *runes.PatternDotsGrid
	width, height int            // in dots
	owner         []int          // for each cell, the series plus one
	hits          []int          // for each cell, the dots set in it
	markers       map[[2]int]int // the row of a marker, by column and series
	series        int
	pen           pen
}

func drawSeries(a draw.Area, series []figure.Series, x, y scale, o Options) {
	p := plotter{width: a.W * dotsAcross, height: a.H * dotsDown, owner: make([]int, a.W*a.H), hits: make([]int, a.W*a.H)}
	p.dots, p.markers = runes.NewPatternDotsGrid(p.width, p.height), map[[2]int]int{}
	pens := make([]pen, len(series))
	// The first series lies on top of other lines, and points lie on top of lines.
	for _, scatter := range []bool{false, true} {
		for i := len(series) - 1; i >= 0; i-- {
			if series[i].Scatter == scatter {
				pens[i] = newPen(a.Theme, i, series[i], o.Piles)
				p.series, p.pen = i, pens[i]
				p.trace(series[i], x, y)
			}
		}
	}
	patterns := p.dots.BraillePatterns()
	for i, owner := range p.owner {
		if owner == 0 {
			continue
		}
		column, row := i%a.W, i/a.W
		symbol := pens[owner-1].symbol
		switch {
		case symbol == 0:
			symbol = patterns[row][column]
		case symbol == pile && p.hits[i] < 3:
			symbol = '•'
		case symbol == pile && p.hits[i] < 10:
			symbol = '■'
		}
		a.Set(column, row, draw.CurveStyle(owner-1+o.FirstCurve), symbol)
	}
	for at, row := range p.markers {
		a.Set(at[0], row, draw.Plain, pens[at[1]].marker)
	}
}

func (p *plotter) trace(s figure.Series, x, y scale) {
	lastX, lastY := math.NaN(), math.NaN()
	for i := range min(len(s.X), len(s.Y)) {
		atX, atY := x.fraction(s.X[i])*float64(p.width-1), (1-y.fraction(s.Y[i]))*float64(p.height-1)
		switch {
		case !finite(atX + atY):
		case s.Scatter || !finite(lastX+lastY):
			p.dot(atX, atY)
		default:
			p.line(lastX, lastY, atX, atY)
		}
		lastX, lastY = atX, atY
	}
}

// line draws the part of a segment that lies inside the grid.
func (p *plotter) line(x0, y0, x1, y1 float64) {
	from, to := 0.0, 1.0
	for _, axis := range [2][3]float64{{x0, x1 - x0, float64(p.width - 1)}, {y0, y1 - y0, float64(p.height - 1)}} {
		start, change, limit := axis[0], axis[1], axis[2]
		if change != 0 {
			enter, leave := (-0.49-start)/change, (limit+0.49-start)/change
			from, to = max(from, min(enter, leave)), min(to, max(enter, leave))
		}
	}
	if !(from <= to) {
		return
	}
	steps := min(math.Ceil(max(math.Abs(x1-x0), math.Abs(y1-y0))*(to-from)), float64(p.width+p.height))
	for i := 0.0; i <= steps; i++ {
		t := from + (to-from)*i/max(steps, 1)
		p.dot(x0+t*(x1-x0), y0+t*(y1-y0))
	}
}

func (p *plotter) dot(atX, atY float64) {
	if atX <= -0.5 || atY <= -0.5 || atX+0.5 >= float64(p.width) || atY+0.5 >= float64(p.height) {
		return
	}
	x, y := int(atX+0.5), int(atY+0.5)
	if p.pen.marker != 0 {
		// Each series is marked in columns of its own, so that curves that coincide both show.
		if at := [2]int{x / dotsAcross, p.series}; at[0]%markerEvery == 3*p.series%markerEvery {
			p.markers[at] = y / dotsDown
		}
		if (x+y)%2 != 0 {
			return
		}
	}
	p.dots.Set(x, y)
	cell := y/dotsDown*(p.width/dotsAcross) + x/dotsAcross
	p.owner[cell] = p.series + 1
	p.hits[cell]++
}
