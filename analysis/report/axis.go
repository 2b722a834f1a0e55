package report

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/analysis/text"
)

// prefixed are the units that read well with an SI prefix. Distances stay in metres.
var prefixed = []string{"s", "Hz", "V", "A", "Ω", "C", "F", "H", "W", "V/√Hz"}

// setAxis gives an axis that already spans its data a margin, round ticks and a label.
func setAxis(axis *plot.Axis, a figure.Axis, margin float64) {
	axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Tick.Label.Font.Size = sansFont, sansFont, 8
	axis.Padding, axis.Tick.Length = 0, 4
	if a.Log {
		margin = max(margin*math.Log(axis.Max/axis.Min), 0.02)
		axis.Min, axis.Max = axis.Min/math.Exp(margin), axis.Max*math.Exp(margin)
	} else {
		if margin *= axis.Max - axis.Min; axis.Max-axis.Min <= 1e-9*math.Abs(axis.Max) {
			margin = math.Abs(axis.Max) / 10
		}
		axis.Min, axis.Max = axis.Min-margin, axis.Max+margin
	}
	if a.Min < a.Max && (!a.Log || a.Min > 0) {
		axis.Min, axis.Max = a.Min, a.Max
	}
	if axis.Min == axis.Max {
		axis.Min, axis.Max = -1, 1
	}
	unit, factor := a.Unit, 1.0
	if a.Log {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	} else {
		if slices.Contains(prefixed, unit) {
			unit, factor = si.Prefix(max(-axis.Min, axis.Max))
			unit += a.Unit
		}
		axis.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick { return roundTicks(low, high, factor) })
	}
	if axis.Label.Text = text.Line(a.Label); unit != "" {
		axis.Label.Text += " (" + text.Line(unit) + ")"
	}
}

func roundTicks(low, high, factor float64) (ticks []plot.Tick) {
	step := math.Pow10(int(math.Floor(math.Log10((high - low) / 7))))
	for _, multiple := range []float64{1, 2, 5, 10} {
		if (high-low)/(step*multiple) <= 7 {
			step *= multiple
			break
		}
	}
	for i := range 9 {
		if v := (math.Ceil(low/step) + float64(i)) * step; v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v/factor, 'g', 10, 64)})
		}
	}
	return ticks
}

func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high / low)
	if decades < 0.7 {
		ticks = roundTicks(low, high, 1)
		for i, t := range ticks {
			ticks[i].Label = si.FormatDigits(t.Value, "", 5)
		}
		return ticks
	}
	for exponent := int(math.Floor(math.Log10(low))); math.Pow10(exponent) <= high; exponent++ {
		for _, multiple := range []float64{1, 2, 5} {
			if v := multiple * math.Pow10(exponent); v >= low && v <= high && (multiple == 1 || decades < 2.5) {
				ticks = append(ticks, plot.Tick{Value: v, Label: si.Format(v, "")})
			}
		}
	}
	return ticks
}
