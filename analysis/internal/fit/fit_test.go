package fit

import (
	"math"
	"testing"
)

// The NIST reference problem Misra1a, with its certified values.
func TestMisra1a(t *testing.T) {
	y := []float64{10.07, 14.73, 17.94, 23.93, 29.61, 35.18, 40.02, 44.82, 50.76, 55.05, 61.01, 66.40, 75.47, 81.78}
	x := []float64{77.6, 114.9, 141.1, 190.8, 239.9, 289.0, 332.8, 378.4, 434.8, 477.3, 536.8, 593.1, 689.1, 760.0}
	got, err := Solve(Problem{
		Parameters: []Parameter{{Start: 500}, {Start: 1e-4}},
		Size:       len(x),
		Residuals: func(dst, b []float64) {
			for i := range x {
				dst[i] = b[0]*(1-math.Exp(-b[1]*x[i])) - y[i]
			}
		},
	})
	if err != nil || !got.Converged {
		t.Fatal(got, err)
	}
	for i, want := range [][2]float64{{238.94212918, 2.7070075241}, {5.5015643181e-4, 7.2668688436e-6}} {
		if math.Abs(got.X[i]/want[0]-1) > 1e-5 || math.Abs(got.Sigma[i]/want[1]-1) > 1e-3 {
			t.Errorf("b%d = %g ± %g, want %g", i+1, got.X[i], got.Sigma[i], want)
		}
	}
}

func TestSlidesAlongABound(t *testing.T) {
	got, err := Solve(Problem{
		Parameters: []Parameter{{Start: -1.2, Min: -2, Max: 0.5}, {Start: 1}},
		Size:       2,
		Residuals: func(dst, x []float64) {
			if x[0] > 0.5 {
				t.Errorf("evaluated past the bound, at %g", x[0])
			}
			dst[0], dst[1] = 10*(x[1]-x[0]*x[0]), 1-x[0]
		},
	})
	if err != nil || got.X[0] != 0.5 || math.Abs(got.X[1]-0.25) > 1e-6 {
		t.Errorf("got %v, %v; want [0.5 0.25]", got.X, err)
	}
}

func TestUndeterminedParameters(t *testing.T) {
	y := []float64{1.1, 2.9, 5.2, 6.8, 9.1, 11}
	got, err := Solve(Problem{
		Parameters: []Parameter{{Start: 1}, {Start: 2}, {Start: 1}, {Start: 1}},
		Size:       len(y),
		Residuals: func(dst, p []float64) {
			for i := range y {
				dst[i] = p[0] + p[1] + p[2]*float64(i) - y[i]
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []bool{true, true, false, true} {
		if math.IsInf(got.Sigma[i], 1) != want {
			t.Errorf("parameter %d has sigma %g", i, got.Sigma[i])
		}
	}
}

func TestRefusesAStartThatIsNotFinite(t *testing.T) {
	_, err := Solve(Problem{Parameters: []Parameter{{}}, Size: 1, Residuals: func(dst, _ []float64) { dst[0] = math.NaN() }})
	if err == nil {
		t.Error("no error")
	}
}
