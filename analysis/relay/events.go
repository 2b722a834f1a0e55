package relay

import (
	"cmp"
	"fmt"

	"github.com/pdstation/pdstation/analysis/relay/internal/detect"
)

// Kind is the class of an event.
type Kind string

// The first two clear by themselves: they are the incipient faults.
const (
	SubCycle   Kind = "sub-cycle"
	MultiCycle Kind = "multi-cycle"
	Permanent  Kind = "permanent"
	Capacitor  Kind = "capacitor"
	Load       Kind = "load"
)

var kinds = [...]Kind{
	detect.SubCycle: SubCycle, detect.MultiCycle: MultiCycle, detect.Permanent: Permanent, detect.Capacitor: Capacitor, detect.Load: Load,
}

// Detector names a way of noticing events.
type Detector string

// The wavelet detector notices any transient, and the superimposed-current one only earth faults of one phase.
const (
	Wavelet      Detector = "wavelet"
	Superimposed Detector = "superimposed"
)

// CT says where the current transformers stand.
type CT string

// The last two are on the high-voltage side of a Δ/Y0 and of a Y/Y0 transformer.
const (
	Feeder       CT = "feeder"
	Secondary    CT = "secondary"
	PrimaryDelta CT = "primary-delta"
	PrimaryStar  CT = "primary-star"
)

var positions = map[CT]detect.CT{Feeder: detect.Feeder, Secondary: detect.Secondary, PrimaryDelta: detect.PrimaryDelta, PrimaryStar: detect.PrimaryStar}

// Detection chooses how events are found. The zero value runs both detectors on a feeder's CTs.
type Detection struct {
	Only Detector
	CT   CT
}

// Validate reports a word that is not one of the constants.
func (d Detection) Validate() error {
	if _, known := positions[cmp.Or(d.CT, Feeder)]; !known {
		return fmt.Errorf("the CT position cannot be %q; use %s, %s, %s or %s", d.CT, Feeder, Secondary, PrimaryDelta, PrimaryStar)
	}
	if d.Only != "" && d.Only != Wavelet && d.Only != Superimposed {
		return fmt.Errorf("the detector cannot be %q; use %s or %s", d.Only, Wavelet, Superimposed)
	}
	return nil
}

// Event is one disturbance. Times are on the record's axis.
type Event struct {
	Kind Kind `json:"kind"`
	// Phase lists the phases involved, as "A" or "BC".
	Phase string  `json:"phase"`
	Start float64 `json:"start_s"`
	// End is when a fault's current stopped or a switching had settled. For an Ongoing event it is the record's end.
	End     float64 `json:"end_s"`
	Ongoing bool    `json:"ongoing"`
	// Tripped is set when the load's current stopped with the fault's.
	Tripped bool `json:"tripped"`
	// Upstream is set for a fault that lies behind the relay, and so not on this feeder.
	Upstream bool `json:"upstream"`
	// Peak is the largest current that the event added in its first three cycles.
	Peak      float64    `json:"peak_a"`
	Detectors []Detector `json:"detectors"`
	// Reason says why the kind is in doubt.
	Reason string `json:"reason,omitempty"`
}

func (e Event) fault() bool { return e.Kind != Capacitor && e.Kind != Load && !e.Upstream }

func (e Event) incipient() bool { return e.fault() && e.Kind != Permanent }

// Events is what one record holds.
type Events struct {
	Events    []Event  `json:"events"`
	Frequency float64  `json:"frequency_hz"`
	Currents  []string `json:"currents"`
	Voltages  []string `json:"voltages"`
	Notes     []string `json:"notes"`
	// Reason says why events cannot be told; the list is then empty.
	Reason string `json:"reason,omitempty"`

	record *Record
}

// FindEvents lists a record's events in order. Its first cycle serves as the
// reference, so an event that is under way at the start is not seen.
func FindEvents(r *Record, d Detection) (Events, error) {
	if err := d.Validate(); err != nil {
		return Events{}, err
	}
	if r.cycles() <= leastCycles {
		return Events{}, fmt.Errorf("it is only %.2g cycles long, and events need more than %d, with a steady one first; export a longer stretch", r.cycles(), leastCycles)
	}
	found := Events{
		Events: []Event{}, Frequency: r.wave.Frequency, Currents: r.currents, Voltages: r.voltages,
		Notes: append([]string{}, r.notes...), record: r,
	}
	if r.waveless {
		found.Reason = fmt.Sprintf("the channels hold no steady wave near %g Hz, so the feeder was dead or they are not its waveforms", r.wave.Frequency)
		return found, nil
	}
	settings := detect.Settings{Wavelet: d.Only != Superimposed, Superimposed: d.Only != Wavelet, CT: positions[cmp.Or(d.CT, Feeder)]}
	for _, e := range detect.Find(&r.wave, settings) {
		found.Events = append(found.Events, newEvent(e, r.wave.Frequency))
	}
	if len(found.Events) == detect.MostEvents {
		found.Notes = append(found.Notes, fmt.Sprintf("Only the first %d events are listed.", detect.MostEvents))
	}
	return found, nil
}

func newEvent(e detect.Event, frequency float64) Event {
	event := Event{Kind: kinds[e.Kind], Start: e.Start, End: e.End, Ongoing: e.Ongoing, Tripped: e.Tripped, Upstream: e.Upstream, Peak: e.Peak}
	for p, involved := range e.Phases {
		if involved {
			event.Phase += phaseLetter(p)
		}
	}
	if e.Wavelet {
		event.Detectors = append(event.Detectors, Wavelet)
	}
	if e.Superimposed {
		event.Detectors = append(event.Detectors, Superimposed)
	}
	if cycles := (e.End - e.Start) * frequency; e.Ongoing && e.Kind == detect.Permanent && cycles < 5 {
		event.Reason = fmt.Sprintf("the record ends %.1f cycles into the fault, which may yet have cleared by itself", cycles)
	}
	return event
}

func phaseLetter(p int) string { return "ABC"[p : p+1] }
