package main

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/relay"
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(5, 5)) }

// The expected values come from a separate nodal ladder, solved with phasors.
func TestLadderReachesAKnownSteadyState(t *testing.T) {
	s := singleCable(copper185, 9000, analysis.BothEnds)
	s.sections[0].load = 4e8 / (80 - 30i)
	rec := s.record(incident{start: 1, path: relay.CoreSheathGround, metres: 2000, ohms: 10, sheathOhms: 5})
	var v, i complex128
	for k := range perCycle {
		turn := cmplx.Rect(math.Sqrt2/perCycle, -2*math.Pi*float64(k)/perCycle)
		v += turn * complex(rec.voltages[0][12*perCycle+k], 0)
		i += turn * complex(rec.feeder[0][12*perCycle+k], 0)
	}
	if math.Abs(cmplx.Abs(v)-11228.94) > 1 || math.Abs(cmplx.Abs(i)-1113.20) > 0.2 || math.Abs(cmplx.Phase(v/i)*180/math.Pi-2.98) > 0.02 {
		t.Errorf("%.2f V, %.2f A, %.3f rad", cmplx.Abs(v), cmplx.Abs(i), cmplx.Phase(v/i))
	}
}

func locateOrNot(t testing.TB, s system, rec recording) relay.Fault {
	t.Helper()
	r, err := rec.atRelay(1, seeded())
	if err != nil {
		t.Fatal(err)
	}
	c := s.circuit(s.cable, func() float64 { return 1.3 })
	c.Power.LoadTolerance = 0.02
	f, err := relay.LocateFault(c, r, 0)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func locate(t testing.TB, s system, rec recording) relay.Fault {
	t.Helper()
	f := locateOrNot(t, s, rec)
	if f.Position == nil {
		t.Fatal(f.Reason)
	}
	return f
}

func TestEveryBondingAndPath(t *testing.T) {
	for i, bonding := range []analysis.Bonding{analysis.BothEnds, analysis.CrossBonded, analysis.SendingEnd, analysis.ReceivingEnd, analysis.MidPoint} {
		for j, path := range earthPaths {
			s := singleCable(copper185, 9000, bonding)
			s.cellMetres, s.frequency = 1000, []float64{50, 60}[j%2]
			in := incident{start: 4.1 + 0.3*float64(j), path: path, metres: 2300, phase: (i + j) % 3, ohms: 1, sheathOhms: 2}
			if f := locate(t, s, s.record(in)); math.Abs(*f.Position-in.metres) > 45 || f.Path != path || phaseSet(f.Phase) != phaseSet("ABC"[in.phase:in.phase+1]) {
				t.Errorf("%s, %s: %s", bonding, path, f.Sheet().Lead)
			}
		}
	}
}

func TestHarderFaults(t *testing.T) {
	sample := arc{volts: 500, ohms: 0.02, seconds: 3e-4}
	for name, c := range map[string]struct {
		in        incident
		unearthed bool
		within    float64
	}{
		"two cycles of arc": {incident{path: relay.CoreSheath, ohms: 0.5, arc: sample, cycles: 2}, false, 30},
		"permanent arc":     {incident{path: relay.CoreGround, ohms: 2, arc: sample}, false, 30},
		"unearthed load":    {incident{path: relay.CoreSheath, ohms: 2}, true, 30},
		"between phases":    {incident{path: relay.BetweenPhases, ohms: 1, other: 2}, false, 60},
	} {
		s := singleCable(copper185, 9000, analysis.BothEnds)
		s.cellMetres, s.substeps, s.unearthed = 1000, 16, c.unearthed
		c.in.start, c.in.metres = peak(0), 6100
		f := locate(t, s, s.record(c.in))
		if miss := math.Abs(*f.Position - 6100); miss > min(c.within, *f.Uncertainty) || f.Path != c.in.path || (f.Arc > 0) != (c.in.arc != arc{}) {
			t.Errorf("%s: %s Arc of %.0f V. %v", name, f.Sheet().Lead, f.Arc, f.Notes)
		}
		if notes := strings.Join(f.Notes, ""); strings.Contains(notes, "unearthed") != c.unearthed || strings.Contains(notes, "saturate") {
			t.Errorf("%s: notes %v", name, f.Notes)
		}
	}
}

func TestEarthFaultsOfLittleCurrent(t *testing.T) {
	for name, neutral := range map[string]complex128{"resistor": 200, "isolated": 1e6, "coil": 6 + 130i} {
		for kind, cycles := range map[relay.Kind]float64{relay.SubCycle: 0.2, relay.MultiCycle: 2, relay.Permanent: 0} {
			s := singleCable(copper185, 6000, analysis.BothEnds)
			s.cellMetres, s.neutral, s.unearthed, s.neighbourFarads = 1000, neutral, true, 7e-6
			rec := s.record(incident{path: relay.CoreSheath, metres: 2300, phase: 1, ohms: 2, start: peak(1), cycles: cycles})
			f := locateOrNot(t, s, rec)
			if f.Event == nil || f.Event.Kind != kind || f.Phase != "B" || f.Event.Upstream || f.Position != nil && math.Abs(*f.Position-2300) > *f.Uncertainty {
				t.Errorf("%s, %s: %s %+v", name, kind, f.Sheet().Lead, f.Event)
			}
			// The busbar's other feeders are sound: their current is the transformer's less the faulty feeder's.
			for p := range rec.feeder {
				floats.SubTo(rec.feeder[p], rec.incoming[p], rec.feeder[p])
			}
			if f := locateOrNot(t, s, rec); !strings.Contains(f.Reason, "behind the relay") {
				t.Errorf("%s, %s, seen from a sound feeder: %s", name, kind, f.Sheet().Lead)
			}
		}
	}
}

// A puncture too slight to show is only a small part of all punctures.
func TestAWholeJacketIsRecognised(t *testing.T) {
	s := singleCable(copper185, 9000, analysis.BothEnds)
	s.cellMetres = 1000
	f := locate(t, s, s.record(incident{path: relay.CoreSheath, metres: 4800, ohms: 1, start: 4.3}))
	if best := f.Candidates[0]; best.Path != relay.CoreSheath || best.Probability < 0.8 {
		t.Errorf("%+v", f.Candidates)
	}
}

func TestASolidFaultWithPoorCableData(t *testing.T) {
	s := singleCable(copper185, 9000, analysis.SendingEnd)
	s.cellMetres = 1000
	rec, rng := s.record(incident{path: relay.CoreSheathGround, metres: 7000, start: 4.3}), seeded()
	for range 8 {
		p, err := faultCase{system: s, incident: incident{metres: 7000}}.place(rec, conditions[2], rng)
		if err != nil || !p.answered || p.miss > 1.5*p.halfWidth {
			t.Errorf("%+v, %v", p, err)
		}
	}
}

var onBranch = incident{start: 4.3, section: 27, path: relay.CoreGround, metres: 9000, ohms: 4}

func TestFaultOnABranch(t *testing.T) {
	s := thirtyOneBuses()
	f := locate(t, s, s.record(onBranch))
	best := f.Candidates[0]
	if best.To != "bus 29" || math.Abs(best.Offset-9000) > 100 || best.Leaves == nil || f.Sheet().Places[0].Position != *best.Leaves || math.Abs(*best.Leaves-s.distance(7)) > 0.01 {
		t.Errorf("%s %+v", f.Sheet().Lead, best)
	}
	for _, l := range f.Loads {
		// The list is 30% high, and the loads are impedances rated at 20 kV.
		if want := l.Listed / 1.3 * 3 * l.Voltage * l.Voltage / 4e8; math.Abs(l.Active/want-1) > 0.02 {
			t.Errorf("%s draws %.0f W, want %.0f", l.At, l.Active, want)
		}
	}
}

func BenchmarkThirtyOneBuses(b *testing.B) {
	s := thirtyOneBuses()
	arcing := onBranch
	arcing.arc, arcing.cycles = arc{volts: 500, ohms: 0.02, seconds: 3e-4}, 3
	for name, in := range map[string]incident{"permanent": onBranch, "multi-cycle": arcing} {
		rec := s.record(in)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				locate(b, s, rec)
			}
		})
	}
}

func TestASampleOfTheEventGrid(t *testing.T) {
	cases := eventGrid(seeded())
	for i := 0; i < len(cases); i += 13 {
		c := cases[i]
		if s, err := c.sight(c.system.record(c.incident), watches[0], seeded()); err != nil || !s.right {
			t.Errorf("%s %+v: %+v, %v", c.kind, c.incident, s, err)
		}
	}
}
