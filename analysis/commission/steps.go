package commission

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/pdstation/pdstation/analysis"
)

// Step describes one step to the technician.
type Step struct {
	// Name is that of its [analysis.Check]: "noise", "probe", "impedance",
	// "positions" or "reflection" with "-a" or "-b", or "continuity",
	// "propagation" or "sensitivity".
	Name  string `json:"name"`
	Title string `json:"title"`
	// End is empty for a step about the whole route.
	End         analysis.End `json:"end,omitempty"`
	Instruction string       `json:"instruction"`
	// Diagram is ASCII art of at most 60 columns by 6 lines, or empty.
	Diagram string `json:"diagram,omitempty"`
	// Optional steps add to the result, but leaving them out does not count against it.
	Optional bool `json:"optional"`
	// Unavailable says why the connected units cannot do the step; empty when they can.
	Unavailable string `json:"unavailable,omitempty"`
}

const (
	noiseStep       = "noise"
	probeStep       = "probe"
	impedanceStep   = "impedance"
	positionsStep   = "positions"
	continuityStep  = "continuity"
	propagationStep = "propagation"
	reflectionStep  = "reflection"
	sensitivityStep = "sensitivity"
)

// step is a kind of measurement at one end, or on the whole route.
type step struct {
	kind, heading string
	end           analysis.End
	optional      bool
	run           func(*Procedure, context.Context, analysis.End) (outcome, error)
}

func allSteps() []step {
	var steps []step
	each := func(s step) {
		for _, s.end = range ends {
			steps = append(steps, s)
		}
	}
	each(step{kind: noiseStep, heading: "Unit and noise", run: (*Procedure).noise})
	each(step{kind: probeStep, heading: "Probe calibration", optional: true, run: (*Procedure).probe})
	each(step{kind: impedanceStep, heading: "Impedance", run: (*Procedure).impedance})
	each(step{kind: positionsStep, heading: "Both clamp positions", optional: true, run: (*Procedure).positions})
	steps = append(steps,
		step{kind: continuityStep, heading: "Earth continuity", run: (*Procedure).continuity},
		step{kind: propagationStep, heading: "Propagation time", run: (*Procedure).propagation})
	each(step{kind: reflectionStep, heading: "Reflection pattern", run: (*Procedure).reflection})
	return append(steps, step{kind: sensitivityStep, heading: "Sensitivity", run: (*Procedure).sensitivity})
}

var ends = [2]analysis.End{analysis.A, analysis.B}

func stepName(kind string, e analysis.End) string {
	if e == "" {
		return kind
	}
	return kind + "-" + strings.ToLower(string(e))
}

func (s step) name() string { return stepName(s.kind, s.end) }

func (s step) title() string {
	if s.end == "" {
		return s.heading
	}
	return fmt.Sprintf("%s at %s", s.heading, s.end)
}

func (s step) required(c analysis.Circuit) bool {
	return !s.optional && (s.end == "" || monitored(c, s.end))
}

// monitored reports whether an end is meant to have a unit. A far end that the
// circuit describes as open, shorted or behind a reactor is not.
func monitored(c analysis.Circuit, e analysis.End) bool {
	usable := func(e analysis.End) bool {
		kind := c.Terminal(e).Kind
		return kind != analysis.Open && kind != analysis.Short && kind != analysis.Reactor
	}
	return usable(e) || e == analysis.A && !usable(analysis.B)
}

// Steps lists the steps in the order in which they are best done.
func (p *Procedure) Steps() []Step {
	var steps []Step
	for _, s := range allSteps() {
		if s.end != "" && !monitored(p.circuit, s.end) && p.units.At(s.end) == nil {
			continue
		}
		instruction, diagram := p.instruct(s)
		steps = append(steps, Step{
			Name: s.name(), Title: s.title(), End: s.end, Instruction: instruction, Diagram: diagram,
			Optional: s.optional, Unavailable: cmp.Or(p.unavailable(s), p.linkDown(s.end)),
		})
	}
	return steps
}

// can returns what the unit at an end can do: nothing, if there is none.
func (p *Procedure) can(e analysis.End) analysis.Capabilities {
	if unit := p.units.At(e); unit != nil {
		return unit.Identity().Can
	}
	return analysis.Capabilities{}
}

func (p *Procedure) pings(e analysis.End) bool { return p.can(e).Record && p.can(e).Inject }

func (p *Procedure) unavailable(s step) string {
	can := p.can(s.end)
	switch {
	case s.kind == sensitivityStep:
		return "" // it works from stored noise
	case s.end == "":
		if a, b := p.can(analysis.A), p.can(analysis.B); !a.Record && !a.Sweep && !b.Record && !b.Sweep {
			return "no unit that can record or sweep is connected"
		}
	case p.units.At(s.end) == nil:
		return fmt.Sprintf("no unit is connected at end %s", s.end)
	case s.kind == noiseStep && !can.Record:
		return "this instrument only sweeps; noise needs a unit or an oscilloscope"
	case s.kind == probeStep && !can.Sweep:
		return "this instrument cannot sweep, so it has no probe to calibrate"
	case (s.kind == impedanceStep || s.kind == positionsStep) && !can.Sweep && !p.pings(s.end):
		return "this instrument only listens; impedance needs a unit that injects, or a network analyser"
	case s.kind == reflectionStep && !can.Sweep && !can.Record:
		return "this instrument can neither record nor sweep"
	case s.optional && p.options.Ask == nil:
		return "it needs someone at the probe"
	}
	return ""
}

// linkDown says why the unit at an end cannot be reached just now.
func (p *Procedure) linkDown(e analysis.End) string {
	if unit := p.units.At(e); e != "" && unit != nil && !unit.Link().Up {
		return fmt.Sprintf("the unit at %s cannot be reached (%s)", e, unit.Link().Problem)
	}
	return ""
}

// clamp returns where the sensor at an end is meant to stay.
func clamp(c analysis.Circuit, e analysis.End) analysis.Clamp {
	if c.Terminal(e).Clamp == analysis.LEC {
		return analysis.LEC
	}
	return analysis.PLEC
}
