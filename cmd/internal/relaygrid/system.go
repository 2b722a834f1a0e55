package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/pdstation/pdstation/analysis"
)

// cableType is a cable in physical terms, per km: ohms, millihenries and microfarads.
type cableType struct {
	coreR, sheathR, soilR  float64
	innerL, betweenL, allL float64 // flux inside the sheath, between the phases, and round all three
	insulationC, jacketC   float64
}

// The thesis gives no impedances. These are worked out for its two cable types in trefoil.
var (
	copper185    = cableType{0.0991, 0.727, 0.0493, 0.1833, 0.1684, 2.0324, 0.27, 0.85}
	aluminium400 = cableType{0.0778, 0.524, 0.0493, 0.1480, 0.1620, 2.0040, 0.37, 1.00}
)

// off returns the cable with each of its quantities wrong by up to a share.
func (c cableType) off(share float64, rng *rand.Rand) cableType {
	for _, value := range []*float64{&c.coreR, &c.sheathR, &c.soilR, &c.innerL, &c.betweenL, &c.allL, &c.insulationC, &c.jacketC} {
		*value *= 1 + between(rng, -share, share)
	}
	return c
}

func between(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

func (c cableType) table(frequency float64) analysis.PowerCable {
	series := func(ohms, millihenries float64) analysis.Series {
		return analysis.Series{Resistance: (ohms + c.soilR) / 1e3, Reactance: 2 * math.Pi * frequency * (millihenries + c.allL) / 1e6}
	}
	return analysis.PowerCable{
		Core: series(c.coreR, c.innerL+c.betweenL), Sheath: series(c.sheathR, c.betweenL),
		CoreSheath: series(0, c.betweenL), BetweenPhases: series(0, 0),
		InsulationCapacitance: c.insulationC / 1e9, JacketCapacitance: c.jacketC / 1e9,
	}
}

// cell returns the matrices of a length of cable in which phase p wears sheath sheathOf(p).
func (c cableType) cell(metres float64, phases [3]bool, sheathOf func(int) int) (r, l, capacitance block) {
	km := metres / 1e3
	var conductors []int
	for p, present := range phases {
		if !present {
			continue
		}
		s := sheathOf(p)
		conductors = append(conductors, p, s)
		r[p][p], r[s][s] = c.coreR*km, c.sheathR*km
		own := c.betweenL * km / 1e3
		l[p][p], l[p][s], l[s][p], l[s][s] = own+c.innerL*km/1e3, own, own, own
		capacitance.across(p, s, c.insulationC*km/1e6)
		capacitance.across(s, ground, c.jacketC*km/1e6)
	}
	for _, a := range conductors {
		for _, b := range conductors {
			r[a][b] += c.soilR * km
			l[a][b] += c.allL * km / 1e3
		}
	}
	return r, l, capacitance
}

// section is a cable between two buses, with the load at its far end. Bus 1 is the relay's.
type section struct {
	from, to int
	metres   float64
	phases   string
	load     complex128 // VA at the rated voltage
	// loadPhases is empty where the load is on all the section's phases.
	loadPhases string
}

func phaseSet(letters string) (set [3]bool) {
	for p := range set {
		set[p] = letters == "" || strings.ContainsRune(letters, rune('A'+p))
	}
	return set
}

// system is a radial feeder behind a source.
type system struct {
	volts, frequency float64    // rms between phases, Hz
	source           complex128 // Ω
	cable            cableType
	bonding          analysis.Bonding
	// The first trunk sections are the route from A to B.
	sections []section
	trunk    int
	// neighbours is the load of other feeders on the busbar, in VA.
	neighbours complex128
	// neighbourFarads is the capacitance to earth of each of their phases.
	neighbourFarads float64
	// neutral is the ohms from the source's star point to the ground; unearthed is for the loads' star points.
	neutral    complex128
	unearthed  bool
	cellMetres float64
	// substeps is the time steps in each of the relay's samples.
	substeps int
}

func singleCable(c cableType, metres float64, bonding analysis.Bonding) system {
	return system{
		volts: 20e3, frequency: 50, source: 0.1 + 1.5i, cable: c, bonding: bonding, trunk: 1, cellMetres: 250, substeps: 4,
		sections: []section{{from: 1, to: 2, metres: metres, load: 4.4e6 + 1.6e6i}},
	}
}

// thirtyOneBuses has the lengths and phases of the thesis's Table 4.3. It states only how many loads there are.
func thirtyOneBuses() system {
	s := system{volts: 20e3, frequency: 50, source: 0.1 + 1.5i, cable: copper185, bonding: analysis.SendingEnd, trunk: 17, cellMetres: 800, substeps: 3}
	for i, km := range []float64{2, 2.1, 9.8237, 11.43, 9.06, 2.3, 3.112, 2, 6.23, 2.2, 11.22, 2, 2.2, 2.3, 2, 2.1, 2.2} {
		s.sections = append(s.sections, section{from: i + 1, to: i + 2, metres: km * 1e3})
	}
	s.sections = append(s.sections, []section{
		{from: 14, to: 19, metres: 2300}, {from: 19, to: 20, metres: 2000}, {from: 20, to: 21, metres: 2100},
		{from: 20, to: 22, metres: 2200}, {from: 12, to: 23, metres: 3000}, {from: 23, to: 24, metres: 5000},
		{from: 13, to: 25, metres: 2100, phases: "A"}, {from: 11, to: 26, metres: 7110, phases: "B"},
		{from: 8, to: 27, metres: 2100, phases: "B"}, {from: 7, to: 28, metres: 2300, phases: "A"},
		{from: 28, to: 29, metres: 14676, phases: "A"}, {from: 29, to: 30, metres: 4188, phases: "A"},
		{from: 4, to: 31, metres: 2200, phases: "B"},
	}...)
	for _, l := range []struct {
		bus    int
		kw     float64
		phases string
	}{
		{2, 400, ""}, {5, 300, ""}, {9, 250, ""}, {15, 200, ""}, {18, 350, ""}, {19, 150, ""}, {21, 250, ""}, {22, 200, ""}, {24, 450, ""},
		{6, 120, "BC"}, {16, 100, "AC"},
		{25, 60, ""}, {26, 80, ""}, {27, 50, ""}, {28, 40, ""}, {29, 50, ""}, {30, 70, ""}, {31, 60, ""}, {10, 90, "C"}, {23, 70, "C"},
	} {
		at := &s.sections[l.bus-2]
		at.load, at.loadPhases = complex(l.kw*1e3, l.kw*1e3*(0.3+0.05*float64(l.bus%5))), l.phases
	}
	return s
}

func busName(bus int) string { return "bus " + strconv.Itoa(bus) }

// distance returns how far a bus is from the relay.
func (s system) distance(bus int) float64 {
	k := slices.IndexFunc(s.sections, func(c section) bool { return c.to == bus })
	if k < 0 {
		return 0
	}
	return s.distance(s.sections[k].from) + s.sections[k].metres
}

// circuit is what the locator is told: the given cable data, and each load times a factor.
func (s system) circuit(cable cableType, loadFactor func() float64) analysis.Circuit {
	power := &analysis.Power{Frequency: s.frequency, Bonding: s.bonding, PowerCable: cable.table(s.frequency)}
	c := analysis.Circuit{A: analysis.Terminal{Name: busName(1)}, B: analysis.Terminal{Name: busName(s.sections[s.trunk-1].to)}, Power: power}
	for i, sec := range s.sections {
		if i < s.trunk {
			c.Sections = append(c.Sections, analysis.Section{Length: sec.metres, Then: analysis.Junction{Kind: analysis.RMU, Name: busName(sec.to)}})
		} else {
			power.Branches = append(power.Branches, analysis.PowerBranch{From: busName(sec.from), To: busName(sec.to), Length: sec.metres, Phases: sec.phases})
		}
		if sec.load != 0 && len(s.sections) > 1 {
			power.Loads = append(power.Loads, analysis.PowerLoad{
				At: busName(sec.to), Active: real(sec.load) * loadFactor(), Reactive: imag(sec.load) * loadFactor(), Phases: sec.loadPhases,
			})
		}
	}
	return c
}
