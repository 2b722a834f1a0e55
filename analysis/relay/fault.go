package relay

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/relay/internal/locator"
)

// Path is the way that a fault's current leaves the core.
type Path string

// The first three are faults of one phase.
const (
	CoreGround       Path = "core-ground"
	CoreSheath       Path = "core-sheath"
	CoreSheathGround Path = "core-sheath-ground"
	BetweenPhases    Path = "between-phases"
)

var paths = [...]Path{locator.CoreGround: CoreGround, locator.CoreSheath: CoreSheath, locator.CoreSheathGround: CoreSheathGround}

// Fault is where a record places a fault.
type Fault struct {
	// Position is the distance from A along the cables, and Uncertainty the
	// half-width of its 95% interval. Both are nil when Reason says why they cannot be told.
	Position    *float64 `json:"position_m"`
	Uncertainty *float64 `json:"uncertainty_m"`
	Reason      string   `json:"reason,omitempty"`
	Phase       string   `json:"phase,omitempty"`
	Path        Path     `json:"path,omitempty"`
	// Method is "phasors", "waveforms", "travelling-wave" or the name of a classical one.
	Method string `json:"method,omitempty"`
	Event  *Event `json:"event,omitempty"`
	// Noise is the half-width that noise and the loads alone would leave.
	Noise float64 `json:"noise_uncertainty_m,omitempty"`
	// PerDegree is how far a degree of phase error between voltages and currents would move the position.
	PerDegree float64 `json:"phase_sensitivity_m_per_deg,omitempty"`
	// Arc is the arc's steady voltage, where one was found.
	Arc float64 `json:"arc_v,omitempty"`
	// Candidates ranks the paths and sections; the first is the answer.
	Candidates []Candidate `json:"candidates"`
	// Others holds the classical methods and the travelling wave.
	Others []Estimate   `json:"other_methods"`
	Loads  []TappedLoad `json:"loads"`
	Notes  []string     `json:"notes"`

	circuit analysis.Circuit
	record  *Record
	// strain is how many times its tolerances the answer departs from the record.
	strain float64
}

// Candidate is the best fit of one path in one section.
type Candidate struct {
	Path Path `json:"path"`
	// From and To name the section's ends, and Offset is the distance past From.
	From   string  `json:"from"`
	To     string  `json:"to"`
	Offset float64 `json:"offset_m"`
	// Leaves is set on a branch: it is the position at which one leaves the route to get there.
	Leaves *float64 `json:"leaves_route_m,omitempty"`
	// Position and Uncertainty hold if this path and section are the right ones.
	Position    float64 `json:"position_m"`
	Uncertainty float64 `json:"uncertainty_m"`
	// Resistance is from the core to the sheath or the ground, and ToGround from the sheath to the ground.
	Resistance float64  `json:"resistance_ohm"`
	ToGround   *float64 `json:"sheath_ground_ohm,omitempty"`
	// Residual is the rms current left unexplained. Misfit weighs it against what noise
	// and tolerances allow, as a chi-square: under about 25, the candidate explains the record.
	Residual    float64 `json:"residual_a"`
	Misfit      float64 `json:"misfit"`
	Probability float64 `json:"probability"`
}

// Estimate is another method's position.
type Estimate struct {
	Method   string  `json:"method"`
	Position float64 `json:"position_m"`
	// Uncertainty is absent where the method has no interval.
	Uncertainty float64 `json:"uncertainty_m,omitempty"`
}

// LocateFault locates one of a record's events, counted from 1 as [FindEvents]
// lists them. Zero takes its longest fault. The relay must stand at end A, and
// nothing else may feed the fault. It fails only for a bad circuit or event
// number; a record that cannot tell gives a [Fault] with a Reason.
func LocateFault(c analysis.Circuit, r *Record, event int) (Fault, error) {
	model, err := newFeeder(c)
	if err != nil {
		return Fault{}, err
	}
	f := Fault{Candidates: []Candidate{}, Others: []Estimate{}, Loads: []TappedLoad{}, Notes: append([]string{}, r.notes...), circuit: c, record: r}
	found, err := FindEvents(r, Detection{})
	if event < 0 || event > len(found.Events) {
		return Fault{}, fmt.Errorf("there is no event %d: the record holds %d", event, len(found.Events))
	}
	if event == 0 {
		event = longestFault(found.Events)
	}
	if event > 0 {
		f.Event = &found.Events[event-1]
		f.Phase = f.Event.Phase
	}
	switch {
	case err != nil:
		f.Reason = err.Error()
	case f.Event == nil && slices.ContainsFunc(found.Events, func(e Event) bool { return e.Upstream }), f.Event != nil && f.Event.Upstream:
		f.Reason = "the fault lies behind the relay, not on this feeder"
		return f, nil
	case f.Event == nil:
		f.Reason = cmp.Or(found.Reason, "the record holds no fault")
		return f, nil
	case !f.Event.fault():
		f.Reason = "that event is " + f.Event.describe() + ", not a fault"
		return f, nil
	case !r.wave.HasVoltages():
		f.Reason = noVoltages
	default:
		f.fromImpedance(model, found.Events[:event-1])
	}
	f.fromTravellingWave()
	return f, nil
}

func longestFault(events []Event) (number int) {
	var longest float64
	for i, e := range events {
		if e.fault() && e.End-e.Start > 1.2*longest {
			number, longest = i+1, e.End-e.Start
		}
	}
	return number
}

func (f *Fault) answer(e Estimate) {
	f.Position, f.Uncertainty, f.Method, f.Reason = &e.Position, &e.Uncertainty, e.Method, ""
}

func (f *Fault) note(format string, args ...any) {
	f.Notes = append(f.Notes, fmt.Sprintf(format, args...))
}
