package locate

import (
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/locate/internal/sites"
)

var chargeAxis = figure.Axis{Label: "Charge", Unit: "C"}

// Plots returns every view that the result has data for, the PD map first.
func (r Result) Plots() []figure.Plot {
	plots := []figure.Plot{r.ChargeMap(), r.PositionHistory()}
	for i := range r.Sites {
		plots = append(plots, r.PhasePattern(i))
	}
	plots = append(plots, r.ShapeMap(), r.RateTrend(), r.ChargeTrend(), r.TemplatePlot(analysis.A), r.TemplatePlot(analysis.B))
	return slices.DeleteFunc(plots, func(p figure.Plot) bool {
		return !slices.ContainsFunc(p.Series, func(s figure.Series) bool { return len(s.X) > 0 })
	})
}

// ChargeMap plots the charge of the latest pulses against position, a series for each site.
func (r Result) ChargeMap() figure.Plot {
	plot := figure.Plot{
		Title: "Charge against position", X: r.positionAxis(), Y: chargeAxis,
		Series: r.scatter(func(p Pulse) (x, y float64) { return p.Position, p.ChargePC * picocoulomb }),
	}
	for _, p := range r.Pulses { // from zero, so that heights compare
		plot.Y.Max = max(plot.Y.Max, 1.05*p.ChargePC*picocoulomb)
	}
	for _, m := range r.circuit.Landmarks() {
		plot.Marks = append(plot.Marks, figure.Mark{X: m.Position, Label: m.Name})
	}
	return plot
}

// PositionHistory plots the position of the latest pulses against time.
func (r Result) PositionHistory() figure.Plot {
	return figure.Plot{
		Title: "Position against time", X: figure.Axis{Label: "Time", Unit: "s"}, Y: r.positionAxis(),
		Series: r.scatter(func(p Pulse) (x, y float64) { return p.Elapsed, p.Position }),
	}
}

// ShapeMap is the time-frequency map, in which pulses of one origin gather.
func (r Result) ShapeMap() figure.Plot {
	return figure.Plot{
		Title: "Time-frequency map",
		X:     figure.Axis{Label: "Bandwidth", Unit: "Hz"}, Y: figure.Axis{Label: "Duration", Unit: "s"},
		Series: r.scatter(func(p Pulse) (x, y float64) { return p.Bandwidth, p.Duration }),
	}
}

// PhasePattern plots one site's signed charges against the mains phase, over a
// sine for reference. It has no series when the records had no phase reference.
func (r Result) PhasePattern(site int) figure.Plot {
	plot := figure.Plot{
		Title: "Phase-resolved pattern of " + siteName(site),
		X:     figure.Axis{Label: "Mains phase", Unit: "°", Max: 360}, Y: chargeAxis, Series: []figure.Series{},
	}
	points := figure.Series{Name: siteName(site), Scatter: true}
	var largest float64
	for _, p := range r.Pulses {
		if p.Site == site && p.PhaseDeg != nil {
			points.X = append(points.X, *p.PhaseDeg)
			points.Y = append(points.Y, float64(p.Polarity)*p.ChargePC*picocoulomb)
			largest = max(largest, p.ChargePC*picocoulomb)
		}
	}
	if len(points.X) == 0 {
		return plot
	}
	mains := figure.Series{Name: "mains"}
	for degrees := 0.0; degrees <= 360; degrees += 5 {
		mains.X = append(mains.X, degrees)
		mains.Y = append(mains.Y, largest*math.Sin(degrees*math.Pi/180))
	}
	plot.Series = append(plot.Series, points, mains)
	return plot
}

// RateTrend plots each site's pulses per second recorded, over all captures.
func (r Result) RateTrend() figure.Plot {
	return r.trend("Trend of the pulse rate", figure.Axis{Label: "Pulse rate", Unit: "Hz"},
		func(p sites.Period, recorded float64) float64 { return float64(p.Count) / recorded })
}

// ChargeTrend plots each site's mean charge, over all captures. A period without a pulse leaves a gap.
func (r Result) ChargeTrend() figure.Plot {
	return r.trend("Trend of the mean charge", chargeAxis,
		func(p sites.Period, _ float64) float64 { return p.Charge / float64(p.Count) })
}

// trend has no series until there are two periods to compare.
func (r Result) trend(title string, y figure.Axis, value func(p sites.Period, recorded float64) float64) figure.Plot {
	plot := figure.Plot{Title: title, X: figure.Axis{Label: "Time", Unit: "s"}, Y: y, Series: []figure.Series{}}
	for i, trend := range r.trends {
		series := figure.Series{Name: siteName(i)}
		for step, p := range trend {
			if r.recorded[step] > 0 {
				series.X, series.Y = append(series.X, float64(step)*r.period), append(series.Y, value(p, r.recorded[step]))
			}
		}
		if len(series.X) > 1 {
			plot.Series = append(plot.Series, series)
		}
	}
	return plot
}

// TemplatePlot draws the shapes with which an end's bank filters.
func (r Result) TemplatePlot(end analysis.End) figure.Plot {
	plot := figure.Plot{
		Title: "Templates at end " + string(end),
		X:     figure.Axis{Label: "Time", Unit: "s"}, Y: figure.Axis{Label: "Shape"}, Series: []figure.Series{},
	}
	for _, t := range r.Templates {
		if t.End != end || !t.Active || len(t.Shape) == 0 {
			continue
		}
		origin := "model"
		if t.Learnt {
			origin = "learnt"
		}
		name := fmt.Sprintf("%s, %s, %d pulses", origin, t.Class, t.Count)
		plot.Series = append(plot.Series, figure.Envelope(name, 0, t.Interval, t.Shape, len(t.Shape)))
	}
	return plot
}

func (r Result) positionAxis() figure.Axis {
	return figure.Axis{Label: "Position", Unit: "m", Max: r.Length}
}

// scatter returns a series for each site, and a last one for pulses in none.
func (r Result) scatter(point func(Pulse) (x, y float64)) []figure.Series {
	series := make([]figure.Series, len(r.Sites)+1)
	for i := range r.Sites {
		series[i] = figure.Series{Name: siteName(i), Scatter: true}
	}
	series[len(r.Sites)] = figure.Series{Name: siteName(-1), Scatter: true}
	for _, p := range r.Pulses {
		s := &series[len(r.Sites)]
		if p.Site >= 0 && p.Site < len(r.Sites) {
			s = &series[p.Site]
		}
		x, y := point(p)
		s.X, s.Y = append(s.X, x), append(s.Y, y)
	}
	if len(series[len(r.Sites)].X) == 0 {
		series = series[:len(r.Sites)]
	}
	return series
}
