package commission

import (
	"errors"
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/series"
)

// fewestPoints is the least that a sweep must have.
const fewestPoints = 5

func checkSweep(s analysis.Sweep) error {
	switch {
	case len(s.S11) < fewestPoints || len(s.S11) != len(s.Frequencies):
		return fmt.Errorf("the sweep has %d points of S11, and at least %d are needed", len(s.S11), fewestPoints)
	case !slices.IsSorted(s.Frequencies) || s.Frequencies[0] < 0 || s.Frequencies[0] == s.Frequencies[len(s.S11)-1]:
		return errors.New("the sweep's frequencies do not rise")
	case slices.ContainsFunc(s.S11, func(v complex128) bool { return cmplx.IsNaN(v) || cmplx.IsInf(v) }):
		return errors.New("the sweep holds a value that is not a number")
	case !(s.Reference > 0):
		return errors.New("the sweep has no reference impedance")
	}
	return nil
}

// evenSweep returns a sweep as it is, or resampled at its widest step if it is uneven.
func evenSweep(s analysis.Sweep) analysis.Sweep {
	n, widest := len(s.S11), 0.0
	for i := 1; i < n; i++ {
		widest = max(widest, s.Frequencies[i]-s.Frequencies[i-1])
	}
	steps := (s.Frequencies[n-1] - s.Frequencies[0]) / widest
	if steps > 0.95*float64(n-1) {
		return s
	}
	even := analysis.Sweep{Reference: s.Reference, Frequencies: series.Grid(s.Frequencies[0], s.Frequencies[n-1], max(int(steps)+1, fewestPoints))}
	for _, f := range even.Frequencies {
		even.S11 = append(even.S11, series.Interpolate(s.Frequencies, s.S11, f))
	}
	return even
}
