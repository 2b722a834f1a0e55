package locator

import (
	"cmp"
	"math"
	"slices"
)

// weights returns the probability of each fit, and sets the location's strain and surprise.
func weights(location *Location, fits [][2]trial) [][2]float64 {
	misfit := math.Inf(1)
	for _, f := range fits {
		misfit = min(misfit, f[tolerant].misfit)
	}
	scale := 1.0
	if misfit > passable {
		scale = misfit / freedom
	}
	location.Strain = math.Sqrt(scale)
	weights, least := make([][2]float64, len(fits)), math.Inf(1)
	for i, f := range fits {
		for supposition, t := range f {
			weights[i][supposition] = t.surprise - t.misfit + t.misfit/scale
			least = min(least, weights[i][supposition])
		}
	}
	var total float64
	for i := range weights {
		for supposition, surprise := range weights[i] {
			weights[i][supposition] = math.Exp((least - surprise) / 2)
			total += weights[i][supposition]
		}
	}
	for i := range weights {
		weights[i][exact] /= total
		weights[i][tolerant] /= total
	}
	location.surprise = least + freedom*math.Log(scale) + location.State.Misfit
	return weights
}

func (s *search) rank(location *Location, fits [][2]trial) {
	weights := weights(location, fits)
	var exactShare float64
	for _, w := range weights {
		exactShare += w[exact]
	}
	supposition := tolerant
	if location.Exact = exactShare > 0.5 && location.Strain < 3; location.Exact {
		supposition = exact
	}
	order := order(fits, weights, supposition)
	for _, i := range order {
		t := fits[i][supposition]
		k := slices.IndexFunc(location.Candidates, func(c Candidate) bool { return c.Path == t.path && c.Section == s.section(t) })
		if k < 0 {
			k = len(location.Candidates)
			from, to := s.reach(t)
			location.Candidates = append(location.Candidates, Candidate{
				Path: t.path, Fault: t.fault, Section: s.section(t), Distance: s.distance(t), Misfit: t.misfit, Residual: s.residual(t),
				Uncertainty: min(z95*fits[i][tolerant].sigma*location.Strain, max(s.distance(t)-from, to-s.distance(t))),
			})
		}
		location.Candidates[k].Probability += weights[i][exact] + weights[i][tolerant]
	}
	best := fits[order[0]]
	location.Uncertainty = s.halfWidth(location.Candidates[0].Distance, location.Strain, fits, weights)
	location.Noise = min(z95*best[exact].sigma, location.Uncertainty)
	location.PerDegree = s.perDegree(best[supposition], supposition)
}

func (s *search) section(t trial) int { return s.Feeder.Spans[t.fault.Span].Section }

// order sorts the fits by probability. Where the record hardly tells, the path with one resistance comes first.
func order(fits [][2]trial, weights [][2]float64, supposition int) []int {
	const odds = 1.5 // that a second resistance needs
	order, merits := make([]int, len(fits)), make([]float64, len(fits))
	for i, w := range weights {
		order[i], merits[i] = i, w[supposition]
		if fits[i][supposition].path == CoreSheathGround {
			merits[i] /= odds
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(merits[b], merits[a]), cmp.Compare(fits[a][supposition].misfit, fits[b][supposition].misfit))
	})
	return order
}

// reach returns the distances between which a trial's slopes mean anything: its
// span, and as far beyond as the cable's tolerance could shift the span's ends.
func (s *search) reach(t trial) (from, to float64) {
	span := s.Feeder.Spans[t.fault.Span]
	return span.Start * (1 - s.tolerances.Cable), (span.Start + span.Length) * (1 + s.tolerances.Cable)
}

// halfWidth bisects for the interval about a distance that holds 95% of the
// probability. Even an exact fit takes the tolerant one's deviation, because an
// error that scales all the impedances leaves no trace in the record.
func (s *search) halfWidth(centre, strain float64, fits [][2]trial, weights [][2]float64) float64 {
	var farthest float64
	for _, span := range s.Feeder.Spans {
		farthest = max(farthest, span.Start+span.Length)
	}
	low, high := 0.0, max(centre, farthest-centre)
	for range 30 {
		width := (low + high) / 2
		var held float64
		for i, f := range fits {
			for supposition, t := range f {
				mean, sigma := s.distance(t), strain*max(t.sigma, f[tolerant].sigma)
				from, to := s.reach(t)
				to = min(to, farthest)
				held += weights[i][supposition] * max(within(mean, sigma, max(centre-width, from), min(centre+width, to)), 0) / within(mean, sigma, from, to)
			}
		}
		if held < 0.95 {
			low = width
		} else {
			high = width
		}
	}
	return high
}

// perDegree turns the fault's currents by a small angle, each way, and fits again.
func (s *search) perDegree(t trial, supposition int) float64 {
	const degrees = 0.02
	errors := s.modelErrors(t.fault)[supposition]
	var moved float64
	for _, sign := range []float64{-1, 1} {
		turned := *s
		turn := complex(1, sign*degrees*math.Pi/180)
		sound := s.Network.Input.Times(s.during.V)
		for p, current := range s.during.I {
			// The loads, being measured through the same inputs, take up their share.
			turned.during.I[p] = sound[p] + turn*(current-sound[p])
		}
		moved = max(moved, math.Abs(turned.improve(t, errors).fault.Offset-t.fault.Offset))
	}
	return moved / degrees
}
