package locate

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

const picocoulomb = 1e-12

// Sheet lays the result out for people, with the views that it has data for.
func (r Result) Sheet() figure.Sheet {
	sheet := figure.Sheet{Title: "PD location", Lead: r.lead(), Facts: r.facts(), Plots: r.Plots()}
	sheet.Notes = append(sheet.Notes, r.Warnings...)
	if r.Reason != "" {
		sheet.Verdict = figure.Warn
	}
	if len(r.Sites) == 0 {
		return sheet
	}
	table := figure.Table{Title: "Sites", Columns: []string{"Site", "Position", "95%", "Pulses", "Median charge", "Largest", "Nearest"}}
	for i, s := range r.Sites {
		table.Rows = append(table.Rows, []string{
			strconv.Itoa(i + 1), metres(s.Position), "±" + metres(s.Uncertainty), strconv.Itoa(s.Count),
			charge(s.ChargePC), charge(s.MaxChargePC), s.bearing(),
		})
		sheet.Places = append(sheet.Places, figure.Place{Label: siteName(i), Position: s.Position, Uncertainty: s.Uncertainty})
		if s.Note != "" {
			sheet.Notes = append(sheet.Notes, fmt.Sprintf("Site %d: %s", i+1, s.Note))
		}
	}
	sheet.Tables = []figure.Table{table}
	sheet.Notes = append(sheet.Notes, "Positions take the circuit's lengths to be right. Charges are estimates from a wideband sensor, not IEC 60270 measurements.")
	return sheet
}

func (r Result) lead() string {
	switch {
	case r.Reason != "":
		return "Cannot tell: " + r.Reason + "."
	case len(r.Sites) == 0 && r.SensitivityPC > 0:
		return "No PD site found. At the worst place on the route, discharges show from about " + charge(r.SensitivityPC) + "."
	case len(r.Sites) == 0:
		return "No PD site found."
	case len(r.Sites) == 1:
		s := r.Sites[0]
		return fmt.Sprintf("One PD site, %s ± %s from end A, %s.", metres(s.Position), metres(s.Uncertainty), s.bearing())
	}
	var places []string
	for _, s := range r.Sites {
		places = append(places, metres(s.Position))
	}
	return fmt.Sprintf("%d PD sites, at %s from end A.", len(r.Sites), strings.Join(places, ", "))
}

func (r Result) facts() []figure.Fact {
	var facts []figure.Fact
	add := func(label, format string, values ...any) {
		facts = append(facts, figure.Fact{Label: label, Value: fmt.Sprintf(format, values...)})
	}
	if r.SingleEnded {
		add("Method", "echoes at one end")
	} else {
		add("Method", "%s, from both ends", r.Method)
	}
	if travel := r.PropagationTime; travel != nil {
		add("Propagation time", "%s (%.1f m/µs)", si.FormatDigits(*travel, "s", 4), r.Length / *travel / 1e6)
	}
	if r.ClockDriftPPM != 0 {
		add("Clock drift", "%+.1f ppm", r.ClockDriftPPM)
	}
	add("Captures", "%d used of %d, %d samples", r.Captures-r.Skipped, r.Captures, r.Samples)
	add("Pulses", "%d located, %d from behind A, %d from behind B, %d unpaired",
		r.Located, r.Rejected.OutsideA, r.Rejected.OutsideB, r.Rejected.Unpaired)
	if r.SensitivityPC > 0 {
		add("Sensitivity", "%s at the worst place", charge(r.SensitivityPC))
	}
	return facts
}

// bearing tells a crew where the site lies from its nearest landmark.
func (s Site) bearing() string {
	switch offset := s.Position - s.Nearest.Position; {
	case s.AtNearest:
		return "at " + s.Nearest.Name
	case offset < 0:
		return metres(-offset) + " before " + s.Nearest.Name
	default:
		return metres(offset) + " past " + s.Nearest.Name
	}
}

func siteName(i int) string {
	if i < 0 {
		return "no site"
	}
	return "site " + strconv.Itoa(i+1)
}

func metres(m float64) string { return fmt.Sprintf("%.1f m", m) }

func charge(pc float64) string { return si.Format(pc*picocoulomb, "C") }
