package series

import (
	"math"
	"testing"
)

func TestClosedForms(t *testing.T) {
	parabola := make([]float64, 8)
	for i := range parabola {
		parabola[i] = -math.Pow(float64(i)-3.3, 2)
	}
	for name, c := range map[string]struct{ got, want float64 }{
		"median of an even count":  {Median([]float64{9, 1, 4, 2}), 3},
		"spread with an outlier":   {Spread([]float64{-1, 0, 1, 2, 1e6}), 1.4826},
		"vertex":                   {Vertex(parabola, 3), 0.3},
		"vertex at the edge":       {Vertex(parabola, 0), 0},
		"between samples":          {At(parabola, 2.5), -0.64},
		"on an uneven axis":        {real(Interpolate([]float64{0, 1, 5}, []complex128{0, 2, 10}, 2)), 4},
		"past the axis":            {real(Interpolate([]float64{0, 1}, []complex128{0, 2}, 7)), 2},
		"last of a grid":           {Grid(2, 3, 7)[6], 3},
		"a fade that runs upwards": {Fade(1, 4, 1), 0},
	} {
		if math.Abs(c.got-c.want) > 1e-9 {
			t.Errorf("%s: %g, want %g", name, c.got, c.want)
		}
	}
}
