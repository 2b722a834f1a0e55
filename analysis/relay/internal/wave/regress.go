package wave

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Basis is an orthonormal set of waveforms that are to be fitted and set aside.
type Basis [][]float64

// Add extends the basis by a waveform, unless the basis nearly holds it already.
func (b *Basis) Add(column []float64) {
	rest := b.Remove(b.Remove(column)) // twice, against rounding
	if size := floats.Norm(rest, 2); size > 1e-7*floats.Norm(column, 2) {
		floats.Scale(1/size, rest)
		*b = append(*b, rest)
	}
}

// Remove returns what the basis cannot explain of x.
func (b Basis) Remove(x []float64) []float64 {
	rest := slices.Clone(x)
	for _, column := range b {
		floats.AddScaled(rest, -floats.Dot(column, rest), column)
	}
	return rest
}

// Pair is a linear fit of two waveforms beside a basis.
type Pair struct {
	Coefficients [2]float64
	// Variances are those of the coefficients under white noise of unit variance.
	Variances [2]float64
	Residual  []float64
}

// Fit finds the amounts of two waveforms in x.
func (b Basis) Fit(x, first, second []float64) Pair {
	u, v, rest := b.Remove(first), b.Remove(second), b.Remove(x)
	uu, uv, vv := floats.Dot(u, u), floats.Dot(u, v), floats.Dot(v, v)
	ux, vx := floats.Dot(u, rest), floats.Dot(v, rest)
	det := max(uu*vv-uv*uv, 1e-300)
	p := Pair{Coefficients: [2]float64{(vv*ux - uv*vx) / det, (uu*vx - uv*ux) / det}, Variances: [2]float64{vv / det, uu / det}, Residual: rest}
	floats.AddScaled(rest, -p.Coefficients[0], u)
	floats.AddScaled(rest, -p.Coefficients[1], v)
	return p
}
