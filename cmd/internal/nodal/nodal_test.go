package main

import (
	"io"
	"math"
	"math/cmplx"
	"strings"
	"testing"
)

// A current into a line that is loaded at both ends has a closed form.
func TestChainAgainstALoadedLine(t *testing.T) {
	const impedance, near, far, gammaLength = 20, 50 + 5i, 7 - 3i, 0.3 + 2i
	c := newChain()
	c.shunt(near)
	c.line(impedance, gammaLength/4)
	c.line(impedance, 3*gammaLength/4)
	c.shunt(far)
	tanh := cmplx.Tanh(gammaLength)
	want := beside(near, impedance*(far+impedance*tanh)/(impedance+far*tanh))
	if got := c.solve(map[int]complex128{0: 1})[0]; cmplx.Abs(got/want-1) > 1e-12 {
		t.Errorf("got %v Ω, want %v", got, want)
	}
}

func TestInvertKeepsAPulsesTimeAndArea(t *testing.T) {
	const sigma = 50e-9
	w := invert(20e-9, func(s complex128) []complex128 { return []complex128{gaussian(s, sigma)} })[0]
	if got := w.volts[int(math.Round(sourceDelay/w.step))] * sigma * math.Sqrt(2*math.Pi); math.Abs(got-1) > 1e-6 {
		t.Errorf("the peak is %g of a unit Gaussian's", got)
	}
}

func TestTallyTellsEachKindOfFault(t *testing.T) {
	var got tally
	faults := got.add(outcome{length: 1000, truth: []float64{100, 300, 500}, found: []place{{101, 2}, {310, 2}, {800, 2}}}, trials[1].goal)
	if want := "| x | 1 | 3 | 2 | 0.100% | 1.000% | 1.000% | 1 | 1 | 0 | 1 | 1 |\n"; got.row("x") != want || len(faults) != 3 {
		t.Errorf("got %s%q", got.row("x"), faults)
	}
}

func TestOneCircuitOfEachKind(t *testing.T) {
	table, err := run(io.Discard, 1, 1)
	if err != nil || strings.Count(table, " | 0 | 0 | 0 |\n") != len(trials) {
		t.Errorf("%v\n%s", err, table)
	}
}

func TestHardCircuits(t *testing.T) {
	if testing.Short() {
		t.Skip("several seconds of fitting")
	}
	for _, c := range []struct {
		name  string
		trial int
		seed  uint64
	}{
		{"a wide filter firing just ahead of an injected pulse", 0, 5004},
		{"discharges four times as long as the calibrator's pulse", 1, 9},
		{"discharges a third as long as the calibrator's pulse", 1, 89},
		{"a calibrator with a fainter echo than the discharges'", 1, 11},
		{"echoes far smaller than the error in the first pulse's shape", 1, 96},
		{"a calibrator whose echo is far smaller than the datasheet's loss leaves it", 1, 9113},
		{"a break whose echo is nearly as large as the injected pulse", 2, 149},
		{"a leaky break through which the other end's pulse looks like an own one", 2, 7166},
		{"a leaky break with an RMU just before it", 2, 7037},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			o, err := trials[c.trial].run(newDice(c.seed))
			if faults := new(tally).add(o, trials[c.trial].goal); err != nil || len(faults) > 0 || len(o.truth) == 0 {
				t.Errorf("%v %q of %v", err, faults, o.truth)
			}
		})
	}
}

func TestALeakyGapIsNoPass(t *testing.T) {
	for _, g := range []gap{{resistance: 45}, {resistance: 800, capacitance: 0.8e-9}} {
		d := newDice(92) // 476 m of XLPE
		r := newLiveRoute(d)
		g.position, g.capacitance = 170, g.capacitance+1e-12
		r.gap = &g
		if o, err := judgeScreen(d, r); err != nil || !o.warned || len(o.found) > 0 && math.Abs(o.found[0].position-170) > o.found[0].uncertainty {
			t.Errorf("%+v: %+v, %v", g, o, err)
		}
	}
}
