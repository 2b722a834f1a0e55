package commission

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/echo"
	"github.com/pdstation/pdstation/analysis/commission/internal/expect"
	"github.com/pdstation/pdstation/analysis/commission/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/analysis/si"
)

// predict fills in the pattern that the model gives, multiple echoes included.
func (p *Pattern) predict() {
	c, e := *p.from.Circuit, p.from.End
	m := expect.Model(c, e)
	for i := range m.Spans {
		m.Spans[i].Medium.Velocity /= p.stretch()
	}
	near := m.End(e).Load
	own := matched{network.NewMedium(endCable(c, e))}
	predicted := p.spectrum
	// Half the step doubles the period, so that late multiples do not wrap round into view.
	predicted.Step, predicted.Values = p.spectrum.Step/2, make([]complex128, 2*len(p.spectrum.Values)-1)
	for k := range predicted.Values {
		f := max(predicted.Frequency(k), predicted.Step/2)
		z, zc, load := m.Solve(f).CableImpedance(e), own.Impedance(f), near.Impedance(f)
		reflection := (z - zc) / (z + zc)
		if p.Coupling == Clamped {
			reflection /= 1 - reflection*(load-zc)/(load+zc)
		}
		if !math.IsNaN(real(reflection)) { // nothing comes back at a frequency that the cable does not pass
			predicted.Values[k] = reflection * complex(p.spectrum.Kept(f), 0)
		}
	}
	trace := predicted.Trace()
	p.Predicted = make([]float64, len(p.Amplitudes))
	for i := range p.Predicted {
		p.Predicted[i] = trace.At(max(p.Start+float64(i)*p.Interval, trace.Start)) - trace.Values[0]
	}
}

// survival returns the height at which a total reflection would arrive after a
// delay, and by how much dispersion makes its peak lag.
func (p *Pattern) survival(delay float64) (height, lag float64) {
	c, top := *p.from.Circuit, p.spectrum.Top()
	frequencies := series.Grid(max(p.spectrum.Start, top/600), top, 300)
	kept := make([]complex128, len(frequencies))
	var all, sizes float64
	for k, f := range frequencies {
		left, exponent := delay/2/p.stretch(), complex128(0)
		for i := 0; i < len(c.Sections) && left > 0; i++ {
			s := c.Sections[i]
			if p.from.End == analysis.B {
				s = c.Sections[len(c.Sections)-1-i]
			}
			gamma, _ := network.NewMedium(s.Cable).Wave(f)
			exponent += (gamma - complex(0, 2*math.Pi*f/s.Cable.Velocity)) * complex(2*min(s.Length, left*s.Cable.Velocity), 0)
			left -= s.Length / s.Cable.Velocity
		}
		weight := p.spectrum.Weight(f, top)
		kept[k] = cmplx.Exp(-exponent) * complex(weight*p.spectrum.Kept(f), 0)
		all, sizes = all+weight, sizes+cmplx.Abs(kept[k])
	}
	height = max(sizes/all, 1e-6)
	var best float64
	for _, t := range series.Grid(0, min(p.Resolution/height, 0.1*delay), 25) {
		var sum float64
		for k, f := range frequencies {
			sum += real(kept[k] * series.Turn(f*t))
		}
		if sum > best {
			best, lag = sum, t
		}
	}
	return height, lag
}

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

// farEcho returns the delay of the far end's echo and its scatter from noise,
// by correlation with the predicted one.
func (p *Pattern) farEcho() (delay, jitter float64, found bool) {
	c := *p.from.Circuit
	expected := 2 * transit(c)
	height, _ := p.survival(expected)
	width := min(p.Resolution/height, expected/8)
	predicted := echo.Trace{Start: p.Start, Interval: p.Interval, Values: p.Predicted}
	shape := make([]float64, int(3*width/p.Interval))
	for i := range shape {
		shape[i] = predicted.At(expected - 1.2*width + float64(i)*p.Interval)
	}
	var best float64
	for _, m := range echo.Matches(p.Amplitudes, shape) {
		at := p.Start + m.Index*p.Interval + 1.2*width
		off := math.Abs(at/expected - 1)
		snr := math.Abs(m.Gain) * m.Swing / max(p.Noise, 1e-9) * math.Sqrt(width/p.Resolution)
		if off > 0.45 || m.Likeness < 0.7 || m.Gain < 0.25 || m.Gain > 5 || snr < 12 {
			continue
		}
		score := m.Likeness * min(m.Gain, 1)
		if off <= timeTolerance {
			score++
		} else if p.predictedNear(at, timeTolerance*at) > m.Gain*m.Swing/3 {
			continue // a known junction's echo, or a multiple
		}
		if score > best {
			best, delay, jitter = score, at, width/snr
		}
	}
	return delay, jitter, best > 0
}
