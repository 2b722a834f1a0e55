package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device/emulator"
)

// trial is one run of the whole procedure on one emulated installation.
type trial struct {
	seed     uint64
	scenario string
	verdict  figure.Verdict
	right    bool
	// complaints lists the checks that did not pass.
	complaints string
	// miss is a break's error as a share of the length, or the propagation time's
	// as a share of itself; covered says whether a break's interval holds the truth.
	miss    float64
	covered bool
}

// commissionable returns the sound scenario and the faults that show without a baseline.
func commissionable() []emulator.Scenario {
	return slices.DeleteFunc(emulator.Scenarios(), func(s emulator.Scenario) bool { return s.Baseline })
}

func runTrial(ctx context.Context, seed uint64, scenario emulator.Scenario) (trial, error) {
	circuit := emulator.RandomCircuit(seed)
	// Discharges fall among the test pulses, as on a cable that is worth monitoring.
	pd := emulator.Source{Position: 0.37 * circuit.Length(), Charge: 1e-9}
	site, err := emulator.New(circuit, emulator.Config{Seed: seed, Scenario: scenario.Name, PDs: []emulator.Source{pd}})
	if err != nil {
		return trial{}, err
	}
	var checks []analysis.Check
	procedure := commission.New(circuit, site.Units(), &commission.Memory{}, commission.Options{})
	if err := procedure.RunAll(ctx, func(c analysis.Check) { checks = append(checks, c) }); err != nil {
		return trial{}, fmt.Errorf("circuit %d, %s: %w", seed, scenario.Name, err)
	}
	t := trial{seed: seed, scenario: scenario.Name, verdict: commission.Overall(circuit, checks)}
	t.judge(checks, site.Truth())
	return t, nil
}

// judge calls a diagnosis right when a check names the planted fault at its
// end or place, and no check fails for another reason.
func (t *trial) judge(checks []analysis.Check, truth emulator.Truth) {
	fault, named, misled := truth.Fault, false, false
	for _, c := range checks {
		if c.Verdict != figure.Pass {
			t.complaints += fmt.Sprintf("\n    %s %s %s: %s", c.Name, c.Verdict, c.Finding, c.Summary)
		}
		otherEnd := fault.End != "" && strings.HasSuffix(c.Name, "-"+strings.ToLower(string(fault.End.Other())))
		switch {
		case c.Finding == fault.Finding && !otherEnd:
			named = t.placed(c, truth) || named
		case c.Verdict == figure.Fail:
			misled = true
		}
	}
	t.right = named && !misled
	if fault.Finding == commission.OK {
		measured, _ := commission.PropagationTime(checks)
		t.right, t.miss = t.verdict == figure.Pass, measured.Value/truth.PropagationTime-1
	}
	t.complaints = fmt.Sprintf("%.0f m, planted at %s %.0f m%s", truth.Length, fault.End, fault.Position, t.complaints)
}

// placed reports whether a fault on the route was put where it is: a break
// within 1% of the length, and an echo within 2% and 15 m.
func (t *trial) placed(c analysis.Check, truth emulator.Truth) bool {
	if truth.Fault.Position == 0 {
		return true
	}
	return slices.ContainsFunc(c.Detail.Places, func(p figure.Place) bool {
		gap := math.Abs(p.Position - truth.Fault.Position)
		if c.Finding != commission.EarthBreak {
			return gap <= 0.02*truth.Length+15
		}
		t.miss, t.covered = gap/truth.Length, gap <= p.Uncertainty
		return t.miss <= 0.01
	})
}
