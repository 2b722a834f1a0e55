package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

const touchWarning = "This estimate is no permission to touch. Treat the cable as live until it has been proved dead and earthed; " +
	"its insulation can also bring the voltage back after a discharge."

// weather is the factor by which humidity alone moved the terminations' resistance in Lafaia §4.2.
const weather = 3

// leastLeak, in ohms, catches "2000mohm" typed for megohms, which would promise a dead cable at once.
const leastLeak = 1e3

// Isolated is a charged cable that has been switched off and not earthed.
type Isolated struct {
	// Circuit gives the capacitance of Phases joined phases, unless Capacitance states it.
	Circuit     *analysis.Circuit
	Phases      int
	Capacitance float64 // F
	// Insulation is the resistance through the cable's insulation, or Resistivity
	// that of its material in Ω·m. External is that of the terminations and
	// whatever else is connected. Zero leaves a path out.
	Insulation, Resistivity, External float64
	// TimeConstant is a measured one, in seconds, in place of the resistances.
	TimeConstant float64
	// Volts is the trapped voltage, and Target the one to which it is to fall.
	Volts, Target float64
}

// Discharge is how a trapped charge leaks away (Lafaia §4.2).
type Discharge struct {
	Warning      string  `json:"warning"`
	Capacitance  float64 `json:"capacitance_f"`
	Energy       float64 `json:"energy_j"`
	Resistance   float64 `json:"resistance_ohm"`
	Insulation   float64 `json:"insulation_resistance_ohm,omitempty"`
	External     float64 `json:"external_resistance_ohm,omitempty"`
	TimeConstant float64 `json:"time_constant_s"`
	Volts        float64 `json:"voltage_v"`
	Target       float64 `json:"target_v"`
	Time         float64 `json:"time_s"`
	// Soonest and Latest allow for the weather. They are typical, and no bounds.
	Soonest float64  `json:"soonest_s"`
	Latest  float64  `json:"latest_s"`
	Notes   []string `json:"notes"`
}

// Decay estimates how long a cable stays charged.
func Decay(in Isolated) (Discharge, error) {
	d := Discharge{Warning: touchWarning, Capacitance: in.Capacitance, Insulation: in.Insulation, External: in.External, Volts: in.Volts, Target: in.Target}
	if err := cmp.Or(in.check(), d.fromCircuit(in)); err != nil {
		return Discharge{}, fmt.Errorf("%w. %s", err, touchWarning)
	}
	conductance := func(resistance float64) float64 {
		if resistance == 0 {
			return 0
		}
		return 1 / resistance
	}
	d.Resistance = in.TimeConstant / d.Capacitance
	if in.TimeConstant == 0 {
		d.Resistance = 1 / (conductance(d.Insulation) + conductance(d.External))
	} else if rest := 1/d.Resistance - conductance(d.Insulation); d.Insulation > 0 && rest > 0 {
		d.External = 1 / rest
	}
	d.TimeConstant, d.Energy = d.Resistance*d.Capacitance, d.Capacitance*d.Volts*d.Volts/2
	d.Time = d.TimeConstant * math.Log(d.Volts/d.Target)
	d.Soonest, d.Latest = d.Time/weather, d.Time*weather
	d.Notes = []string{"Leakage varies threefold with humidity, and more with temperature. A cold, dry, clean cable can stay charged for far longer."}
	return d, nil
}

func (in Isolated) check() error {
	switch {
	case in.Circuit == nil && (in.Capacitance == 0 || in.Resistivity > 0):
		return errors.New("give a circuit, or a capacitance and resistances")
	case in.Insulation > 0 && in.Resistivity > 0:
		return errors.New("give the insulation's resistance or its resistivity, not both")
	case in.TimeConstant > 0 && in.External > 0:
		return errors.New("give a measured time constant or the external resistance, not both")
	case in.Insulation == 0 && in.Resistivity == 0 && in.External == 0 && in.TimeConstant == 0:
		return errors.New("cannot tell without a leakage path: give the insulation's resistance or resistivity, the external resistance or a measured time constant")
	case in.Phases < 0 || in.Phases > 3:
		return errors.New("the joined phases must number 1, 2 or 3")
	}
	return cmp.Or(within("voltage", in.Volts, 1, 2e6, "V"), within("target voltage", in.Target, 0.01, in.Volts, "V"),
		within("capacitance", cmp.Or(in.Capacitance, 1e-6), 1e-12, 1e-2, "F"), within("time constant", in.TimeConstant, 0, 1e9, "s"),
		within("insulation resistance", cmp.Or(in.Insulation, 1e6), leastLeak, 1e18, "Ω"), within("external resistance", cmp.Or(in.External, 1e6), leastLeak, 1e18, "Ω"),
		within("resistivity", cmp.Or(in.Resistivity, 1e6), 1e6, 1e20, "Ω·m"))
}

// fromCircuit adds up the sections. Leakage follows the field, so a section's
// resistance is resistivity times permittivity over its capacitance.
func (d *Discharge) fromCircuit(in Isolated) error {
	if in.Circuit == nil {
		return nil
	}
	const epsilon0 = 8.8541878e-12
	var capacitance, conductance float64
	for i, s := range in.Circuit.Sections {
		model, err := cable.For(s.Cable)
		if err != nil {
			return fmt.Errorf("section %d: %w", i+1, err)
		}
		c := model.Mains(50).InsulationCapacitance * s.Length * float64(max(in.Phases, 1))
		capacitance += c
		conductance += c / (epsilon0 * model.Geometry().Permittivity)
	}
	d.Capacitance = cmp.Or(d.Capacitance, capacitance)
	if in.Resistivity > 0 {
		d.Insulation = in.Resistivity / conductance
	}
	return nil
}

// duration writes seconds in the unit that suits them.
func duration(seconds float64) string {
	switch {
	case seconds < 120:
		return si.Format(seconds, "s")
	case seconds < 2*3600:
		return plusMinus(seconds/60, 0, "min")
	case seconds < 72*3600:
		return plusMinus(seconds/3600, 0, "h")
	}
	return plusMinus(seconds/86400, 0, "days")
}

// Sheet lays the result out for people.
func (d Discharge) Sheet() figure.Sheet {
	volts, band := figure.Series{Name: "estimate"}, &figure.Band{Name: "damp to dry"}
	for k := range 101 {
		t := float64(k) / 100 * max(d.Latest, d.TimeConstant)
		at := func(time float64) float64 { return max(d.Volts*math.Exp(-t/time), d.Target/10) }
		volts.X, volts.Y = append(volts.X, t/3600), append(volts.Y, at(d.TimeConstant))
		band.Low, band.High = append(band.Low, at(d.TimeConstant/weather)), append(band.High, at(d.TimeConstant*weather))
	}
	band.X = volts.X
	s := figure.Sheet{
		Title: "Trapped charge", Verdict: figure.Warn,
		Lead: fmt.Sprintf("From %s to %s in about %s (%s to %s). %s", si.Format(d.Volts, "V"), si.Format(d.Target, "V"),
			duration(d.Time), duration(d.Soonest), duration(d.Latest), d.Warning),
		Facts: []figure.Fact{{Label: "Time constant", Value: duration(d.TimeConstant)}, {Label: "Capacitance", Value: si.Format(d.Capacitance, "F")},
			{Label: "Stored energy", Value: si.Format(d.Energy, "J")}, {Label: "Leakage", Value: si.Format(d.Resistance, "Ω")}},
		Plots: []figure.Plot{{Title: "Decay", X: figure.Axis{Label: "Time, h"}, Y: figure.Axis{Label: "Voltage", Unit: "V", Log: true}, Series: []figure.Series{volts}, Band: band}},
		Notes: d.Notes,
	}
	if d.Insulation > 0 && d.External > 0 {
		s.Facts = append(s.Facts, figure.Fact{Label: "Insulation, external", Value: si.Format(d.Insulation, "Ω") + ", " + si.Format(d.External, "Ω")})
	}
	return s
}
