package echo

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pdstation/pdstation/analysis/internal/series"
)

// Match is a place where a pattern resembles a shape.
type Match struct {
	// Index is where the shape's first sample falls.
	Index float64
	// Likeness is the correlation coefficient, and Gain the pattern's size over the shape's.
	Likeness, Gain float64
	// Swing is the shape's height from lowest to highest.
	Swing float64
}

// Matches returns the peaks of a pattern's correlation with a shape, whose mean is ignored.
func Matches(pattern, shape []float64) []Match {
	if len(shape) < 3 || len(shape) >= len(pattern) {
		return nil
	}
	shape = slices.Clone(shape)
	floats.AddConst(-stat.Mean(shape, nil), shape)
	energy, gains := floats.Dot(shape, shape), make([]float64, len(pattern)-len(shape))
	for i := range gains {
		gains[i] = floats.Dot(pattern[i:i+len(shape)], shape) / energy
	}
	var matches []Match
	for i := 1; i < len(gains)-1; i++ {
		if gains[i] > math.Max(gains[i-1], 0) && gains[i] >= gains[i+1] {
			matches = append(matches, Match{
				Index: float64(i) + series.Vertex(gains, i), Gain: gains[i],
				Likeness: stat.Correlation(pattern[i:i+len(shape)], shape, nil), Swing: slices.Max(shape) - slices.Min(shape),
			})
		}
	}
	return matches
}
