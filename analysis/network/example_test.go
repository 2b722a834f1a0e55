package network_test

import (
	"fmt"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// A clamp sees the cable in series with its neighbour on the busbar. A
// discharge nearer to A sends more of its current through the sensor there.
func Example() {
	paper := analysis.Cable{Insulation: analysis.PILC, Impedance: 11, Velocity: 158e6}
	end := analysis.Terminal{Kind: analysis.RMU, Cables: 2}
	model := network.New(analysis.Circuit{A: end, B: end, Sections: []analysis.Section{{Cable: paper, Length: 3000}}})

	at1MHz := model.Solve(1e6)
	currents := at1MHz.Discharge(500)
	fmt.Printf("loop %.0f Ω\n", cmplx.Abs(at1MHz.LoopImpedance(analysis.A)))
	fmt.Printf("%.2f at A, %.2f at B\n", cmplx.Abs(currents.A), cmplx.Abs(currents.B))
	// Output:
	// loop 21 Ω
	// 0.35 at A, 0.07 at B
}
