package locator

import "math"

// held returns a trial whose second resistance is fixed, so that a fit leaves it alone.
func held(t trial, puncture float64) trial {
	t.path, t.fault.Puncture = CoreSheath, puncture
	return t
}

// explore follows the valley in which a second resistance trades against the
// place. It may have two bottoms, and one is often at a limit, where a fit sticks.
func (s *search) explore(t trial) trial {
	errors := s.modelErrors(t.fault)[exact]
	best := s.improve(t, errors)
	at := best
	for ohms := 60.0; ohms > 0.02; ohms /= 3 {
		at = s.improve(held(at, 1/(1+ohms)), errors)
		if at.misfit > 2000+10*best.misfit {
			continue
		}
		freed := at
		freed.path = CoreSheathGround
		if freed = s.improve(freed, errors); freed.misfit < best.misfit {
			best = freed
		}
	}
	return best
}

// sumValley replaces the evidence, mean and deviation of a fit with two
// resistances by sums along its valley. Laplace's approximation fails there: the
// valley bends, and a slight puncture looks, to first order, like no puncture at all.
func (s *search) sumValley(t *trial, errors covariance) {
	// In units of surprise: the change wanted in one step, and the rise at which the walk ends.
	const stride, negligible = 1.5, 12.0
	const longestStep, mostSteps = 0.125, 30 // of the puncture, whose prior is even from 0 to 1
	bottom := held(*t, t.fault.Puncture)
	s.assess(&bottom, errors)
	var mass, moment, square float64
	add := func(at trial, width float64) {
		weight, d := width*math.Exp((bottom.surprise-at.surprise)/2), at.mean-bottom.mean
		mass, moment, square = mass+weight, moment+weight*d, square+weight*(d*d+at.sigma*at.sigma)
	}
	for _, limit := range []float64{0, 1} {
		at, step := bottom, longestStep/4
		for range mostSteps {
			rise, room := at.surprise-bottom.surprise, limit-at.fault.Puncture
			if rise > negligible || math.Abs(room) < 1e-9 {
				break
			}
			step = min(step, longestStep, math.Abs(room))
			next := s.improve(held(at, at.fault.Puncture+math.Copysign(step, room)), errors)
			s.assess(&next, errors)
			change, wanted := math.Abs(next.surprise-at.surprise), stride+max(rise, 0)
			if change < 2.5*wanted {
				add(at, step/2)
				add(next, step/2)
				at = next
			}
			step *= min(max(math.Sqrt(wanted/change), 0.05), 2)
		}
	}
	if mass > 0 {
		shift := moment / mass
		t.surprise, t.mean, t.sigma = bottom.surprise-2*math.Log(mass), bottom.mean+shift, math.Sqrt(square/mass-shift*shift)
	}
}
