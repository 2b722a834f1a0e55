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
	// firsts is what each zone is credited with for the first pulse.
	firsts  []float64
	foreign float64 // the best score of a pulse from outside
	// outside returns the train of that pulse.
	outside func() []float64
}

type matchScratch struct {
	data, a, b, c    spectrum
	direct, echo     []float64
	model, slope, by []float64
}

func newMatchScratch(g *grid) matchScratch {
	wave := func() []float64 { return make([]float64, g.n) }
	return matchScratch{g.spectrum(), g.spectrum(), g.spectrum(), g.spectrum(), wave(), wave(), wave(), wave(), wave()}
}

// correlate leaves the data's correlation with two trains in the scratch's direct and echo.
func (p *patterns) correlate(first, second spectrum) {
	s := &p.scratch
	for k, v := range s.data {
		s.a[k], s.b[k] = v*cmplx.Conj(first[k]), v*cmplx.Conj(second[k])
	}
	p.waves(s.direct, s.echo, s.a, s.b)
}

// strongest returns the time near lead at which f is largest, and f there.
func strongest(width float64, f func(t float64) float64) (at, value float64) {
	step := max(0.5, width/3)
	value = math.Inf(-1)
	for t := lead - 5*width - 2; t <= lead+3*width+2; t += step {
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
	out := &survey{scores: make([]float32, p.cells()), times: make([]float32, p.cells()), firsts: make([]float64, len(p.zones))}
	room := float64(len(y) - lead)
	alone := make([]float64, len(p.zones))
	for i := range p.zones {
		alone[i] = p.surveyZone(out, &p.zones[i], width, room)
	}
	best := floats.Max(alone)
	for i, z := range p.zones {
		out.firsts[i] = min(best, alone[i]+shapeDoubt*best)
		for cell := z.from; cell < z.to && !p.merged(&z, float64(cell)*p.cellSize()); cell++ {
			out.scores[cell] += float32(out.firsts[i] - alone[i])
		}
	}
	for pair := range slices.Chunk(p.foreign, 2) {
		p.correlate(pair[0].spectrum, pair[len(pair)-1].spectrum)
		for i, t := range pair {
			c, energy := [][]float64{s.direct, s.echo}[i], t.within(room)
			at, size := strongest(width, func(t float64) float64 { return math.Abs(cubic(c, t)) })
			if score := size * size / energy; score > out.foreign {
				amplitude := cubic(c, at) / energy
				out.foreign, out.outside = score, func() []float64 {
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

// surveyZone scores a zone's cells, and returns the score of its direct train alone.
func (p *patterns) surveyZone(out *survey, z *zone, width, room float64) float64 {
	s := &p.scratch
	p.correlate(z.direct.spectrum, z.echo.spectrum)
	first, size := strongest(width, func(t float64) float64 { return math.Abs(cubic(s.direct, t)) })
	directEnergy, direct := z.direct.within(room), cubic(s.direct, first)
	ratio, growth := math.Exp(z.larger*(float64(z.from)*p.cellSize()-z.middle)), math.Exp(z.larger*p.cellSize())
	excess := make([]float64, z.to-z.from)
	for cell := z.from; cell < z.to; cell, ratio = cell+1, ratio*growth {
		shift := z.sooner * (z.middle - float64(cell)*p.cellSize())
		echoEnergy := ratio * ratio * z.echo.within(room-shift)
		limit := 0.999 * math.Sqrt(directEnergy*echoEnergy)
		cross := min(max(ratio*cubic(z.overlap, shift), -limit), limit)
		at, echo := first, ratio*cubic(s.echo, first+shift)
		sum := direct + echo
		if math.Abs(cross) > 0.1*limit {
			// The echo overlaps a pulse of the direct train, and so pulls at its time.
			at, sum = strongest(width, func(t float64) float64 { return math.Abs(cubic(s.direct, t) + ratio*cubic(s.echo, t+shift)) })
		} else if echoEnergy > 0 {
			excess[cell-z.from] = overshoot(direct/directEnergy, echo-direct/directEnergy*cross, echoEnergy)
		}
		out.scores[cell], out.times[cell] = float32(sum*sum/(directEnergy+echoEnergy+2*cross)), float32(at)
	}
	// The flanks of a pulse too large to be the echo are no echo either.
	reach := int(3 * z.echo.width / z.sooner / p.cellSize())
	if floats.Max(excess) > 0 {
		for i := range excess {
			out.scores[z.from+i] -= float32(floats.Max(excess[max(i-reach, 0):min(i+reach+1, len(excess))]))
		}
	}
	return size * size / directEnergy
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

// merged reports whether the far end's echo runs into the first pulse, so that
// only their joint shape tells the position.
func (p *patterns) merged(z *zone, position float64) bool {
	return (p.length-position)*z.sooner < 5*z.direct.width
}

func (p *patterns) zoneAt(cell int) int {
	return slices.IndexFunc(p.zones, func(z zone) bool { return cell < z.to })
}
