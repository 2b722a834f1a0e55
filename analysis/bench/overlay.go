package bench

import (
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

// overlay compares a predicted pattern with a measured one, which may be nil.
type overlay struct {
	// fitted starts at the instrument and has the matched velocities; circuit is the user's.
	fitted, circuit analysis.Circuit
	end             analysis.End
	lead            float64
	predicted       shot
	seen            *shot
}

// slip is how far one section's echo may lie from its place once the whole route is matched.
const slip = 0.03

// extreme returns the value farthest from zero between two times, as a share of the first pulse.
func (s shot) extreme(from, to float64) (value float64) {
	for _, y := range s.y[s.index(from):s.index(to)] {
		if math.Abs(y) > math.Abs(value) {
			value = y
		}
	}
	return value / s.height
}

func (o overlay) fill(p *Prediction) {
	roundTrip, width := 2*o.fitted.Delay(o.fitted.Length()), o.predicted.width
	plot := figure.Plot{Title: "Reflection pattern", X: timeAxis, Y: figure.Axis{Label: "Share of the first pulse"}}
	marks := o.circuit.Landmarks()
	if o.end == analysis.B {
		slices.Reverse(marks)
	}
	for _, mark := range marks[1:] {
		delay := 2 * o.fitted.Delay(fromA(o.circuit, o.end, mark.Position))
		from, to := o.lead+delay-width, o.lead+1.01*delay+3*width
		e := Echo{Name: mark.Name, Position: mark.Position, Delay: delay, Predicted: o.predicted.extreme(from, to)}
		if o.seen != nil && o.seen.index(to) < len(o.seen.y) {
			e.Measured = new(o.seen.extreme(from-slip*delay/2, to+slip*delay/2))
		}
		p.Echoes, plot.Marks = append(p.Echoes, e), append(plot.Marks, figure.Mark{X: o.lead + delay, Label: mark.Name})
	}
	last := o.lead + 1.25*roundTrip + 6*width
	plot.Series = []figure.Series{o.predicted.shares("predicted", -3*width, last)}
	far := p.Echoes[len(p.Echoes)-1]
	p.lead = fmt.Sprintf("Expect the echo of %s after %s, at %.2g of the first pulse.", far.Name, si.FormatDigits(far.Delay, "s", 4), far.Predicted)
	if o.seen != nil {
		plot.Series = append(plot.Series, o.seen.shares("measured", -3*width, last))
		o.compare(p, roundTrip)
	}
	p.Curves = []figure.Plot{plot}
}

func (s shot) shares(name string, from, to float64) figure.Series {
	series := figure.Envelope(name, s.time(s.index(from)), s.interval, s.y[s.index(from):s.index(to)], 3000)
	for i := range series.Y {
		series.Y[i] /= s.height
	}
	return series
}

// compare measures the difference, and looks for the largest echo that the model lacks.
func (o overlay) compare(p *Prediction, roundTrip float64) {
	seen, width := *o.seen, o.predicted.width
	from, to := seen.index(quietAfter(seen, o.lead, roundTrip)), seen.index(o.lead+1.1*roundTrip+4*width)
	if seen.index(o.lead+roundTrip) == len(seen.y) {
		p.Notes = append(p.Notes, "The record ends before the far end's echo.")
	}
	var difference, both, largest float64
	for i := from; i < to; i++ {
		t := seen.time(i)
		a, b := o.predicted.at(t)/o.predicted.height, seen.y[i]/seen.height
		difference, both = difference+(a-b)*(a-b), both+a*a+b*b
		if t > o.lead+roundTrip || math.Abs(b) < max(largest, 0.02, 6*seen.noise/seen.height) {
			continue
		}
		if near := o.predicted.extreme(t*(1-slip)-2*width, t*(1+slip)+2*width); math.Abs(b) > 3*math.Abs(near) {
			largest = math.Abs(b)
			// A peak comes about half a width after the rise that times count from.
			delay := t - o.lead - width/2
			distance := o.fitted.Position(delay / 2)
			share := slip
			if p.VelocityScale == 0 {
				share = datasheetShare
			}
			p.Unexplained = &Echo{Position: fromA(o.circuit, o.end, distance), Uncertainty: share*distance + width*middling/2, Delay: delay, Predicted: a, Measured: &b}
		}
	}
	if both == 0 {
		p.lead += " The record is too short to compare."
		return
	}
	p.Difference = new(math.Sqrt(difference / both))
	p.lead = fmt.Sprintf("The measured echoes differ from the predicted ones by %.2f rms, where 0 is alike and 1 unrelated.", *p.Difference)
	if e := p.Unexplained; e != nil {
		p.lead += fmt.Sprintf(" The model lacks an echo of %.2g from %.0f ± %.0f m, or from as far along another cable on the busbar.", *e.Measured, e.Position, math.Ceil(e.Uncertainty))
	}
}

func echoTable(echoes []Echo) figure.Table {
	t := figure.Table{Title: "Echoes, as shares of the first pulse", Columns: []string{"Place", "From A", "Round trip", "Predicted"}}
	measured := echoes[0].Measured != nil
	if measured {
		t.Columns = append(t.Columns, "Measured")
	}
	for _, e := range echoes {
		row := []string{e.Name, fmt.Sprintf("%.0f m", e.Position), si.FormatDigits(e.Delay, "s", 4), fmt.Sprintf("%+.3f", e.Predicted)}
		if e.Measured != nil {
			row = append(row, fmt.Sprintf("%+.3f", *e.Measured))
		} else if measured {
			row = append(row, "not recorded")
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
