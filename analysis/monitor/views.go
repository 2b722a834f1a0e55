package monitor

import (
	"fmt"

	"github.com/pdstation/pdstation/analysis"
)

// views notes from which ends the captures have come.
type views struct{ a, b, both bool }

func (v *views) add(c analysis.Capture) {
	v.a, v.b, v.both = v.a || c.B == nil, v.b || c.A == nil, v.both || c.A != nil && c.B != nil
}

// warnings says where the choice of ends may mislead about the sites found.
func (v views) warnings(c analysis.Circuit, sites int) (warnings []string) {
	if v.a && v.b || v.both && (v.a || v.b) {
		warnings = append(warnings, "The captures do not all come from the same ends, so one site may be listed twice; 'replay --run N' takes each run alone.")
	}
	for _, end := range []analysis.End{analysis.A, analysis.B} {
		what, deaf := map[analysis.Kind]string{analysis.Open: "is open", analysis.Reactor: "is at a reactor"}[c.Terminal(end).Kind]
		if deaf && v.both && sites == 0 {
			warnings = append(warnings, fmt.Sprintf(
				"End %s %s, where little of a pulse flows through a sensor, so discharges may go unseen. Fit a coupling capacitor there, or monitor from one end.", end, what))
		}
	}
	return warnings
}
