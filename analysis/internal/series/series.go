// Package series has the small operations on sampled curves that the analyses share.
package series

import (
	"math"
	"math/cmplx"
	"slices"
)

// Median returns the middle value, or zero for none.
func Median(x []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	sorted := slices.Clone(x)
	slices.Sort(sorted)
	return (sorted[(len(x)-1)/2] + sorted[len(x)/2]) / 2
}

// Spread returns the standard deviation of the normal bulk of the values, from
// their median absolute deviation, so that a few pulses do not raise it.
func Spread(x []float64) float64 {
	centre, gaps := Median(x), make([]float64, len(x))
	for i, v := range x {
		gaps[i] = math.Abs(v - centre)
	}
	return 1.4826 * Median(gaps)
}

// Roughness returns the noise on a smooth curve, from its second differences.
func Roughness(y []complex128) float64 {
	var bends []float64
	for i := 2; i < len(y); i++ {
		bends = append(bends, cmplx.Abs(y[i]-2*y[i-1]+y[i-2]))
	}
	return Median(bends) / 2
}

// Interpolate returns y at a place on the rising axis x, and the nearest value outside it.
func Interpolate(x []float64, y []complex128, at float64) complex128 {
	i, exact := slices.BinarySearch(x, at)
	switch {
	case i == len(x):
		return y[i-1]
	case exact || i == 0:
		return y[i]
	}
	return y[i-1] + (y[i]-y[i-1])*complex((at-x[i-1])/(x[i]-x[i-1]), 0)
}

// At returns x between its samples by a cubic, and zero outside it.
func At(x []float64, index float64) float64 {
	i := int(math.Floor(index))
	if i < 0 || i >= len(x) {
		return 0
	}
	a, b, c, d := x[max(i-1, 0)], x[i], x[min(i+1, len(x)-1)], x[min(i+2, len(x)-1)]
	t := index - float64(i)
	return b + t/2*(c-a+t*(2*a-5*b+4*c-d+t*(3*(b-c)+d-a)))
}

// Vertex returns how far from sample i the parabola through it and its neighbours turns.
func Vertex(x []float64, i int) float64 {
	if i < 1 || i > len(x)-2 || x[i-1]-2*x[i]+x[i+1] == 0 {
		return 0
	}
	return min(max((x[i-1]-x[i+1])/(x[i-1]-2*x[i]+x[i+1])/2, -1), 1)
}

// Peak returns the index and the magnitude of the sample furthest from zero.
func Peak(x []float64) (index int, size float64) {
	for i, v := range x {
		if math.Abs(v) > size {
			index, size = i, math.Abs(v)
		}
	}
	return index, size
}

// Fade falls as a raised cosine from 1 at from to 0 at to, whichever is larger.
func Fade(x, from, to float64) float64 {
	return (1 + math.Cos(math.Pi*min(max((x-from)/(to-from), 0), 1))) / 2
}

// Grid returns n evenly spaced values, both limits included.
func Grid(from, to float64, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = from + (to-from)*float64(i)/float64(max(n-1, 1))
	}
	return x
}

// PowerOfTwo returns the least one that is at least n.
func PowerOfTwo(n int) int {
	size := 1
	for size < n {
		size *= 2
	}
	return size
}

// Turn returns exp(j2π·cycles).
func Turn(cycles float64) complex128 { return cmplx.Rect(1, 2*math.Pi*cycles) }
