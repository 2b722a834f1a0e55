package wave

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Phasors describes one steady state.
type Phasors struct {
	V, I [3]complex128
	// SigmaV and SigmaI are the standard deviations of each real and each imaginary part.
	SigmaV, SigmaI [3]float64
	// noise is that of one sample of each voltage and each current.
	noise [6]float64
}

// Precision is the least relative error that a phasor is credited with.
const Precision = 1e-5

// Steady fits the phasors of samples from..to-1, beside a constant and the low odd harmonics.
func (r *Record) Steady(from, to int) Phasors {
	return r.fit(from, to, r.harmonics(to-from))
}

// Settling fits the phasors of samples from..to-1 beside the decaying offset and
// the ringing that follow a switching. Those are the network's natural modes,
// the same in all six channels, and are found from the samples themselves.
// The search widens until what is left is the noise of the state before.
func (r *Record) Settling(from, to int, before Phasors) Phasors {
	const enough = 1.25
	last := r.Steady(min(from+(to-from)/2, max(to-int(r.Cycle()), from)), to)
	var best Phasors
	// A long feeder has more modes than half a cycle of lags can hold, and the fastest are best waited out.
	for i, try := range []struct{ skip, lags float64 }{{0, 0.5}, {0, 0.5}, {0.05, 1.5}, {0.2, 1.5}} {
		start := from + int(try.skip*float64(to-from))
		basis := r.harmonics(to - start)
		for _, pole := range r.poles(start, min(to, start+int(8*r.Cycle())), int(try.lags*min(r.Cycle(), 64)), last.noise) {
			addMode(&basis, pole, to-start, true)
		}
		last = r.fit(start, to, basis)
		if i == 0 || last.doubt() < best.doubt() {
			best = last
		}
		settled := true
		for c, noise := range last.noise {
			settled = settled && noise <= enough*max(before.noise[c], Precision*cmplx.Abs(last.phasor(c)))
		}
		if settled {
			return last
		}
	}
	return best
}

// phasor returns that of a channel: the voltages, then the currents.
func (p Phasors) phasor(channel int) complex128 { return append(p.V[:], p.I[:]...)[channel] }

// doubt is the product of the six deviations.
func (p Phasors) doubt() float64 { return floats.Prod(p.SigmaV[:]) * floats.Prod(p.SigmaI[:]) }

func (r *Record) channels() [][]float64 { return slices.Concat(r.Voltages[:], r.Currents[:]) }

func (r *Record) harmonics(n int) Basis {
	var basis Basis
	addMode(&basis, 1, n, false)
	for order := 3.0; order <= 7 && order < 0.4*r.Cycle() && float64(n) >= r.Cycle(); order += 2 {
		addMode(&basis, cmplx.Rect(1, 2*math.Pi*order/r.Cycle()), n, false)
	}
	return basis
}

// addMode adds the powers of a pole. If the pole is only estimated, their
// derivative is added too, which takes up its error.
func addMode(basis *Basis, pole complex128, n int, estimated bool) {
	re, im := make([]float64, n), make([]float64, n)
	for k, z := 0, 1+0i; k < n && Square(z) > 1e-40; k, z = k+1, z*pole {
		re[k], im[k] = real(z), imag(z)
	}
	for _, column := range [][]float64{re, im} {
		if 2*len(*basis) > n {
			return
		}
		basis.Add(column)
		if estimated {
			for k := range column {
				column[k] *= float64(k)
			}
			basis.Add(column)
		}
	}
}

func (r *Record) fit(from, to int, basis Basis) (p Phasors) {
	cos, sin := make([]float64, to-from), make([]float64, to-from)
	for k := range cos {
		sin[k], cos[k] = math.Sincos(-2 * math.Pi * float64(from+k) / r.Cycle())
	}
	for c, x := range r.channels() {
		pair := basis.Fit(x[from:to], cos, sin)
		phasor := complex(pair.Coefficients[0], pair.Coefficients[1])
		noise := floats.Norm(pair.Residual, 2) / math.Sqrt(float64(max(to-from-len(basis)-2, 1)))
		sigma := math.Hypot(noise*math.Sqrt((pair.Variances[0]+pair.Variances[1])/2), Precision*cmplx.Abs(phasor)+1e-6)
		p.noise[c] = max(noise, Precision*cmplx.Abs(phasor), 1e-6)
		if c < 3 {
			p.V[c], p.SigmaV[c] = phasor, sigma
		} else {
			p.I[c-3], p.SigmaI[c-3] = phasor, sigma
		}
	}
	return p
}

// poles finds the modes that stand above the noise by ESPRIT: the span of a
// signal's lagged copies shifts into itself, and the shift's eigenvalues are
// the poles. One of each conjugate pair is returned, and not the mains.
func (r *Record) poles(from, to, lags int, noise [6]float64) []complex128 {
	lags = min(max(lags, 10), (to-from)/3)
	if lags < 6 {
		return nil
	}
	each := to - from - lags + 1
	lagged := mat.NewDense(lags, 6*each, nil)
	for c, x := range r.channels() {
		for lag := range lags {
			floats.ScaleTo(lagged.RawRowView(lag)[c*each:(c+1)*each], 1/noise[c], x[from+lag:from+lag+each])
		}
	}
	var covariance mat.SymDense
	covariance.SymOuterK(1/float64(6*each), lagged)
	var eigen mat.EigenSym
	if !eigen.Factorize(&covariance, true) {
		return nil
	}
	powers := eigen.Values(nil) // rising; white noise gives 1
	first, _ := slices.BinarySearch(powers, 2)
	if first = max(first, lags/3); lags-first <= 2 {
		return nil
	}
	var vectors, shift mat.Dense
	eigen.VectorsTo(&vectors)
	var modes mat.Eigen
	if shift.Solve(vectors.Slice(0, lags-1, first, lags), vectors.Slice(1, lags, first, lags)) != nil || !modes.Factorize(&shift, mat.EigenNone) {
		return nil
	}
	angle := 2 * math.Pi / r.Cycle()
	var poles []complex128
	for _, pole := range modes.Values(nil) {
		if imag(pole) >= 0 && cmplx.Abs(pole-cmplx.Rect(1, angle)) > 0.1*angle {
			poles = append(poles, pole/complex(max(cmplx.Abs(pole), 1), 0))
		}
	}
	return poles
}
