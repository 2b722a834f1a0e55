package locate

import (
	"fmt"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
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
	Method   Method  `json:"method"`
	TimeA    float64 `json:"time_a_s"`
	TimeB    float64 `json:"time_b_s"`
	Position float64 `json:"position_m"`
	// Moved is set once a person has moved either time.
	Moved bool `json:"moved,omitempty"`
}

// Picks times r.Pulses[pulse] by every method.
func (r Result) Picks(pulse int) (Picks, error) {
	if pulse < 0 || pulse >= len(r.Pulses) {
		return Picks{}, fmt.Errorf("there is no pulse %d: %d are listed", pulse, len(r.Pulses))
	}
	p := r.Pulses[pulse]
	return Picks{Pulse: p, Methods: []Pick{{Method: r.Method, TimeA: p.TimeA, TimeB: p.TimeB, Position: p.Position}}}, nil
}

// Move returns a copy in which one method's pick at one end is later by the
// given seconds, or earlier if they are negative, with the position that follows.
func (p Picks) Move(method Method, end analysis.End, by float64) Picks {
	p.Methods = slices.Clone(p.Methods)
	for i := range p.Methods {
		pick := &p.Methods[i]
		if pick.Method != method {
			continue
		}
		if pick.Moved = true; end == analysis.A {
			pick.TimeA += by
		} else {
			pick.TimeB += by
		}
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
