// Package fit solves bounded nonlinear least-squares problems by the
// Levenberg-Marquardt method, and says how well each parameter is determined.
package fit

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Parameter is one unknown.
type Parameter struct {
	Start float64
	// Min and Max bound it unless they are equal. Either may be infinite.
	Min, Max float64
	// Scale is the size of a change that matters; derivatives are taken over a
	// millionth of it. Zero takes |Start|, or else 1.
	Scale float64
}

// Problem is a sum of squared residuals to be made least.
type Problem struct {
	Parameters []Parameter
	// Size counts the residuals.
	Size int
	// Residuals fills dst for the parameter values x, which are within their bounds.
	Residuals func(dst, x []float64)
	// Iterations limits the steps; zero allows 100.
	Iterations int
	// Tolerance ends the search when a step lowers the cost by less than this
	// share; zero takes 1e-10.
	Tolerance float64
}

// Result is the local minimum that was reached.
type Result struct {
	X []float64
	// Sigma is each parameter's standard deviation, taking the residuals to be
	// independent and their variance from Cost. It is +Inf for a parameter that
	// the data do not determine, and ignores the bounds.
	Sigma []float64
	// Covariance is that behind Sigma. Undetermined directions are left out of it.
	Covariance *mat.SymDense
	Residuals  []float64
	Cost       float64 // sum of the squared residuals
	// Converged is false when the iterations ran out.
	Converged bool
}

// RMS returns the root of the mean squared residual.
func (r Result) RMS() float64 { return math.Sqrt(r.Cost / float64(len(r.Residuals))) }

// Solve descends from the parameters' starting values. It fails only when
// there is too little data or the residuals at the start are not finite.
func Solve(p Problem) (Result, error) {
	if len(p.Parameters) == 0 || p.Size < len(p.Parameters) {
		return Result{}, errors.New("fit: needs a parameter, and at least as many residuals as parameters")
	}
	if p.Iterations == 0 {
		p.Iterations = 100
	}
	if p.Tolerance == 0 {
		p.Tolerance = 1e-10
	}
	s := newSearch(p)
	if math.IsNaN(s.Cost) || math.IsInf(s.Cost, 0) {
		return Result{}, errors.New("fit: the residuals are not finite at the starting values")
	}
	for i := 0; i < p.Iterations && !s.Converged; i++ {
		s.differentiate()
		s.descend()
	}
	s.differentiate()
	s.spread()
	return s.Result, nil
}

// search works in units of each parameter's scale.
type search struct {
	Result
	problem  Problem
	damping  float64
	jacobian *mat.Dense    // a row for each parameter
	normal   *mat.SymDense // jacobian times its transpose
	scratch  []float64
}

func newSearch(p Problem) *search {
	n := len(p.Parameters)
	p.Parameters = slices.Clone(p.Parameters)
	s := &search{
		problem: p, damping: 1e-3, scratch: make([]float64, p.Size),
		jacobian: mat.NewDense(n, p.Size, nil), normal: mat.NewSymDense(n, nil),
	}
	for i := range p.Parameters {
		q := &p.Parameters[i]
		if q.Min == q.Max {
			q.Min, q.Max = math.Inf(-1), math.Inf(1)
		}
		if q.Scale == 0 {
			q.Scale = math.Abs(q.Start)
		}
		if q.Scale == 0 {
			q.Scale = 1
		}
		s.X = append(s.X, min(max(q.Start, q.Min), q.Max))
	}
	s.Residuals = make([]float64, p.Size)
	p.Residuals(s.Residuals, s.X)
	s.Cost = floats.Dot(s.Residuals, s.Residuals)
	return s
}

func (s *search) differentiate() {
	x := slices.Clone(s.X)
	for i, q := range s.problem.Parameters {
		step := min(max(1e-6*q.Scale, 1e-9*math.Abs(x[i])), (q.Max-q.Min)/2)
		if x[i]+step > q.Max {
			step = -step
		}
		x[i] += step
		row := s.jacobian.RawRowView(i)
		s.problem.Residuals(row, x)
		floats.Sub(row, s.Residuals)
		floats.Scale(q.Scale/(x[i]-s.X[i]), row)
		if size := floats.Dot(row, row); math.IsNaN(size) || math.IsInf(size, 0) {
			clear(row)
		}
		x[i] = s.X[i]
	}
	s.normal.SymOuterK(1, s.jacobian)
}

// descend raises the damping until a step lowers the cost.
func (s *search) descend() {
	for ; s.damping < 1e12; s.damping *= 5 {
		x, ok := s.step()
		if !ok {
			continue
		}
		s.problem.Residuals(s.scratch, x)
		if cost := floats.Dot(s.scratch, s.scratch); cost < s.Cost {
			s.Converged = s.Cost-cost <= s.problem.Tolerance*s.Cost && s.damping < 1
			s.X, s.Cost, s.Residuals, s.scratch = x, cost, s.scratch, s.Residuals
			s.damping = max(s.damping/5, 1e-12)
			return
		}
	}
	s.Converged = true
}

// step returns the damped Gauss-Newton point. A parameter that presses on its
// bound stays out of the system, so that the others can still move freely.
func (s *search) step() ([]float64, bool) {
	n := len(s.X)
	system, downhill := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	system.CopySym(s.normal)
	floor := 1e-12 * s.normal.Trace()
	for i, q := range s.problem.Parameters {
		slope := floats.Dot(s.jacobian.RawRowView(i), s.Residuals)
		if slope > 0 && s.X[i] <= q.Min || slope < 0 && s.X[i] >= q.Max {
			slope = 0
			for j := range n {
				system.SetSym(i, j, 0)
			}
		}
		downhill.SetVec(i, -slope)
		system.SetSym(i, i, s.normal.At(i, i)+s.damping*max(s.normal.At(i, i), floor))
	}
	var factor mat.Cholesky
	var move mat.VecDense
	if !factor.Factorize(system) {
		return nil, false
	}
	// An ill-conditioned system still gives a step, which the cost then judges.
	_ = factor.SolveVecTo(&move, downhill)
	x := make([]float64, n)
	for i, q := range s.problem.Parameters {
		if math.IsNaN(move.AtVec(i)) {
			return nil, false
		}
		x[i] = min(max(s.X[i]+move.AtVec(i)*q.Scale, q.Min), q.Max)
	}
	return x, true
}

// spread inverts the normal matrix, scaled to a unit diagonal, by its eigenvectors.
func (s *search) spread() {
	n := len(s.X)
	s.Sigma, s.Covariance = make([]float64, n), mat.NewSymDense(n, nil)
	norms, unit := make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		norms[i] = max(math.Sqrt(s.normal.At(i, i)), 1e-150)
		for j := range i + 1 {
			unit.SetSym(i, j, s.normal.At(i, j)/norms[i]/norms[j])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(unit, true) {
		floats.AddConst(math.Inf(1), s.Sigma)
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	variance := s.Cost / float64(max(s.problem.Size-n, 1))
	direction := mat.NewVecDense(n, nil)
	for k, value := range eigen.Values(nil) {
		const flat = 1e-11 // below what the finite differences resolve
		for i, q := range s.problem.Parameters {
			direction.SetVec(i, vectors.At(i, k)*q.Scale/norms[i])
			if value < flat && math.Abs(vectors.At(i, k)) > 1e-3 {
				s.Sigma[i] = math.Inf(1)
			}
		}
		if value >= flat {
			s.Covariance.SymRankOne(s.Covariance, variance/value, direction)
		}
	}
	for i := range n {
		s.Sigma[i] += math.Sqrt(s.Covariance.At(i, i))
	}
}
