package report

import (
	"encoding/csv"
	"io"
	"strconv"
	"time"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/text"
)

// row is one line of the CSV export. What does not apply to its kind stays empty.
type row struct {
	kind, name       string
	time             time.Time
	verdict          figure.Verdict
	finding, remarks string
	place            *figure.Place
	count, charge    string
}

// CSV writes one table with a row for each check, PD site, located result, gap
// and note. Text that a spreadsheet would run as a formula starts with an apostrophe.
func (r Report) CSV(w io.Writer) error {
	// Without a byte-order mark, Excel shows Ω and µ as rubbish.
	if _, err := io.WriteString(w, "\ufeff"); err != nil {
		return err
	}
	lines := [][]string{{"circuit", "emulated", "kind", "name", "time", "verdict", "finding", "position_m", "uncertainty_m", "count", "charge_pc", "remarks"}}
	for _, row := range r.rows() {
		var when, position, uncertainty string
		if !row.time.IsZero() {
			when = row.time.UTC().Format(time.RFC3339)
		}
		if row.place != nil {
			position, uncertainty = number(row.place.Position), number(row.place.Uncertainty)
		}
		line := []string{r.Circuit.Name, strconv.FormatBool(r.Emulated), row.kind, row.name, when, string(row.verdict), row.finding,
			position, uncertainty, row.count, row.charge, row.remarks}
		for i := range line {
			line[i] = text.Cell(line[i])
		}
		lines = append(lines, line)
	}
	return csv.NewWriter(w).WriteAll(lines)
}

func (r Report) rows() []row {
	rows := []row{{kind: "commissioning", time: r.Created, verdict: r.Verdict, remarks: r.Summary()}}
	add := func(base row, places []figure.Place) {
		rows = append(rows, base)
		for _, p := range places {
			rows = append(rows, row{kind: "place", name: p.Label, time: base.time, place: &p, remarks: "from " + base.name})
		}
	}
	for _, c := range r.Checks {
		remarks := c.Summary
		if c.Cause != "" {
			remarks += ". " + c.Cause
		}
		if c.Remedy != "" {
			remarks += " Remedy: " + c.Remedy
		}
		add(row{kind: "check", name: c.Name, time: c.Time, verdict: c.Verdict, finding: c.Finding, remarks: remarks}, c.Detail.Places)
	}
	for _, title := range r.NotRun {
		rows = append(rows, row{kind: "check", name: title, verdict: figure.Warn, finding: "not-run"})
	}
	if l := r.Location; l != nil {
		rows = append(rows, row{kind: "location", remarks: l.Sheet().Lead})
		for i, s := range l.Sites {
			rows = append(rows, row{
				kind: "site", name: "site " + strconv.Itoa(i+1), place: &figure.Place{Position: s.Position, Uncertainty: s.Uncertainty},
				count: strconv.Itoa(s.Count), charge: number(s.ChargePC), remarks: "Nearest: " + s.Nearest.Name + ". " + s.Note,
			})
		}
		for _, g := range l.Gaps {
			rows = append(rows, row{kind: "gap", time: g.From, remarks: "Until " + stamp(g.To) + ": " + g.Reason})
		}
	}
	for _, result := range r.Results {
		add(row{kind: "result", name: result.Tool, time: result.Time, verdict: result.Sheet.Verdict, remarks: result.Sheet.Lead}, result.Sheet.Places)
	}
	for _, n := range r.Notes {
		rows = append(rows, row{kind: "note", time: n.Time, remarks: n.Text})
	}
	for _, warning := range r.Warnings {
		rows = append(rows, row{kind: "warning", remarks: warning})
	}
	return rows
}
