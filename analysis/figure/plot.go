package figure

import (
	"encoding/json"
	"math"
	"strconv"
)

// Plot is a set of curves on shared axes. Keep each to a few thousand points.
type Plot struct {
	Title  string   `json:"title,omitempty"`
	X      Axis     `json:"x"`
	Y      Axis     `json:"y"`
	Series []Series `json:"series"`
	// Band is the range in which the first series is expected to lie.
	Band  *Band  `json:"band,omitempty"`
	Marks []Mark `json:"marks,omitempty"`
}

// Axis names a quantity. Values are in the unprefixed Unit; renderers choose the prefix.
type Axis struct {
	Label string `json:"label"`
	Unit  string `json:"unit,omitempty"`
	Log   bool   `json:"log,omitempty"`
	// Min and Max fix the range unless they are equal.
	Min float64 `json:"min,omitempty"`
	Max float64 `json:"max,omitempty"`
}

// Series is a line through points, or the points alone.
type Series struct {
	Name    string `json:"name,omitempty"`
	X       Values `json:"x"`
	Y       Values `json:"y"`
	Scatter bool   `json:"scatter,omitempty"`
}

// Band is the area between two curves.
type Band struct {
	Name string `json:"name,omitempty"`
	X    Values `json:"x"`
	Low  Values `json:"low"`
	High Values `json:"high"`
}

// Mark labels a place on the X axis.
type Mark struct {
	X     float64 `json:"x"`
	Label string  `json:"label"`
}

// Values are coordinates. NaN leaves a gap in a line and is null in JSON.
type Values []float64

// MarshalJSON writes values that are not finite as null.
func (v Values) MarshalJSON() ([]byte, error) {
	out := []byte{'['}
	for i, x := range v {
		if i > 0 {
			out = append(out, ',')
		}
		if math.IsNaN(x) || math.IsInf(x, 0) {
			out = append(out, "null"...)
		} else {
			out = strconv.AppendFloat(out, x, 'g', -1, 64)
		}
	}
	return append(out, ']'), nil
}

// UnmarshalJSON reads null as NaN.
func (v *Values) UnmarshalJSON(data []byte) error {
	var read []*float64
	if err := json.Unmarshal(data, &read); err != nil {
		return err
	}
	*v = make(Values, len(read))
	for i, x := range read {
		(*v)[i] = math.NaN()
		if x != nil {
			(*v)[i] = *x
		}
	}
	return nil
}

// Envelope returns evenly spaced samples as a line of at most the given number
// of points. It keeps the extremes of each stretch, so that no pulse is lost.
func Envelope[T float32 | float64](name string, start, step float64, samples []T, points int) Series {
	s := Series{Name: name}
	add := func(i int) {
		s.X = append(s.X, start+float64(i)*step)
		s.Y = append(s.Y, float64(samples[i]))
	}
	if len(samples) <= points {
		for i := range samples {
			add(i)
		}
		return s
	}
	stretches := max(points/2, 1)
	for k := range stretches {
		from, to := k*len(samples)/stretches, (k+1)*len(samples)/stretches
		low, high := from, from
		for i := from; i < to; i++ {
			if samples[i] < samples[low] {
				low = i
			}
			if samples[i] > samples[high] {
				high = i
			}
		}
		add(min(low, high))
		add(max(low, high))
	}
	return s
}
