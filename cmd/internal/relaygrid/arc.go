package main

import "math"

// arc holds the starting values of Kizilcay's model (Xu, 2.1-2.5). The zero value is no arc.
type arc struct{ volts, ohms, seconds float64 }

// gap is a resistance and an arc in series between two conductors of a node.
type gap struct {
	node, from, to int
	ohms           float64
	arc            arc
	// response holds the node voltages per ampere through the gap, negated.
	response []vector

	conductance, age, current float64
	// lifetime is the age after which the gap opens at the next current zero; zero keeps it closed.
	lifetime float64
	open     bool
}

func (g *gap) voltage(x []vector) float64 {
	if g.to == ground {
		return x[g.node][g.from]
	}
	return x[g.node][g.from] - x[g.node][g.to]
}

func (g *gap) strike(l *ladder) {
	g.response = make([]vector, len(l.nodes))
	g.response[g.node][g.from] = 1
	if g.to != ground {
		g.response[g.node][g.to] = -1
	}
	l.solve(g.response)
	g.conductance = 1
}

// conduct adds the gap's current to a solution found without it.
func (g *gap) conduct(x []vector, step float64) {
	if g.open {
		return
	}
	ohms := g.ohms
	if g.arc != (arc{}) {
		const stretch, exponent = 17.5, -0.4 // lengths a second, for a strike at the voltage's peak
		length, amperes := 1+stretch*g.age, math.Abs(g.current)
		steady := amperes / (length * (g.arc.volts + g.arc.ohms*amperes))
		g.conductance = steady + (g.conductance-steady)*math.Exp(-step/(g.arc.seconds*math.Pow(length, exponent)))
		ohms += 1 / g.conductance
	}
	current := g.voltage(x) / (ohms + g.voltage(g.response))
	if g.age += step; g.lifetime > 0 && g.age > g.lifetime && current*g.current <= 0 {
		g.open = true
		return
	}
	g.current = current
	for k := range x {
		for i := range x[k] {
			x[k][i] -= current * g.response[k][i]
		}
	}
}
