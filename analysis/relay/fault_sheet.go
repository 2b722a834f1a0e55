package relay

import (
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

// poorFit is the strain from which the circuit's data, or the record, must be wrong.
const poorFit = 3

func metres(x float64) string { return fmt.Sprintf("%d m", int(math.Round(x))) }

func interval(position, uncertainty float64) string {
	return fmt.Sprintf("%.0f ± %.0f m", position, math.Ceil(uncertainty))
}

// Sheet shows the position on the route, its rivals, the other methods and the record.
func (f Fault) Sheet() figure.Sheet {
	s := figure.Sheet{Title: "Fault location", Verdict: figure.Warn, Lead: "Cannot tell where: " + f.Reason + ".", Notes: slices.Clone(f.Notes)}
	var events []Event
	if f.Event != nil {
		events = []Event{*f.Event}
		s.Facts = []figure.Fact{{Label: "Event", Value: f.Event.describe() + ", lasting " + milliseconds(f.Event.End-f.Event.Start)}}
	}
	if f.Position != nil {
		s.Verdict = ""
		f.describe(&s)
	}
	if len(f.Candidates) > 0 {
		s.Tables = append(s.Tables, f.candidateTable())
	}
	if len(f.Others) > 0 {
		table := figure.Table{Title: "Other methods", Columns: []string{"Method", "From A"}}
		for _, e := range f.Others {
			where := metres(e.Position)
			if e.Uncertainty > 0 {
				where = interval(e.Position, e.Uncertainty)
			}
			table.Rows = append(table.Rows, []string{e.Method, where})
		}
		s.Tables = append(s.Tables, table)
	}
	if len(f.Loads) > 0 {
		s.Tables = append(s.Tables, loadTable("Load before the fault", f.Loads))
	}
	s.Plots = f.record.plots(events)
	return s
}

func (f Fault) describe(s *figure.Sheet) {
	fact := func(label, value string) { s.Facts = append(s.Facts, figure.Fact{Label: label, Value: value}) }
	s.Lead = fmt.Sprintf("Fault on %s at %s from A", phaseWords(f.Phase), interval(*f.Position, *f.Uncertainty))
	place := figure.Place{Label: "fault " + f.Phase, Position: *f.Position, Uncertainty: *f.Uncertainty}
	if f.Path != "" {
		s.Lead += ", " + string(f.Path)
	}
	s.Lead += "."
	// A travelling wave may answer where every candidate was rejected.
	fitted := f.Path != "" && len(f.Candidates) > 0
	if fitted && f.Candidates[0].Leaves != nil {
		best := f.Candidates[0]
		s.Lead += fmt.Sprintf(" It is on the branch to %s, %s past %s.", best.To, metres(best.Offset), best.From)
		place = figure.Place{Label: place.Label + " on the branch to " + best.To, Position: *best.Leaves}
	} else if len(f.circuit.Sections) > 0 {
		mark := f.circuit.Nearest(*f.Position)
		fact("Nearest landmark", fmt.Sprintf("%s, at %s", mark.Name, metres(mark.Position)))
	}
	s.Places = []figure.Place{place}
	if fitted {
		if rival, found := f.rival(); f.strain > poorFit {
			s.Verdict = figure.Warn
			s.Lead += " The record fits the circuit's data poorly: check its length, bonding and impedances before digging."
		} else if found {
			s.Verdict = figure.Warn
			s.Lead += fmt.Sprintf(" A %s fault %s past %s towards %s also explains the record.", rival.Path, metres(rival.Offset), rival.From, rival.To)
		}
		var chance float64
		for _, c := range f.Candidates {
			if c.Path == f.Path {
				chance += c.Probability
			}
		}
		fact("Chance of this path", fmt.Sprintf("%.0f%%", 100*chance))
	}
	fact("Method", f.Method)
	if f.Arc > 0 {
		fact("Arc voltage", si.Format(f.Arc, "V"))
	}
	if f.Noise > 0 {
		fact("Given this path and exact data", "± "+metres(math.Ceil(f.Noise)))
		fact("Shift per 0.1° of CT or VT phase error", metres(f.PerDegree/10))
	}
	if p := f.circuit.Power; p != nil && f.Method != travellingWave {
		transformers := "It takes the CTs and VTs as exact; phase_tolerance_deg in [power] allows for their phase error."
		if p.PhaseTolerance > 0 {
			transformers = fmt.Sprintf("It also allows for %.2g° of phase error in the CTs and VTs.", p.PhaseTolerance*180/math.Pi)
		}
		s.Notes = append(s.Notes, fmt.Sprintf("The interval (95%%) allows for noise and for cable data up to %.3g%% off. %s", 100*tolerances(p).Cable, transformers))
	}
}

// rival returns a likely candidate that would send a crew somewhere else.
func (f Fault) rival() (Candidate, bool) {
	for _, c := range f.Candidates {
		best := f.Candidates[0]
		otherCable := c.To != best.To && c.To != best.From && c.From != best.To
		if c.Probability >= 0.05 && (otherCable || math.Abs(c.Position-best.Position) > best.Uncertainty) {
			return c, true
		}
	}
	return Candidate{}, false
}

func (f Fault) candidateTable() figure.Table {
	table := figure.Table{Title: "Paths, best first", Columns: []string{"Path", "From A", "Resistance", "Residual", "Misfit", "Chance"}}
	sections := slices.ContainsFunc(f.Candidates, func(c Candidate) bool { return c.To != f.Candidates[0].To })
	if sections {
		table.Title, table.Columns = "Sections and paths, best first", append([]string{"Section"}, table.Columns...)
	}
	for _, c := range f.Candidates {
		resistance := fmt.Sprintf("%.2f Ω", c.Resistance)
		if c.ToGround != nil {
			resistance = fmt.Sprintf("%.2f + %.3g Ω", c.Resistance, *c.ToGround)
		}
		row := []string{
			string(c.Path), interval(c.Position, c.Uncertainty), resistance,
			si.Format(c.Residual, "A"), fmt.Sprintf("%.1f", c.Misfit), fmt.Sprintf("%.0f%%", 100*c.Probability),
		}
		if sections {
			row = append([]string{c.From + " – " + c.To}, row...)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}
