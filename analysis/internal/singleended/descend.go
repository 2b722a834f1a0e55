package singleended

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/internal/fit"
	"gonum.org/v1/gonum/floats"
)

func (t *trial) cost(p knobs, horizon int) float64 {
	t.scratch = t.residuals(t.scratch[:0], p, horizon)
	return floats.Dot(t.scratch, t.scratch)
}

// sweep returns the local minima along a line, the lowest first. There is always one.
func (t *trial) sweep(from, to, step float64, horizon int, at func(v float64) knobs) []guess {
	var line, minima []guess
	for v := from; v <= to; v += step {
		p := at(v)
		line = append(line, guess{knobs: p, cost: t.cost(p, horizon)})
	}
	for i, g := range line {
		if !(line[max(i-1, 0)].cost < g.cost || line[min(i+1, len(line)-1)].cost < g.cost) {
			minima = append(minima, g)
		}
	}
	slices.SortStableFunc(minima, byCost)
	return minima
}

// descend fits the free knobs. The covariance is indexed as they are.
func (t *trial) descend(start knobs, free []knob, horizon, iterations int) guess {
	p := slices.Clone(start)
	problem := fit.Problem{Size: len(t.residuals(nil, p, horizon)), Iterations: iterations, Tolerance: 1e-4}
	for _, k := range free {
		// The transform is in single precision, so derivatives need wide steps.
		parameter := fit.Parameter{Start: p[k], Min: -60, Max: 60, Scale: 1e4}
		switch {
		case k == t.place():
			parameter.Min, parameter.Max, parameter.Scale = 0, 1, 1e4/t.trip
		case k < t.place():
			parameter.Min, parameter.Max, parameter.Scale = -4*t.doubts[k], 4*t.doubts[k], 3e3
			if t.doubts[k] <= velocityDoubt {
				parameter.Scale = 1e4 / t.trip
			}
		}
		parameter.Start = min(max(parameter.Start, parameter.Min), parameter.Max)
		problem.Parameters = append(problem.Parameters, parameter)
	}
	set := func(x []float64) {
		for i, k := range free {
			p[k] = x[i]
		}
	}
	problem.Residuals = func(dst, x []float64) {
		set(x)
		t.residuals(dst[:0], p, horizon)
	}
	result, err := fit.Solve(problem)
	if err != nil {
		return guess{knobs: start, cost: math.Inf(1)}
	}
	set(result.X)
	return guess{p, result.Cost, result.Covariance}
}
