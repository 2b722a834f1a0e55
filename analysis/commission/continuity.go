package commission

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/echo"
	"github.com/pdstation/pdstation/analysis/commission/internal/passage"
	"github.com/pdstation/pdstation/analysis/commission/internal/screen"
	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

// ContinuityResult says whether the earth screen is whole.
type ContinuityResult struct {
	Diagnosis
	// Broken is nil when that cannot be told.
	Broken *bool `json:"broken"`
	// Position and the half-width of its 95% interval are set for a break.
	Position    *float64           `json:"position_m"`
	Uncertainty *float64           `json:"uncertainty_m"`
	Nearest     *analysis.Landmark `json:"nearest,omitempty"`
	// Transmission is the size of the pulses that cross, relative to what the
	// sound circuit should pass. It is nil when only one end was measured.
	Transmission *float64 `json:"transmission"`

	detail figure.Sheet
}

// Sheet lays the result out for people.
func (r ContinuityResult) Sheet() figure.Sheet { return r.head("Earth continuity", r.detail) }

// Continuity judges records in which each end injects a pulse, on clocks that
// need not agree. Captures with one end alone give a wider interval. Several
// captures are averaged.
func Continuity(c analysis.Circuit, captures ...analysis.Capture) (ContinuityResult, error) {
	var s survey
	for i, e := range ends {
		own, err := shot.Cut(recordsAt(e, captures), shot.Cutting{Span: echoSpan(c), Share: Clamped.share()})
		if err != nil && !errors.Is(err, shot.ErrNoPulse) {
			return ContinuityResult{}, fmt.Errorf("end %s: %w", e, err)
		}
		if s.shots[i] = own; own == nil && len(recordsAt(e, captures)) > 0 {
			s.off = e
		}
	}
	if s.shots == [2]*shot.Shot{} {
		return ContinuityResult{Diagnosis: undecided("No record holds a pulse that stands clear of its noise.",
			"Inject a pulse at each end while it records, and check that the right channel is chosen.")}, nil
	}
	for _, capture := range captures {
		if capture.A == nil || capture.B == nil || s.off != "" {
			continue
		}
		crossing, err := passage.Cross(c, capture, echoSpan(c))
		if err != nil {
			return ContinuityResult{}, err
		}
		if s.through == nil || crossing.Size > *s.through {
			s.through = &crossing.Size
			if crossing.Size > faintPassage {
				s.shots = crossing.Shots
			}
		}
	}
	return s.judge(c, s.search(c)), nil
}

// survey is what is known about the route's continuity.
type survey struct {
	shots [2]*shot.Shot
	// through is the transmission, or nil when no pulse was listened for.
	through *float64
	// off is an end whose unit gave nothing.
	off analysis.End
	// obstacle is a fault at an end that would stop pulses as a break does.
	obstacle *Diagnosis
}

// Transmissions. Above clearPassage no break can be placed, and above fairPassage only
// a plain one. Unknown losses can bring a sound circuit down to faintPassage, and another
// cable type to leastPassage.
const (
	clearPassage = 0.75
	fairPassage  = 0.3
	faintPassage = 0.12
	leastPassage = 0.01
)

func (s survey) passes(level float64) bool { return s.through != nil && *s.through >= level }

func (s survey) search(c analysis.Circuit) screen.Result {
	found := screen.Search(c, s.shots[0], s.shots[1], s.through != nil && !s.passes(leastPassage))
	// Pulses that cross speak against a break, and a branch that the records lack can echo like one.
	found.Broken = found.Broken && !s.passes(clearPassage) && (found.Plain || !s.passes(fairPassage))
	if from, to := unseen(c, found); len(found.Views) == 1 && !found.Broken && to > from {
		// An echo from the far end has crossed the whole screen.
		own, view := cmp.Or(s.shots[:]...), Viewpoint{Circuit: &c, End: found.Views[0].End, Coupling: Clamped}
		pattern := newPattern(echo.Deconvolve(own, view.near(own)), view)
		if delay, _, ok := pattern.farEcho(); ok && math.Abs(delay/2/transit(c)-1) <= timeTolerance {
			found.Views[0].Reach = c.Length()
		}
	}
	return found
}

// unseen returns the stretch in which a break could have gone unnoticed; it is empty when to <= from.
func unseen(c analysis.Circuit, found screen.Result) (from, to float64) {
	to = c.Length()
	for _, v := range found.Views {
		if v.End == analysis.A {
			from = v.Reach
		} else {
			to -= v.Reach
		}
	}
	// A break just short of a far end that is open by design can be told from it by no one.
	slack := 0.02
	if len(found.Views) == 1 && !monitored(c, found.Views[0].End.Other()) {
		slack = timeTolerance
	}
	if to-from < slack*c.Length() {
		return 0, 0
	}
	return from, to
}

func (s survey) judge(c analysis.Circuit, found screen.Result) ContinuityResult {
	r := ContinuityResult{Transmission: s.through, detail: continuitySheet(s, found)}
	from, to := unseen(c, found)
	seen := "No break echoes from anywhere on the route."
	if to > from {
		seen = fmt.Sprintf("No break echoes, but one between %s and %s would be too faint to see.", metres(from), metres(to))
	}
	switch {
	case found.Broken:
		r.locate(c, s, found)
	case found.Resistive && s.passes(leastPassage) && s.obstacle == nil:
		r.Diagnosis = undecided("Both ends see an echo like that of a resistance in the screen, though not of a clean break. A corroded or partly parted connection does that, and so can an unrecorded branch or stretch of cable.",
			"Take the reflection pattern at both ends, and inspect the screen connection in the joint nearest to the unexplained echo.")
		return r
	case s.passes(faintPassage), s.passes(leastPassage) && to <= from && s.obstacle == nil:
		r.Broken, r.Diagnosis = new(false), pass(fmt.Sprintf("whole: pulses cross at %s of the expected size", percent(*s.through)))
	case s.obstacle != nil:
		r.Diagnosis = *s.obstacle
	case s.off != "":
		r.Diagnosis = fail(FarUnitOff, fmt.Sprintf("nothing from the unit at %s", s.off),
			fmt.Sprintf("The unit at %s is off or out of reach. %s", s.off, seen), "Check that unit's power and its link, then repeat the step.")
	case to > from:
		r.Diagnosis = undecided(seen, "Measure from both ends, with more pulses in the average, and check that both units are on this cable.")
	case s.through != nil:
		r.Diagnosis = fail(FarUnitMisplaced, "no pulse crosses, yet no break echoes",
			"The units are not on the same cable, or one clamp is on the cable side of the earth lead, where the currents in conductor and screen cancel. "+seen,
			"Check the bay labels at both ends, move the unit to this cable, and see that its impedance step passes.")
	default:
		r.Diagnosis = pass("no break echoes from the " + metres(c.Length()) + " of route")
	}
	if !found.Broken && s.obstacle == nil && to <= from {
		r.Broken = new(false)
	}
	return r
}

func (r *ContinuityResult) locate(c analysis.Circuit, s survey, found screen.Result) {
	var witnesses int
	for _, v := range found.Views {
		if v.Sees {
			witnesses++
		}
	}
	place := fmt.Sprintf("%s ± %s", metres(found.Position), metres(math.Ceil(found.Uncertainty)))
	// Open switchgear and reactors echo as a break at the very end does.
	margin := max(found.Uncertainty, 5)
	switch {
	case s.obstacle != nil:
		margin += 0.07 * c.Length()
	case len(found.Views) == 1:
		margin = max(margin, 0.07*c.Length())
	}
	for i, gap := range []float64{found.Position, c.Length() - found.Position} {
		if gap > margin || s.shots[i] != nil && gap > 5 {
			continue
		}
		r.Diagnosis = undecided(fmt.Sprintf("Pulses are turned back at %s, which may be end %s itself. Open switchgear or a reactor there looks the same as a break.", place, ends[i]),
			fmt.Sprintf("Run the impedance step and this one at %s, and inspect the earth connection of that termination.", ends[i]))
		if s.obstacle != nil {
			r.Diagnosis = *s.obstacle
		}
		return
	}
	nearest := c.Nearest(found.Position)
	r.Broken, r.Position, r.Uncertainty, r.Nearest = new(true), &found.Position, &found.Uncertainty, &nearest
	remedy := fmt.Sprintf("Inspect the screen connection in %s, at %s.", nearest.Name, metres(nearest.Position))
	if math.Abs(nearest.Position-found.Position) > found.Uncertainty {
		remedy = fmt.Sprintf("No recorded joint lies in that interval (%s is at %s): look for an unrecorded joint or for damage there.", nearest.Name, metres(nearest.Position))
	}
	if witnesses < 2 {
		remedy += " Only one end's echo was used, so the place rests on the datasheet velocity: measure from the other end before digging."
	}
	r.Diagnosis = fail(EarthBreak, fmt.Sprintf("break at %s, nearest %s", place, nearest.Name),
		fmt.Sprintf("The earth screen has parted and turns back %s of each pulse. This is a safety defect too: report it.", percent(found.Reflection)), remedy)
	r.detail.Places = []figure.Place{{Label: "break", Position: found.Position, Uncertainty: found.Uncertainty}}
}

func continuitySheet(s survey, found screen.Result) figure.Sheet {
	var sheet figure.Sheet
	if s.through != nil {
		sheet.Facts = append(sheet.Facts, fact("Transmission", "%s of what the sound circuit should pass", percent(*s.through)))
	}
	for _, v := range found.Views {
		wave := func(name string, volts []float64) figure.Series {
			return figure.Envelope(name, v.Start, v.Interval, volts, plotPoints)
		}
		plot := figure.Plot{
			Title: fmt.Sprintf("Echoes at %s", v.End), X: figure.Axis{Label: "time after the pulse", Unit: "s"}, Y: figure.Axis{Label: "sensor, low band", Unit: "V"},
			Series: []figure.Series{wave("measured", v.Measured), wave("sound circuit", v.Sound)},
		}
		if found.Broken {
			plot.Series = append(plot.Series, wave("with the break", v.Fitted))
			plot.Marks = []figure.Mark{{X: v.Delay, Label: "break"}}
			echo := "too faint to time"
			if v.Sees {
				echo = si.FormatDigits(v.Delay, "s", 4)
			}
			sheet.Facts = append(sheet.Facts, fact("Echo at "+string(v.End), "%s", echo))
		}
		sheet.Plots = append(sheet.Plots, plot)
	}
	return sheet
}
