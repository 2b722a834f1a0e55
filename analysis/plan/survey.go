package plan

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/reach"
	"github.com/pdstation/pdstation/analysis/network"
)

// top is the highest frequency that is of use on a cable in service, in hertz.
const top = 10e6

const echoStride = 15

var ends = []analysis.End{analysis.A, analysis.B}

// hearing holds the smallest charge that each end detects from each position.
type hearing struct {
	circuit   analysis.Circuit
	positions []float64
	// direct is for the pulse itself, and echo for what returns from the other end.
	direct, echo map[analysis.End][]float64
}

func survey(c analysis.Circuit, o Options) hearing {
	h := hearing{c, floats.Span(make([]float64, 61), 0, c.Length()), map[analysis.End][]float64{}, map[analysis.End][]float64{}}
	volts := o.Noise * c.Sensor.Transfer
	density := volts * volts / top
	noise := func(float64) float64 { return density }
	for _, e := range ends {
		model := network.New(c)
		if c.Terminal(e).Kind == analysis.Open && c.Terminal(e).Parts.Capacitance == 0 {
			model.End(e).Load = network.RLC{C: 1e-9} // a cable out of service is measured through a coupling capacitor
		}
		h.direct[e] = reach.Detectable(model, e, noise, top, h.positions)
		// The echo is weakest from the near end, which is all that matters, so a few places draw its curve.
		var sparse []float64
		for i := 0; i < len(h.positions); i += echoStride {
			// It is the pulse from the far end, weakened by the way there and by the reflection.
			weakened := func(f float64) float64 {
				return density / math.Pow(cmplx.Abs(outAndBack(model, e.Other(), h.positions[i], f)), 2)
			}
			sparse = append(sparse, fromFarEnd(c, model, e, weakened))
		}
		for i := range h.positions {
			k, share := i/echoStride, float64(i%echoStride)/echoStride
			h.echo[e] = append(h.echo[e], sparse[k]*math.Pow(sparse[min(k+1, len(sparse)-1)]/sparse[k], share))
		}
	}
	return h
}

// fromFarEnd returns the charge detected at an end from the other end, were that end matched.
func fromFarEnd(c analysis.Circuit, model network.Model, e analysis.End, noise func(float64) float64) float64 {
	far, span := c.Length(), model.Spans[len(model.Spans)-1]
	if e == analysis.B {
		far, span = 0, model.Spans[0]
	}
	model.End(e.Other()).Load = network.RLC{R: span.Medium.Impedance}
	return reach.Detectable(model, e, noise, top, []float64{far})[0]
}

// outAndBack returns what an end reflects of a wave that left a position.
func outAndBack(model network.Model, e analysis.End, position, f float64) complex128 {
	span := model.Spans[0]
	if e == analysis.B {
		span = model.Spans[len(model.Spans)-1]
	}
	load, cable := model.End(e).Load.Impedance(f), complex(span.Medium.Impedance, 0)
	return model.Passage(f).From(e, position) * (load - cable) / (load + cable)
}

// needs returns the charge that can be located at each position, from one end or, if it is empty, both.
func (h hearing) needs(only analysis.End) []float64 {
	first, second := h.direct[analysis.A], h.direct[analysis.B]
	if only != "" {
		first, second = h.direct[only], h.echo[only]
	}
	needs := make([]float64, len(first))
	for i := range needs {
		needs[i] = max(first[i], second[i])
	}
	return needs
}

// takesUnit reports whether a unit can work at an end. Only on a cable that is
// out of service altogether can a coupling capacitor be put on an open end.
func (h hearing) takesUnit(e analysis.End) bool {
	kind := h.circuit.Terminal(e).Kind
	return isStation(kind) || kind == analysis.Open && !isStation(h.circuit.Terminal(e.Other()).Kind)
}

// obstacle says why there cannot be a unit at both ends.
func (h hearing) obstacle() string {
	for _, e := range []analysis.End{analysis.B, analysis.A} {
		switch h.circuit.Terminal(e).Kind {
		case analysis.Reactor:
			return fmt.Sprintf("The reactor at %s passes almost no pulse to a sensor, unless a capacitor is fitted before it.", e)
		case analysis.Open:
			return fmt.Sprintf("End %s is open, so no pulse flows through a sensor there.", e)
		case analysis.Short:
			return fmt.Sprintf("End %s is shorted, and takes no unit.", e)
		}
	}
	return ""
}

// betterEnd returns the end from which one unit does best, or nothing if neither takes one.
func (h hearing) betterEnd() (better analysis.End) {
	for _, e := range ends {
		if h.takesUnit(e) && (better == "" || slices.Max(h.needs(e)) < 0.99*slices.Max(h.needs(better))) {
			better = e
		}
	}
	return better
}

// best returns the way to monitor a stretch, and the charge that it needs at the worst place.
func (h hearing) best() (only analysis.End, charge float64) {
	if h.obstacle() != "" {
		if only = h.betterEnd(); only == "" {
			return "", math.Inf(1)
		}
	}
	return only, slices.Max(h.needs(only))
}

func (h hearing) curves(only analysis.End) []figure.Series {
	if only != "" {
		return []figure.Series{{Name: "echo at " + string(only), X: h.positions, Y: h.echo[only]}, {Name: "pulse at " + string(only), X: h.positions, Y: h.direct[only]}}
	}
	return []figure.Series{
		{Name: "at both ends", X: h.positions, Y: h.needs("")},
		{Name: "at A", X: h.positions, Y: h.direct[analysis.A]}, {Name: "at B", X: h.positions, Y: h.direct[analysis.B]},
	}
}
