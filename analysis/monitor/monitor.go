// Package monitor feeds captures to a locator: [Live] from units, and [Replay]
// or a [Player] from a recording. Live analysis sees exactly what was recorded,
// so a replay with the same settings gives the same result.
package monitor

import (
	"fmt"
	"slices"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/locate"
)

// Run says how one stretch of monitoring was set up.
type Run struct {
	Started  time.Time        `json:"started"`
	Circuit  analysis.Circuit `json:"circuit"`
	Settings locate.Settings  `json:"settings"`
	// Calibrator is a calibrator's pulse for single-ended location, or nil.
	Calibrator *analysis.Record `json:"-"`
	Emulated   bool             `json:"emulated"`
	// Source says where the captures came from and how they were taken.
	Source string `json:"source"`
}

// NewRun returns a run that starts now.
func NewRun(source string) Run { return Run{Started: time.Now().UTC(), Source: source} }

// Validate reports what would keep the run's captures from being analysed.
func (r Run) Validate() error {
	_, err := r.locator()
	return err
}

func (r Run) locator() (*locate.Locator, error) {
	l, err := locate.New(r.Circuit, r.Settings)
	if err == nil && r.Calibrator != nil {
		err = l.Calibrate(r.Calibrator)
	}
	return l, err
}

// Gap is a time in which monitoring got no data.
type Gap struct {
	// Run is when the run that it interrupted had started.
	Run    time.Time `json:"run_started"`
	From   time.Time `json:"from"`
	To     time.Time `json:"to"`
	Reason string    `json:"reason"`
}

// Result is the locator's result with the circumstances of its captures.
type Result struct {
	locate.Result
	Emulated bool  `json:"emulated"`
	Gaps     []Gap `json:"gaps"`
}

func newResult(l *locate.Locator, run Run, seen views, gaps []Gap, warnings ...string) Result {
	r := Result{l.Result(), run.Emulated, append([]Gap{}, gaps...)}
	r.Warnings = slices.Clip(r.Warnings)
	for _, w := range slices.Concat(warnings, seen.warnings(run.Circuit, len(r.Sites))) {
		if w != "" {
			r.Warnings = append(r.Warnings, w)
		}
	}
	return r
}

// Sheet lays the result out for people.
func (r Result) Sheet() figure.Sheet {
	sheet := r.Result.Sheet()
	if r.Emulated {
		sheet.Title += " (emulated)"
	}
	if len(r.Gaps) > 0 {
		table := figure.Table{Title: "Gaps without data", Columns: []string{"From (UTC)", "Lasting", "Reason"}}
		for _, g := range r.Gaps {
			table.Rows = append(table.Rows, []string{g.From.UTC().Format(time.DateTime), fmt.Sprint(g.To.Sub(g.From).Round(100 * time.Millisecond)), g.Reason})
		}
		sheet.Tables = append(sheet.Tables, table)
	}
	return sheet
}

// State is a snapshot for a screen. Nothing in it changes once it is published.
type State struct {
	// Capture is the one to show, and Position its number, counting from 1.
	Capture  analysis.Capture
	Position int
	// Total is the number of captures recorded or asked for; zero when open-ended.
	Total int
	// Result covers the first Analysed captures. After a seek it lags behind Position for a while.
	Result   Result
	Analysed int
	// Problem says why no capture is arriving, or why the one at Position cannot be shown.
	Problem string

	// Recording is set while live captures reach the session. Notice says why
	// they do not, or why only their pulse windows do.
	Recording bool
	Notice    string

	// Playing and Speed are a player's. Speed 1 is the pace of the recording.
	Playing bool
	Speed   float64
}

// publishEvery spares the locator from summing up for frames that nobody sees.
const publishEvery = 100 * time.Millisecond
