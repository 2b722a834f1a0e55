package relay

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
	"github.com/pdstation/pdstation/analysis/relay/internal/locator"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
	"github.com/pdstation/pdstation/analysis/si"
)

// newFeeder takes each section's values from its own table, the circuit's, or its geometry, in that order.
func newFeeder(c analysis.Circuit) (*feeder.Feeder, error) {
	if c.Power == nil {
		return nil, errors.New(`the circuit has no [power] table; add one with frequency_hz and bonding, and the cable's impedances unless its sections have geometry`)
	}
	if len(c.Sections) == 0 || !(c.Power.Frequency > 0) {
		return nil, errors.New("the circuit needs a section and a mains frequency")
	}
	cables := slices.Repeat([]analysis.PowerCable{c.Power.PowerCable}, len(c.Sections))
	for i, s := range c.Sections {
		if k := slices.IndexFunc(c.Power.Sections, func(own analysis.PowerSection) bool { return own.Number == i+1 }); k >= 0 {
			cables[i] = c.Power.Sections[k].PowerCable
		}
		if cables[i] != (analysis.PowerCable{}) {
			continue
		}
		if s.Cable.Geometry == nil {
			return nil, fmt.Errorf("section %d has no geometry, so its impedances are unknown; add core_ohm_per_km and the other five keys to [power]", i+1)
		}
		model, err := cable.For(s.Cable)
		if err != nil {
			return nil, fmt.Errorf("section %d: %w", i+1, err)
		}
		m := model.Mains(c.Power.Frequency)
		series := func(z complex128) analysis.Series { return analysis.Series{Resistance: real(z), Reactance: imag(z)} }
		cables[i] = analysis.PowerCable{
			Core: series(m.Core), Sheath: series(m.Sheath), CoreSheath: series(m.CoreSheath), BetweenPhases: series(m.BetweenPhases),
			InsulationCapacitance: m.InsulationCapacitance, JacketCapacitance: m.JacketCapacitance,
		}
	}
	return feeder.New(c, cables)
}

func tolerances(p *analysis.Power) locator.Tolerances {
	return locator.Tolerances{Cable: cmp.Or(p.CableTolerance, 0.05), Load: cmp.Or(p.LoadTolerance, 0.2), Phase: p.PhaseTolerance}
}

// TappedLoad is the estimate of one load, over all its phases.
type TappedLoad struct {
	At       string  `json:"at"`
	Active   float64 `json:"active_w"`
	Reactive float64 `json:"reactive_var"`
	// Listed is the active power in the circuit file, if it gives one.
	Listed float64 `json:"listed_w,omitempty"`
	// Voltage is the mean over its phases, rms to earth.
	Voltage float64 `json:"voltage_v"`
}

// Loads is the state of a feeder while it was steady.
type Loads struct {
	Loads []TappedLoad `json:"loads"`
	Notes []string     `json:"notes"`
}

const noVoltages = "the record has no three phase-to-earth voltages; if it has them under other names, give those with --voltages"

// EstimateLoads fits the circuit's loads to the cycles before a record's first event.
func EstimateLoads(c analysis.Circuit, r *Record) (Loads, error) {
	f, err := newFeeder(c)
	if err != nil {
		return Loads{}, err
	}
	found, err := FindEvents(r, Detection{})
	if err != nil {
		return Loads{}, err
	}
	if !r.wave.HasVoltages() {
		return Loads{}, errors.New(noVoltages)
	}
	w := r.slowed()
	to := w.Len()
	if len(found.Events) > 0 {
		to = w.Index(found.Events[0].Start) - int(w.Cycle()/8)
	}
	steady := w.Steady(0, min(to, int(mostCycles*w.Cycle())))
	if !live(steady) {
		return Loads{}, errors.New("the feeder has no voltage at the start of the record")
	}
	loads := Loads{Notes: found.Notes}
	if drawn(steady) < 0 {
		loads.Notes = append(loads.Notes, "Power flows out of the feeder: the CTs are reversed, or it holds generation.")
	}
	loads.Loads = tappedLoads(locator.EstimateLoads(f, w.Frequency, steady, tolerances(c.Power)))
	return loads, nil
}

// live reports whether all three voltages stand clear of their noise.
func live(p wave.Phasors) bool {
	for phase, v := range p.V {
		if cmplx.Abs(v) < 30*p.SigmaV[phase] {
			return false
		}
	}
	return true
}

// drawn returns the active power into the feeder.
func drawn(p wave.Phasors) (watts float64) {
	for phase, v := range p.V {
		watts += real(v*cmplx.Conj(p.I[phase])) / 2
	}
	return watts
}

func tappedLoads(state *locator.State) []TappedLoad {
	loads := []TappedLoad{}
	for i, l := range state.Feeder.Loads {
		if power, volts := state.Drawn(i); !cmplx.IsNaN(power) && !math.IsNaN(volts) {
			loads = append(loads, TappedLoad{At: l.Name, Active: real(power), Reactive: imag(power), Listed: real(l.Power), Voltage: volts})
		}
	}
	return loads
}

func loadTable(title string, loads []TappedLoad) figure.Table {
	table := figure.Table{Title: title, Columns: []string{"At", "Active", "Reactive", "Listed", "Voltage to earth"}}
	for _, l := range loads {
		listed := ""
		if l.Listed != 0 {
			listed = si.Format(l.Listed, "W")
		}
		table.Rows = append(table.Rows, []string{l.At, si.Format(l.Active, "W"), si.Format(l.Reactive, "var"), listed, si.FormatDigits(l.Voltage, "V", 4)})
	}
	return table
}

// Sheet lists the loads.
func (l Loads) Sheet() figure.Sheet {
	var active, reactive float64
	for _, load := range l.Loads {
		active, reactive = active+load.Active, reactive+load.Reactive
	}
	s := figure.Sheet{
		Title: "Loads", Lead: fmt.Sprintf("The loads draw %s and %s.", si.Format(active, "W"), si.Format(reactive, "var")),
		Tables: []figure.Table{loadTable("Loads", l.Loads)}, Notes: slices.Clone(l.Notes),
	}
	if len(l.Loads) > 1 {
		s.Notes = append(s.Notes, "The relay measures only the total of each phase. Each load's share is no surer than the circuit's list.")
	}
	return s
}
