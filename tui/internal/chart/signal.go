package chart

import (
	"math"
	"sort"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
)

// blockSize is the samples that one entry of a signal's index stands for.
const blockSize = 256

// Signal is a trace with an index of its extremes, so that any stretch of it
// can be drawn in a time that hardly depends on its length.
type Signal struct {
	trace  analysis.Trace
	blocks []extremes
}

// extremes are the indices of the lowest and highest sample of a stretch.
type extremes struct{ low, high int }

// NewSignal indexes a trace. It reads every sample, so it is no work for the
// interface's goroutine.
func NewSignal(trace analysis.Trace) Signal {
	s := Signal{trace, make([]extremes, len(trace.Samples)/blockSize)}
	for i := range s.blocks {
		from := i * blockSize
		s.blocks[i] = s.scan(extremes{from, from}, from, from+blockSize)
	}
	return s
}

// scan widens e by the samples from..to-1. A missing sample loses to any other.
func (s Signal) scan(e extremes, from, to int) extremes {
	samples := s.trace.Samples
	low, high := samples[e.low], samples[e.high]
	if math.IsNaN(float64(low)) {
		low, high = math.MaxFloat32, -math.MaxFloat32
	}
	for i, v := range samples[from:to] {
		if v < low {
			e.low, low = from+i, v
		}
		if v > high {
			e.high, high = from+i, v
		}
	}
	return e
}

func (s Signal) extremes(from, to int) extremes {
	first, last := (from+blockSize-1)/blockSize, to/blockSize
	if first >= last {
		return s.scan(extremes{from, from}, from, to)
	}
	e := s.scan(extremes{from, from}, from, first*blockSize)
	for _, b := range s.blocks[first:last] {
		e = s.scan(s.scan(e, b.low, b.low+1), b.high, b.high+1)
	}
	return s.scan(e, last*blockSize, to)
}

// Append adds to a series the samples between two times, and one beyond each.
// Where more than two fall in one of the columns, it keeps their extremes.
func (s Signal) Append(series figure.Series, from, to float64, columns int) figure.Series {
	n := len(s.trace.Samples)
	if n == 0 || s.trace.Time(0) > to || s.trace.Time(n-1) < from {
		return series
	}
	index := func(t float64) int { return sort.Search(n, func(i int) bool { return s.trace.Time(i) >= t }) }
	add := func(i int) {
		series.X, series.Y = append(series.X, s.trace.Time(i)), append(series.Y, float64(s.trace.Samples[i]))
	}
	if len(series.X) > 0 {
		series.X, series.Y = append(series.X, math.NaN()), append(series.Y, math.NaN())
	}
	next := index(from)
	if next > 0 {
		add(next - 1)
	}
	width := (to - from) / float64(columns)
	for column := int(max(s.trace.Time(0)-from, 0) / width); column < columns && next < n; column++ {
		end := index(from + float64(column+1)*width)
		if end <= next {
			continue
		}
		e := s.extremes(next, end)
		add(min(e.low, e.high))
		if e.low != e.high {
			add(max(e.low, e.high))
		}
		next = end
	}
	if next < n {
		add(next)
	}
	return series
}
