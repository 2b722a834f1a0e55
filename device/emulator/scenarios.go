package emulator

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis"
)

// Scenario is a fault that the emulator can plant. Its severity, end and place
// vary with the seed.
type Scenario struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	// Finding is the word that a check or a comparison should arrive at.
	Finding string `json:"finding"`
	// Remedy is what [Emulator.Remedy] does.
	Remedy string `json:"remedy,omitempty"`
	// Baseline marks a change that shows only against an earlier measurement.
	Baseline bool `json:"needs_baseline"`
	// Clamp is set for a fault that belongs to that place of the sensor. It is
	// planted at such an end if there is one.
	Clamp analysis.Clamp `json:"clamp,omitempty"`

	needsFarUnit bool
	// plant makes the fault. Mending leaves it out, and applies mend if there is one.
	plant, mend func(*site, dice)
}

// Scenarios lists the scenarios, the sound circuit first.
func Scenarios() []Scenario {
	return []Scenario{
		{Name: "sound", Finding: "ok", Description: "Both units are installed right on a healthy circuit."},
		{Name: "dead-sensor", Finding: "dead-sensor", plant: deadSensor,
			Description: "One unit's sensor lead is unplugged.", Remedy: "Plug the sensor in."},
		{Name: "clipping", Finding: "clipping", plant: clipping,
			Description: "One unit's input range is so small that even the background clips.", Remedy: "Widen the input range."},
		{Name: "high-noise", Finding: "high-noise", plant: highNoise,
			Description: "A converter beside one unit raises its noise 15 to 50 times.", Remedy: "Route the sensor lead away from the converter."},
		{Name: "reversed-clamp", Finding: "reversed-clamp", plant: reversedClamp,
			Description: "One sensor is clamped on the wrong way round.", Remedy: "Turn the sensor round."},
		{Name: "parallel-earth", Finding: "parallel-earth", plant: parallelEarth, Clamp: analysis.LEC,
			Description: "A metal clamp on a semiconducting sleeve shorts one sensor.", Remedy: "Replace the metal clamp with a plastic one."},
		{Name: "reactor", Finding: "high-impedance", plant: reactor, mend: fitCapacitor,
			Description: "The cable ends in an air-core reactor.", Remedy: "Fit a damped capacitor from the termination to earth."},
		{Name: "open-switchgear", Finding: "high-impedance", plant: openSwitchgear,
			Description: "The switch at one end is open.", Remedy: "Close the switch."},
		{Name: "lossy-lec", Finding: "lossy-lec", plant: lossyLEC, Clamp: analysis.LEC,
			Description: "A second path of a few ohms takes much of the signal past the earth connection.", Remedy: "Insulate the screen from the enclosure."},
		{Name: "earth-break", Finding: "earth-break", plant: earthBreak,
			Description: "The earth screen has parted, in a joint if the route has one.", Remedy: "Repair the joint."},
		{Name: "far-unit-off", Finding: "far-unit-off", plant: farUnitOff, needsFarUnit: true,
			Description: "The unit at B has no power.", Remedy: "Switch the unit on."},
		{Name: "far-unit-misplaced", Finding: "far-unit-misplaced", plant: farUnitMisplaced, needsFarUnit: true,
			Description: "The unit at B is on a cable of another feeder.", Remedy: "Move the unit to the right cable."},
		{Name: "wrong-length", Finding: "wrong-length", plant: wrongLength,
			Description: "The route is 15 to 35% longer or shorter than its records say.", Remedy: "Make the route agree with its records."},
		{Name: "wrong-cable", Finding: "wrong-cable", plant: wrongCable,
			Description: "Most of the route is XLPE where its records say PILC, or the reverse.", Remedy: "Make the cable agree with its records."},
		{Name: "unlisted-joint", Finding: "unexplained-echo", plant: unlistedJoint,
			Description: "The route has a repair joint that its records lack.", Remedy: "Take the joint out."},
		{Name: "unlisted-branch", Finding: "unexplained-echo", plant: unlistedBranch,
			Description: "A branch that the records lack leaves the route.", Remedy: "Disconnect the branch."},
		{Name: "heating", Finding: "heating", plant: heating, Baseline: true,
			Description: "Load has warmed the whole cable by 10 to 25 K.", Remedy: "Let the cable cool."},
		{Name: "hot-spot", Finding: "hot-spot", plant: hotSpot, Baseline: true,
			Description: "A stretch of 15 to 40 m is 40 to 65 K warmer than the rest.", Remedy: "Remove the source of heat."},
		{Name: "water-ingress", Finding: "water-ingress", plant: waterIngress, Baseline: true,
			Description: "A stretch of 10 to 40 m holds 1 to 3% of water.", Remedy: "Replace the wet stretch."},
	}
}

func findScenario(name string) (Scenario, error) {
	all := Scenarios()
	names := make([]string, len(all))
	for i, s := range all {
		names[i] = s.Name
	}
	i := slices.Index(names, strings.ToLower(cmp.Or(name, "sound")))
	if i < 0 {
		return Scenario{}, fmt.Errorf("there is no scenario %q: choose from %s", name, strings.Join(names, ", "))
	}
	return all[i], nil
}

func (s *site) plant(scenario Scenario, mended bool) {
	s.fault = Fault{Scenario: scenario, Mended: mended}
	if scenario.plant == nil {
		return
	}
	d := newDice(s.config.Seed, "fault %s", scenario.Name)
	if !mended {
		scenario.plant(s, d)
	} else if scenario.mend != nil {
		scenario.mend(s, d)
	}
}
