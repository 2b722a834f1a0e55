// Package figure describes how a result is shown, apart from where: the
// terminal, the TUI and the HTML report each render the same [Sheet].
// Text in a sheet is plain and untrusted; renderers escape it.
package figure

// Verdict grades a result.
type Verdict string

// The verdicts, from best to worst.
const (
	Pass Verdict = "pass"
	Warn Verdict = "warn"
	Fail Verdict = "fail"
)

// Worse returns the worse of two verdicts. An empty one counts as a pass.
func Worse(a, b Verdict) Verdict {
	switch {
	case a == Fail || b == Fail:
		return Fail
	case a == Warn || b == Warn:
		return Warn
	}
	return Pass
}

// Sheet is one result, laid out for people.
type Sheet struct {
	Title   string  `json:"title,omitempty"`
	Verdict Verdict `json:"verdict,omitempty"`
	// Lead is the answer, in a sentence or two.
	Lead   string  `json:"lead,omitempty"`
	Facts  []Fact  `json:"facts,omitempty"`
	Tables []Table `json:"tables,omitempty"`
	Plots  []Plot  `json:"plots,omitempty"`
	// Places are drawn on the circuit's route.
	Places []Place `json:"places,omitempty"`
	// Notes are limits and warnings that belong with the answer.
	Notes []string `json:"notes,omitempty"`
}

// Fact is a labelled value, already formatted with its unit.
type Fact struct {
	Label string `json:"label"`
	Value string `json:"value"`
}

// Table has one cell per column in each row.
type Table struct {
	Title   string     `json:"title,omitempty"`
	Columns []string   `json:"columns"`
	Rows    [][]string `json:"rows"`
}

// Place is something found on the route, with the half-width of its 95% interval.
type Place struct {
	Label       string  `json:"label"`
	Position    float64 `json:"position_m"`
	Uncertainty float64 `json:"uncertainty_m"`
}
