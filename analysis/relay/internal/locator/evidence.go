package locator

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// assess sets a fitted trial's standard deviation and its evidence, by Laplace's approximation.
func (s *search) assess(t *trial, errors covariance) {
	w, l := s.weigh(t, errors)
	// An even spread over a range has the precision 12/range².
	const even = 12
	steps := []func(*trial) (step, prior float64){
		func(t *trial) (step, prior float64) {
			step = math.Copysign(min(0.1, s.Feeder.Spans[t.fault.Span].Length/4), s.Feeder.Spans[t.fault.Span].Length/2-t.fault.Offset)
			t.fault.Offset += step
			return step, even / (s.length * s.length)
		},
		func(t *trial) (step, prior float64) { t.excess += 1e-5; return 1e-5, 1e-6 },
	}
	t.surprise = t.misfit + l.logDeterminant()
	if t.path == CoreSheathGround {
		steps = append(steps, func(t *trial) (step, prior float64) { t.fault.Puncture += 1e-6; return 1e-6, even })
		t.surprise -= math.Log(even)
	}
	free := func(t trial) six {
		y := s.predict(&t, math.Inf(-1))
		return l.whiten(mismatch(&s.during, &y))
	}
	slopes := make([]six, len(steps))
	information := mat.NewSymDense(len(steps), nil)
	for i, move := range steps {
		moved := *t
		step, prior := move(&moved)
		slopes[i] = six{}.plus(1/step, free(moved).plus(-1, free(*t)))
		for j := range i {
			information.SetSym(i, j, slopes[i].dot(slopes[j]))
		}
		information.SetSym(i, i, slopes[i].dot(slopes[i])*(1+1e-13)+prior)
	}
	var whole, others mat.Cholesky
	if !whole.Factorize(information) || !others.Factorize(information.SliceSym(1, len(steps))) {
		t.surprise = math.Inf(1)
		return
	}
	t.sigma = math.Exp((others.LogDet() - whole.LogDet()) / 2)
	t.surprise += others.LogDet() - 2*math.Log(s.integrate(t, slopes[0].dot(w)))
}

// integrate sums a trial's likelihood along its span, in metres at the best
// fit's height, and sets its mean. A fit that rests on an end of the span still has a slope there.
func (s *search) integrate(t *trial, slope float64) float64 {
	const points = 64
	length, at := s.Feeder.Spans[t.fault.Span].Length, t.fault.Offset
	if at > 2*margin && at < length-2*margin {
		slope = 0
	}
	reach := min(5*t.sigma, 10/math.Abs(slope))
	from, to := max(at-reach, 0), min(at+reach, length)
	var mass, moment float64
	for k := range points {
		d := from + (to-from)*(float64(k)+0.5)/points - at
		height := math.Exp(-math.Abs(slope*d) - d*d/(2*t.sigma*t.sigma))
		mass, moment = mass+height, moment+height*d
	}
	t.mean = at + moment/mass
	return mass * (to - from) / points
}
