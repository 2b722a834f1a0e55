package commission

import "github.com/pdstation/pdstation/analysis/figure"

// The findings of an [analysis.Check]. Any step may give the first three.
const (
	OK         = "ok"
	Skipped    = "skipped"
	CannotTell = "cannot-tell"

	DeadSensor    = "dead-sensor"
	NoInjection   = "no-injection"
	Clipping      = "clipping"
	ReversedClamp = "reversed-clamp"
	HighNoise     = "high-noise"

	ParallelEarth       = "parallel-earth"
	HighImpedance       = "high-impedance"
	LossyLEC            = "lossy-lec"
	UnexpectedImpedance = "unexpected-impedance"
	BadStandard         = "bad-standard"

	EarthBreak       = "earth-break"
	FarUnitOff       = "far-unit-off"
	FarUnitMisplaced = "far-unit-misplaced"

	WrongLength = "wrong-length"
	WrongCable  = "wrong-cable"
	Unsteady    = "unsteady"

	UnexplainedEcho = "unexplained-echo"
	LowSensitivity  = "low-sensitivity"
)

// Diagnosis is a judgement in words that a technician can act on.
type Diagnosis struct {
	Verdict figure.Verdict `json:"verdict"`
	Finding string         `json:"finding"`
	// Summary is one line with the numbers.
	Summary string `json:"summary"`
	// Cause is the likely cause of a fault, or the reason that nothing can be told.
	Cause  string `json:"reason,omitempty"`
	Remedy string `json:"remedy,omitempty"`
}

func pass(summary string) Diagnosis {
	return Diagnosis{Verdict: figure.Pass, Finding: OK, Summary: summary}
}

func warn(finding, summary, cause, remedy string) Diagnosis {
	return Diagnosis{figure.Warn, finding, summary, cause, remedy}
}

func fail(finding, summary, cause, remedy string) Diagnosis {
	return Diagnosis{figure.Fail, finding, summary, cause, remedy}
}

func undecided(cause, remedy string) Diagnosis {
	return warn(CannotTell, "cannot tell", cause, remedy)
}

// head returns a sheet's details under the diagnosis.
func (d Diagnosis) head(title string, details figure.Sheet) figure.Sheet {
	details.Title, details.Verdict, details.Lead = title, d.Verdict, d.Summary
	var words []figure.Fact
	if d.Cause != "" {
		words = append(words, figure.Fact{Label: "Why", Value: d.Cause})
	}
	if d.Remedy != "" {
		words = append(words, figure.Fact{Label: "What to do", Value: d.Remedy})
	}
	details.Facts = append(words, details.Facts...)
	return details
}
