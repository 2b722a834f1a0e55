package baseline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// threshold is in standard deviations. Some thousands of places and extents are tried.
	threshold = 8
	// crowded is the faintest visible contrast past which a match among echoes is not believed.
	crowded = 0.04
	// longestStretch is in metres. Each edge of a longer one counts as a change of its own.
	longestStretch = 150
	// sampleStretch is the extent for which the smallest visible change is stated, in metres.
	sampleStretch = 20
)

// candidate is the stretch or the single edge that best explains a difference.
type candidate struct {
	// from and to are distances from the measuring end; they are equal for an edge.
	from, to   float64
	reflection float64
	strength   float64
	// scatter is the spread of the filters' outputs, which would be 1 in ideal noise.
	scatter float64
	// faintest is the smallest contrast of a sample stretch that shows on half the route.
	faintest float64
}

// search runs a matched filter for every stretch. It runs twice, because a
// strong change spoils the first estimate of the noise.
func (d *difference) search() candidate {
	length := d.circuit.Length()
	spacing := d.step / 2 * length / d.circuit.Delay(length)
	distances := floats.Span(make([]float64, min(int(length/spacing)+2, 2000)), 0, length)
	edges := make([][]float64, len(distances))
	for i, distance := range distances {
		edges[i] = d.shapes.edge(distance, 0, 1)
	}
	d.weigh(floats.SubTo(make([]float64, len(d.change)), d.change, d.pattern(d.scan(distances, edges))))
	return d.scan(distances, edges)
}

// hiddenByEchoes reports whether the route's echoes, and not noise, limit the view of most of it.
func (d *difference) hiddenByEchoes() bool {
	route := slices.Clone(d.weights[:min(int(2*d.circuit.Delay(d.circuit.Length())/d.step), len(d.weights))])
	slices.Sort(route)
	return route[len(route)/2] < slices.Max(d.weights)/3
}

func (d *difference) pattern(c candidate) []float64 {
	shape := d.shapes.edge(c.from, 0, 1)
	if c.to > c.from {
		floats.Sub(shape, d.shapes.edge(c.to, 0, 1))
	}
	floats.Scale(c.reflection, shape)
	return shape
}

func (d *difference) scan(distances []float64, plain [][]float64) (best candidate) {
	edges, match, energy := make([][]float64, len(plain)), make([]float64, len(plain)), make([]float64, len(plain))
	for i := range plain {
		edges[i] = d.weighted(plain[i])
		match[i], energy[i] = floats.Dot(edges[i], d.data), floats.Dot(edges[i], edges[i])
	}
	var outputs, faintest []float64
	sample := max(int(math.Round(sampleStretch/distances[1])), 1)
	for i, from := range distances {
		if from < d.shapes.distance(max(d.Before.Blind, d.After.Blind)) {
			continue
		}
		for j := i; j < len(distances) && distances[j]-from <= longestStretch; j++ {
			m, e := match[i], energy[i]
			if j > i {
				m, e = m-match[j], e+energy[j]-2*floats.Dot(edges[i], edges[j])
			}
			if !(e > 0) {
				continue
			}
			if j == i+sample {
				outputs, faintest = append(outputs, m/math.Sqrt(e)), append(faintest, 2*threshold/math.Sqrt(e))
			}
			if strength := math.Abs(m) / math.Sqrt(e); strength > best.strength {
				best = candidate{from: from, to: distances[j], reflection: m / e, strength: strength}
			}
		}
	}
	if len(outputs) == 0 {
		return candidate{scatter: 1, faintest: math.Inf(1)}
	}
	slices.Sort(faintest)
	// On a short route the change itself fills the outputs, hence the upper bound.
	best.scatter = min(max(robustSigma(outputs), 1), 2)
	best.strength, best.faintest = best.strength/best.scatter, faintest[len(faintest)/2]*best.scatter
	return best
}
