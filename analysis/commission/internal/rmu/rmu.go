// Package rmu fits the model of a ring-main unit (Wagenaars §3.2) to a measured loop impedance.
package rmu

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis/internal/fit"
	"github.com/pdstation/pdstation/analysis/network"
)

// Value is one fitted quantity. Its 95% interval runs from Value/Factor to Value×Factor.
type Value struct {
	Name, Label, Unit string
	Value, Factor     float64
}

// Determined reports whether the measurement, and not the starting value, has set it.
func (v Value) Determined() bool { return v.Factor < 2 }

// Fit is a fitted installation.
type Fit struct {
	Values []Value
	// Error is the rms relative difference from the measurement, once the echoes' ripple is smoothed away.
	Error float64
	// Impedance returns the fitted loop impedance.
	Impedance func(f float64) complex128
}

// Smooth averages log Z over bands, which removes the ripple of distant echoes
// without bias, and returns each band's centre and impedance.
func Smooth(frequencies []float64, ohms []complex128, from, to float64) (centres []float64, smooth []complex128) {
	var sum complex128
	var count, centre float64
	edge := from
	for i, f := range frequencies {
		if f < from || f > to {
			continue
		}
		sum, centre, count = sum+cmplx.Log(ohms[i]), centre+f, count+1
		if f >= edge+max(100e3, 0.04*edge) {
			centres, smooth = append(centres, centre/count), append(smooth, cmplx.Exp(sum/complex(count, 0)))
			sum, centre, count, edge = 0, 0, 0, f
		}
	}
	return centres, smooth
}

// priorWidth is the deviation of each logarithm from its typical value. It is
// wide, and only keeps a value that the data do not touch from wandering off.
const priorWidth = 1.0

// Solve fits a station, starting from a typical one, behind a cable of about
// the given impedance. With lec it fits the parallel impedance Zx too.
func Solve(frequencies []float64, ohms []complex128, typical network.Station, cable float64, lec bool) (Fit, error) {
	centres, smooth := Smooth(frequencies, ohms, 200e3, 8e6)
	if len(centres) < 15 || centres[len(centres)-1] < 4e6 {
		return Fit{}, errors.New("the fit needs at least 15 points between 200 kHz and 8 MHz, reaching past the resonances to 4 MHz")
	}
	values := starting(typical, cable, lec)
	problem := fit.Problem{Size: 2*len(centres) + len(values), Iterations: 25, Tolerance: 1e-4}
	scatter := 0.03
	problem.Residuals = func(dst, x []float64) {
		impedance := loop(values, x, typical.Cables)
		for i, f := range centres {
			miss := impedance(f)/smooth[i] - 1
			dst[2*i], dst[2*i+1] = real(miss)/scatter, imag(miss)/scatter
		}
		floats.ScaleTo(dst[2*len(centres):], 1/priorWidth, x)
	}
	solve := func(start []float64) (fit.Result, error) {
		problem.Parameters = nil
		for _, x := range start {
			problem.Parameters = append(problem.Parameters, fit.Parameter{Start: x, Min: -4, Max: 4, Scale: 1})
		}
		return fit.Solve(problem)
	}
	// The two resonances make local minima, so each is tried low and high.
	best := fit.Result{Cost: math.Inf(1)}
	for _, shift := range [][2]float64{{0, 0}, {0.5, 0}, {0, -0.6}, {0.5, 0.4}, {-0.4, -0.6}} {
		start := make([]float64, len(values))
		start[5], start[6], start[8], start[9] = shift[0], shift[0], shift[1], shift[1]
		r, err := solve(start)
		if err != nil {
			return Fit{}, err
		}
		if r.Cost < best.Cost {
			best = r
		}
	}
	misses := best.Residuals[:2*len(centres)]
	rms := scatter * floats.Norm(misses, 2) / math.Sqrt(float64(len(misses)))
	// Neighbouring bands miss alike, so they hold less than their number suggests.
	likeness := min(max(floats.Dot(misses[2:], misses[:len(misses)-2])/floats.Dot(misses, misses), 0), 0.9)
	scatter = max(rms*math.Sqrt((1+likeness)/(1-likeness)), 0.005)
	best, err := solve(best.X)
	if err != nil {
		return Fit{}, err
	}
	out := Fit{Values: slices.Clone(values), Error: rms * math.Sqrt2, Impedance: loop(values, best.X, typical.Cables)}
	for i := range values {
		out.Values[i].Value *= math.Exp(best.X[i])
		out.Values[i].Factor = math.Exp(min(2*best.Sigma[i]/best.RMS(), 5))
	}
	// The two branches are alike in the model; the transformer is the one that resonates lower.
	if v := out.Values; v[5].Value*v[6].Value < v[8].Value*v[9].Value {
		for i := 4; i < 7; i++ {
			v[i].Value, v[i].Factor, v[i+3].Value, v[i+3].Factor = v[i+3].Value, v[i+3].Factor, v[i].Value, v[i].Factor
		}
	}
	return out, nil
}

func starting(s network.Station, cable float64, lec bool) []Value {
	values := []Value{
		{Name: "cable_ohm", Label: "This cable, Zc", Unit: "Ω", Value: cable},
		{Name: "other_cables_ohm", Label: "Each other cable", Unit: "Ω", Value: s.CableImpedance},
		{Name: "compartment_h", Label: "Compartment, Lc", Unit: "H", Value: s.Compartment},
		{Name: "busbar_h", Label: "Busbar, Lbb", Unit: "H", Value: s.Busbar},
		{Name: "transformer_ohm", Label: "Transformer, Rtr", Unit: "Ω", Value: s.Transformer.R},
		{Name: "transformer_h", Label: "Transformer, Ltr", Unit: "H", Value: s.Transformer.L},
		{Name: "transformer_f", Label: "Transformer, Ctr", Unit: "F", Value: s.Transformer.C},
		{Name: "transformer_cables_ohm", Label: "Its cables, Rtcc", Unit: "Ω", Value: s.TransformerCables.R},
		{Name: "transformer_cables_h", Label: "Its cables, Ltcc", Unit: "H", Value: s.TransformerCables.L},
		{Name: "transformer_cables_f", Label: "Its cables, Ctcc", Unit: "F", Value: s.TransformerCables.C},
	}
	if lec {
		values = append(values,
			Value{Name: "bypass_ohm", Label: "Parallel path, Rx", Unit: "Ω", Value: 40},
			Value{Name: "bypass_h", Label: "Parallel path, Lx", Unit: "H", Value: 1e-6})
	}
	return values
}

// loop returns the loop impedance with the values scaled by exp(x).
func loop(values []Value, x []float64, cables int) func(f float64) complex128 {
	v := make([]float64, len(x))
	for i := range x {
		v[i] = values[i].Value * math.Exp(x[i])
	}
	station := network.Station{
		Cables: cables, CableImpedance: v[1], Compartment: v[2], Busbar: v[3],
		Transformer: network.RLC{R: v[4], L: v[5], C: v[6]}, TransformerCables: network.RLC{R: v[7], L: v[8], C: v[9]},
	}
	return func(f float64) complex128 {
		z := complex(v[0], 0) + station.Impedance(f)
		if len(v) > 10 {
			bypass := network.RLC{R: v[10], L: v[11]}.Impedance(f)
			return z * bypass / (z + bypass)
		}
		return z
	}
}

// Featureless returns how far, as an rms share, a sweep is from a plain
// resistor and inductor with some stray capacitance across them. A loop that
// runs through a cable and a busbar shows echoes and resonances, and is not.
func Featureless(frequencies []float64, ohms []complex128) (float64, bool) {
	centres, smooth := Smooth(frequencies, ohms, 200e3, 5e6)
	if len(centres) < 15 || centres[len(centres)-1] < 4e6 {
		return 0, false
	}
	r, err := fit.Solve(fit.Problem{
		Parameters: []fit.Parameter{{Start: cmplx.Abs(smooth[0])}, {Start: 1e-6, Max: 1e-4}, {Start: 50e-12, Max: 300e-12}},
		Size:       2 * len(centres), Tolerance: 1e-5,
		Residuals: func(dst, x []float64) {
			for i, f := range centres {
				miss := smooth[i]*(1/network.RLC{R: x[0], L: x[1]}.Impedance(f)+complex(0, 2*math.Pi*f*x[2])) - 1
				dst[2*i], dst[2*i+1] = real(miss), imag(miss)
			}
		},
	})
	return r.RMS(), err == nil
}
