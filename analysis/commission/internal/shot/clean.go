package shot

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/internal/series"
)

const (
	// longestFit is the longest stretch over which one polynomial follows a broadcast's envelope.
	longestFit = 420e-6
	mostTones  = 6
)

// Clean returns a stretch of a record without its offset and carriers, and the
// rms of the noise that is left. The samples before quiet hold no pulse.
func Clean(volts []float32, quiet int, r *analysis.Record) (clean []float64, rms float64) {
	clean = make([]float64, len(volts))
	for i, v := range volts {
		clean[i] = float64(v)
	}
	switch spectrum := background(volts, clean[:quiet], r); {
	case spectrum == nil || len(spectrum.Carriers) == 0:
	case float64(len(volts))*r.Interval > longestFit:
		clean = spectrum.Clean(clean, volts)
	default:
		subtractCarriers(clean, spectrum)
	}
	// After the pulse its tails would bias the offset.
	if quiet > 32 {
		floats.AddConst(-stat.Mean(trimmed(clean[:quiet]), nil), clean)
	} else {
		floats.AddConst(-series.Median(clean), clean)
	}
	some := make([]float64, 0, 1024)
	for i := 0; i < len(clean); i += len(clean)/1024 + 1 {
		some = append(some, clean[i])
	}
	return clean, max(series.Spread(some), float64(r.Step)/3)
}

// trimmed returns the samples without those of a stray pulse.
func trimmed(x []float64) []float64 {
	centre, limit := series.Median(x), 4*series.Spread(x)
	return slices.DeleteFunc(slices.Clone(x), func(v float64) bool { return math.Abs(v-centre) > limit })
}

// background returns the noise before a pulse and long after it, or nil when
// there are too few samples. A train of echoes has lines in its spectrum too,
// so carriers that are too large for the quiet samples are dropped.
func background(volts []float32, quiet []float64, r *analysis.Record) *noise.Spectrum {
	late := len(volts) - (len(volts)-len(quiet))*2/5
	spectrum, err := noise.Estimate(&analysis.Record{Interval: r.Interval, Length: len(volts), Step: r.Step, Windows: []analysis.Window{
		{Volts: volts[:len(quiet)], Noise: true}, {Offset: late, Volts: volts[late:], Noise: true},
	}})
	if err != nil {
		return nil
	}
	if len(quiet) > 32 {
		most := 2.5 * stat.StdDev(trimmed(quiet), nil)
		spectrum.Carriers = slices.DeleteFunc(spectrum.Carriers, func(c noise.Carrier) bool { return c.Amplitude > most })
	}
	return spectrum
}

// subtractCarriers fits each carrier, with a slowly changing envelope, over the
// whole stretch at once. A fit over a few tens of microseconds would take up
// part of the echoes' tails, and leave ripples that pass for small echoes.
func subtractCarriers(x []float64, spectrum *noise.Spectrum) {
	carriers := spectrum.Carriers[:min(len(spectrum.Carriers), mostTones)]
	terms := 2 + int(float64(len(x))*spectrum.Interval/60e-6)
	// The fit is to differences of block means, which are fewer, and free of slow tails.
	var highest, ceiling float64
	for _, c := range carriers {
		highest, ceiling = max(highest, c.Frequency), ceiling+c.Amplitude
	}
	block := max(int(0.35/highest/spectrum.Interval), 1)
	n := len(x)/block - 1
	if n < 8*terms*len(carriers) {
		return
	}
	data := make([]float64, n)
	for i := range data {
		data[i] = (floats.Sum(x[(i+1)*block:(i+2)*block]) - floats.Sum(x[i*block:(i+1)*block])) / float64(block)
	}
	basis, powers := mat.NewDense(2*terms*len(carriers), n, nil), make([]float64, terms)
	for k, c := range carriers {
		cycles := c.Frequency * spectrum.Interval
		turn := series.Turn(cycles * float64(block))
		phasor := (turn - 1) * (turn - 1) / (series.Turn(cycles) - 1) / complex(float64(block), 0)
		for i := range n {
			for j, p := range chebyshev(powers, float64((i+1)*block)/float64(len(x))) {
				basis.Set(2*(k*terms+j), i, p*real(phasor))
				basis.Set(2*(k*terms+j)+1, i, p*imag(phasor))
			}
			phasor *= turn
		}
	}
	weights := fitBetweenPulses(basis, data, ceiling)
	for k, c := range carriers {
		phasor, turn := complex(1, 0), series.Turn(c.Frequency*spectrum.Interval)
		var envelope complex128
		for i := range x {
			if i%8 == 0 {
				envelope = 0
				for j, p := range chebyshev(powers, float64(i+4)/float64(len(x))) {
					envelope += complex(p*weights[2*(k*terms+j)], p*weights[2*(k*terms+j)+1])
				}
			}
			x[i] -= real(phasor * cmplx.Conj(envelope))
			phasor *= turn
		}
	}
}

// chebyshev fills dst with the polynomials at a share of the way along their range.
func chebyshev(dst []float64, share float64) []float64 {
	dst[0], dst[1] = 1, 2*share-1
	for j := 2; j < len(dst); j++ {
		dst[j] = 2*dst[1]*dst[j-1] - dst[j-2]
	}
	return dst
}

// fitBetweenPulses returns the weights of the basis's rows in the data. Samples
// count for less the more is left over near them; amplitude is the carriers' total.
func fitBetweenPulses(basis *mat.Dense, data []float64, amplitude float64) []float64 {
	rows, n := basis.Dims()
	weights, weighted := mat.NewVecDense(rows, nil), mat.NewDense(rows, n, nil)
	left, trust := mat.NewVecDense(n, nil), make([]float64, n)
	for range 2 {
		left.MulVec(basis.T(), weights)
		rest := left.RawVector().Data
		floats.Sub(rest, data)
		sigma := max(series.Spread(rest), 1e-4*amplitude)
		var near float64
		for i := range n {
			near = max(0.85*near, math.Abs(rest[i]), math.Abs(rest[min(i+2, n-1)]))
			trust[i] = 1 / sigma / math.Hypot(1, max(near/sigma-3, 0)*2)
		}
		for j := range rows {
			floats.MulTo(weighted.RawRowView(j), basis.RawRowView(j), trust)
		}
		var normal mat.SymDense
		var overlap mat.VecDense
		var factor mat.Cholesky
		normal.SymOuterK(1, weighted)
		for j := range rows {
			normal.SetSym(j, j, normal.At(j, j)+1/(amplitude*amplitude))
		}
		overlap.MulVec(weighted, mat.NewVecDense(n, floats.MulTo(rest, data, trust)))
		if !factor.Factorize(&normal) || factor.SolveVecTo(weights, &overlap) != nil {
			weights.Zero()
		}
	}
	return weights.RawVector().Data
}
