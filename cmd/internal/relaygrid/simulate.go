package main

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/relay"
)

// The relay takes 64 samples a cycle behind a second-order Butterworth filter.
const (
	perCycle     = 64
	filterHertz  = 1000
	recordCycles = 13
	// The source rises smoothly over rampCycles, and the record starts a cycle later.
	rampCycles = 4
	solidOhms  = 1e-5
)

// incident is what happens in a record: a fault, a switching at a section's far end, or nothing.
type incident struct {
	section int
	// start counts cycles from the record's first sample, at which phase A's source rises through zero.
	start float64

	path         relay.Path
	metres       float64
	phase, other int // other is the second phase of a fault between phases
	ohms         float64
	sheathOhms   float64
	arc          arc
	// cycles is the time after which the fault clears at a current zero; zero for a permanent one.
	cycles float64

	load          complex128 // VA switched on
	capacitorVars float64
}

// recording holds the busbar's voltages, the feeder's currents and the transformer's.
type recording struct {
	frequency                  float64
	voltages, feeder, incoming [3][]float64
}

// bench is a system built as a ladder.
type bench struct {
	system
	*ladder
	buses map[int]int
	// faultNode and faultSheath are where the incident's fault will strike.
	faultNode, faultSheath int
}

func (s system) build(in incident) *bench {
	b := &bench{system: s, ladder: newLadder(1/(s.frequency*float64(perCycle*s.substeps)), s.frequency), buses: map[int]int{1: 0}}
	all := phaseSet("")
	b.connect(ground, 0, star(all, real(s.source), real(s.neutral)), star(all, imag(s.source)/b.omega(), imag(s.neutral)/b.omega()))
	b.nodes[0].c = onCores(all, s.neighbourFarads)
	// The feeder leaves through a shunt, whose branch is the second.
	b.buses[1] = b.grow(0, onCores(all, solidOhms), block{})
	b.addLoad(0, all, s.neighbours)
	for i, sec := range s.sections {
		cut := math.NaN()
		if i == in.section && in.path != "" {
			cut = in.metres
		}
		b.buses[sec.to] = b.lay(sec, cut)
		b.addLoad(b.buses[sec.to], phaseSet(cmp.Or(sec.loadPhases, sec.phases)), sec.load)
	}
	b.factor()
	return b
}

func (b *bench) omega() float64 { return 2 * math.Pi * b.frequency }

// lay adds a section's cells, with a node at the fault, and returns the last node.
func (b *bench) lay(sec section, fault float64) int {
	phases := phaseSet(sec.phases)
	cells := int(math.Ceil(sec.metres / b.cellMetres))
	switch b.bonding {
	case analysis.MidPoint:
		cells += cells % 2
	case analysis.CrossBonded:
		cells += (3 - cells%3) % 3
	}
	var stops []float64
	for i := range cells {
		stops = append(stops, sec.metres*float64(i+1)/float64(cells))
	}
	near := func(a, b float64) bool { return math.Abs(a-b) < 0.01 }
	if fault > 0 && !slices.ContainsFunc(stops, func(x float64) bool { return near(x, fault) }) {
		stops = append(stops, fault)
		slices.Sort(stops)
	}
	earths := map[analysis.Bonding][]float64{
		analysis.BothEnds: {0, sec.metres}, analysis.CrossBonded: {0, sec.metres},
		analysis.SendingEnd: {0}, analysis.ReceivingEnd: {sec.metres}, analysis.MidPoint: {sec.metres / 2},
	}[b.bonding]
	earth := func(n int, x float64) {
		for s := 3; s < 6 && slices.ContainsFunc(earths, func(e float64) bool { return near(e, x) }); s++ {
			b.nodes[n].g.across(s, ground, 1/solidOhms)
		}
	}
	n, x := b.grow(b.buses[sec.from], onCores(phases, solidOhms), block{}), 0.0
	earth(n, x)
	for _, stop := range stops {
		var turns int
		if b.bonding == analysis.CrossBonded {
			turns = int(3 * (x + stop) / 2 / sec.metres)
		}
		r, l, c := b.cable.cell(stop-x, phases, func(p int) int { return 3 + (p+3-turns)%3 })
		next := b.grow(n, r, l)
		b.nodes[n].c, b.nodes[next].c = b.nodes[n].c.plus(0.5, c), block{}.plus(0.5, c)
		n, x = next, stop
		if earth(n, x); near(x, fault) {
			b.faultNode, b.faultSheath = n, 3-turns
		}
	}
	return n
}

func (b *bench) addLoad(n int, phases [3]bool, power complex128) {
	if power == 0 {
		return
	}
	var count float64
	for _, present := range phases {
		if present {
			count++
		}
	}
	z := complex(count*b.volts*b.volts/3, 0) / cmplx.Conj(power)
	var neutral float64
	if b.unearthed {
		neutral = 1e8
	}
	b.connect(n, ground, star(phases, real(z), neutral), onCores(phases, imag(z)/b.omega()))
}

// star returns the resistances or inductances of a star whose point is earthed through a neutral one.
func star(phases [3]bool, each, neutral float64) block {
	m := onCores(phases, each)
	for p := range 3 {
		for q := range 3 {
			m[p][q] += neutral
		}
	}
	return m
}

// begin changes the circuit as the incident starts, and returns its fault if it has one.
func (b *bench) begin(in incident) *gap {
	at, all := b.buses[b.sections[in.section].to], phaseSet("")
	b.addLoad(at, all, in.load)
	if in.capacitorVars > 0 {
		bank := b.grow(at, onCores(all, 0.2), onCores(all, 1e-4))
		b.nodes[bank].c = onCores(all, in.capacitorVars/(b.omega()*b.volts*b.volts))
	}
	fault := &gap{node: b.faultNode, from: in.phase, to: 3 + (in.phase+b.faultSheath)%3, ohms: in.ohms, arc: in.arc, lifetime: in.cycles / b.frequency}
	switch in.path {
	case relay.CoreGround:
		fault.to = ground
	case relay.BetweenPhases:
		fault.to = in.other
	case relay.CoreSheathGround:
		b.nodes[fault.node].g.across(fault.to, ground, 1/max(in.sheathOhms, solidOhms))
	}
	if b.factor(); in.path == "" {
		return nil
	}
	fault.strike(b.ladder)
	return fault
}

func (s system) record(in incident) recording {
	b := s.build(in)
	steps := perCycle * s.substeps
	var fault *gap
	var filters [9]lowPass
	for i := range filters {
		filters[i] = newLowPass(filterHertz * b.step)
	}
	out := recording{frequency: s.frequency}
	lead := (rampCycles + 1) * steps
	for k := range lead + recordCycles*steps {
		cycles := float64(k) / float64(steps)
		rise := min(cycles/rampCycles, 1)
		rise -= math.Sin(2*math.Pi*rise) / (2 * math.Pi)
		for p := range 3 {
			b.branches[0].emf[p] = rise * s.volts * math.Sqrt(2.0/3) * math.Sin(2*math.Pi*(cycles-float64(p)/3))
		}
		if in.start > 0 && k == lead+int(in.start*float64(steps)) {
			fault = b.begin(in)
		}
		b.advance(fault)
		sets := [3]*[3][]float64{&out.voltages, &out.feeder, &out.incoming}
		for q, values := range [3]*vector{&b.nodes[0].v, &b.branches[1].i, &b.branches[0].i} {
			for p := range 3 {
				if y := filters[3*q+p].next(values[p]); k >= lead && k%s.substeps == 0 {
					sets[q][p] = append(sets[q][p], y)
				}
			}
		}
	}
	return out
}

// lowPass is a second-order Butterworth section.
type lowPass struct{ b0, a1, a2, z1, z2 float64 }

func newLowPass(cyclesPerStep float64) lowPass {
	k := math.Tan(math.Pi * cyclesPerStep)
	norm := 1 / (1 + math.Sqrt2*k + k*k)
	return lowPass{b0: k * k * norm, a1: 2 * (k*k - 1) * norm, a2: (1 - math.Sqrt2*k + k*k) * norm}
}

func (f *lowPass) next(x float64) float64 {
	y := f.b0*x + f.z1
	f.z1, f.z2 = 2*f.b0*x-f.a1*y+f.z2, f.b0*x-f.a2*y
	return y
}

// traces returns three channels with white noise added.
func (r recording) traces(symbol, unit string, set [3][]float64, sigma float64, rng *rand.Rand) []analysis.Trace {
	var traces []analysis.Trace
	for p, x := range set {
		t := analysis.Trace{Name: symbol + string(rune('A'+p)), Unit: unit, Interval: 1 / (perCycle * r.frequency)}
		for _, value := range x {
			t.Samples = append(t.Samples, float32(value+sigma*rng.NormFloat64()))
		}
		traces = append(traces, t)
	}
	return traces
}

// atRelay returns the feeder's record, with noise of 8 V and 0.4 A times a factor.
func (r recording) atRelay(noise float64, rng *rand.Rand) (*relay.Record, error) {
	channels := append(r.traces("V", "V", r.voltages, 8*noise, rng), r.traces("I", "A", r.feeder, 0.4*noise, rng)...)
	return relay.NewRecord(channels, relay.Channels{Frequency: r.frequency})
}
