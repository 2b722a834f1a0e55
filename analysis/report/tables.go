package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/analysis/si"
)

// setup describes the circuit, the units and the settings, as the page's appendix.
func (r Report) setup() figure.Sheet {
	c := r.Circuit
	sheet := figure.Sheet{Title: "Circuit, units and settings", Facts: []figure.Fact{
		{Label: "End A", Value: describeEnd(c.A)},
		{Label: "End B", Value: describeEnd(c.B)},
		{Label: "Sensor", Value: fmt.Sprintf("%g V/A, %s to %s", c.Sensor.Transfer, si.Format(c.Sensor.LowCut, "Hz"), si.Format(c.Sensor.HighCut, "Hz"))},
	}}
	sections := figure.Table{Title: "Sections, as the circuit file gives them", Columns: []string{"From", "Length", "Cable", "Impedance", "Velocity", "To"}}
	marks := c.Landmarks()
	for i, s := range c.Sections {
		sections.Rows = append(sections.Rows, []string{
			number(marks[i].Position) + " m", number(s.Length) + " m", cmp.Or(s.Cable.Name, strings.ToUpper(string(s.Cable.Insulation))),
			si.Format(s.Cable.Impedance, "Ω"), fmt.Sprintf("%.1f m/µs", s.Cable.Velocity/1e6), marks[i+1].Name,
		})
	}
	units := figure.Table{Title: "Units", Columns: []string{"End", "Maker", "Model", "Serial number", "Firmware", "Kind"}}
	for _, u := range r.Units {
		kind := "hardware"
		if u.Emulated {
			kind = "emulated"
		}
		units.Rows = append(units.Rows, []string{string(u.End), u.Maker, u.Model, u.Serial, u.Firmware, kind})
	}
	runs := figure.Table{Title: "Runs of monitoring; the sites come from all, with the settings of the last", Columns: []string{"Started", "Captures from", "Settings"}}
	for _, run := range r.Runs {
		runs.Rows = append(runs.Rows, []string{stamp(run.Started), run.Source, describeSettings(run.Settings)})
	}
	for _, t := range []figure.Table{sections, units, runs} {
		if len(t.Rows) > 0 {
			sheet.Tables = append(sheet.Tables, t)
		}
	}
	return sheet
}

func describeEnd(t analysis.Terminal) string {
	words := string(t.Kind)
	if t.Kind == analysis.RMU {
		words = "RMU"
	}
	if t.Name != "" {
		words = t.Name + ": " + words
	}
	if t.Cables > 0 {
		words += fmt.Sprintf(" with %d cables", t.Cables)
	}
	return words + ", sensor at " + strings.ToUpper(string(cmp.Or(t.Clamp, analysis.PLEC)))
}

func describeSettings(s locate.Settings) string {
	words := []string{"method " + string(cmp.Or(s.Method, locate.Methods()[0]))}
	for _, set := range []struct {
		format string
		value  float64
	}{
		{"threshold %.3g σ", s.Threshold}, {"at most %.0f templates", float64(s.MaxTemplates)}, {"sites of %.0f pulses or more", float64(s.MinPulses)},
		{"propagation time %.4f µs", s.PropagationTime * 1e6}, {"calibrator %.0f pC", s.CalibratorPC},
	} {
		if set.value != 0 {
			words = append(words, fmt.Sprintf(set.format, set.value))
		}
	}
	if s.Denoise {
		words = append(words, "denoised")
	}
	return strings.Join(words, ", ") + "; otherwise defaults"
}
