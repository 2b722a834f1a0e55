package locator

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// Method is a classical impedance method. All ignore the cable's capacitance
// and the fault's path, and differ in the phase that they give the fault's current.
type Method int

// The methods, with the equations of Xu's thesis.
const (
	Reactance         Method = iota // the loop's own current
	ApparentImpedance               // the residual current (1.1-1.4); earth faults only
	Superimposed                    // the change in current (1.5-1.6, first step)
	LoadCompensated                 // the current less what the load draws at the fault's voltage (1.5-1.7)
	Methods
)

// Loop picks the faulted loop: 1 for a phase and, between phases, −1 for the other.
type Loop feeder.Vector

// Classical returns a method's distance along the route, where the fault
// comes out resistive. The first and last spans extend past the ends by half the route.
func Classical(f *feeder.Feeder, frequency float64, before, during wave.Phasors, loop Loop, method Method) (distance float64, ok bool) {
	pick := feeder.Vector(loop)
	if method == ApparentImpedance && pick[0]+pick[1]+pick[2] == 0 {
		return 0, false
	}
	route := newRoute(f, frequency)
	impedance := func(x float64) complex128 {
		now := route.voltage(during, x)
		current := pick.Dot(during.I)
		switch method {
		case ApparentImpedance:
			current = during.I[0] + during.I[1] + during.I[2]
		case Superimposed:
			current -= pick.Dot(before.I)
		case LoadCompensated:
			current -= pick.Dot(before.I) * pick.Dot(now) / pick.Dot(route.voltage(before, x))
		}
		return pick.Dot(now) / current
	}
	const steps = 100
	for k := range steps {
		low := route.length * (2*float64(k)/steps - 0.5)
		high := low + 2*route.length/steps
		if !(imag(impedance(low)) >= 0 && imag(impedance(high)) < 0) {
			continue
		}
		for range 30 {
			if middle := (low + high) / 2; imag(impedance(middle)) >= 0 {
				low = middle
			} else {
				high = middle
			}
		}
		return low, true
	}
	return 0, false
}

// ClassicalUncertainty returns the half-width of the 95% interval of a distance
// by [LoadCompensated], from the tolerances, the noise and the spread between methods.
func ClassicalUncertainty(f *feeder.Feeder, frequency float64, before, during wave.Phasors, loop Loop, t Tolerances) float64 {
	distance, _ := Classical(f, frequency, before, during, loop, LoadCompensated)
	pick := feeder.Vector(loop)
	v, i := cmplx.Abs(pick.Dot(during.V)), cmplx.Abs(pick.Dot(during.I))
	var noise float64
	for p, share := range pick {
		noise = math.Hypot(noise, cmplx.Abs(share)*math.Hypot(during.SigmaV[p], during.SigmaI[p]*v/i))
	}
	perMetre := imag(pick.Dot(f.LoopImpedance(0, frequency).Times(during.I)) / pick.Dot(during.I))
	sigma := math.Hypot(deviation(t.Cable)*distance, math.Hypot(noise, deviation(t.Phase)*v)/i/perMetre)
	if other, ok := Classical(f, frequency, before, during, loop, Superimposed); ok {
		sigma = math.Hypot(sigma, (other-distance)/2)
	}
	return z95 * sigma
}

// route is the series impedance of the spans from A to B.
type route struct {
	spans     []feeder.Span
	impedance []feeder.Phases
	length    float64
}

func newRoute(f *feeder.Feeder, frequency float64) (r route) {
	for k, span := range f.Spans {
		if f.Sections[span.Section].OnRoute {
			r.spans, r.impedance = append(r.spans, span), append(r.impedance, f.LoopImpedance(k, frequency))
			r.length += span.Length
		}
	}
	return r
}

// voltage returns the voltages at a distance, were the relay's currents to flow all the way.
func (r route) voltage(at wave.Phasors, distance float64) feeder.Vector {
	v := feeder.Vector(at.V)
	for k, span := range r.spans {
		length := distance - span.Start
		if k > 0 && length <= 0 {
			break
		}
		if k < len(r.spans)-1 {
			length = min(length, span.Length)
		}
		for p, drop := range r.impedance[k].Times(at.I) {
			v[p] -= drop * complex(length, 0)
		}
	}
	return v
}
