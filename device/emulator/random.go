package emulator

import (
	"fmt"
	"math"

	"github.com/pdstation/pdstation/analysis"
)

// RandomCircuit returns a plausible circuit of 300 m to 6 km for a trial: PILC,
// XLPE or both, with joints, up to two RMUs on the way, and an RMU or a
// substation at each end.
func RandomCircuit(seed uint64) analysis.Circuit {
	d := newDice(seed, "circuit")
	length := 300 * math.Pow(20, d.Float64())
	cables := [...]analysis.Cable{
		{Insulation: analysis.PILC, Impedance: math.Round(d.between(9, 14)), Velocity: math.Round(d.between(152, 164)) * 1e6},
		{Insulation: analysis.XLPE, Impedance: math.Round(d.between(14, 26)), Velocity: math.Round(d.between(166, 190)) * 1e6},
	}
	kind, mixed := d.IntN(len(cables)), d.chance(1.0/3)
	count := 1 + d.IntN(min(2+int(length/500), 7))
	if mixed {
		count = max(count, 2)
	}
	shares, total := make([]float64, count), 0.0
	for i := range shares {
		shares[i] = d.between(1, 3)
		total += shares[i]
	}
	c := analysis.Circuit{
		Name:   fmt.Sprintf("Random circuit %d", seed),
		Sensor: analysis.Sensor{Transfer: 5, LowCut: 50e3, HighCut: 5e6},
		A:      randomTerminal(d), B: randomTerminal(d),
	}
	left, rmus := math.Round(length), 0
	for i, share := range shares[:count-1] {
		section := analysis.Section{Cable: cables[kind], Length: math.Round(length * share / total), Then: analysis.Junction{Kind: analysis.Joint}}
		if rmus < 2 && d.chance(0.25) {
			section.Then = analysis.Junction{Kind: analysis.RMU, Cables: 2}
			rmus++
		}
		if mixed && (i == 0 || d.chance(0.5)) {
			kind = 1 - kind
		}
		c.Sections = append(c.Sections, section)
		left -= section.Length
	}
	c.Sections = append(c.Sections, analysis.Section{Cable: cables[kind], Length: left})
	return c
}

func randomTerminal(d dice) analysis.Terminal {
	t := analysis.Terminal{Kind: analysis.RMU, Cables: 2 + d.IntN(2), Clamp: analysis.PLEC}
	if d.chance(0.3) {
		t.Kind, t.Cables = analysis.Substation, 4+d.IntN(7)
	}
	if d.chance(0.35) {
		t.Clamp = analysis.LEC
	}
	return t
}
