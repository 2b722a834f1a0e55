package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

// scale maps an axis onto 0..1. On a log axis, low and high are exponents.
type scale struct {
	figure.Axis
	low, high float64
}

// newScale spans the axis's own range, or else the values with a margin. It
// reports false when there is nothing to span.
func newScale(axis figure.Axis, margin float64, values []figure.Values) (scale, bool) {
	s := scale{Axis: axis}
	s.low, s.high = s.warp(axis.Min), s.warp(axis.Max)
	if s.low < s.high && finite(s.high-s.low) {
		return s, true
	}
	s.low, s.high = math.Inf(1), math.Inf(-1)
	for _, list := range values {
		for _, v := range list {
			if v = s.warp(v); finite(v) {
				s.low, s.high = min(s.low, v), max(s.high, v)
			}
		}
	}
	if !finite(s.high - s.low) {
		return s, false
	}
	pad := margin * (s.high - s.low)
	if s.high-s.low <= 1e-12*math.Abs(s.high) {
		if pad = math.Abs(s.high) / 10; pad == 0 {
			pad = 1
		}
	}
	if margin > 0 && !s.Log && s.low >= 0 && s.low < s.high/3 {
		s.low = 0 // a count or a magnitude is shown from zero when that is near
	} else {
		s.low -= pad
	}
	s.high += pad
	return s, finite(s.high - s.low)
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func (s scale) warp(v float64) float64 {
	if s.Log {
		return math.Log10(v)
	}
	return v
}

// fraction says how far along the axis a value lies.
func (s scale) fraction(v float64) float64 { return (s.warp(v) - s.low) / (s.high - s.low) }

type tick struct {
	fraction float64
	label    string
}

// ticks returns at most about n round values, and the prefixed unit of their labels.
func (s scale) ticks(n int) ([]tick, string) {
	n = max(n, 2)
	if s.Log && s.high-s.low >= 1 {
		return s.logTicks(n), s.Unit
	}
	low, high := s.low, s.high
	if s.Log {
		low, high = math.Pow(10, low), math.Pow(10, high)
	}
	step := roundStep((high - low) / float64(n))
	for math.Floor(high/step)-math.Ceil(low/step) < 1 {
		step = roundStep(step / 2.6)
	}
	if s.Unit == "°" && step >= 50 && step <= 100 {
		step = 90
	}
	prefix, factor := s.prefix(max(math.Abs(low), math.Abs(high)))
	decimals := max(int(math.Ceil(-math.Log10(step/factor)-1e-9)), 0)
	var ticks []tick
	for i := range 2*n + 2 {
		v := (math.Ceil(low/step-1e-9) + float64(i)) * step
		if v > high+step*1e-9 {
			break
		}
		label := strconv.FormatFloat(v/factor, 'f', decimals, 64)
		if len(label) > 12 {
			label = strconv.FormatFloat(v/factor, 'g', 6, 64)
		}
		ticks = append(ticks, tick{s.fraction(v), label})
	}
	return ticks, prefix + s.Unit
}

func (s scale) logTicks(n int) []tick {
	decades := s.high - s.low
	mantissas := []float64{1}
	switch {
	case 3*decades <= float64(n):
		mantissas = []float64{1, 2, 5}
	case 2*decades <= float64(n) || decades < 2:
		mantissas = []float64{1, 3}
	}
	var ticks []tick
	for decade := math.Floor(s.low); decade <= s.high+1e-9; decade += math.Ceil(decades / float64(n)) {
		for _, m := range mantissas {
			v := m * math.Pow(10, decade)
			label := strconv.FormatFloat(v, 'g', 6, 64)
			if Prefixable(s.Unit) {
				label = strings.ReplaceAll(si.Format(v, ""), " ", "")
			}
			if f := s.fraction(v); f > -1e-9 && f < 1+1e-9 {
				ticks = append(ticks, tick{f, label})
			}
		}
	}
	return ticks
}

// prefix keeps positions in metres, as the route and the tables give them.
func (s scale) prefix(largest float64) (string, float64) {
	if !Prefixable(s.Unit) || s.Unit == "m" && largest < 1e5 || s.Unit == "s" && largest >= 1 {
		return "", 1
	}
	return si.Prefix(largest / 1.5)
}

// Prefixable reports whether a unit reads well with an SI prefix, which dB,
// degrees and units that already have one do not.
func Prefixable(unit string) bool {
	first, _, _ := strings.Cut(unit, "/")
	return slices.Contains([]string{"s", "m", "Hz", "V", "A", "C", "Ω", "H", "F", "W", "S", "V²"}, first)
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that reaches step.
func roundStep(step float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(step)))
	for _, m := range []float64{1, 2, 5} {
		if step <= m*decade*(1+1e-9) {
			return m * decade
		}
	}
	return 10 * decade
}

// Range returns the ends of a plot's X axis as it would be drawn; zeros when it is empty.
func Range(p figure.Plot) (low, high float64) {
	xs, _ := coordinates(p)
	switch x, ok := newScale(p.X, 0, xs); {
	case !ok:
		return 0, 0
	case x.Log:
		return math.Pow(10, x.low), math.Pow(10, x.high)
	default:
		return x.low, x.high
	}
}

// ValueAt reads the line of a plot's first series at x.
func ValueAt(p figure.Plot, x float64) (float64, bool) {
	if len(p.Series) == 0 || p.Series[0].Scatter {
		return 0, false
	}
	s := p.Series[0]
	for i := 1; i < min(len(s.X), len(s.Y)); i++ {
		if s.X[i-1] <= x && x <= s.X[i] && s.X[i-1] < s.X[i] {
			return s.Y[i-1] + (x-s.X[i-1])/(s.X[i]-s.X[i-1])*(s.Y[i]-s.Y[i-1]), true
		}
	}
	return 0, false
}
