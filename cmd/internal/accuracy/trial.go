package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/device/emulator"
)

// trial is all that was measured on one circuit.
type trial struct {
	length float64
	// methods holds each method's outcome, in the order given.
	methods []outcome
	// falseSites were found without any discharge.
	falseSites []locate.Site
	// located and plain are the smallest charges found half of the time, in
	// coulombs, by the locator and by a threshold on the raw samples.
	located, plain float64
}

// outcome compares one result with the truth.
type outcome struct {
	sites []finding
	extra []locate.Site
}

// finding is a true site and what was reported for it.
type finding struct {
	truth float64
	found bool
	// miss and interval are in metres; charge and count are ratios to the truth.
	miss, interval, charge, count float64
}

func tolerance(length float64) float64 { return max(0.0025*length, 2) }

func (t trial) complaints() []string {
	var list []string
	for _, f := range t.methods[0].sites {
		switch {
		case !f.found:
			list = append(list, fmt.Sprintf("the site at %.0f m was missed", f.truth))
		case math.Abs(f.miss) > min(tolerance(t.length), f.interval) || math.Abs(f.charge-1) > 0.25 || f.count < 0.7:
			list = append(list, fmt.Sprintf("the site at %.0f m is %+.1f m off, within ±%.1f m, with %.2f of its charge and %.2f of its pulses", f.truth, f.miss, f.interval, f.charge, f.count))
		}
	}
	for _, s := range slices.Concat(t.methods[0].extra, t.falseSites) {
		list = append(list, fmt.Sprintf("a false site at %.0f m, of %d pulses", s.Position, s.Count))
	}
	return list
}

func runTrial(ctx context.Context, seed uint64, methods []locate.Method) (t trial, err error) {
	c, dice := emulator.RandomCircuit(seed), rand.New(rand.NewPCG(seed, 0))
	t.length = c.Length()
	sources := chooseSources(c, dice)
	run, err := record(ctx, c, emulator.Config{Seed: seed, PDs: sources}, 2)
	if err != nil {
		return t, err
	}
	var sensitivity float64
	for _, method := range methods {
		result, err := run.locate(method)
		if err != nil {
			return t, err
		}
		t.methods, sensitivity = append(t.methods, compare(result, sources, slices.Concat(run.pulses...))), max(sensitivity, result.SensitivityPC*1e-12)
	}
	if run, err = record(ctx, c, emulator.Config{Seed: seed, OutsideRate: 500}, 5); err != nil {
		return t, err
	}
	result, err := run.locate(locate.Model)
	if t.falseSites = result.Sites; err != nil {
		return t, err
	}
	t.located, t.plain, err = smallest(ctx, c, seed, dice.Float64()*t.length, sensitivity)
	return t, err
}

// chooseSources places one to three sites, half of them at a joint, a station or an end.
func chooseSources(c analysis.Circuit, dice *rand.Rand) []emulator.Source {
	var sources []emulator.Source
	landmarks := c.Landmarks()
	for wanted := 1 + dice.IntN(3); len(sources) < wanted; {
		position := dice.Float64() * c.Length()
		if dice.IntN(2) == 0 {
			position = landmarks[dice.IntN(len(landmarks))].Position
		}
		if !slices.ContainsFunc(sources, func(s emulator.Source) bool { return math.Abs(s.Position-position) < 0.05*c.Length() }) {
			// Longer cables need larger discharges to be seen at both ends.
			charge := (300e-12 + 0.3e-12*c.Length()) * (1 + 2*dice.Float64())
			sources = append(sources, emulator.Source{Position: position, Charge: charge})
		}
	}
	return sources
}

// recording is some captures, and the discharges that really occurred in each.
type recording struct {
	circuit  analysis.Circuit
	captures []analysis.Capture
	pulses   [][]emulator.Pulse
}

func record(ctx context.Context, c analysis.Circuit, config emulator.Config, captures int) (recording, error) {
	r := recording{circuit: c}
	e, err := emulator.New(c, config)
	if err != nil {
		return r, err
	}
	units := e.Units()
	for range captures {
		capture, err := units.Capture(ctx, analysis.Acquisition{Role: analysis.Lead}, analysis.Acquisition{Role: analysis.Follow})
		if err != nil {
			return r, err
		}
		r.captures, r.pulses = append(r.captures, capture), append(r.pulses, e.Truth().Pulses)
	}
	return r, units.Close()
}

func (r recording) locate(method locate.Method) (locate.Result, error) {
	l, err := locate.New(r.circuit, locate.Settings{Method: method})
	if err != nil {
		return locate.Result{}, err
	}
	for _, c := range r.captures {
		if err := l.Add(c); err != nil {
			return locate.Result{}, err
		}
	}
	return l.Result(), nil
}

// compare gives each true site the nearest reported one, if that is within 4% of the length or 30 m.
func compare(r locate.Result, sources []emulator.Source, pulses []emulator.Pulse) outcome {
	o := outcome{extra: slices.Clone(r.Sites)}
	for i, source := range sources {
		var charges []float64
		for _, p := range pulses {
			if p.Source == i {
				charges = append(charges, math.Abs(p.Charge))
			}
		}
		f, nearest, least := finding{truth: source.Position}, -1, max(0.04*r.Length, 30)
		for j, s := range o.extra {
			if distance := math.Abs(s.Position - source.Position); distance < least {
				nearest, least = j, distance
			}
		}
		if nearest >= 0 {
			s := o.extra[nearest]
			f.found, f.miss, f.interval = true, s.Position-source.Position, s.Uncertainty
			f.charge, f.count = s.ChargePC*1e-12/quantile(charges, 0.5), float64(s.Count)/float64(len(charges))
			o.extra = slices.Delete(o.extra, nearest, nearest+1)
		}
		o.sites = append(o.sites, f)
	}
	return o
}
