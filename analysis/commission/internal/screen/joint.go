package screen

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/fit"
)

// joint fits one circuit to all the views at once.
type joint struct {
	circuit analysis.Circuit
	views   []*view
	types   int
	// sigmas is the size of each view's residual, against which the priors weigh.
	sigmas []float64
}

// The parameters, in order. Those of each cable type and of each view's station follow.
const (
	atPosition = iota
	atReflection
	atSpeed
	atSkin
	atCapacitance
	atStations // two values
	_
	atTypes
)

func newJoint(c analysis.Circuit, views []*view) *joint {
	j := &joint{circuit: c, views: views, types: len(cableTypes(c))}
	for _, v := range views {
		j.sigmas = append(j.sigmas, 30*math.Sqrt(v.least))
	}
	return j
}

// priors returns the standard deviation that each parameter from atSpeed on has in the field.
func (j *joint) priors() []float64 {
	priors := []float64{0.025, 0.4, 0.5, 0.2, 0.5}
	for range j.types {
		priors = append(priors, 0.03, 0.4, 0.06)
	}
	for range j.views {
		priors = append(priors, stationPriors[:]...)
	}
	return priors
}

func (j *joint) start(speed, loss, position float64) []float64 {
	x := make([]float64, atSpeed+len(j.priors()))
	x[atPosition], x[atReflection], x[atSpeed] = position, 0.95, math.Log(speed)
	for k := range j.types {
		x[atTypes+3*k+1] = math.Log(loss)
	}
	return x
}

// solution is a fitted circuit.
type solution struct {
	x                           []float64
	cost                        float64
	position, sigma, reflection float64
	// waves and delays are for each view.
	waves  [][]float64
	delays []float64
}

func (j *joint) evaluate(x []float64, broken bool) solution {
	s := solution{x: x, position: x[atPosition], reflection: x[atReflection]}
	d := departure{skin: x[atSkin], inductance: x[atStations], capacitance: x[atStations+1]}
	for k := range j.types {
		own := x[atTypes+3*k:]
		d.speed[k], d.loss[k], d.impedance[k] = x[atSpeed]+own[0], own[1], own[2]
	}
	for i, v := range j.views {
		copy(d.station[:], x[atTypes+3*j.types+len(d.station)*i:])
		var g *gap
		if broken {
			g = &gap{j.distance(v, s.position), s.reflection, x[atCapacitance] * 2e-9}
		}
		m := v.route.model(g, d)
		s.waves, s.delays = append(s.waves, v.match(v.render(m))), append(s.delays, roundTrip(m, j.distance(v, s.position)))
	}
	return s
}

// distance converts a position to the distance from a view's end, and back.
func (j *joint) distance(v *view, position float64) float64 {
	if v.end == analysis.B {
		return j.circuit.Length() - position
	}
	return position
}

func (j *joint) fit(start []float64, broken bool, iterations int) solution {
	priors, length := j.priors(), j.circuit.Length()
	problem := fit.Problem{Iterations: iterations, Tolerance: 1e-3, Size: len(priors), Parameters: []fit.Parameter{
		{Start: start[atPosition], Max: length, Scale: length},
		{Start: start[atReflection], Min: 0.1, Max: 0.999, Scale: 1},
	}}
	for k, sigma := range priors {
		problem.Parameters = append(problem.Parameters, fit.Parameter{Start: start[atSpeed+k], Min: -3 * sigma, Max: 3 * sigma, Scale: 10 * sigma})
	}
	if broken && len(j.views) == 2 {
		// The ratio of the delays holds even if the recorded length is wrong.
		problem.Parameters[atSpeed].Min, problem.Parameters[atSpeed].Max = -0.4, 0.4
	}
	problem.Parameters[atCapacitance].Min = 0
	for _, v := range j.views {
		problem.Size += len(v.measured)
	}
	problem.Residuals = func(dst, x []float64) {
		dst = dst[:0]
		for k, sigma := range priors {
			dst = append(dst, x[atSpeed+k]/sigma)
		}
		for i, wave := range j.evaluate(x, broken).waves {
			for k, m := range j.views[i].measured {
				dst = append(dst, (wave[k]-m)/j.sigmas[i])
			}
		}
	}
	r, err := fit.Solve(problem)
	if err != nil {
		s := j.evaluate(start, broken)
		s.cost, s.sigma = math.Inf(1), length
		return s
	}
	s := j.evaluate(r.X, broken)
	// The residuals are already in units of their deviation.
	s.cost, s.sigma = r.Cost, min(r.Sigma[atPosition]/r.RMS(), length)
	return s
}

// best refines each end's guess, and the one from the ratio of their delays.
func (j *joint) best(guesses []guess) solution {
	c := j.circuit
	var starts [][]float64
	var delays []float64
	for i, g := range guesses {
		v := j.views[i]
		starts = append(starts, j.start(g.speed, g.loss, j.distance(v, g.distance)))
		delays = append(delays, v.route.circuit.Delay(g.distance)/g.speed)
	}
	if len(delays) == 2 {
		if speed := c.Delay(c.Length()) / (delays[0] + delays[1]); speed > 0.7 && speed < 1.4 {
			ratio := j.start(speed, math.Sqrt(guesses[0].loss*guesses[1].loss), c.Position(delays[0]*speed))
			starts = append(starts, ratio)
		}
	}
	var best solution
	for i, start := range starts {
		if s := j.fit(start, true, 4); i == 0 || s.cost < best.cost {
			best = s
		}
	}
	for i, v := range j.views {
		// Neighbouring samples share their errors, so each counts for less.
		j.sigmas[i] = 2.5 * math.Sqrt(v.least+v.cost(best.waves[i])/float64(len(v.measured)))
	}
	best = j.fit(best.x, true, 15)
	// The fit has a kink at a change of cable, and can stall just beside it.
	if joint := c.Nearest(best.position).Position; math.Abs(joint-best.position) < 0.03*c.Length() && j.types > 1 {
		start := slices.Clone(best.x)
		start[atPosition], start[atCapacitance] = joint, 0
		if other := j.fit(start, true, 15); other.cost < best.cost {
			return other
		}
	}
	return best
}
