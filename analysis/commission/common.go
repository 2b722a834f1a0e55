package commission

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/expect"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/network"
)

// The band in which impedance is judged, in hertz.
const (
	lowestFrequency  = 100e3
	highestFrequency = 10e6
)

const dateLayout = "2 January 2006 at 15:04 MST"

// plotPoints bounds each curve.
const plotPoints = 1200

var (
	frequencyAxis = figure.Axis{Label: "frequency", Unit: "Hz", Log: true}
	positionAxis  = figure.Axis{Label: "position from A", Unit: "m"}
)

// transit returns the one-way travel time by the records.
func transit(c analysis.Circuit) float64 { return c.Delay(c.Length()) }

// endCable returns the cable that arrives at an end.
func endCable(c analysis.Circuit, e analysis.End) analysis.Cable {
	if e == analysis.B {
		return c.Sections[len(c.Sections)-1].Cable
	}
	return c.Sections[0].Cable
}

// matched is the load that an endless cable would be.
type matched struct{ network.Medium }

func (m matched) Impedance(f float64) complex128 {
	_, z := m.Wave(f)
	return z
}

// endless returns the model of one end, as end A, on a cable that sends no echo back.
func endless(c analysis.Circuit, e analysis.End) network.Model {
	whole, medium := expect.Model(c, e), network.NewMedium(endCable(c, e))
	return network.Model{A: *whole.End(e), Spans: []network.Span{{Medium: medium}}, B: network.Termination{Load: matched{medium}}}
}

func impedances(s analysis.Sweep) []complex128 {
	ohms := make([]complex128, len(s.S11))
	for i := range ohms {
		// A perfect open or short would put an infinity into the sums.
		if ohms[i] = s.Impedance(i); !(cmplx.Abs(ohms[i]) < 1e9) {
			ohms[i] = 1e9
		} else if cmplx.Abs(ohms[i]) < 1e-6 {
			ohms[i] = 1e-6
		}
	}
	return ohms
}

// curve returns one aspect of complex values as a series, thinned to what a plot can show.
func curve(name string, x []float64, y []complex128, aspect func(complex128) float64) figure.Series {
	s := figure.Series{Name: name}
	for i := 0; i < len(x); i += len(x)/plotPoints + 1 {
		s.X, s.Y = append(s.X, x[i]), append(s.Y, aspect(y[i]))
	}
	return s
}

func degrees(z complex128) float64 { return cmplx.Phase(z) * 180 / math.Pi }

func metres(x float64) string {
	if math.Abs(x) < 10 {
		return fmt.Sprintf("%.3g m", x)
	}
	return fmt.Sprintf("%.0f m", x)
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

func fact(label, format string, args ...any) figure.Fact {
	return figure.Fact{Label: label, Value: fmt.Sprintf(format, args...)}
}

// sentence returns an error's text with a capital and a full stop.
func sentence(err error) string {
	text := err.Error()
	return strings.ToUpper(text[:1]) + text[1:] + "."
}

func landmarkMarks(c analysis.Circuit) []figure.Mark {
	var marks []figure.Mark
	for _, l := range c.Landmarks() {
		marks = append(marks, figure.Mark{X: l.Position, Label: l.Name})
	}
	return marks
}
