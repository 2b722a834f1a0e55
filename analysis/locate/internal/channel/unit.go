package channel

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
)

// sensor is a first-order high-pass and a Butterworth low-pass whose order
// need not be whole. Its delay is left out: it is the same for every pulse, so
// it counts as part of the unit's clock.
type sensor struct {
	analysis.Sensor
	order float64
}

const maxOrder = 8

// butterworth holds the denominators of orders 1 to maxOrder, lowest power first.
var butterworth = func() (all [maxOrder + 1][]float64) {
	for n := 1; n <= maxOrder; n++ {
		angle := math.Pi / float64(2*n)
		all[n] = []float64{1}
		for k := 1; k <= n; k++ {
			all[n] = append(all[n], all[n][k-1]*math.Cos(float64(k-1)*angle)/math.Sin(float64(k)*angle))
		}
	}
	return all
}()

func lowPass(order int, p complex128) complex128 {
	var sum complex128
	for k := order; k >= 0; k-- {
		sum = sum*p + complex(butterworth[order][k], 0)
	}
	return cmplx.Exp(times(p, butterworth[order][1])) * inverse(sum)
}

func (g sensor) highPass(s complex128) complex128 {
	return times(s, g.Transfer) * inverse(s+complex(2*math.Pi*g.LowCut, 0))
}

func (g sensor) lowPass(s complex128) complex128 {
	if g.HighCut == 0 {
		return 1
	}
	p, lower := times(s, 1/(2*math.Pi*g.HighCut)), min(int(g.order), maxOrder-1)
	share := g.order - float64(lower)
	return times(lowPass(lower, p), 1-share) + times(lowPass(lower+1, p), share)
}

// unit is the instrument at one end.
type unit struct {
	sensor sensor
	// bypassR, bypassL and lead are zero unless the clamp is at the last earth connection.
	bypassR, bypassL, lead float64
	// drive is the area of the injected pulse, and time that of its middle.
	drive, time float64
}

// clamp returns the admittance that the coil drives beside the loop of cable
// and load, and the share of the loop's current that passes through the coil.
func (u *unit) clamp(s complex128) (bypass, share complex128) {
	if u.bypassR == 0 {
		return 0, 1
	}
	bypass = inverse(complex(u.bypassR, 0) + times(s, u.bypassL))
	return bypass, 1 - times(s, u.lead)*bypass
}

// pulse is the shape of the injected pulse: a rectangle with rounded edges, of unit area.
type pulse struct{ width, blur float64 }

func (p pulse) spectrum(s complex128) complex128 {
	half, edge := times(s, p.width/2), times(s, p.blur)
	grow := cmplx.Exp(half)
	return (grow - inverse(grow)) * inverse(2*half) * cmplx.Exp(times(edge*edge, 0.5))
}
