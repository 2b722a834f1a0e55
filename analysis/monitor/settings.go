package monitor

import (
	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/locate"
)

// Commissioned returns the settings that a session's checks imply: the measured
// propagation time. Charges need no factor for a clamp at the LEC, because the
// locator fits its parallel impedance itself.
func Commissioned(checks []analysis.Check) locate.Settings {
	measured, _ := commission.PropagationTime(checks)
	return locate.Settings{PropagationTime: measured.Value}
}
