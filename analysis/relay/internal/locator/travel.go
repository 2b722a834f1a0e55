package locator

import (
	"math"

	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// Echo is the first wave to follow a fault's front to the relay.
type Echo struct {
	Phase int
	// Delay is its time after the front, and Blur the half-width of that time's 95% interval.
	Delay, Blur float64
	// FromFault and FromFarEnd say which reflections would have its polarity and size.
	FromFault, FromFarEnd bool
}

// FindEcho looks in samples from..to-1 for a steep front and for its strongest
// echo within a round trip of the route. The surge impedance splits voltage and
// current into the arriving and the leaving wave.
func FindEcho(r *wave.Record, from, to int, surge, roundTrip float64) (Echo, bool) {
	var echo Echo
	var arriving, leaving []float64
	var steepest float64
	for p := range r.Currents {
		in, out := slopes(r, p, from, to, surge)
		if k := extreme(in, 0, len(in)); len(in) > 0 && math.Abs(in[k]) > steepest {
			echo.Phase, arriving, leaving, steepest = p, in, out, math.Abs(in[k])
		}
	}
	if steepest == 0 {
		return echo, false
	}
	sizes := make([]float64, len(arriving))
	for k, x := range arriving {
		sizes[k] = math.Abs(x)
	}
	front := 0
	for sizes[front] < steepest/2 {
		front++
	}
	if front < 8 {
		return echo, false
	}
	noise := wave.Quantile(sizes[:front], 0.5) / 0.6745
	for front+1 < len(sizes) && sizes[front+1] > sizes[front] {
		front++
	}
	after := front
	for after < len(sizes) && arriving[after]/arriving[front] > 0.15 {
		after++
	}
	last := min(front+int(1.1*roundTrip/r.Interval), len(sizes)-1)
	if after+1 >= last || steepest < 12*noise {
		return echo, false
	}
	k := extreme(arriving, after+1, last)
	if sizes[k] < max(6*noise, 0.05*sizes[front]) || sizes[k] < max(sizes[k-1], sizes[k+1]) {
		return echo, false
	}
	echo.Delay = (float64(k-front) + series.Vertex(sizes, k) - series.Vertex(sizes, front)) * r.Interval
	echo.Blur = max(float64(after-front)/2, 1) * r.Interval
	// A fault inverts what the busbar sent back; a transformer at the far end keeps the front's sign.
	echo.FromFault = arriving[k]*leaving[front] < 0 && sizes[k] < 1.2*math.Abs(leaving[front])
	echo.FromFarEnd = arriving[k]*arriving[front] > 0
	if r.HasVoltages() && echo.FromFault {
		// A fault that collapses most of the voltage lets little through from beyond it.
		var step float64
		for _, x := range arriving[max(2*front-after, 0):after] {
			step += x
		}
		echo.FromFarEnd = echo.FromFarEnd && math.Abs(step) < 0.7*math.Abs(r.Voltages[echo.Phase][from+max(2*front-after-1, 0)])
	}
	return echo, echo.FromFault || echo.FromFarEnd
}

// slopes returns the change per sample of the arriving and the leaving wave.
// Without voltages the busbar is taken as stiff.
func slopes(r *wave.Record, phase, from, to int, surge float64) (arriving, leaving []float64) {
	slope := func(x []float64, k int) float64 { return (x[k+1] - x[k-1]) / 2 }
	for k := from + 1; k < to-1; k++ {
		var v float64
		if r.HasVoltages() {
			v = slope(r.Voltages[phase], k)
		}
		i := surge * slope(r.Currents[phase], k)
		arriving, leaving = append(arriving, (v-i)/2), append(leaving, (v+i)/2)
	}
	return arriving, leaving
}

func extreme(x []float64, from, to int) int {
	best := from
	for k := from; k < to; k++ {
		if math.Abs(x[k]) > math.Abs(x[best]) {
			best = k
		}
	}
	return best
}
