package singleended

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
)

// faintContrast bounds the noise that the directional filter adds where the two
// directions look alike to the sensors.
const faintContrast = 0.3

// clearly is the σ by which a pulse must look foreign to be taken as such.
const clearly = 2.5

// direction is Li's directional filter (§3.3). Whatever comes from the tested
// cable reaches the second sensor in one ratio to the first, and whatever comes
// from behind in another. The filter passes the first kind and nulls the second.
type direction struct {
	// The filtered signal is main·first sensor + second·second sensor.
	main, second spectrum
	// level makes the noise of that sum white again.
	level spectrum
}

// newDirection takes the own ratio from an injection's first pulse at both
// sensors, so the second sensor's gain and polarity need not be known. The other
// ratio follows from it and the fitted near end, which set the busbar's voltage.
func newDirection(r *route, p knobs, main, second []float64) *direction {
	own := smoothRatio(r.transform(r.spectrum(), second), r.transform(r.spectrum(), main), max(r.bins/200, 2))
	near, lines := r.near.at(p, r.grid), r.spans[0].cable.at(p, r.grid)
	d := &direction{r.spectrum(), r.spectrum(), r.spectrum()}
	for k := 1; k < r.bins; k++ {
		contrast := -own[k] * quotient(lines[k].impedance+near[k].load, near[k].load-near[k].lead)
		d.second[k] = scaled(cmplx.Conj(contrast), -1/(squared(contrast)+faintContrast))
		d.main[k] = 1 - d.second[k]*own[k]
		d.level[k] = complex(1/math.Sqrt(max(squared(d.main[k])+squared(d.second[k]), 1)), 0)
	}
	return d
}

func product(a spectrum, others ...spectrum) spectrum {
	out := append(spectrum(nil), a...)
	for _, b := range others {
		for k := range out {
			out[k] *= b[k]
		}
	}
	return out
}

// nulled reports whether the filter took away much of the pulse at an index.
func nulled(plain, filtered []float64) func(at int, width float64) bool {
	return func(at int, width float64) bool {
		reach := int(3*width) + 2
		before, after := window(plain, at-reach, 2*reach), window(filtered, at-reach, 2*reach)
		energy := floats.Dot(before, before)
		return energy-floats.Dot(before, after) > max(0.35*energy, clearly*math.Sqrt(energy))
	}
}

// alike reports whether both sensors start the pulse at an index with the same
// polarity, which marks it as from outside when they are clamped the same way.
func alike(main, second []float64) func(at int, width float64) bool {
	return func(at int, width float64) bool {
		reach := int(4*width) + 2
		x := window(main, at-reach, reach+2)
		first, _ := firstPulse(x)
		x = x[:min(max(first, 0)+int(width)+1, len(x))]
		return floats.Dot(x, window(second, at-reach, len(x))) > clearly*floats.Norm(x, 2)
	}
}
