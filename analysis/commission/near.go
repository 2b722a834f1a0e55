package commission

import (
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/echo"
	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
)

// stationRinging is how long an RMU or a substation rings after a pulse, in seconds.
const stationRinging = 1.5e-6

// near describes the end at which a shot was taken.
func (v Viewpoint) near(s *shot.Shot) echo.Near {
	constant := func(size complex128) echo.Near {
		return echo.Near{Coupling: func(frequencies []float64, _ []complex128) []complex128 {
			return slices.Repeat([]complex128{size}, len(frequencies))
		}}
	}
	near := constant(1)
	if v.Coupling == Clamped {
		near = constant(-1) // a rise in impedance lowers the current
	}
	if v.Circuit == nil || v.Coupling == Direct && v.Circuit.Terminal(v.End).Kind == analysis.Open {
		return near
	}
	// A gate that is fixed keeps patterns comparable.
	c := *v.Circuit
	const decay = 0.5e-6
	gate := min(stationRinging, 0.5*transit(c))
	near.Gate, near.Overrun, near.LowCut = gate+2*s.Width, (stationRinging-gate)/decay, s.LowCut(c.Sensor)
	if v.Coupling == Clamped {
		near.Coupling = func(frequencies []float64, pulse []complex128) []complex128 {
			return clampCoupling(c, v.End, s, frequencies, pulse)
		}
	}
	return near
}

// clampCoupling is [echo.Near.Coupling] for a clamp. The pulse is the end's
// admittance Y. An echo has passed the cable's loop twice, going out and coming
// in, which makes it −2·Zc·Yloop²·Γ; at the LEC, Yloop is Y less the parallel path.
func clampCoupling(c analysis.Circuit, e analysis.End, s *shot.Shot, frequencies []float64, pulse []complex128) []complex128 {
	m, twice := endless(c, e), complex(2*endCable(c, e).Impedance, 0)
	admittances := make([]complex128, len(frequencies))
	var excess, typical float64
	for k, f := range frequencies {
		// Where the pulse is unknown, the typical end stands in for the measured one.
		expected := m.Solve(f).Injection(analysis.A).A
		if admittances[k] = expected; s.Known() {
			admittances[k] = pulse[k] / s.Source(c.Sensor, f)
		}
		if m.A.Bypass != nil && f > lowBand[0] && f < lowBand[1] {
			excess, typical = excess+real(admittances[k]-expected), typical+real(1/m.A.Bypass.Impedance(f))
		}
	}
	for k, y := range admittances {
		loop := y
		if typical > 0 {
			// The parallel path is what is least known, so it takes the difference from the model.
			loop -= complex(max(1+excess/typical, 0), 0) / m.A.Bypass.Impedance(frequencies[k])
		}
		if admittances[k] = -twice * loop * loop / y; cmplx.IsNaN(admittances[k]) || cmplx.IsInf(admittances[k]) {
			admittances[k] = 0
		}
	}
	return admittances
}
