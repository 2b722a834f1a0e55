package locate

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/locate/internal/twoended"
	"github.com/pdstation/pdstation/analysis/si"
)

// Picks shows one pulse with the arrival times of every method.
type Picks struct {
	Pulse Pulse `json:"pulse"`
	// Methods has one entry for each method that could time the pulse. It is
	// empty for a pulse located from one end.
	Methods []Pick `json:"methods"`

	waves   [2]figure.Series
	circuit analysis.Circuit
}

// Pick is one method's view of a pulse. Times are seconds from the first
// sample of each end's record.
type Pick struct {
	Method Method  `json:"method"`
	TimeA  float64 `json:"time_a_s"`
	TimeB  float64 `json:"time_b_s"`
	// Position lies beyond an end when the times say so.
	Position float64 `json:"position_m"`
	// Moved is set once a person has moved either time.
	Moved bool `json:"moved,omitempty"`

	travel float64
}

// Picks times r.Pulses[pulse] by every method. A result that was read back from
// JSON has no waveforms to time.
func (r Result) Picks(pulse int) (Picks, error) {
	if pulse < 0 || pulse >= len(r.Pulses) {
		return Picks{}, fmt.Errorf("there is no such pulse: %d are listed", len(r.Pulses))
	}
	p := r.Pulses[pulse]
	picks := Picks{Pulse: p, Methods: []Pick{}, circuit: r.circuit}
	if p.echoes != nil {
		picks.waves[index(p.echoes.end)] = p.echoes.series()
		return picks, nil
	}
	if p.trace == nil {
		return Picks{}, errors.New("the pulse's waveforms have not been kept")
	}
	cleaned := p.trace.Clean()
	for e, w := range cleaned.Waves {
		picks.waves[e] = figure.Envelope("end "+string(ends[e]), w.Time(0), w.Interval, w.Samples, len(w.Samples))
	}
	for _, method := range Methods() {
		pick, ok := twoended.Pick{Arrival: cleaned.Arrival, Position: p.best, Travel: cleaned.Travel()}, true
		if method != Model {
			pick, ok = cleaned.Pick(twoended.Method(method))
		}
		if ok {
			picks.Methods = append(picks.Methods, Pick{Method: method, TimeA: pick.Arrival[0], TimeB: pick.Arrival[1], Position: pick.Position, travel: pick.Travel})
		}
	}
	return picks, nil
}

// Move returns a copy in which one method's pick at one end is later by the
// given seconds, or earlier if they are negative, with the position that follows.
func (p Picks) Move(method Method, end analysis.End, by float64) Picks {
	p.Methods = slices.Clone(p.Methods)
	for i := range p.Methods {
		pick := &p.Methods[i]
		if pick.Method != method || pick.travel == 0 {
			continue
		}
		lag := by
		if pick.Moved = true; end == analysis.A {
			pick.TimeA += by
		} else {
			pick.TimeB, lag = pick.TimeB+by, -by
		}
		c := p.circuit
		pick.Position = c.Position(c.Delay(pick.Position) + lag/2/pick.travel*c.Delay(c.Length()))
	}
	return p
}

// Plot draws the pulse at an end, with a mark for each method.
func (p Picks) Plot(end analysis.End) figure.Plot {
	plot := figure.Plot{
		Title: "Pulse at end " + string(end),
		X:     figure.Axis{Label: "Time in the record", Unit: "s"}, Y: figure.Axis{Label: "Sensor", Unit: "V"},
		Series: []figure.Series{p.waves[index(end)]},
	}
	for _, pick := range p.Methods {
		plot.Marks = append(plot.Marks, figure.Mark{X: [2]float64{pick.TimeA, pick.TimeB}[index(end)], Label: string(pick.Method)})
	}
	return plot
}

// Sheet lays the picks out side by side, above the waveforms.
func (p Picks) Sheet() figure.Sheet {
	sheet := figure.Sheet{
		Title: "Arrival times",
		Lead:  fmt.Sprintf("A pulse of %s at %s, in capture %d.", charge(p.Pulse.ChargePC), metres(p.Pulse.Position), p.Pulse.Capture+1),
	}
	table := figure.Table{Title: "Arrival times", Columns: []string{"Method", "At A", "At B", "Position"}}
	for _, pick := range p.Methods {
		name := string(pick.Method)
		if pick.Moved {
			name += " (moved)"
		}
		table.Rows = append(table.Rows, []string{name, si.FormatDigits(pick.TimeA, "s", 8), si.FormatDigits(pick.TimeB, "s", 8), metres(pick.Position)})
	}
	if len(table.Rows) > 0 {
		sheet.Tables = []figure.Table{table}
	}
	for _, end := range ends {
		if len(p.waves[index(end)].X) > 0 {
			sheet.Plots = append(sheet.Plots, p.Plot(end))
		}
	}
	return sheet
}

var ends = [2]analysis.End{analysis.A, analysis.B}

func index(end analysis.End) int {
	if end == analysis.B {
		return 1
	}
	return 0
}
