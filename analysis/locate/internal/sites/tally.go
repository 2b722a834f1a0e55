// Package sites gathers located pulses along a route, in memory that does not
// grow with their number, and tells sites from scattered pulses.
package sites

import "math"

// Pulse is a located discharge.
type Pulse struct {
	// Position is the best estimate, by which pulses are grouped. Offset leads
	// from it to the position that is reported.
	Position, Offset float64
	// Sigma is the σ of the error that differs from pulse to pulse, and
	// Systematic that of the error that pulses from one place share.
	Sigma, Systematic float64
	Charge            float64 // C, positive
	Elapsed           float64 // s since the first capture
	// Follower is set when it could be an echo, and Mirrored when it could lie as far from the other end.
	Follower, Mirrored bool
}

const (
	cells = 4096
	// Charges are counted in steps of a tenth, from 0.1 pC to 10 µC.
	leastCharge, stepsPerDecade, chargeSteps = 1e-13, 24, 8 * 24
	// Periods is the most steps that a trend has.
	Periods = 64
)

// Tally counts pulses by position. Reading it does not change it.
type Tally struct {
	length float64
	cells  [cells]*cell
	// period is the length of a trend's step. It doubles when the time runs out.
	period   float64
	recorded [Periods]float64
	// shaded is the time recorded in the wake of a pulse.
	shaded float64
}

// moments are the sums from which a group's position and errors follow.
type moments struct {
	count, followers, mirrored int
	variance                   float64 // summed over the pulses
	// The rest are summed with each pulse's weight.
	weight, position, square, offset, offsetSquare, systematic float64
}

func (m *moments) add(o moments) {
	m.count, m.followers, m.mirrored, m.variance = m.count+o.count, m.followers+o.followers, m.mirrored+o.mirrored, m.variance+o.variance
	m.weight, m.position, m.square = m.weight+o.weight, m.position+o.position, m.square+o.square
	m.offset, m.offsetSquare, m.systematic = m.offset+o.offset, m.offsetSquare+o.offsetSquare, m.systematic+o.systematic
}

func (m *moments) mean() float64 { return m.position / m.weight }

func (m *moments) scatter() float64 { return math.Sqrt(max(m.square/m.weight-m.mean()*m.mean(), 0)) }

type cell struct {
	moments
	largest float64
	charges [chargeSteps]uint32
	trend   [Periods]Period
}

// Period is a step of a trend.
type Period struct {
	Count  int
	Charge float64 // C, in all
}

func (p *Period) add(o Period) { p.Count, p.Charge = p.Count+o.Count, p.Charge+o.Charge }

// New returns an empty tally for a route of some length.
func New(length float64) *Tally { return &Tally{length: length} }

// grain is the least scatter that a site's pulses are taken to have, in metres.
func (t *Tally) grain() float64 { return max(0.3, 4e-4*t.length) }

func (t *Tally) cell(position float64) int {
	return int(min(max(position/t.length*cells, 0), cells-1))
}

// Watch notes that a record of some duration began, of which a share lay in the wake of pulses.
func (t *Tally) Watch(elapsed, duration, shaded float64) {
	if t.period == 0 {
		t.period = duration
	}
	t.recorded[t.step(elapsed)] += duration
	t.shaded += duration * min(shaded, 1)
}

// step returns the period that holds a time, making the periods longer if need be.
func (t *Tally) step(elapsed float64) int {
	const rounding = 1e-6
	for ; elapsed/t.period+rounding >= Periods; t.period *= 2 {
		halve(&t.recorded, func(sum *float64, v float64) { *sum += v })
		for _, c := range t.cells {
			if c != nil {
				halve(&c.trend, (*Period).add)
			}
		}
	}
	return int(max(elapsed/t.period+rounding, 0))
}

func halve[T any](steps *[Periods]T, add func(*T, T)) {
	var halved [Periods]T
	for i, v := range steps {
		add(&halved[i/2], v)
	}
	*steps = halved
}

// Add counts a pulse of the record that was last watched.
func (t *Tally) Add(p Pulse) {
	step, i := t.step(p.Elapsed), t.cell(p.Position)
	if t.cells[i] == nil {
		t.cells[i] = new(cell)
	}
	c, w := t.cells[i], 1/(p.Sigma*p.Sigma+t.grain()*t.grain())
	m := moments{
		count: 1, variance: p.Sigma * p.Sigma, weight: w, position: w * p.Position, square: w * p.Position * p.Position,
		offset: w * p.Offset, offsetSquare: w * p.Offset * p.Offset, systematic: w * p.Systematic,
	}
	if p.Follower {
		m.followers = 1
	}
	if p.Mirrored {
		m.mirrored = 1
	}
	c.add(m)
	c.largest = max(c.largest, p.Charge)
	c.charges[int(min(max(stepsPerDecade*math.Log10(p.Charge/leastCharge), 0), chargeSteps-1))]++
	c.trend[step].add(Period{1, p.Charge})
}

// Recorded returns the length of a trend's periods, and the seconds recorded in each.
func (t *Tally) Recorded() (period float64, seconds [Periods]float64) { return t.period, t.recorded }

func medianCharge(charges *[chargeSteps]int, count int) float64 {
	left := float64(count) / 2
	for step, n := range charges {
		if n > 0 && float64(n) >= left {
			return leastCharge * math.Pow(10, (float64(step)+left/float64(n))/stepsPerDecade)
		}
		left -= float64(n)
	}
	return 0
}
