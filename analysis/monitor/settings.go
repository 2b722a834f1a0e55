package monitor

import (
	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/locate"
)

// Commissioned returns the settings that a session's checks imply: the
// correction of charge at each end, and the measured propagation time.
func Commissioned(checks []analysis.Check) locate.Settings {
	var s locate.Settings
	for end, factor := range map[analysis.End]*float64{analysis.A: &s.ChargeFactorA, analysis.B: &s.ChargeFactorB} {
		if correction := commission.ChargeCorrection(checks, end); correction != 1 {
			*factor = correction
		}
	}
	if v, ok := commission.PropagationTime(checks); ok {
		s.PropagationTime = v.Value
	}
	return s
}
