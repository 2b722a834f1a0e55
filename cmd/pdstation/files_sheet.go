package main

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

// plotPoints bounds each curve of an inspection.
const plotPoints = 2000

func (r *inspection) Sheet() figure.Sheet {
	sheet := figure.Sheet{Title: r.Format}
	fact := func(label, value string, known bool) {
		if known {
			sheet.Facts = append(sheet.Facts, figure.Fact{Label: label, Value: value})
		}
	}
	fact("Instrument", r.Instrument, r.Instrument != "")
	fact("Recorded", r.Recorded.Format("2006-01-02 15:04:05.999999"), !r.Recorded.IsZero())
	fact("Trigger", "at "+si.Format(r.Trigger, "s"), r.Trigger != 0)
	fact("Line frequency", si.Format(r.LineFrequency, "Hz"), r.LineFrequency > 0)
	fact("Status channels", strconv.Itoa(len(r.Status)), r.Status != nil)
	sheet.Facts = append(sheet.Facts, r.Settings...)
	if r.sweepSummary != nil {
		sheet.Lead = fmt.Sprintf("A sweep of %d points from %s to %s, referred to %s.", r.Points, si.Format(r.From, "Hz"), si.Format(r.To, "Hz"), si.Format(r.Reference, "Ω"))
		sheet.Plots = []figure.Plot{{X: figure.Axis{Label: "Frequency", Unit: "Hz"}, Y: figure.Axis{Label: "Magnitude (dB)"}, Series: decibels(r.file.Sweep)}}
		return sheet
	}
	sheet.Lead, sheet.Tables, sheet.Plots = r.lead(), append([]figure.Table{r.channelTable()}, r.statusTable()...), r.plots()
	if r.Channels[0].Interval == nil {
		sheet.Notes = append(sheet.Notes, "The file has no time base. To analyse it, give its sample rate with --rate, as --rate 100MHz.")
	}
	if slices.ContainsFunc(r.Channels, func(c channelSummary) bool { return c.Secondary }) {
		sheet.Notes = append(sheet.Notes, "Values are shown as the file holds them. Analysis multiplies secondary values by their ratio.")
	}
	return sheet
}

func (r *inspection) lead() string {
	first := r.Channels[0]
	lead := fmt.Sprintf("%d channels of ", len(r.Channels))
	if len(r.Channels) == 1 {
		lead = "1 channel of "
	}
	if r.Segments > 0 {
		lead += fmt.Sprintf("%d segments of ", r.Segments)
	}
	samples := first.Samples / max(r.Segments, 1)
	lead += fmt.Sprintf("%d samples", samples)
	if first.Interval == nil {
		return lead + ", without a time base."
	}
	lead += fmt.Sprintf(" over %s, at %s", si.Format(*first.Interval*float64(samples), "s"), si.FormatDigits(1 / *first.Interval, "S/s", 4))
	if first.Uneven {
		lead += " on average"
	}
	return lead + "."
}

func (r *inspection) channelTable() figure.Table {
	power := r.LineFrequency > 0 || r.Status != nil || slices.ContainsFunc(r.Channels, func(c channelSummary) bool { return c.Ratio > 0 })
	table := figure.Table{Columns: []string{"Channel", "Min", "Max", "Samples", "Interval", "Probe"}}
	if power {
		table.Columns = []string{"Channel", "Min", "Max", "Phase", "Values", "Ratio"}
	}
	for _, c := range r.Channels {
		row := []string{c.Name, amount(c.Min, c.Unit), amount(c.Max, c.Unit)}
		interval, probe, side, ratio := "unknown", "not stated", "primary", "not stated"
		if c.Interval != nil {
			interval = si.FormatDigits(*c.Interval, "s", 4)
		}
		if c.ProbeApplied {
			probe = fmt.Sprintf("%.4gx, applied", c.Probe)
		}
		if c.Secondary {
			side = "secondary"
		}
		if c.Ratio > 0 {
			ratio = fmt.Sprintf("%.6g:1", c.Ratio)
		}
		if power {
			table.Rows = append(table.Rows, append(row, c.Phase, side, ratio))
		} else {
			table.Rows = append(table.Rows, append(row, strconv.Itoa(c.Samples), interval, probe))
		}
	}
	return table
}

// amount writes a sample. A unit such as a relay record's "kV" takes no second prefix.
func amount(value float32, unit string) string {
	if unit == "V" || unit == "A" {
		return si.FormatDigits(float64(value), unit, 4)
	}
	return strings.TrimSpace(fmt.Sprintf("%.5g %s", value, unit))
}

// statusTable lists the status channels that change.
func (r *inspection) statusTable() []figure.Table {
	table := figure.Table{Columns: []string{"Status channel", "First change", "At", "Changes"}}
	for _, s := range r.Status {
		change := "on"
		if s.Initial {
			change = "off"
		}
		if len(s.Changes) > 0 {
			table.Rows = append(table.Rows, []string{s.Name, change, si.FormatDigits(s.Changes[0], "s", 4), strconv.Itoa(len(s.Changes))})
		}
	}
	if table.Rows == nil {
		return nil
	}
	return []figure.Table{table}
}

// plots draws the first few channels of each of the first two units.
func (r *inspection) plots() []figure.Plot {
	var plots []figure.Plot
	var units []string
	for _, t := range r.plotted {
		i := slices.Index(units, t.Unit)
		if i < 0 && len(units) < 2 {
			i, units = len(units), append(units, t.Unit)
			plots = append(plots, r.emptyPlot(t))
		}
		if i < 0 || len(plots[i].Series) == 4 {
			continue
		}
		t = r.file.Split(t)[0]
		curve := figure.Envelope(t.Name, 0, 1, t.Samples, plotPoints)
		for k := 0; k < len(curve.X) && t.Interval > 0; k++ {
			curve.X[k] = t.Time(int(curve.X[k]))
		}
		plots[i].Series = append(plots[i].Series, curve)
	}
	return plots
}

func (r *inspection) emptyPlot(t analysis.Trace) figure.Plot {
	plot := figure.Plot{X: figure.Axis{Label: "Time", Unit: "s"}, Y: figure.Axis{Label: cmp.Or(t.Unit, "Value")}}
	if label := map[string]string{"V": "Voltage", "A": "Current"}[t.Unit]; label != "" {
		plot.Y = figure.Axis{Label: label, Unit: t.Unit}
	}
	if t.Interval == 0 {
		plot.X = figure.Axis{Label: "Sample"}
	}
	if r.Segments > 0 {
		plot.Title = fmt.Sprintf("Segment 1 of %d", r.Segments)
	}
	if r.Trigger != 0 {
		plot.Marks = []figure.Mark{{X: r.Trigger, Label: "trigger"}}
	}
	return plot
}

// decibels returns the magnitude of each parameter that was measured.
func decibels(s *analysis.Sweep) []figure.Series {
	var curves []figure.Series
	for i, values := range [][]complex128{s.S11, s.S21, s.S12, s.S22} {
		if values == nil {
			continue
		}
		levels := make([]float64, len(values))
		for k, v := range values {
			levels[k] = max(20*math.Log10(cmplx.Abs(v)), -200)
		}
		curve := figure.Envelope([]string{"S11", "S21", "S12", "S22"}[i], 0, 1, levels, plotPoints)
		for k, index := range curve.X {
			curve.X[k] = s.Frequencies[int(index)]
		}
		curves = append(curves, curve)
	}
	return curves
}
