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

// What is counted, in the order of the table's rows.
const (
	planted = iota
	held
	accurate
	missedWithReason
	missedSilently
	doubted
	misplaced
	invented
	kinds
)

var rows = [kinds]string{
	planted:          "True sites",
	held:             "Found, with the truth inside the interval",
	accurate:         "Of those, within 0.5% of the length",
	missedWithReason: "Missed, with a reason or warning",
	missedSilently:   "Missed without one",
	doubted:          "Wrong sites that carry a note of doubt",
	misplaced:        "Outside their interval but within 2% of the length, without a note",
	invented:         "False sites without a note",
}

type tally struct {
	counts [kinds]int
	faults []string
}

func (t *tally) wrong() int { return t.counts[misplaced] + t.counts[invented] }

func (t *tally) fault(kind int, detail string) {
	t.counts[kind]++
	t.faults = append(t.faults, rows[kind]+": "+detail)
}

// try monitors one circuit from end A, with one sensor and no ferrite.
func try(ctx context.Context, seed uint64, discharging bool) (tally, error) {
	const captures = 3
	c, dice := emulator.RandomCircuit(seed), rand.New(rand.NewPCG(seed, 1))
	config := emulator.Config{Seed: seed, SingleEnded: true, OutsideRate: 400}
	var truth []float64
	if discharging {
		config.OutsideRate = 150
		truth = []float64{c.Length() * (0.02 + 0.43*dice.Float64()), c.Length() * (0.55 + 0.43*dice.Float64())}
	}
	for _, position := range truth {
		config.PDs = append(config.PDs, emulator.Source{Position: position, Charge: 3e-9, Rate: 300})
	}
	e, err := emulator.New(c, config)
	if err != nil {
		return tally{}, err
	}
	l, err := locate.New(c, locate.Settings{})
	if err != nil {
		return tally{}, err
	}
	units := e.Units()
	for range captures {
		capture, err := units.Capture(ctx, analysis.Acquisition{Role: analysis.Ping}, analysis.Acquisition{})
		if err == nil {
			err = l.Add(capture)
		}
		if err != nil {
			return tally{}, fmt.Errorf("circuit %d: %w", seed, err)
		}
	}
	return judge(l.Result(), truth), units.Close()
}

// judge compares a result with the true positions.
func judge(r locate.Result, truth []float64) (t tally) {
	t.counts[planted] = len(truth)
	left := slices.Clone(r.Sites)
	for _, position := range truth {
		i := slices.IndexFunc(left, func(s locate.Site) bool { return math.Abs(s.Position-position) <= s.Uncertainty })
		switch detail := fmt.Sprintf("%.1f of %.0f m", position, r.Length); {
		case i >= 0:
			t.counts[held]++
			if math.Abs(left[i].Position-position) <= 0.005*r.Length {
				t.counts[accurate]++
			}
			left = slices.Delete(left, i, i+1)
		case r.Reason != "" || len(r.Warnings) > 0:
			t.fault(missedWithReason, detail)
		default:
			t.fault(missedSilently, detail)
		}
	}
	for _, s := range left {
		kind := invented
		if s.Note != "" {
			kind = doubted
		} else if slices.ContainsFunc(truth, func(position float64) bool { return math.Abs(s.Position-position) < 0.02*r.Length }) {
			kind = misplaced
		}
		t.fault(kind, fmt.Sprintf("%.1f ± %.1f of %.0f m, %d pulses, where the truth is %.0f", s.Position, s.Uncertainty, r.Length, s.Count, truth))
	}
	return t
}
