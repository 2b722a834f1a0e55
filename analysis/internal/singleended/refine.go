package singleended

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// match is one explanation of a pulse, fitted with the exact pattern.
type match struct {
	position float64 // m from the sensor
	sigma    float64 // m
	time     float64 // samples into the window, of the discharge itself
	arrival  float64 // the same of its first pulse
	charge   float64 // nC
	score    float64
	// resolution is the metres over which the echo moves by its own width.
	resolution float64
	// merged is set when the far end's echo runs into the first pulse.
	merged bool
}

// faint reports whether the echo is under 4σ, so that a fit may be a cycle out.
func (m match) faint() bool { return m.sigma >= m.resolution/4 }

// render leaves in the scratch the pattern of a match for one nanocoulomb, and
// its derivatives by position and by time. Unless echo and first pulse are
// merged, position is taken to move the echo alone.
func (p *patterns) render(m match) {
	s := &p.scratch
	p.discharge(s.a, s.b, p.answers, p.knobs, m.position)
	p.delay(s.a, m.time)
	p.delay(s.b, m.time)
	lines := p.spans[p.spanAt(m.position)].cable.at(p.knobs, p.grid)
	for k, echo := range s.b {
		direct := s.a[k]
		if s.a[k], s.b[k] = direct+echo, lines[k].gamma*(echo+echo); m.merged {
			s.b[k] = lines[k].gamma * (echo - direct)
		}
		s.c[k] = s.a[k] * complex(0, -p.omega(k))
	}
	p.waves(s.model, s.by, s.a, s.c)
	p.waves(s.slope, nil, s.b, nil)
}

// trainOf returns a period of the samples that a match explains.
func (p *patterns) trainOf(m match) []float64 {
	p.render(m)
	x := slices.Clone(p.scratch.model)
	floats.Scale(m.charge, x)
	return x
}

// refine fits position, time and charge by Gauss-Newton from a surveyed cell.
func (p *patterns) refine(y []float64, sv *survey, cell int) match {
	z := &p.zones[p.zoneAt(cell)]
	m := match{position: float64(cell) * p.cellSize(), arrival: float64(sv.times[cell]), resolution: z.echo.width / z.sooner}
	m.time = m.arrival - z.arrival - z.later*(m.position-z.middle)
	m.merged = p.isolated && (p.length-m.position)*z.sooner < 5*z.direct.width
	byShape := p.byShape(sv, z, m.position)
	best := m
	best.score = math.Inf(-1)
	for range 5 {
		p.render(m)
		model, slope, by := p.scratch.model[:len(y)], p.scratch.slope[:len(y)], p.scratch.by[:len(y)]
		energy, cross := floats.Dot(model, model), floats.Dot(model, y)
		m.charge, m.score = cross/energy, cross*cross/energy
		if !byShape {
			m.score += sv.allowance(sv.unexplained(func(i int) float64 { return m.charge * model[i] }))
		}
		if !(m.score > best.score) {
			m.position, m.time = (m.position+best.position)/2, (m.time+best.time)/2
			continue
		}
		// Take out of each derivative what the charge, and then the time, can mimic.
		floats.AddScaled(by, -floats.Dot(by, model)/energy, model)
		floats.AddScaled(slope, -floats.Dot(slope, model)/energy, model)
		byEnergy := floats.Dot(by, by)
		mimic := floats.Dot(slope, by) / byEnergy
		floats.AddScaled(slope, -mimic, by)
		slopeEnergy := floats.Dot(slope, slope) + 1e-9*energy/(m.resolution*m.resolution)
		// At an open end the pattern changes only as the square of the distance,
		// which bounds an error that the slope alone would call endless.
		m.sigma = 1 / (math.Abs(m.charge) * math.Sqrt(slopeEnergy))
		if m.merged {
			m.sigma = min(m.sigma, 2*m.resolution/math.Sqrt(math.Sqrt(m.score)))
		}
		best = m
		step := min(max(floats.Dot(slope, y)/slopeEnergy/m.charge, -m.resolution/2), m.resolution/2)
		step = min(max(m.position+step, 0), p.length) - m.position
		lag := floats.Dot(by, y) / byEnergy / m.charge
		if m.charge*m.charge*(step*step*slopeEnergy+lag*lag*byEnergy) < 0.02 {
			break
		}
		m.position, m.time = m.position+step, m.time+lag-mimic*step
		if !m.merged {
			m.time -= z.later * step
		}
	}
	return best
}

// clearestEcho returns the cell whose echo adds most to its zone's first pulse.
// Beside a very strong pulse, the zones' slight errors of shape outweigh any echo.
func (p *patterns) clearestEcho(sv *survey) (clearest int) {
	most := math.Inf(-1)
	for i, z := range p.zones {
		for cell := z.from; cell < z.to; cell++ {
			if gain := float64(sv.scores[cell]) - sv.alone[i] - sv.allowance(sv.left[i]); gain > most {
				clearest, most = cell, gain
			}
		}
	}
	return clearest
}

// candidates refines the few highest peaks of a survey that could be the best,
// and writes their exact scores back into it. The bonus favours some positions.
func (p *patterns) candidates(y []float64, sv *survey, bonus func(position float64) float64) []match {
	left := make([]float64, len(sv.scores))
	for cell, score := range sv.scores {
		left[cell] = float64(score) + bonus(float64(cell)*p.cellSize())
	}
	top := floats.Max(left)
	var found []match
	clearest := p.clearestEcho(sv)
	for len(found) < 4 {
		cell := floats.MaxIdx(left)
		if len(found) == 1 && left[clearest] > 0.97*top-8 {
			cell = clearest
		}
		if len(found) > 0 && !(left[cell] > 0.97*top-8) {
			break
		}
		surveyed := float64(sv.scores[cell])
		m := p.refine(y, sv, cell)
		// Refining is worth a little; more than that is what overshoot took back.
		m.score = min(m.score, 1.04*surveyed+4)
		if m.faint() && !p.byShape(sv, &p.zones[p.zoneAt(cell)], m.position) {
			// The gain is in the first pulse's shape, which the cells beside it would share.
			m.score = min(m.score, surveyed+1)
		}
		found = append(found, m)
		reach := int(2*m.resolution/p.cellSize()) + 1
		for i := max(cell-reach, 0); i < min(cell+reach+1, len(left)); i++ {
			left[i] = math.Inf(-1)
		}
	}
	// The best goes last, so that it stands where two are close.
	slices.SortFunc(found, func(a, b match) int { return cmp.Compare(a.score, b.score) })
	surveyed := slices.Clone(sv.scores)
	for _, m := range found {
		cell, reach := p.cellAt(m.position), int(2*m.resolution/p.cellSize())+1
		for i := max(cell-reach, 0); i < min(cell+reach+1, len(left)); i++ {
			sv.scores[i] = min(surveyed[i], float32(m.score))
		}
		sv.scores[cell] = float32(m.score)
	}
	return found
}
