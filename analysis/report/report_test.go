package report_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/report"
	"github.com/pdstation/pdstation/profiles"
)

func ExampleNew() {
	circuit, _ := profiles.Load("feeder")
	r := report.New(circuit, []analysis.Check{
		{Name: "noise-a", Verdict: figure.Fail},
		{Name: "noise-a", Verdict: figure.Pass},
	})
	fmt.Println(r.Verdict, r.Summary())
	// Output: warn The installation is not confirmed: 1 passed, 0 in doubt, 0 failed, 8 not run.
}

// everywhere returns a report with the same words wherever people or devices can put any.
func everywhere(words string) report.Report {
	circuit, _ := profiles.Load("feeder")
	circuit.Name, circuit.A.Name, circuit.Sections[0].Then.Name, circuit.Sections[0].Cable.Name = words, words, words, words
	line := figure.Series{Name: words, X: figure.Values{1, 2}, Y: figure.Values{1, 2}}
	sheet := figure.Sheet{
		Title: words, Lead: words, Notes: []string{words}, Facts: []figure.Fact{{Label: words, Value: words}},
		Tables: []figure.Table{{Title: words, Columns: []string{words}, Rows: [][]string{{words}}}},
		Places: []figure.Place{{Label: words, Position: 5}},
		Plots: []figure.Plot{{Title: words, X: figure.Axis{Label: words, Unit: words}, Series: []figure.Series{line, line},
			Marks: []figure.Mark{{X: 1.5, Label: words}}}},
	}
	r := report.New(circuit, []analysis.Check{{Name: words, Title: words, Verdict: figure.Fail, Summary: words, Remedy: words, Detail: sheet}})
	r.Units = []report.Unit{{End: analysis.A, Identity: analysis.Identity{Serial: words}}}
	r.Notes, r.Results = []report.Note{{Text: words}}, []report.Result{{Tool: words, Sheet: sheet}}
	return r
}

func html(t *testing.T, r report.Report) string {
	t.Helper()
	var page strings.Builder
	if err := r.HTML(&page); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestMarkupStaysText(t *testing.T) {
	page := html(t, everywhere(`"><script>$\x$`))
	if strings.Contains(page, "<script") || strings.Count(page, "&lt;script&gt;") < 30 {
		t.Errorf("the page holds %d raw and %d escaped tags", strings.Count(page, "<script"), strings.Count(page, "&lt;script&gt;"))
	}
}

func TestFormulasStayText(t *testing.T) {
	var out bytes.Buffer
	if err := everywhere("=1+1").CSV(&out); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(&out).ReadAll()
	if err != nil || rows[1][0] != "'=1+1" {
		t.Fatalf("rows %q, %v", rows, err)
	}
	for _, row := range rows {
		for _, cell := range row {
			if strings.HasPrefix(cell, "=") {
				t.Errorf("a formula in %q", row)
			}
		}
	}
}

func TestOnlyEmulatedResultsAreMarked(t *testing.T) {
	r := everywhere("x")
	for _, r.Emulated = range []bool{false, true} {
		if marked := strings.Contains(html(t, r), "EMULATED"); marked != r.Emulated {
			t.Errorf("emulated %v, marked %v", r.Emulated, marked)
		}
	}
}

func TestAwkwardPlotsAreDrawn(t *testing.T) {
	for _, values := range []figure.Values{nil, {0}, {5}, {5, 5}, {-1, 0, 3}, {math.NaN(), math.Inf(1)}, {1e-30, 1e30}} {
		for _, log := range []bool{false, true} {
			r, axis := everywhere("x"), figure.Axis{Unit: "Hz", Log: log}
			r.Results[0].Sheet.Plots = []figure.Plot{{
				X: axis, Y: axis, Series: []figure.Series{{X: values, Y: values}}, Marks: []figure.Mark{{X: -1}},
				Band: &figure.Band{X: values, Low: values, High: values},
			}}
			if page := html(t, r); strings.Contains(page, "NaN") || strings.Contains(page, "Inf") {
				t.Errorf("%v, log %v: a coordinate is not finite", values, log)
			}
		}
	}
}
