// Package expect gives the network model of a circuit that has a sensor fitted.
package expect

import (
	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// couplingCapacitor is what closes the loop for a sensor on an isolated cable.
var couplingCapacitor = network.RLC{R: 2, L: 400e-9, C: 1e-9}

// Model returns the circuit as measured from an end. If that end is open, it has a coupling capacitor.
func Model(c analysis.Circuit, from analysis.End) network.Model {
	m := network.New(c)
	if c.Terminal(from).Kind == analysis.Open {
		m.End(from).Load = couplingCapacitor
	}
	return m
}
