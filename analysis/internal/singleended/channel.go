package singleended

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"gonum.org/v1/gonum/floats"
)

// channel takes records onto the grid, for as long as their noise stays alike.
type channel struct {
	*grid
	noise     *noise.Spectrum
	whitening spectrum
	direction *direction // nil without a second sensor and an injection
}

// gain returns what a pulse from the cable has passed through.
func (c *channel) gain() spectrum {
	if c.direction != nil {
		return product(c.whitening, c.direction.level)
	}
	return c.whitening
}

// unbroken returns a record's windows, with those that touch joined.
func unbroken(r *analysis.Record) []analysis.Window {
	var joined []analysis.Window
	for _, w := range r.Windows {
		if n := len(joined) - 1; n >= 0 && joined[n].Offset+len(joined[n].Volts) == w.Offset {
			joined[n].Volts, joined[n].Second = slices.Concat(joined[n].Volts, w.Volts), slices.Concat(joined[n].Second, w.Second)
		} else if len(w.Volts) > 0 {
			joined = append(joined, w)
		}
	}
	return joined
}

func hasSecond(w analysis.Window) bool { return len(w.Second) == len(w.Volts) }

// samples returns a window on the grid, through the directional filter if there is one.
func (c *channel) samples(w analysis.Window) []float64 {
	d := c.direction
	if d == nil || !hasSecond(w) {
		return c.filter(w.Volts, c.gain(), c.noise)
	}
	y := c.filter(w.Volts, product(c.gain(), d.main), c.noise)
	floats.Add(y, c.filter(w.Second, product(c.gain(), d.second), c.noise))
	return y
}

func (c *channel) stretch(r *analysis.Record, w analysis.Window) *stretch {
	s := &stretch{offset: float64(w.Offset) * r.Interval, samples: c.samples(w), quietBefore: w.Offset > 0}
	switch {
	case !hasSecond(w):
	case c.direction != nil:
		s.unfiltered = c.filter(w.Volts, c.gain(), c.noise)
		s.fromBehind = nulled(s.unfiltered, slices.Clone(s.samples))
	default:
		s.unfiltered = slices.Clone(s.samples)
		s.fromBehind = alike(s.unfiltered, c.filter(w.Second, c.gain(), c.noise))
	}
	for _, pulse := range r.Injections {
		if at := int((pulse.Time - s.offset) / c.step()); at > -2*c.n && at < len(s.samples) {
			s.deaf = append(s.deaf, [2]int{at - lead, c.ringsUntil(s.samples, at)})
		}
	}
	return s
}

// ringsUntil returns the index at which the echoes of an injection have sunk
// into the noise: after a whole round trip without one.
func (c *channel) ringsUntil(y []float64, at int) int {
	last := at
	for i := max(at, 0); i < min(at+2*c.n, len(y)) && float64(i-last) < 1.3*c.trip+lead; i++ {
		if math.Abs(y[i]) > 2.7 {
			last = i
		}
	}
	return last + int(1.3*c.trip) + lead
}

// around returns the part of a record that holds the pattern of a pulse at a
// time, and that time's index in it on the grid.
func (c *channel) around(r *analysis.Record, time float64) (analysis.Window, int, bool) {
	index := int(time / r.Interval)
	for _, w := range unbroken(r) {
		if at := index - w.Offset; at >= 0 && at < len(w.Volts) {
			from, to := max(at-c.block.Len(), 0), min(at+c.block.Len(), len(w.Volts))
			cut := analysis.Window{Volts: w.Volts[from:to]}
			if hasSecond(w) {
				cut.Second = w.Second[from:to]
			}
			return cut, (at - from) / c.decimation, true
		}
	}
	return analysis.Window{}, 0, false
}

func clipped(r *analysis.Record, x []float32) bool {
	return r.FullScale > 0 && slices.ContainsFunc(x, func(v float32) bool { return max(v, -v) >= 0.999*r.FullScale })
}
