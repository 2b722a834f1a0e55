// Package field solves the cross-section of three equal conductors at 120° in
// a round screen. Its answers are geometric factors Q, which stand where a
// coaxial line has ln(screen/conductor): one core has L = µQ/2π and C = 2πε/Q.
package field

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// Factors are the geometric factors of one core in the two modes.
type Factors struct {
	Common       float64 // all three cores against the screen
	Differential float64 // core against core
}

// Conformal maps one round core and the screen onto concentric circles, and
// takes the other two cores as thin wires (Wagenaars Eq. 2.40-2.48).
func Conformal(radius, offset, screen float64) Factors {
	self := math.Acosh((screen*screen + radius*radius - offset*offset) / (2 * screen * radius))
	// The core's charge acts from the focus of the bipolar coordinates.
	c := (screen*screen - radius*radius - offset*offset) / (2 * offset)
	focus := offset + c - math.Sqrt(c*c-radius*radius)
	mutual := green(complex(focus/screen, 0), complex(offset/screen, 0)*third)
	return Factors{self + 2*mutual, self - mutual}
}

// third turns one core into the next.
var third = cmplx.Rect(1, 2*math.Pi/3)

// green is the potential at p of a line charge 2πε at q within the earthed unit circle.
func green(p, q complex128) float64 {
	return math.Log(cmplx.Abs(1-p*cmplx.Conj(q)) / cmplx.Abs(p-q))
}

// Outline is the closed polygon round the core that lies on the positive real axis.
type Outline []complex128

// panels is enough for a part in a thousand on cores that nearly touch the screen.
const panels = 48

// Circle returns the outline of a round core.
func Circle(radius, offset float64) Outline {
	// The polygon is enlarged to the capacitance of the circle.
	radius *= 1 + math.Pi*math.Pi/(3*panels*panels)
	o := make(Outline, panels)
	for k := range o {
		o[k] = complex(offset, 0) + cmplx.Rect(radius, 2*math.Pi*float64(k)/panels)
	}
	return o
}

// Sector returns the outline of a 120° sector that ends at the radius outer
// and keeps the distance gap from the planes between the cores.
func Sector(outer, gap float64) Outline {
	apex := complex(gap/math.Sin(math.Pi/3), 0)
	half := math.Pi/3 - math.Asin(gap/outer)
	corner := cmplx.Rect(outer, half)
	const side = panels / 3
	o := make(Outline, panels)
	for k := range side {
		// Charge gathers at the corners, so the panels are shortest there.
		t := (1 - math.Cos(math.Pi*float64(k)/side)) / 2
		o[k] = apex + (cmplx.Conj(corner)-apex)*complex(t, 0)
		o[side+k] = cmplx.Rect(outer, half*(2*t-1))
		o[2*side+k] = corner + (apex-corner)*complex(t, 0)
	}
	return o
}

// SectorRadius returns the outer radius of the [Sector] that has the given area.
func SectorRadius(area, gap float64) float64 {
	apex := gap / math.Sin(math.Pi/3)
	low, high := apex, 2*(apex+math.Sqrt(area))
	for range 50 {
		r := (low + high) / 2
		half := math.Pi/3 - math.Asin(gap/r)
		if r*r*half-apex*r*math.Sin(half) < area {
			low = r
		} else {
			high = r
		}
	}
	return low
}

// Boundary finds the charge on each side of the outline by the boundary-element
// method. The screen needs no elements: its image charges are exact.
func Boundary(o Outline, screen float64) (Factors, error) {
	n := len(o)
	common, differential := mat.NewDense(n, n, nil), mat.NewDense(2*n, 2*n, nil)
	scale := complex(1/screen, 0)
	for i := range n {
		p := (o[i] + o[(i+1)%n]) / 2 * scale
		for j := range n {
			a, b := o[j]*scale, o[(j+1)%n]*scale
			own, next, last := panel(p, a, b), panel(p, a*third, b*third), panel(p, a/third, b/third)
			common.Set(i, j, own+next+last)
			// A positive sequence is a differential mode; its complex system is written as a real one.
			re, im := own-(next+last)/2, (next-last)*imag(third)
			differential.Set(i, j, re)
			differential.Set(n+i, n+j, re)
			differential.Set(i, n+j, -im)
			differential.Set(n+i, j, im)
		}
	}
	var f Factors
	var err error
	if f.Common, err = factor(common, n); err != nil {
		return f, err
	}
	f.Differential, err = factor(differential, n)
	return f, err
}

// factor puts one volt on the first n panels and returns the inverse of their charge.
func factor(potentials *mat.Dense, n int) (float64, error) {
	size, _ := potentials.Dims()
	volts := mat.NewVecDense(size, nil)
	for i := range n {
		volts.SetVec(i, 1)
	}
	var charges mat.VecDense
	if err := charges.SolveVec(potentials, volts); err != nil {
		return 0, err
	}
	return 1 / mat.Dot(&charges, volts), nil
}

// panel is the mean of [green] over charges spread from a to b.
func panel(p, a, b complex128) float64 {
	// The images are never near, so two Gauss points serve for them.
	middle, half := (a+b)/2, (b-a)*complex(0.5/math.Sqrt(3), 0)
	image := (1 - p*cmplx.Conj(middle-half)) * (1 - p*cmplx.Conj(middle+half))
	return math.Log(real(image)*real(image)+imag(image)*imag(image))/4 - meanLog(p, a, b)
}

// meanLog is the mean of ln|p − q| for q from a to b.
func meanLog(p, a, b complex128) float64 {
	length := cmplx.Abs(b - a)
	local := (p - a) / (b - a) * complex(length, 0)
	y := math.Abs(imag(local))
	integral := func(x float64) float64 { return x*math.Log(x*x+y*y)/2 - x + y*math.Atan2(x, y) }
	return (integral(length-real(local)) - integral(-real(local))) / length
}
