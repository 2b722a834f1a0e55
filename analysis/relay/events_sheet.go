package relay

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
	"github.com/pdstation/pdstation/analysis/si"
)

var eventColumns = []string{"Kind", "Phase", "Start", "Length", "Added peak", "Detectors", "Remark"}

func milliseconds(seconds float64) string { return fmt.Sprintf("%.1f ms", 1e3*seconds) }

func (e Event) row() []string {
	var detectors []string
	for _, d := range e.Detectors {
		detectors = append(detectors, string(d))
	}
	var remark string
	switch {
	case e.Upstream:
		remark = "behind the relay"
	case e.Tripped:
		remark = "switched off"
	case e.Ongoing:
		remark = "outlasts the record"
	}
	return []string{string(e.Kind), e.Phase, milliseconds(e.Start), milliseconds(e.End - e.Start), si.Format(e.Peak, "A"), strings.Join(detectors, ", "), remark}
}

func (e Event) verdict() figure.Verdict {
	switch {
	case e.incipient():
		return figure.Warn
	case e.fault():
		return figure.Fail
	}
	return figure.Pass
}

func (e Event) describe() string {
	switch e.Kind {
	case Capacitor:
		return "a capacitor switching at " + milliseconds(e.Start)
	case Load:
		return "a change of load at " + milliseconds(e.Start)
	}
	return fmt.Sprintf("a %s fault on %s at %s", e.Kind, phaseWords(e.Phase), milliseconds(e.Start))
}

func phaseWords(letters string) string {
	if len(letters) > 1 {
		return "phases " + letters
	}
	return "phase " + letters
}

// Sheet shows the events, and the record with each one marked.
func (e Events) Sheet() figure.Sheet {
	s := figure.Sheet{Title: "Events", Verdict: figure.Pass, Lead: "The record is steady: it holds no event.", Notes: slices.Clone(e.Notes)}
	table := figure.Table{Title: "Events", Columns: append([]string{"No."}, eventColumns...)}
	var worst Event
	for i, event := range e.Events {
		table.Rows = append(table.Rows, append([]string{strconv.Itoa(i + 1)}, event.row()...))
		if verdict := figure.Worse(s.Verdict, event.verdict()); i == 0 || verdict != s.Verdict {
			s.Verdict, worst = verdict, event
		}
		if event.Reason != "" {
			s.Notes = append(s.Notes, fmt.Sprintf("Event %d: %s.", i+1, event.Reason))
		}
	}
	switch {
	case e.Reason != "":
		s.Verdict, s.Lead = figure.Warn, "Cannot tell: "+e.Reason+"."
	case len(e.Events) == 1:
		s.Lead = "The record holds " + worst.describe() + "."
	case len(e.Events) > 1:
		s.Lead = fmt.Sprintf("The record holds %d events, among them %s.", len(e.Events), worst.describe())
	}
	if worst.Upstream {
		s.Lead += " It lies behind the relay, not on this feeder."
	} else if len(e.Events) > 0 && worst.incipient() {
		s.Lead += " It cleared by itself; such faults tend to return, and to end in a permanent one."
	}
	if len(table.Rows) > 0 {
		s.Tables = []figure.Table{table}
	}
	s.Facts = []figure.Fact{
		{Label: "Mains", Value: fmt.Sprintf("%.2f Hz", e.Frequency)},
		{Label: "Currents", Value: strings.Join(e.Currents, ", ")},
		{Label: "Voltages", Value: cmp.Or(strings.Join(e.Voltages, ", "), "none to earth")},
	}
	s.Plots = e.record.plots(e.Events)
	return s
}

// plots draws the currents and voltages. A result read back from JSON has no record, and so no plots.
func (r *Record) plots(events []Event) []figure.Plot {
	if r == nil {
		return nil
	}
	var marks []figure.Mark
	for _, e := range events[:min(len(events), 20)] {
		marks = append(marks, figure.Mark{X: e.Start, Label: string(e.Kind) + " " + e.Phase})
		if e.fault() && !e.Ongoing {
			marks = append(marks, figure.Mark{X: e.End, Label: "end"})
		}
	}
	plot := func(quantity, unit string, names []string, set wave.Set) figure.Plot {
		p := figure.Plot{Title: quantity + "s at the relay", X: figure.Axis{Label: "Time", Unit: "s"}, Y: figure.Axis{Label: quantity, Unit: unit}, Marks: marks}
		for phase, name := range names {
			p.Series = append(p.Series, figure.Envelope(name, r.wave.Start, r.wave.Interval, set[phase], 1500))
		}
		return p
	}
	plots := []figure.Plot{plot("Current", "A", r.currents, r.wave.Currents)}
	if r.wave.HasVoltages() {
		plots = append(plots, plot("Voltage", "V", r.voltages, r.wave.Voltages))
	}
	return plots
}

var directionWords = map[Direction]string{Rising: "is rising", Falling: "is falling", Level: "shows no clear change"}

// Sheet shows the rate and the duration of incipient faults against time, and every event.
func (t Trend) Sheet() figure.Sheet {
	s := figure.Sheet{Title: "Trend of incipient faults", Verdict: figure.Pass}
	s.Lead = fmt.Sprintf("Incipient faults: %d. Records: %d. ", t.Incipient, t.Records)
	if t.Reason != "" {
		s.Lead += "Cannot tell a trend: " + t.Reason + "."
	} else {
		s.Lead += fmt.Sprintf("Their rate %s and their duration %s.", directionWords[t.Rate], directionWords[t.Duration])
		s.Plots = t.plots()
		s.Notes = []string{"The rate holds only if these are all the records that the relay made in that time."}
		s.Tables = []figure.Table{t.periodTable()}
	}
	events := figure.Table{Title: "Events", Columns: append([]string{"Time", "Record"}, eventColumns...)}
	byPhase := map[string]int{}
	for _, e := range t.Events {
		when := "undated"
		if !e.Time.IsZero() {
			when = e.Time.Format(time.DateTime)
		}
		events.Rows = append(events.Rows, append([]string{when, filepath.Base(e.Record)}, e.row()...))
		if s.Verdict = figure.Worse(s.Verdict, e.verdict()); e.incipient() {
			byPhase[e.Phase]++
		}
	}
	if s.Verdict == figure.Fail {
		s.Lead += " The records also hold a permanent fault."
	}
	if t.Rate == Rising || t.Duration == Rising {
		s.Verdict = figure.Fail
		s.Lead += " The defect is growing: locate it before it fails."
	}
	if len(events.Rows) > 0 {
		s.Tables = append(s.Tables, events)
		s.Facts = []figure.Fact{{Label: "Incipient faults by phase", Value: fmt.Sprintf("A %d, B %d, C %d", byPhase["A"], byPhase["B"], byPhase["C"])}}
	}
	return s
}

func (t Trend) periodTable() figure.Table {
	table := figure.Table{Title: "Periods", Columns: []string{"From", "Faults", "A day", "Mean length"}}
	for _, p := range t.Periods {
		length := ""
		if p.Count > 0 {
			length = milliseconds(p.Duration)
		}
		table.Rows = append(table.Rows, []string{p.From.Format(time.DateTime), strconv.Itoa(p.Count), fmt.Sprintf("%.3g", p.Rate), length})
	}
	return table
}

func (t Trend) plots() []figure.Plot {
	origin := t.Periods[0].From
	days := func(when time.Time) float64 { return float64(when.Sub(origin)) / float64(day) }
	rate, duration := figure.Series{Name: "rate"}, figure.Series{Name: "fault", Scatter: true}
	for _, p := range t.Periods {
		rate.X, rate.Y = append(rate.X, days(p.From), days(p.To)), append(rate.Y, p.Rate, p.Rate)
	}
	for _, e := range t.datedFaults() {
		duration.X, duration.Y = append(duration.X, days(e.Time)), append(duration.Y, e.End-e.Start)
	}
	x := figure.Axis{Label: "Days from " + origin.Format(time.DateOnly)}
	return []figure.Plot{
		{Title: "Rate of incipient faults", X: x, Y: figure.Axis{Label: "Faults a day"}, Series: []figure.Series{rate}},
		{Title: "Duration of incipient faults", X: x, Y: figure.Axis{Label: "Duration", Unit: "s"}, Series: []figure.Series{duration}},
	}
}
