package table

import (
	"errors"
	"fmt"
	"math"

	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// keptTimes bounds how many times a clock keeps on the first pass through a file.
const keptTimes = 1 << 16

// clock follows a time column without storing it: it keeps every so-manyth
// time and the extreme steps, which is enough to tell that they are even.
type clock struct {
	stride int
	kept   []float64
	due    int // rows until the next time that is kept

	count       int // in the first segment
	first, last float64
	// digits and place are the most digits and the finest place that were written.
	digits, place int
	// longest is the longest step, longSteps counts those about as long, and
	// longestLine is where the first of them ends.
	longest                float64
	longSteps, longestLine int

	// A sequence starts its times again with each segment.
	restarts    []int // rows
	restartLine int
	rows        int
	previous    float64
}

func newClock(stride int) *clock {
	return &clock{stride: stride, place: math.MaxInt}
}

func (c *clock) add(t wave.Number, line int) {
	step := t.Value - c.previous
	c.previous = t.Value
	if c.rows++; c.rows == 1 {
		c.first, step = t.Value, 0
	}
	if step < 0 && len(c.restarts) <= wave.MaxSegments {
		if c.restarts = append(c.restarts, c.rows-1); c.restartLine == 0 {
			c.restartLine = line
		}
	}
	if c.restarts != nil {
		return
	}
	c.count, c.last = c.count+1, t.Value
	c.digits, c.place = max(c.digits, t.Digits), min(c.place, t.Place)
	if step > 1.1*c.longest {
		c.longest, c.longSteps, c.longestLine = step, 0, line
	}
	if step > 0.9*c.longest {
		c.longSteps++
	}
	if c.due--; c.due < 0 {
		c.kept, c.due = append(c.kept, t.Value), c.stride-1
	}
}

// interval is the mean step of the first segment.
func (c *clock) interval() float64 {
	return (c.last - c.first) / float64(max(c.count-1, 1))
}

// rounding returns how far a time may be off through the digits that were
// written, or through an instrument that counts time in float32.
func (c *clock) rounding() float64 {
	largest := max(math.Abs(c.first), math.Abs(c.last))
	written := max(math.Pow10(c.place), math.Pow10(int(math.Floor(math.Log10(largest)))+1-c.digits))
	for _, t := range c.kept {
		if math.Abs(float64(float32(t))-t) > written && c.digits > 9 {
			return written
		}
	}
	return written + largest/(1<<22)
}

// even reports whether the times lie on a line, to within their rounding.
// Rounding makes many steps long; a few long ones are rows that are missing.
func (c *clock) even() bool {
	interval := c.interval()
	slack := 0.05*interval + c.rounding()
	if c.longest > 1.5*interval && (c.longest > interval+slack || c.longest < 4*interval && c.longSteps <= max(c.count/200, 1) && c.steady()) {
		return false
	}
	for i, t := range c.kept {
		if math.Abs(t-c.first-float64(i*c.stride)*interval) > slack {
			return false
		}
	}
	return true
}

// steady reports whether the times were written finely enough to show every step.
func (c *clock) steady() bool { return c.rounding() < 1.5*c.interval() }

// segments returns how many equal segments the rows make.
func (c *clock) segments() (int, error) {
	if c.interval() <= 0 && c.restarts == nil {
		return 0, errors.New("the time column does not advance; export it with more digits, or give --rate")
	}
	for i, row := range c.restarts {
		if row != (i+1)*c.count || c.count < 4 || c.interval() <= 0 || c.rows != (len(c.restarts)+1)*c.count {
			return 0, fmt.Errorf("line %d: the time goes backwards, and the rows are not segments of equal length; sort them by time or split the file", c.restartLine)
		}
	}
	return len(c.restarts) + 1, nil
}
