// Package report lays out what a session found as one printable HTML page, or
// as CSV or JSON.
package report

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/monitor"
)

// Report is all that is known of one circuit.
type Report struct {
	Created time.Time        `json:"created"`
	Circuit analysis.Circuit `json:"circuit"`
	// Emulated is set when any of it came from emulated units.
	Emulated bool `json:"emulated"`
	// Verdict is the commissioning's. It is no pass while a step has not run.
	Verdict figure.Verdict `json:"verdict"`
	// Checks holds the latest run of each step, and Earlier the runs before those.
	Checks  []analysis.Check `json:"checks"`
	Earlier []analysis.Check `json:"earlier_checks"`
	// NotRun names the steps that are still to do.
	NotRun []string `json:"not_run"`
	// Location is nil when nothing was monitored.
	Location *monitor.Result `json:"location"`
	Runs     []monitor.Run   `json:"runs"`
	Results  []Result        `json:"results"`
	Units    []Unit          `json:"units"`
	Notes    []Note          `json:"notes"`
	Warnings []string        `json:"warnings"`
}

// Unit is an instrument that served at an end.
type Unit struct {
	End analysis.End `json:"end"`
	analysis.Identity
}

// Note is a remark made during the work.
type Note struct {
	Time time.Time `json:"time"`
	Text string    `json:"text"`
}

// Result is what a tool found, such as a fault's position from a relay record.
type Result struct {
	Time  time.Time    `json:"time"`
	Tool  string       `json:"tool"`
	Sheet figure.Sheet `json:"sheet"`
}

// New starts a report from every run of the checks, oldest first.
func New(circuit analysis.Circuit, checks []analysis.Check) Report {
	r := Report{
		Circuit: circuit, Verdict: commission.Overall(circuit, checks),
		Checks: append([]analysis.Check{}, commission.Latest(checks)...), Earlier: []analysis.Check{}, NotRun: []string{},
		Runs: []monitor.Run{}, Results: []Result{}, Units: []Unit{}, Notes: []Note{}, Warnings: []string{},
	}
	for _, s := range commission.New(circuit, analysis.Units{}, &commission.Memory{}, commission.Options{}).Steps() {
		if !s.Optional && !slices.ContainsFunc(checks, func(c analysis.Check) bool { return c.Name == s.Name }) {
			r.NotRun = append(r.NotRun, s.Title)
		}
	}
	last := map[string]int{}
	for i, c := range checks {
		last[c.Name] = i
	}
	for i, c := range checks {
		if i != last[c.Name] {
			r.Earlier = append(r.Earlier, c)
		}
	}
	return r
}

// Summary says in a sentence how the commissioning stands.
func (r Report) Summary() string {
	count := map[figure.Verdict]int{}
	for _, c := range r.Checks {
		count[c.Verdict]++
	}
	if len(r.Checks) == 0 {
		return "Not commissioned: no check has been run."
	}
	lead := map[figure.Verdict]string{
		figure.Pass: "The installation is right",
		figure.Warn: "The installation is not confirmed",
		figure.Fail: "The installation needs mending",
	}[r.Verdict]
	summary := fmt.Sprintf("%s: %d passed, %d in doubt, %d failed", lead, count[figure.Pass], count[figure.Warn], count[figure.Fail])
	if len(r.NotRun) > 0 {
		summary += fmt.Sprintf(", %d not run", len(r.NotRun))
	}
	return summary + "."
}

// Sheet sums the report up: the verdicts, what to mend, and the PD sites.
func (r Report) Sheet() figure.Sheet {
	sheet := figure.Sheet{Title: r.Circuit.Name, Verdict: r.Verdict, Lead: r.Summary(), Notes: slices.Clone(r.Warnings)}
	if r.Emulated {
		sheet.Title += " (emulated)"
	}
	for _, c := range r.Checks {
		sheet.Facts = append(sheet.Facts, figure.Fact{Label: strings.ToUpper(string(c.Verdict)) + " " + c.Title, Value: c.Summary})
		if advice := strings.TrimSpace(c.Cause + " " + c.Remedy); advice != "" {
			sheet.Notes = append(sheet.Notes, c.Title+": "+advice)
		}
		sheet.Plots = append(sheet.Plots, c.Detail.Plots...)
	}
	if r.Location != nil {
		sites := r.Location.Sheet()
		sheet.Lead += " " + sites.Lead
		sheet.Tables, sheet.Notes, sheet.Plots = sites.Tables, append(sheet.Notes, sites.Notes...), append(sheet.Plots, sites.Plots...)
	}
	return sheet
}

// JSON writes the whole report, with the data of its plots.
func (r Report) JSON(w io.Writer) error { return json.NewEncoder(w).Encode(r) }

// places gathers all that was located on the route.
func (r Report) places() (places []figure.Place) {
	if r.Location != nil {
		places = r.Location.Sheet().Places
	}
	for _, c := range r.Checks {
		places = append(places, c.Detail.Places...)
	}
	for _, result := range r.Results {
		places = append(places, result.Sheet.Places...)
	}
	return places
}

// number writes a value without the noise digits of a unit conversion.
func number(v float64) string { return strconv.FormatFloat(v, 'g', 7, 64) }

func stamp(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05 UTC") }
