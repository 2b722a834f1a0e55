package commission

import (
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

// Sheet lays the pattern out for people.
func (p Pattern) Sheet() figure.Sheet {
	sheet := p.head("Reflection pattern", p.details())
	if p.from.Circuit == nil {
		sheet.Verdict = "" // there is nothing to judge it against
	}
	return sheet
}

func (p Pattern) details() figure.Sheet {
	sheet := figure.Sheet{Notes: slices.Clone(p.notes), Plots: []figure.Plot{p.plot()}, Facts: []figure.Fact{
		fact("Range", "%s", p.extent(p.Range)), fact("Resolution", "%s", p.extent(p.Resolution)),
		fact("Noise", "%.2g of a total reflection", p.Noise),
	}}
	if p.Blind > 0 {
		sheet.Facts = append(sheet.Facts, fact("Hidden by the near end", "the first %s", p.extent(p.Blind)))
	}
	if p.from.Circuit != nil && p.from.PropagationTime == 0 {
		sheet.Notes = append(sheet.Notes, "Positions rest on datasheet velocities, which may be several per cent off, until the propagation time is measured.")
	}
	table := figure.Table{Title: "Echoes (+ is a rise in impedance)", Columns: []string{"Round trip", "Amplitude"}}
	if _, placed := p.Position(0); placed {
		table.Columns = append(table.Columns, "Position")
	}
	if p.from.Circuit != nil {
		table.Columns = append(table.Columns, "Before losses", "Source")
	}
	for _, e := range p.Echoes {
		row := []string{si.FormatDigits(e.Delay, "s", 4), fmt.Sprintf("%+.3g", e.Amplitude)}
		if e.Position != nil {
			row = append(row, metres(*e.Position))
		}
		if e.Unexplained {
			row = append(row, fmt.Sprintf("%+.2f", e.Reflection), "UNEXPLAINED")
			later, _ := p.Position(e.Delay + e.slack)
			sheet.Places = append(sheet.Places, figure.Place{Label: "unexplained echo", Position: *e.Position, Uncertainty: math.Abs(later - *e.Position)})
		} else if p.from.Circuit != nil {
			row = append(row, fmt.Sprintf("%+.2f", e.Reflection), e.Source)
		}
		table.Rows = append(table.Rows, row)
	}
	if len(table.Rows) > 0 {
		sheet.Tables = []figure.Table{table}
	}
	return sheet
}

// extent writes a round-trip delay, with its length of cable where that is known.
func (p Pattern) extent(delay float64) string {
	near, placed := p.Position(0)
	if !placed {
		return si.Format(delay, "s") + " round trip"
	}
	far, _ := p.Position(delay)
	return fmt.Sprintf("%s (%s round trip)", metres(math.Abs(far-near)), si.Format(delay, "s"))
}

// shown returns the number of samples worth plotting: to a little past the far end, or else past the last echo.
func (p Pattern) shown() int {
	until := p.Range
	if p.from.Circuit != nil {
		until = 2.3*transit(*p.from.Circuit)*p.stretch() + 5*p.Resolution
	} else if len(p.Echoes) > 0 {
		until = 1.5*p.Echoes[len(p.Echoes)-1].Delay + 20*p.Resolution
	}
	return min(int((until-p.Start)/p.Interval)+2, len(p.Amplitudes))
}

func (p Pattern) plot() figure.Plot {
	plot := figure.Plot{Title: "Reflections", X: figure.Axis{Label: "round trip", Unit: "s"}, Y: figure.Axis{Label: "reflection"}}
	place := func(delay float64) float64 { return delay }
	if _, placed := p.Position(0); placed {
		plot.X = figure.Axis{Label: "distance", Unit: "m"}
		place = func(delay float64) float64 { x, _ := p.Position(delay); return x }
	}
	line := func(name string, values []float64) figure.Series {
		s := figure.Envelope(name, p.Start, p.Interval, values[:p.shown()], 2*plotPoints)
		for i, delay := range s.X {
			s.X[i] = place(delay)
		}
		if s.X[0] > s.X[len(s.X)-1] {
			slices.Reverse(s.X)
			slices.Reverse(s.Y)
		}
		return s
	}
	plot.Series = []figure.Series{line("measured", p.Amplitudes)}
	if p.from.Circuit != nil {
		plot.X, plot.Marks = positionAxis, landmarkMarks(*p.from.Circuit)
	}
	if p.from.Circuit != nil && p.Coupling == Clamped {
		plot.Series = append(plot.Series, line("predicted", p.Predicted))
		plot.Band = p.band(plot.Series[1])
	}
	for _, e := range p.Echoes {
		if e.Unexplained {
			plot.Marks = append(plot.Marks, figure.Mark{X: place(e.Delay), Label: "?"})
		} else if p.from.Circuit == nil {
			plot.Marks = append(plot.Marks, figure.Mark{X: place(e.Delay), Label: fmt.Sprintf("%+.2f", e.Amplitude)})
		}
	}
	return plot
}

// band returns the range round the predicted line that noise and the spread of real junctions allow.
func (p Pattern) band(predicted figure.Series) *figure.Band {
	band := &figure.Band{Name: "expected"}
	n := len(predicted.X)
	stride := n/200 + 1
	for i := 0; i < n; i += stride {
		around := predicted.Y[max(i-2*stride, 0):min(i+2*stride+1, n)]
		// The cable's own losses and the sensor's tolerance leave a slow tail after the pulse.
		margin := 4*p.Noise + 0.001 + 0.01*math.Exp(-p.delay(predicted.X[i])/5e-6)
		band.X = append(band.X, predicted.X[i])
		band.Low = append(band.Low, 1.5*min(slices.Min(around), 0)-margin)
		band.High = append(band.High, 1.5*max(slices.Max(around), 0)+margin)
	}
	return band
}
