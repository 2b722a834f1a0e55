package commission

import (
	"fmt"
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/si"
)

// size makes good an echo's losses, and allows for its dispersion.
func (p *Pattern) size(e *Echo) {
	height, lag := p.survival(e.Delay)
	e.Reflection = min(max(e.Amplitude/height, -1), 1)
	// A joint's small echo is a doublet, whose first lobe does not lag.
	if math.Abs(e.Reflection) > 0.08 {
		*e.Position, _ = p.Position(e.Delay - lag)
	}
	share := timeTolerance
	if p.from.PropagationTime > 0 {
		share = 0.015
	}
	e.slack = share*e.Delay + max(e.peak.Resolution, 0.4*p.Resolution/height)
}

// The sources of an [Echo] that are no landmark.
const (
	multipleSource = "multiple"
	ringingSource  = "ringing at this end"
	beyondSource   = "beyond the far end"
)

// mostFromJoint is the largest reflection that a joint between like cables gives.
const mostFromJoint = 0.5

// explain finds each echo's source.
func (p *Pattern) explain() {
	c := *p.from.Circuit
	far := 2 * transit(c) * p.stretch()
	for i := range p.Echoes {
		e := &p.Echoes[i]
		p.size(e)
		nearest := c.Nearest(*e.Position)
		expected, station := p.predictedNear(e.Delay, e.slack), p.ringingStation(i)
		switch {
		case math.Abs(e.Delay-p.delay(nearest.Position)) <= e.slack &&
			(nearest.Kind != analysis.Joint || math.Abs(e.Reflection) < mostFromJoint || math.Abs(e.Amplitude) < 2.5*expected):
			e.Source = nearest.Name
		case p.outlastsGate(*e):
			e.Source = ringingSource
		case station != "":
			e.Source = station
		case math.Abs(e.Amplitude) < min(2*expected, 3*p.predictedLike(*e)) || p.bounces(i):
			e.Source = multipleSource
		case e.Delay > far:
			e.Source = beyondSource
		default:
			e.Unexplained = true
		}
	}
}

// predictedNear returns the largest swing of the predicted pattern round a delay.
func (p *Pattern) predictedNear(delay, slack float64) float64 {
	stretch := p.predictedRound(delay, slack)
	return slices.Max(stretch) - slices.Min(stretch)
}

// predictedLike returns how far the predicted pattern swings the same way as an echo, near it.
func (p *Pattern) predictedLike(e Echo) float64 {
	stretch, level := p.predictedRound(e.Delay, e.slack), series.Median(p.predictedRound(e.Delay, 4*e.slack))
	if e.Amplitude < 0 {
		return level - slices.Min(stretch)
	}
	return slices.Max(stretch) - level
}

func (p *Pattern) predictedRound(delay, slack float64) []float64 {
	from := min(max(int((delay-slack-p.Start)/p.Interval), 0), len(p.Predicted)-1)
	return p.Predicted[from:min(from+int(2*slack/p.Interval)+2, len(p.Predicted))]
}

// outlastsGate reports whether an echo may be what the edge of the gate leaves of
// the near end's ringing, or of the echo from a junction inside the gate.
func (p *Pattern) outlastsGate(e Echo) bool {
	const mostRinging = 0.045
	gate := p.spectrum.Ringing
	return p.Coupling == Clamped && e.Delay < gate+p.Resolution/2 && math.Abs(e.Amplitude) < max(mostRinging, p.predictedNear(gate/2, gate/2)/2)
}

// ringingStation names the station on the way whose ringing echo i may be, or
// returns "". The records do not hold a transformer's resonances, so the model
// cannot place those lobes.
func (p *Pattern) ringingStation(i int) string {
	e := p.Echoes[i]
	for _, first := range p.Echoes[:i] {
		l := p.from.Circuit.Nearest(*first.Position)
		if (l.Kind == analysis.RMU || l.Kind == analysis.Substation) && first.Source == l.Name &&
			e.Delay-p.delay(l.Position) < stationRinging && math.Abs(e.Amplitude) < 1.2*math.Abs(first.Amplitude) {
			return l.Name
		}
	}
	return ""
}

// bounces reports whether echo i could have gone to and fro between earlier ones and the near end.
func (p *Pattern) bounces(i int) bool {
	e, earlier := p.Echoes[i], append([]Echo{{Reflection: 1}}, p.Echoes[:i]...)
	for k, turn := range earlier {
		for j, first := range earlier[k+1:] {
			for _, second := range earlier[k+1+j:] {
				most := 3 * math.Abs(first.Reflection*turn.Reflection*second.Reflection)
				// Each reflection and the longer way delay the peak, so it is seldom early.
				late := (e.Delay - (first.Delay + second.Delay - turn.Delay)) / e.peak.Resolution
				if late > -1.5 && late < 2.5 && math.Abs(e.Reflection) < most {
					return true
				}
			}
		}
	}
	return false
}

func (p *Pattern) judge() Diagnosis {
	if _, expected := series.Peak(p.Predicted); len(p.Echoes) == 0 && expected > 0.1 {
		return undecided("The circuit should echo strongly, and nothing does.", "Check that this is the right cable and circuit, and that the record runs past the far end's echo.")
	}
	if len(p.Echoes) == 0 && p.from.Circuit != nil && 6*p.Noise > mostFromJoint {
		return undecided(fmt.Sprintf("Noise hides every echo under %.2g of a total reflection.", 6*p.Noise), "Use a larger pulse, or average more of them.")
	}
	if len(p.Echoes) == 0 {
		return pass(fmt.Sprintf("no echo above %.2g", 6*p.Noise))
	}
	bySize := func(a, b Echo) int { return int(math.Copysign(1, math.Abs(a.Amplitude)-math.Abs(b.Amplitude))) }
	strange := slices.DeleteFunc(slices.Clone(p.Echoes), func(e Echo) bool { return !e.Unexplained })
	switch {
	case p.from.Circuit == nil:
		e := slices.MaxFunc(p.Echoes, bySize)
		summary := fmt.Sprintf("%s; the strongest is %+.3g after %s", count(len(p.Echoes)), e.Amplitude, si.FormatDigits(e.Delay, "s", 4))
		if e.Position != nil {
			summary += ", at " + metres(*e.Position)
		}
		return pass(summary)
	case len(strange) == 0:
		return pass(count(len(p.Echoes)) + ", none unexplained")
	}
	e := slices.MaxFunc(strange, bySize)
	kind := "a joint, a change of cable or a poor screen connection"
	if e.Reflection < -0.15 {
		kind = "a branch, a cable of lower impedance or water"
	} else if e.Reflection > mostFromJoint {
		kind = "a break in the screen or an open end"
	}
	return warn(UnexplainedEcho, fmt.Sprintf("unexplained echo at %s; %d of %s", metres(*e.Position), len(strange), count(len(p.Echoes))),
		fmt.Sprintf("Something that the circuit lacks reflects %+.0f%% there, as %s would. It may also lie that far along another cable on this busbar, or be a bounce from something too near this end to be seen.", 100*e.Reflection, kind),
		"See whether the other end shows it at the same place. If so, look it up in the repair records and add it to the circuit.")
}

func count(echoes int) string {
	if echoes == 1 {
		return "1 echo"
	}
	return fmt.Sprintf("%d echoes", echoes)
}
