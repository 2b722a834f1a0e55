// Package feeder models a radial feeder of single-core cables near the mains
// frequency. Each cable has six conductors, three cores and three sheaths, and
// the feeder is solved by carrying their admittance matrix from span to span.
package feeder

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis"
)

// MaxSpans bounds the size of a feeder, which sets the time that a search takes.
const MaxSpans = 300

// Feeder is a tree of spans fed at the start of the first. Parents come before their children.
type Feeder struct {
	Frequency float64 // Hz at which the cables' reactances are given
	Earthing  float64 // Ω of each electrode
	Cables    []Cable
	Spans     []Span
	Sections  []Section
	Loads     []Load
	// Unearthed loads draw no zero-sequence current, as behind a delta winding.
	Unearthed bool
}

// Cable is a cable type with the phases that are laid.
type Cable struct {
	analysis.PowerCable
	Phases [3]bool
}

// Link says how a span's sheaths meet those of its parent.
type Link int

// The ways in which sheaths meet.
const (
	Through Link = iota
	Transposed
	Separate
)

// Span is a uniform length of cable.
type Span struct {
	Parent               int // -1 at the relay
	Link                 Link
	EarthStart, EarthEnd bool
	Cable, Section       int
	// Start is the distance from the relay along the cables.
	Start, Length float64
}

// Section is the cable between two neighbouring stations or taps.
type Section struct {
	From, To string
	// Start is the distance of From from the relay.
	Start, Length float64
	// OnRoute is set for the circuit's own route, which ends at B.
	OnRoute bool
	// Leaves is the position on the route at which a branch, or its first ancestor, leaves.
	Leaves float64
}

// Load stands at the far end of a span, or at the relay when Span is -1.
type Load struct {
	Name   string
	Span   int
	Phases [3]bool
	// Power is the listed load in VA over all its phases; zero when unknown.
	Power complex128
	// Admittance is that of each phase, in siemens at the rated frequency.
	Admittance Vector
}

var threePhases = [3]bool{true, true, true}

// New lays out a circuit that has a Power. Cables gives the values of each section of the route.
func New(c analysis.Circuit, cables []analysis.PowerCable) (*Feeder, error) {
	b := builder{Feeder: &Feeder{Frequency: c.Power.Frequency, Earthing: c.Power.Earthing}, circuit: c, names: c.Nodes()}
	if err := b.layRoute(cables); err != nil {
		return nil, err
	}
	for _, branch := range c.Power.Branches {
		if err := b.layBranch(branch); err != nil {
			return nil, err
		}
	}
	if len(b.Spans) > MaxSpans {
		return nil, fmt.Errorf("the feeder has %d stretches that differ in cable, bonding or taps, and the limit is %d; merge some", len(b.Spans), MaxSpans)
	}
	for _, l := range c.Power.Loads {
		node, _ := c.Node(l.At)
		span := b.ends[node]
		b.Loads = append(b.Loads, Load{Name: b.names[node], Span: span, Phases: b.phases(l.Phases, span), Power: complex(l.Active, l.Reactive)})
	}
	if len(b.Loads) == 0 {
		node := len(c.Sections)
		b.Loads = []Load{{Name: b.names[node], Span: b.ends[node], Phases: threePhases}}
	}
	return b.Feeder, nil
}

type builder struct {
	*Feeder
	circuit analysis.Circuit
	names   []string
	// ends gives the span that ends at each node; it is valid for the tapped ones.
	ends []int
}

// piece is one cable of a bonded run, and what stands at its far end.
type piece struct {
	cable, section int
	length         float64
	then           analysis.Kind
}

func (b *builder) tappedNodes() (map[int]bool, error) {
	var places []string
	for _, branch := range b.circuit.Power.Branches {
		places = append(places, branch.From)
	}
	for _, load := range b.circuit.Power.Loads {
		places = append(places, load.At)
	}
	tapped := map[int]bool{}
	for _, name := range places {
		node, known := b.circuit.Node(name)
		if !known {
			return nil, fmt.Errorf("the feeder has no place called %q", name)
		}
		tapped[node] = true
	}
	return tapped, nil
}

func (b *builder) layRoute(cables []analysis.PowerCable) error {
	tapped, err := b.tappedNodes()
	if err != nil {
		return err
	}
	marks := b.circuit.Landmarks()
	b.ends = []int{-1}
	var run []piece
	from := marks[0]
	for i, s := range b.circuit.Sections {
		to := marks[i+1]
		run = append(run, piece{b.cable(Cable{cables[i], threePhases}), len(b.Sections), s.Length, to.Kind})
		station := to.Kind == analysis.RMU || to.Kind == analysis.Substation || i == len(b.circuit.Sections)-1
		if station || tapped[i+1] {
			b.Sections = append(b.Sections, Section{From: from.Name, To: to.Name, Start: from.Position, Length: to.Position - from.Position, OnRoute: true})
			from = to
		}
		if station {
			b.layRun(len(b.Spans)-1, run, b.circuit.Power.Bonding)
			run = nil
		}
	}
	return nil
}

func (b *builder) layBranch(branch analysis.PowerBranch) error {
	node, _ := b.circuit.Node(branch.From)
	if node >= len(b.ends) {
		return fmt.Errorf("the branch to %s starts at %s, which must be listed before it", branch.To, branch.From)
	}
	parent := b.ends[node]
	section := Section{From: b.names[node], To: branch.To, Length: branch.Length}
	cable := cmp.Or(branch.PowerCable, b.circuit.Power.PowerCable, b.Cables[b.Spans[max(parent, 0)].Cable].PowerCable)
	if parent >= 0 {
		p := b.Spans[parent]
		section.Start, section.Leaves = p.Start+p.Length, b.Sections[p.Section].Leaves
		if b.Sections[p.Section].OnRoute {
			section.Leaves = section.Start
		}
	}
	run := []piece{{cable: b.cable(Cable{cable, b.phases(branch.Phases, parent)}), section: len(b.Sections), length: branch.Length}}
	b.Sections = append(b.Sections, section)
	b.layRun(parent, run, cmp.Or(branch.Bonding, b.circuit.Power.Bonding))
	return nil
}

// layRun adds the spans of one bonded run. Like pieces merge, so that plain joints cost nothing.
func (b *builder) layRun(parent int, run []piece, bonding analysis.Bonding) {
	var position, total float64
	if parent >= 0 {
		position = b.Spans[parent].Start + b.Spans[parent].Length
	}
	for _, p := range run {
		total += p.length
	}
	var cuts []float64
	var cut analysis.Kind
	switch {
	case bonding == analysis.MidPoint:
		cuts, cut = []float64{position + total/2}, analysis.Earthed
	case bonding == analysis.CrossBonded && !slices.ContainsFunc(run, func(p piece) bool { return p.then == analysis.CrossBond }):
		cuts, cut = []float64{position + total/3, position + 2*total/3}, analysis.CrossBond
	}
	solid := bonding == analysis.BothEnds || bonding == analysis.CrossBonded
	next := Span{Parent: parent, Link: Separate, EarthStart: solid || bonding == analysis.SendingEnd}
	extend := func(p piece, length float64, then analysis.Kind) {
		next.Cable, next.Section, next.Start, next.Length = p.cable, p.section, position, length
		b.extend(next)
		position += length
		next = Span{Parent: len(b.Spans) - 1}
		b.Spans[next.Parent].EarthEnd = then == analysis.Earthed
		if then == analysis.CrossBond {
			next.Link = Transposed
		}
	}
	const near = 1e-3 // m
	for _, p := range run {
		end := position + p.length
		for ; len(cuts) > 0 && cuts[0] < end-near; cuts = cuts[1:] {
			extend(p, cuts[0]-position, cut)
		}
		if len(cuts) > 0 && cuts[0] < end+near {
			cuts, p.then = cuts[1:], cut
		}
		extend(p, end-position, p.then)
		b.ends = append(b.ends, len(b.Spans)-1)
	}
	b.Spans[len(b.Spans)-1].EarthEnd = solid || bonding == analysis.ReceivingEnd
}

// extend appends a span, or lengthens the last one if nothing changes between them.
func (b *builder) extend(s Span) {
	if s.Link == Through {
		if last := &b.Spans[s.Parent]; !last.EarthEnd && last.Cable == s.Cable && last.Section == s.Section {
			last.Length += s.Length
			return
		}
	}
	b.Spans = append(b.Spans, s)
}

func (b *builder) cable(c Cable) int {
	if !slices.Contains(b.Cables, c) {
		b.Cables = append(b.Cables, c)
	}
	return slices.Index(b.Cables, c)
}

// phases reads letters, keeping only the phases that a span has. No letters mean all of those.
func (b *builder) phases(letters string, span int) [3]bool {
	present := threePhases
	if span >= 0 {
		present = b.Cables[b.Spans[span].Cable].Phases
	}
	for p := range present {
		present[p] = present[p] && (letters == "" || strings.ContainsRune(letters, rune('A'+p)))
	}
	return present
}
