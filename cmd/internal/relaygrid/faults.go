package main

import (
	"math"
	"math/rand/v2"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/relay"
)

var earthPaths = []relay.Path{relay.CoreSheathGround, relay.CoreGround, relay.CoreSheath}

// condition is how much worse than perfect the locator's inputs are.
type condition struct {
	name            string
	noise, cableOff float64
}

var conditions = []condition{{"clean", 0, 0}, {"noise", 1, 0}, {"noise, cable data ±20%", 1, 0.2}}

// faultCase is one simulated fault, and the range of the errors in its listed loads.
type faultCase struct {
	system            system
	incident          incident
	loadLow, loadHigh float64
}

type faultGrid struct {
	name, published string
	cases           []faultCase
}

// peak returns the cycles at which a phase's voltage peaks, after four quiet ones.
func peak(phase int) float64 { return 4.25 + float64(phase)/3 }

// bondingGrids has the thesis's cables, positions and resistances (§3.10).
func bondingGrids(rng *rand.Rand) []faultGrid {
	var grids []faultGrid
	for _, g := range []struct {
		system    system
		published string
		km        []float64
	}{
		{singleCable(copper185, 8000, analysis.BothEnds), "3.68", []float64{0.05, 1, 2, 3, 3.9, 4.1, 5, 6, 7, 7.95}},
		{singleCable(copper185, 9000, analysis.SendingEnd), "6.48", []float64{0.05, 1, 2, 3.2, 4.5, 5.2, 6, 7, 8, 8.95}},
		{singleCable(copper185, 9000, analysis.ReceivingEnd), "13.5", []float64{0.05, 1, 2, 3.2, 4.5, 5.2, 6, 7, 8, 8.95}},
		{singleCable(copper185, 9000, analysis.MidPoint), "21.6", []float64{0.05, 1, 2.5, 3.5, 4.5, 5.2, 6, 7, 8, 8.95}},
		{singleCable(aluminium400, 9000, analysis.CrossBonded), "5.94", []float64{0.05, 1, 2, 3, 4, 5, 6, 7, 8, 8.95}},
	} {
		grid := faultGrid{name: string(g.system.bonding), published: g.published}
		for _, km := range g.km {
			for _, path := range earthPaths {
				for _, ohms := range [][2]float64{{0, 0}, {10, 0}, {0, 5}, {10, 5}, {50, 25}} {
					if path != relay.CoreSheathGround && ohms[1] == 5 {
						continue // the same faults again, as there is no second resistance
					}
					in := incident{path: path, metres: km * 1e3, phase: rng.IntN(3), ohms: ohms[0], sheathOhms: ohms[1], start: between(rng, 4, 5)}
					grid.cases = append(grid.cases, faultCase{system: g.system, incident: in})
				}
			}
		}
		grids = append(grids, grid)
	}
	return grids
}

// feederGrid has the thesis's 207 faults (§4.5.1), which take its seven patterns of load error in turn.
func feederGrid(rng *rand.Rand) faultGrid {
	patterns := [][2]float64{{0.04, 0.06}, {0, 0.05}, {0.05, 0.1}, {0.05, 0.15}, {-0.05, 0.05}, {-0.1, 0.1}, {-0.2, 0.2}}
	grid, s := faultGrid{name: "31-bus feeder", published: "72.1"}, thirtyOneBuses()
	for i, sec := range s.sections[:23] {
		for _, share := range []float64{0.25, 0.5, 0.75} {
			for _, path := range earthPaths {
				in := incident{section: i, path: path, metres: share * sec.metres, phase: rng.IntN(3), ohms: 4, sheathOhms: 4, start: between(rng, 4, 5)}
				pattern := patterns[len(grid.cases)%len(patterns)]
				grid.cases = append(grid.cases, faultCase{s, in, pattern[0], pattern[1]})
			}
		}
	}
	return grid
}

func randomArc(rng *rand.Rand) arc {
	return arc{volts: between(rng, 200, 800), ohms: between(rng, 0.01, 0.05), seconds: between(rng, 1e-4, 5e-4)}
}

// arcGrid has faults that strike near a peak and clear by themselves after one to four cycles.
func arcGrid(rng *rand.Rand) faultGrid {
	grid := faultGrid{name: "multi-cycle arcs", published: "none"}
	for i := range 60 {
		s := singleCable(copper185, 9000, []analysis.Bonding{analysis.BothEnds, analysis.CrossBonded}[i%2])
		s.substeps = 16
		in := incident{
			path: earthPaths[i%3], metres: between(rng, 200, 8800), phase: rng.IntN(3),
			ohms: between(rng, 0, 2), sheathOhms: 5, arc: randomArc(rng), cycles: between(rng, 1, 4),
		}
		in.start = peak(in.phase) + between(rng, -0.08, 0.08)
		grid.cases = append(grid.cases, faultCase{system: s, incident: in})
	}
	return grid
}

// placing is how the locator did on one case.
type placing struct {
	path                              relay.Path // the true one
	answered, rightPath, rightSection bool
	miss, halfWidth                   float64
	// toldMiss is the error of the true path in the true section, or NaN if that is not listed.
	toldMiss float64
}

// place locates a case's record under one condition.
func (c faultCase) place(rec recording, cond condition, rng *rand.Rand) (placing, error) {
	circuit := c.system.circuit(c.system.cable.off(cond.cableOff, rng), func() float64 { return 1 + between(rng, c.loadLow, c.loadHigh) })
	circuit.Power.CableTolerance, circuit.Power.LoadTolerance = cond.cableOff, (c.loadHigh-c.loadLow)/2
	r, err := rec.atRelay(cond.noise, rng)
	if err != nil {
		return placing{}, err
	}
	fault, err := relay.LocateFault(circuit, r, 0)
	if err != nil || fault.Position == nil {
		return placing{}, err
	}
	sec := c.system.sections[c.incident.section]
	truth, toldMiss := c.system.distance(sec.from)+c.incident.metres, math.NaN()
	for _, candidate := range fault.Candidates {
		if candidate.To == busName(sec.to) && candidate.Path == c.incident.path {
			toldMiss = math.Abs(candidate.Position - truth)
		}
	}
	return placing{
		path: c.incident.path, answered: true, rightPath: fault.Path == c.incident.path, rightSection: len(fault.Candidates) > 0 && fault.Candidates[0].To == busName(sec.to),
		miss: math.Abs(*fault.Position - truth), halfWidth: *fault.Uncertainty, toldMiss: toldMiss,
	}, nil
}
