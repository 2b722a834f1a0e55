package network_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

var (
	rmu     = analysis.Terminal{Kind: analysis.RMU, Cables: 2}
	paper   = analysis.Cable{Insulation: analysis.PILC, Impedance: 11, Velocity: 158e6}
	polymer = analysis.Cable{Insulation: analysis.XLPE, Impedance: 20, Velocity: 172e6}
)

func expectClose(t *testing.T, what string, got, want complex128, tolerance float64) {
	t.Helper()
	if !(cmplx.Abs(got-want) <= tolerance*cmplx.Abs(want)) {
		t.Errorf("%s is %.5g, want %.5g", what, got, want)
	}
}

func lossless(length, near, far float64) network.Model {
	return network.Model{
		A: network.Termination{Load: network.RLC{R: near}}, B: network.Termination{Load: network.RLC{R: far}},
		Spans: []network.Span{{Medium: network.Medium{Impedance: 20, Velocity: 160e6}, Length: length}},
	}
}

func TestQuarterAndHalfWaveLines(t *testing.T) {
	m := lossless(400, 20, 80)
	expectClose(t, "a quarter wave", m.Solve(100e3).CableImpedance(analysis.A), 20*20/80, 1e-9)
	expectClose(t, "a half wave", m.Solve(200e3).CableImpedance(analysis.A), 80, 1e-9)
	expectClose(t, "the loop", m.Solve(200e3).LoopImpedance(analysis.A), 100, 1e-9)
}

func TestDischargeDividesEquallyInAMatchedLine(t *testing.T) {
	const f = 730e3
	got := lossless(400, 20, 20).Solve(f).Discharge(100)
	expectClose(t, "at A", got.A, cmplx.Rect(0.5, -2*math.Pi*f*100/160e6), 1e-9)
	expectClose(t, "at B", got.B, cmplx.Rect(0.5, -2*math.Pi*f*300/160e6), 1e-9)
}

func TestMediumHasItsStatedValuesAtOneMegahertz(t *testing.T) {
	c := paper
	c.Attenuation = 1e-3
	gamma, impedance := network.NewMedium(c).Wave(1e6)
	expectClose(t, "the loss", complex(real(gamma), 0), 1e-3, 0.01)
	expectClose(t, "the velocity", complex(2*math.Pi*1e6/imag(gamma), 0), 158e6, 1e-3)
	expectClose(t, "the impedance", impedance, 11, 0.02)
}

var junctions = []analysis.Junction{
	{Kind: analysis.Joint},
	{Kind: analysis.Joint, Parts: analysis.Parts{Length: 1, Impedance: 43}},
	{Kind: analysis.Earthed, Parts: analysis.Parts{Capacitance: 0.4e-9, Resistance: 6}},
	{Kind: analysis.RMU, Parts: analysis.Parts{Ferrite: 2e-6}},
	{Kind: analysis.Substation, Cables: 5},
	{Kind: analysis.Ferrite},
	{Kind: analysis.Branch},
	{Kind: analysis.Branch, Parts: analysis.Parts{Length: 60, End: analysis.Short}},
	{Kind: analysis.CrossBond},
	{Kind: analysis.CrossBond, Parts: analysis.Parts{Leads: analysis.CoaxialLeads}},
}

func joined(c analysis.Cable, j analysis.Junction, before, after float64) analysis.Circuit {
	return analysis.Circuit{A: rmu, B: rmu, Sections: []analysis.Section{{Cable: c, Length: before, Then: j}, {Cable: c, Length: after}}}
}

// scattering returns the voltage reflected and passed by a junction between two long cables.
func scattering(c analysis.Cable, j analysis.Junction, f float64) (reflected, passed complex128) {
	m, z := network.New(joined(c, j, 1, 1)).Spans[0].Then.TwoPort(f), complex(c.Impedance, 0)
	total := m.A + m.B/z + m.C*z + m.D
	return (m.A + m.B/z - m.C*z - m.D) / total, 2 / total
}

func TestEveryJunctionIsPassiveAndReciprocal(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, j := range junctions {
		for range 100 {
			f := math.Pow(10, 2+5.5*random.Float64())
			reflected, passed := scattering(polymer, j, f)
			if power := math.Hypot(cmplx.Abs(reflected), cmplx.Abs(passed)); !(power < 1+1e-4) {
				t.Fatalf("%+v gives out %g of what comes in at %g Hz", j, power, f)
			}
			s := network.New(joined(polymer, j, 300, 100)).Solve(f)
			expectClose(t, "the way back", s.Injection(analysis.B).A, s.Injection(analysis.A).B, 1e-9)
		}
	}
}

func TestNothingArrivesBeforeItsTime(t *testing.T) {
	const n, interval, length, width = 1 << 14, 10e-9, 1000, 60e-9
	for _, c := range []analysis.Cable{paper, polymer} {
		for _, j := range junctions {
			m := network.New(joined(c, j, 400, length-400))
			pulse := network.Waveform(n, interval, func(f float64) complex128 {
				// The derivative of a Gaussian pulse, which has no mean to lose.
				x := 2 * math.Pi * f * width
				return m.Solve(f).Injection(analysis.A).B * complex(0, x*math.Exp(-x*x/2))
			})
			// The wave front is a little faster than the phase at 1 MHz.
			front := int((0.97*length/c.Velocity - 4*width) / interval)
			var before, after float64
			for i, x := range pulse[:2*front] {
				if i < front {
					before = max(before, math.Abs(x))
				} else {
					after = max(after, math.Abs(x))
				}
			}
			if !(before < 1e-3*after) {
				t.Errorf("%s, %+v: %g of the pulse comes early", c.Insulation, j, before/after)
			}
		}
	}
}

func TestBranches(t *testing.T) {
	reflected, passed := scattering(polymer, analysis.Junction{Kind: analysis.Branch, Cables: 3}, 10e3)
	expectClose(t, "a tee's reflection", reflected, -1.0/3, 1e-3)
	expectClose(t, "a tee's transmission", passed, 2.0/3, 1e-3)
	stub := analysis.Junction{Kind: analysis.Branch, Parts: analysis.Parts{Length: 43, End: analysis.Open}}
	if _, passed := scattering(polymer, stub, 1e6); cmplx.Abs(passed) > 0.03 {
		t.Errorf("an open quarter-wave branch passes %g", cmplx.Abs(passed))
	}
}

func TestDescribedEnds(t *testing.T) {
	const f = 20e3
	omega := complex(0, 2*math.Pi*f)
	load := func(kind analysis.Kind, p analysis.Parts) complex128 {
		return network.NewLoad(analysis.Terminal{Kind: kind, Cables: 2, Parts: p}, 11).Impedance(f)
	}
	expectClose(t, "a ferrite's addition", load(analysis.RMU, analysis.Parts{Ferrite: 4e-6})-load(analysis.RMU, analysis.Parts{}), omega*4e-6, 0.01)
	expectClose(t, "a reactor", load(analysis.Reactor, analysis.Parts{Inductance: 1e-4}), omega*1e-4, 0.01)
	expectClose(t, "a strap", load(analysis.Short, analysis.Parts{Inductance: 3e-6, Resistance: 2}), 2+omega*3e-6, 1e-9)
	expectClose(t, "an open end", load(analysis.Open, analysis.Parts{Capacitance: 1e-9}), 1/(omega*1e-9), 1e-9)
}
