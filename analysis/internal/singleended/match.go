package singleended

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// shapeDoubt is the share of a first pulse's energy by which it may differ from
// its zone's at no cost: the shape hints at the place, but the echo decides.
const shapeDoubt = 0.08

// A score is the energy that a pattern explains, in units of the noise's
// variance. That is twice the logarithm of its likelihood.

// survey holds the score of one pulse at every position.
type survey struct {
	scores []float32 // by cell
	times  []float32 // of the first pulse, by cell
	// alone is the score of each zone's direct train without the echo, and left
	// the energy that it leaves in the first pulse.
	alone, left []float64
	// plain is the best of alone, and least of left.
	plain, least float64
	// first is the data until the first pulse has rung out, and onset where that starts.
	first   []float64
	onset   int
	foreign float64 // the best score of a pulse from outside
	// outside returns the train of that pulse.
	outside func() []float64
}

// allowance returns what to add to the score of a model that leaves so much of
// the first pulse. A little better or worse than the best plain shape is more
// likely the model's error than a sign of the place.
func (s *survey) allowance(left float64) float64 {
	doubt := shapeDoubt * s.plain
	return min(max(left-s.least, -doubt), doubt)
}

// unexplained returns the energy that a model leaves in the first pulse.
func (s *survey) unexplained(model func(i int) float64) (sum float64) {
	for i, v := range s.first[s.onset:] {
		e := v - model(s.onset+i)
		sum += e * e
	}
	return sum
}

type matchScratch struct {
	data, a, b, c    spectrum
	direct, echo     curve
	model, slope, by []float64
}

func newMatchScratch(g *grid) matchScratch {
	wave := func() []float64 { return make([]float64, g.n) }
	return matchScratch{g.spectrum(), g.spectrum(), g.spectrum(), g.spectrum(), make(curve, 2*g.n), make(curve, 2*g.n), wave(), wave(), wave()}
}

// correlate leaves the data's correlation with two trains in the scratch's direct and echo.
func (p *patterns) correlate(first, second spectrum) {
	s := &p.scratch
	for k, v := range s.data {
		s.a[k], s.b[k] = v*cmplx.Conj(first[k]), v*cmplx.Conj(second[k])
	}
	p.waves(s.direct, s.echo, s.a, s.b)
}

// strongest returns the time near lead at which f is largest, and f there. It
// looks so many samples sooner too.
func strongest(width, sooner float64, f func(t float64) float64) (at, value float64) {
	step := max(0.25, width/3)
	value = math.Inf(-1)
	for t := max(lead-5*width-2-sooner, 8); t <= lead+3*width+2; t += step {
		if v := f(t); v > value {
			at, value = t, v
		}
	}
	before, after := f(at-step), f(at+step)
	if curve := before - 2*value + after; curve < 0 && max(before, after) <= value {
		at += step * (before - after) / (2 * curve)
	}
	return at, f(at)
}

// survey scores y, whose first pulse is near index lead and about width samples wide.
func (p *patterns) survey(y []float64, width float64) *survey {
	s := &p.scratch
	p.transform(s.data, y)
	out := &survey{
		scores: make([]float32, p.cells()), times: make([]float32, p.cells()), alone: make([]float64, len(p.zones)),
		left: make([]float64, len(p.zones)), first: y[:min(lead+int(min(30*width, p.trip/4)), len(y))], onset: max(lead-int(5*width)-2, 0),
	}
	room := float64(len(y) - lead)
	early := make([]float64, p.cells())
	for i := range p.zones {
		out.alone[i], out.left[i] = p.surveyZone(out, early, &p.zones[i], width, room)
	}
	out.plain, out.least = floats.Max(out.alone), floats.Min(out.left)
	for i, z := range p.zones {
		for cell := z.from; cell < z.to && !p.byShape(out, &z, float64(cell)*p.cellSize()); cell++ {
			out.scores[cell] += float32(out.allowance(out.left[i] - early[cell]))
		}
	}
	var best float64
	for pair := range slices.Chunk(p.foreign, 2) {
		p.correlate(pair[0].spectrum, pair[len(pair)-1].spectrum)
		for i, t := range pair {
			c, energy := []curve{s.direct, s.echo}[i], t.within(room)
			at, size := strongest(width, 0, func(t float64) float64 { return math.Abs(c.at(t)) })
			amplitude := c.at(at) / energy
			allowance := out.allowance(out.unexplained(func(i int) float64 { return amplitude * t.samples.at(float64(i)-at) }))
			if score := size * size / energy; score > best {
				best = score
				out.foreign, out.outside = score+allowance, func() []float64 {
					moved := slices.Clone(t.spectrum)
					p.delay(moved, at)
					x := p.wave(moved)
					floats.Scale(amplitude, x)
					return x
				}
			}
		}
	}
	return out
}

// surveyZone scores a zone's cells, and returns the score of its direct train
// alone and what that leaves of the first pulse. Into early goes the part of a score that the echo earns within the first pulse.
func (p *patterns) surveyZone(out *survey, early []float64, z *zone, width, room float64) (alone, left float64) {
	s := &p.scratch
	p.correlate(z.direct.spectrum, z.echo.spectrum)
	first, size := strongest(width, 0, func(t float64) float64 { return math.Abs(s.direct.at(t)) })
	directEnergy, direct := z.direct.within(room), s.direct.at(first)
	ratio, growth := math.Exp(z.larger*(float64(z.from)*p.cellSize()-z.middle)), math.Exp(z.larger*p.cellSize())
	left = out.unexplained(func(i int) float64 { return direct / directEnergy * z.direct.samples.at(float64(i)-first) })
	excess := make([]float64, z.to-z.from)
	for cell := z.from; cell < z.to; cell, ratio = cell+1, ratio*growth {
		shift := z.sooner * (z.middle - float64(cell)*p.cellSize())
		echoEnergy := ratio * ratio * z.echo.within(room-shift)
		limit := 0.999 * math.Sqrt(directEnergy*echoEnergy)
		cross := min(max(ratio*z.overlap.at(shift), -limit), limit)
		at, echo := first, ratio*s.echo.at(first+shift)
		sum := direct + echo
		// An echo close behind may be the pulse that was detected.
		delay := (p.length - float64(cell)*p.cellSize()) * z.sooner
		if delay > 16*width+6 {
			delay = 0
		}
		if delay > 0 || math.Abs(cross) > 0.1*limit {
			// Where the echo meets a pulse of the direct train, it pulls at its time.
			both := func(t float64) float64 { return s.direct.at(t) + ratio*s.echo.at(t+shift) }
			at, _ = strongest(width, delay, func(t float64) float64 { return math.Abs(both(t)) })
			sum = both(at)
		} else if echoEnergy > 0 {
			excess[cell-z.from] = overshoot(direct/directEnergy, echo-direct/directEnergy*cross, echoEnergy)
		}
		amplitude := sum / (directEnergy + echoEnergy + 2*cross)
		out.scores[cell], out.times[cell] = float32(sum*amplitude), float32(at)
		if z.echo.within(float64(len(out.first)-lead)-shift) > 1e-4*directEnergy {
			early[cell] = left - out.unexplained(func(i int) float64 {
				return amplitude * (z.direct.samples.at(float64(i)-at) + ratio*z.echo.samples.at(float64(i)-at-shift))
			})
		}
	}
	// The flanks of a pulse too large to be the echo are no echo either.
	reach := int(3 * z.echo.width / z.sooner / p.cellSize())
	if floats.Max(excess) > 0 {
		for i := range excess {
			out.scores[z.from+i] -= float32(floats.Max(excess[max(i-reach, 0):min(i+reach+1, len(excess))]))
		}
	}
	return size * size / directEnergy, left
}

// overshoot returns the score to take back from an echo that is larger than its
// first pulse allows, and so more likely another discharge.
func overshoot(amplitude, correlation, energy float64) float64 {
	expected := math.Abs(amplitude) * math.Sqrt(energy)
	over := correlation*math.Copysign(1, amplitude)/math.Sqrt(energy) - 1.1*expected - 2.5
	if over <= 0 {
		return 0
	}
	return 2*expected*over + 2*over*over
}

// byShape reports whether the echo of an isolated far end comes while the first
// pulse still rings, so that its shape must count in full. At a live end such a
// shape could as well come from beyond it.
func (p *patterns) byShape(sv *survey, z *zone, position float64) bool {
	return p.isolated && (p.length-position)*z.sooner < float64(len(sv.first)-lead)+5*z.direct.width
}

func (p *patterns) zoneAt(cell int) int {
	return slices.IndexFunc(p.zones, func(z zone) bool { return cell < z.to })
}
