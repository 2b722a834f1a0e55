package channel

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// rowsPerSample counts the real and imaginary parts of the four waveforms.
const rowsPerSample = 2 * waveforms

// fitter descends by Levenberg-Marquardt steps. It has the derivatives in
// closed form, which makes it some thirty times faster than a general fitter.
type fitter struct {
	in      *Injections
	samples []sample // those in use, from the lowest frequency
	model   *Model
	state   state
	// trust scales each row down where the model misses by more than expected, so
	// that a band which it cannot fit does not spoil the others or drown the priors.
	trust []float64
	blind []blindSpot

	jacobian []float64 // one row for each unknown
	normal   *mat.SymDense
}

// Fit returns the model that best explains the injected pulses at frequencies
// up to top. It starts from m if that is itself a fit.
func (m *Model) Fit(in *Injections, top float64) (*Model, error) {
	samples := in.sampleSpectra(top)
	f := &fitter{in: in, model: m, jacobian: make([]float64, m.count*rowsPerSample*len(samples)), normal: mat.NewSymDense(m.count, nil)}
	// Low frequencies come first, at which no echo is as much as a period from
	// where the model has it. Each stage then makes that true of the next.
	limit := top
	if !m.fitted {
		limit = min(4/in.HalfTrip, top/8)
		f.model = m.firstGuess(in, below(samples, limit))
	}
	for ; ; limit *= 2.4 {
		last := limit > 0.8*top
		f.samples = samples
		if !last {
			f.samples = below(samples, limit)
		}
		f.blind = blindSpots(in, f.samples)
		f.descend(last)
		if last {
			return f.finish()
		}
	}
}

func below(samples []sample, limit float64) []sample {
	n, _ := slices.BinarySearchFunc(samples, limit, func(p sample, f float64) int { return cmp.Compare(hertz(p.s), f) })
	return samples[:max(n, 8)]
}

// firstGuess scales the velocities to the half trip, and the pulses to their size.
func (m *Model) firstGuess(in *Injections, samples []sample) *Model {
	x := make([]float64, m.count)
	g := guess{[2]float64{1, 1}, in.Width}
	if g.width == 0 {
		g.width = 0.8 * min(in.Own[0].Width(in.Own[0].Peak()), in.Own[1].Width(in.Own[1].Peak()))
	}
	var st state
	for range 3 {
		model := m.model(x, g)
		var overlap, size [waveforms]complex128
		var late, weight float64
		for k := range samples {
			point := &samples[k]
			p := model.predict(&st, point.s, in.HalfTrip)
			for w := range waveforms {
				overlap[w] += point.value[w] * cmplx.Conj(p.value(w))
				size[w] += complex(power(p.value(w)), 0)
			}
			// The far pulse's phase against the own pulse's, in the model and in fact.
			lead := point.value[2] * p.value(0) * cmplx.Conj(point.value[0]*p.value(2))
			late, weight = late-cmplx.Phase(lead)*cmplx.Abs(lead)*imag(point.s), weight+cmplx.Abs(lead)*imag(point.s)*imag(point.s)
		}
		for e := range g.drive {
			g.drive[e] *= real(overlap[e]) / real(size[e])
		}
		target := model.Travel() + late/weight
		if x[m.common.index] == 0 {
			target = in.HalfTrip / stationShare
		}
		x = slices.Clone(x)
		x[m.common.index] += math.Log(model.Travel()/target) / m.common.sigma
	}
	return m.model(x, g)
}

// residuals returns the weighted misses of a model, and fills the Jacobian if d is given.
func (f *fitter) residuals(m *Model, d *slopes) []float64 {
	rows := rowsPerSample * len(f.samples)
	out := make([]float64, rows)
	for k := range f.samples {
		point := &f.samples[k]
		p := m.predict(&f.state, point.s, f.in.HalfTrip)
		put := func(dst []float64, values *[waveforms]complex128) {
			dst = dst[k*rowsPerSample:][:rowsPerSample]
			for w, v := range values {
				dst[2*w], dst[2*w+1] = real(v)*point.weight[w], imag(v)*point.weight[w]
			}
		}
		var miss [waveforms]complex128
		for w := range miss {
			miss[w] = point.value[w] - p.value(w)
		}
		put(out, &miss)
		if d != nil {
			d.at(&f.state, &p, point)
			for j := range d.of {
				put(f.jacobian[j*rows:], &d.of[j])
			}
		}
	}
	overlook(f.blind, out)
	for j := 0; d != nil && j < m.count; j++ {
		overlook(f.blind, f.jacobian[j*rows:][:rows])
	}
	return out
}

// linearise sets trust and the normal matrix at the present model, and returns
// the direction of steepest descent and the cost.
func (f *fitter) linearise() (descent *mat.VecDense, cost float64) {
	residuals := f.residuals(f.model, f.model.slopes())
	f.judge(residuals)
	jacobian := mat.NewDense(f.model.count, len(residuals), f.jacobian[:f.model.count*len(residuals)])
	for j := range f.model.count {
		floats.Mul(jacobian.RawRowView(j), f.trust)
	}
	f.normal.SymOuterK(1, jacobian)
	cost = f.cost(f.model, residuals)
	descent = mat.NewVecDense(f.model.count, nil)
	for j, x := range f.model.x {
		f.normal.SetSym(j, j, f.normal.At(j, j)+1)
		descent.SetVec(j, floats.Dot(jacobian.RawRowView(j), residuals)-x)
	}
	return descent, cost
}

// judge sets trust for each waveform and band. Part of it goes by the misses everywhere.
func (f *fitter) judge(residuals []float64) {
	const band = 16 * rowsPerSample
	f.trust = slices.Grow(f.trust[:0], len(residuals))[:len(residuals)]
	overall := floats.Dot(residuals, residuals) / float64(len(residuals))
	for from := 0; from < len(residuals); from += band {
		var squares [waveforms]float64
		rows := residuals[from:min(from+band, len(residuals))]
		for i, r := range rows {
			squares[i/2%waveforms] += r * r * waveforms / float64(len(rows))
		}
		for i := range rows {
			f.trust[from+i] = 1 / math.Sqrt(max(0.8*squares[i/2%waveforms]+0.2*overall, 1))
		}
	}
}

// cost scales the residuals by their trust, in place.
func (f *fitter) cost(m *Model, residuals []float64) float64 {
	floats.Mul(residuals, f.trust)
	return floats.Dot(residuals, residuals) + floats.Dot(m.x, m.x)
}

// descend improves the model until a step gains little. Only the last stage need be precise.
func (f *fitter) descend(last bool) {
	steps, enough := 8, 0.03
	if last {
		steps, enough = 16, 0.01
	}
	stiffness := 3.0
	for range steps {
		descent, cost := f.linearise()
		gain := 0.0
		for range 8 {
			next := f.step(descent, stiffness)
			if next != nil {
				if gain = cost - f.cost(next, f.residuals(next, nil)); gain > 0 {
					f.model = next
					break
				}
			}
			stiffness *= 6
		}
		if !(gain > enough*cost) {
			return
		}
		stiffness = max(stiffness/4, 0.3)
	}
}

// step returns the model that a damped Gauss-Newton step leads to, or nil.
func (f *fitter) step(descent *mat.VecDense, stiffness float64) *Model {
	damped := mat.NewSymDense(f.model.count, nil)
	damped.CopySym(f.normal)
	for j := range f.model.count {
		damped.SetSym(j, j, damped.At(j, j)+stiffness)
	}
	var factor mat.Cholesky
	var step mat.VecDense
	if !factor.Factorize(damped) || factor.SolveVecTo(&step, descent) != nil {
		return nil
	}
	x := step.RawVector().Data
	floats.Add(x, f.model.x)
	return f.model.model(x, f.model.guess)
}

// finish gives the model its covariance and its misfit.
func (f *fitter) finish() (*Model, error) {
	// What the model misses is alike at neighbouring frequencies, so the
	// samples tell less than independent ones would.
	const alike = 6
	m := f.model.model(f.model.x, f.model.guess)
	for i := range m.count {
		for j := range i + 1 {
			f.normal.SetSym(i, j, f.normal.At(i, j)/alike)
		}
		f.normal.SetSym(i, i, f.normal.At(i, i)+1-1.0/alike)
	}
	var factor mat.Cholesky
	m.fitted, m.covariance = true, new(mat.SymDense)
	if !factor.Factorize(f.normal) || factor.InverseTo(m.covariance) != nil {
		return nil, errors.New("the network model cannot be fitted to the injected pulses")
	}
	residuals := f.residuals(m, nil)
	var misfit [waveforms]float64
	for w := range waveforms {
		var missed, size float64
		for k := range f.samples {
			p, r := &f.samples[k], residuals[k*rowsPerSample+2*w:]
			// Frequencies that noise rules count for little.
			share := power(p.value[w]) / (power(p.value[w]) + 30*p.variance[w])
			missed += share * ((r[0]*r[0]+r[1]*r[1])/(p.weight[w]*p.weight[w]) - p.variance[w])
			size += share * power(p.value[w])
		}
		misfit[w] = math.Sqrt(max(missed, 0) / size)
	}
	m.Lateness = (f.lateness(m, 2) + f.lateness(m, 3) - f.lateness(m, 0) - f.lateness(m, 1)) / 2
	// The two far pulses took one path, so what only one of them shows is mostly a stray pulse.
	m.Misfit = max(misfit[0], misfit[1], 0.75*min(misfit[2], misfit[3])+0.25*max(misfit[2], misfit[3]))
	return m, nil
}

// lateness returns how much later than predicted a matched filter finds a waveform.
func (f *fitter) lateness(m *Model, w int) float64 {
	if w < 2 && len(f.in.Clipped[w]) > 0 {
		return 0
	}
	var turned, steepness, previous float64
	for k := range f.samples {
		point := &f.samples[k]
		p, omega := m.predict(&f.state, point.s, f.in.HalfTrip), imag(point.s)
		weight := (omega - previous) / point.variance[w]
		turned -= weight * omega * imag(point.value[w]*cmplx.Conj(p.value(w)))
		steepness, previous = steepness+weight*omega*omega*power(p.value(w)), omega
	}
	return turned / steepness
}
