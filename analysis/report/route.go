package report

import (
	"fmt"
	"math"
	"unicode/utf8"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
)

// The route's drawing, in the units of its viewBox.
const (
	routeLeft, routeRight = 16.0, 784.0
	routeLine             = 50.0
	placeRow              = 18.0
	letterWidth           = 6.5
)

// route is the circuit laid out from left to right, with a row below it for each place.
type route struct {
	Height float64
	Marks  []routeMark
	Places []routePlace
}

type routeMark struct {
	X                    float64
	Station              bool
	Name, Metres, Anchor string
}

type routePlace struct {
	X, From, To, Y, LabelX float64
	Label, Anchor          string
}

func drawRoute(c analysis.Circuit, places []figure.Place) route {
	x := func(position float64) float64 {
		return math.Round(routeLeft + (routeRight-routeLeft)*min(max(position/c.Length(), 0), 1))
	}
	width := func(label string) float64 { return letterWidth * float64(max(utf8.RuneCountInString(label), 6)) }
	r := route{Height: routeLine + 16 + placeRow*float64(len(places))}
	marks := c.Landmarks()
	last := len(marks) - 1
	// A name that would run into its neighbour's is left to the table of sections.
	free, limit := 0.0, routeRight-width("B: "+marks[last].Name)
	for i, l := range marks {
		m := routeMark{X: x(l.Position), Station: i == 0 || i == last || l.Kind == analysis.RMU || l.Kind == analysis.Substation}
		switch half := width(l.Name) / 2; {
		case i == 0:
			m.Name, m.Anchor = endName(analysis.A, c.A), "start"
			free = m.X + width(m.Name)
		case i == last:
			m.Name, m.Anchor = endName(analysis.B, c.B), "end"
		case m.X-half > free && m.X+half < limit:
			m.Name, m.Anchor, free = l.Name, "middle", m.X+half
		}
		m.Metres = fmt.Sprintf("%.0f m", l.Position)
		r.Marks = append(r.Marks, m)
	}
	for i, p := range places {
		row := routePlace{
			X: x(p.Position), From: x(p.Position - p.Uncertainty), To: x(p.Position + p.Uncertainty), Y: routeLine + 4 + placeRow*float64(i+1),
			Label: fmt.Sprintf("%s: %.1f ± %.1f m", p.Label, p.Position, p.Uncertainty),
		}
		if row.LabelX, row.Anchor = row.X+8, "start"; row.X > routeRight/2 {
			row.LabelX, row.Anchor = row.X-8, "end"
		}
		r.Places = append(r.Places, row)
	}
	return r
}

func endName(e analysis.End, t analysis.Terminal) string {
	if t.Name == "" {
		return string(e)
	}
	return string(e) + ": " + t.Name
}
