package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/relay"
)

// eventCase is one record; its kind is empty when it is steady.
type eventCase struct {
	kind     relay.Kind
	system   system
	incident incident
}

// eventCounts are those of the thesis's Table 2.1, and as many steady records as sub-cycle faults.
var eventCounts = []struct {
	kind  relay.Kind
	count int
}{{relay.SubCycle, 114}, {relay.MultiCycle, 114}, {relay.Permanent, 142}, {relay.Capacitor, 15}, {relay.Load, 19}, {"", 114}}

// eventGrid has the voltage, source, capacitor banks and fault resistances of the thesis's first test system (§2.4).
func eventGrid(rng *rand.Rand) []eventCase {
	var cases []eventCase
	for _, group := range eventCounts {
		for i := range group.count {
			s := singleCable(copper185, between(rng, 2000, 12000), analysis.BothEnds)
			s.volts, s.source, s.frequency = 10.5e3, 0.02+0.495i, []float64{50, 60}[rng.IntN(2)]
			s.neighbours, s.cellMetres, s.substeps = 10e6+3e6i, 1000, 8
			s.sections[0].load = complex(between(rng, 1.5e6, 4e6), 0) * complex(1, between(rng, 0.2, 0.5))
			in := incident{start: between(rng, 4, 4.75)}
			switch group.kind {
			case relay.Capacitor:
				in.capacitorVars = []float64{2e6, 3e6, 5e6}[i%3]
			case relay.Load:
				in.load = s.sections[0].load * complex(between(rng, 0.2, 1.5), 0)
			case "":
			default:
				in = randomFault(group.kind, s, in.start, []float64{0, 1, 5, 10, 30, 50}[i%6], rng)
			}
			cases = append(cases, eventCase{group.kind, s, in})
		}
	}
	return cases
}

func randomFault(kind relay.Kind, s system, start, ohms float64, rng *rand.Rand) incident {
	in := incident{
		start: start, path: earthPaths[rng.IntN(3)], metres: s.sections[0].metres * between(rng, 0.02, 0.98),
		phase: rng.IntN(3), ohms: ohms, sheathOhms: 5,
	}
	if kind == relay.Permanent {
		if rng.IntN(4) == 0 {
			in.path, in.other = relay.BetweenPhases, (in.phase+1)%3
		}
		return in
	}
	in.arc, in.start, in.cycles = randomArc(rng), peak(in.phase)+float64(rng.IntN(2))/2+between(rng, -0.08, 0.08), 0.1
	if kind == relay.MultiCycle {
		in.cycles = between(rng, 1, 4)
	}
	return in
}

// watch is one way of looking at every record.
type watch struct {
	detection relay.Detection
	decibels  float64
	published string
}

var watches = []watch{
	{relay.Detection{Only: relay.Wavelet, CT: relay.Feeder}, 44, "94, 102, 133, 14, 9"},
	{relay.Detection{Only: relay.Wavelet, CT: relay.Feeder}, 33, "94, 102, 130, 14, 9"},
	{relay.Detection{Only: relay.Wavelet, CT: relay.Feeder}, 20, "90, 102, 131, 14, 9"},
	{relay.Detection{Only: relay.Wavelet, CT: relay.Feeder}, 8.8, "89, 102, 133, 14, 9"},
	{relay.Detection{Only: relay.Superimposed, CT: relay.Feeder}, 44, "158 of 177 incipient"},
	{relay.Detection{Only: relay.Superimposed, CT: relay.Secondary}, 44, "119 of 177 incipient"},
	{relay.Detection{Only: relay.Superimposed, CT: relay.PrimaryDelta}, 44, "88 of 177 incipient"},
	{relay.Detection{Only: relay.Superimposed, CT: relay.PrimaryStar}, 44, "88 of 177 incipient"},
}

// currents returns what CTs at a position see, through an ideal transformer of ratio one.
func (r recording) currents(at relay.CT) (set [3][]float64) {
	if at == relay.Feeder {
		return r.feeder
	}
	for p, x := range r.incoming {
		for k, value := range x {
			switch at {
			case relay.PrimaryDelta:
				value = (value - r.incoming[(p+1)%3][k]) / math.Sqrt(3)
			case relay.PrimaryStar:
				value -= (r.incoming[0][k] + r.incoming[1][k] + r.incoming[2][k]) / 3
			}
			set[p] = append(set[p], value)
		}
	}
	return set
}

// sighting is how a detector did on one record.
type sighting struct {
	kind relay.Kind
	// right is one event of the right kind and phases, starting within 4 ms.
	right bool
	// falseAlarms counts the events beyond the true one, and switchings called faults.
	falseAlarms int
}

// sight shows the detector the currents alone, as the thesis does.
func (c eventCase) sight(rec recording, w watch, rng *rand.Rand) (sighting, error) {
	set := rec.currents(w.detection.CT)
	sigma := floats.Norm(set[0][:perCycle], 2) / math.Sqrt(perCycle) / math.Pow(10, w.decibels/20)
	r, err := relay.NewRecord(rec.traces("I", "A", set, sigma, rng), relay.Channels{Frequency: rec.frequency})
	if err != nil {
		return sighting{}, err
	}
	found, err := relay.FindEvents(r, w.detection)
	s := sighting{kind: c.kind, falseAlarms: len(found.Events)}
	if err != nil || c.kind == "" || len(found.Events) == 0 {
		s.right = len(found.Events) == 0 && c.kind == ""
		return s, err
	}
	e, in := found.Events[0], c.incident
	phases := [3]bool{true, true, true}
	if in.path != "" {
		phases = [3]bool{}
		phases[in.other], phases[in.phase] = in.path == relay.BetweenPhases, true
	}
	if in.path != "" || e.Kind == relay.Capacitor || e.Kind == relay.Load {
		s.falseAlarms--
	}
	s.right = len(found.Events) == 1 && e.Kind == c.kind && phaseSet(e.Phase) == phases && math.Abs(e.Start-in.start/rec.frequency) <= 0.004
	return s, nil
}

func eventTable(cases []eventCase, o options) (string, error) {
	results, err := runAll(cases, o, func(c eventCase, rng *rand.Rand) (sightings []sighting, err error) {
		rec := c.system.record(c.incident)
		for _, w := range watches {
			s, err := c.sight(rec, w, rng)
			if err != nil {
				return nil, err
			}
			sightings = append(sightings, s)
		}
		return sightings, nil
	})
	if err != nil {
		return "", err
	}
	var table strings.Builder
	table.WriteString("| Detector | CTs | SNR, dB | Sub-cycle | Multi-cycle | Permanent | Capacitor | Load | False alarms | Published |\n")
	table.WriteString("|---|---|--:|--:|--:|--:|--:|--:|--:|---|\n")
	for k, w := range watches {
		right, total := map[relay.Kind]int{}, map[relay.Kind]int{}
		var alarms int
		for _, r := range results {
			s := r[k]
			if total[s.kind]++; s.right {
				right[s.kind]++
			}
			alarms += s.falseAlarms
		}
		fmt.Fprintf(&table, "| %s | %s | %g |", w.detection.Only, w.detection.CT, w.decibels)
		for _, group := range eventCounts[:5] {
			if w.detection.Only == relay.Superimposed && (group.kind == relay.Capacitor || group.kind == relay.Load) {
				table.WriteString(" |")
			} else {
				fmt.Fprintf(&table, " %d/%d |", right[group.kind], total[group.kind])
			}
		}
		fmt.Fprintf(&table, " %d | %s |\n", alarms, w.published)
	}
	return table.String(), nil
}
