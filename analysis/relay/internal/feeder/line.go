package feeder

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
)

// line is a cable type at one frequency. It holds the first terms of the series
// for its exact π equivalent: Z, ZYZ, ZYZYZ and Y, YZY, YZYZY.
type line struct {
	series, shunt [3]matrix
	// longest is the length of cell for which those terms are good to 1e-5.
	longest float64
}

// seriesImpedance returns a cable's matrix per metre, with reactances multiplied
// by j at the rated frequency. Absent phases are coupled to nothing.
func seriesImpedance(c analysis.PowerCable, present [3]bool, j complex128) (z matrix) {
	ohms := func(s analysis.Series) complex128 { return complex(s.Resistance, 0) + j*complex(s.Reactance, 0) }
	for a := range z {
		for b := range z {
			switch p, q := a%sheath, b%sheath; {
			case p != q && present[p] && present[q]:
				z[a][b] = ohms(c.BetweenPhases)
			case p != q:
			case a != b:
				z[a][b] = ohms(c.CoreSheath)
			case a < sheath:
				z[a][b] = ohms(c.Core)
			default:
				z[a][b] = ohms(c.Sheath)
			}
		}
	}
	return z
}

func newLine(c Cable, s complex128, ratedFrequency float64) line {
	var l line
	l.series[0] = seriesImpedance(c.PowerCable, c.Phases, s/complex(2*math.Pi*ratedFrequency, 0))
	// A sheath that nothing else earths still needs a defined voltage.
	const leakage = 1e-14
	insulation, jacket := s*complex(c.InsulationCapacitance, 0)+leakage, s*complex(c.JacketCapacitance, 0)+leakage
	for p := range sheath {
		y, n := &l.shunt[0], p+sheath
		y[p][p], y[p][n], y[n][p], y[n][n] = insulation, -insulation, -insulation, insulation+jacket
	}
	zy := l.series[0].times(&l.shunt[0])
	for k := 1; k < len(l.series); k++ {
		l.series[k], l.shunt[k] = zy.times(&l.series[k-1]), l.shunt[k-1].times(&zy)
	}
	var norm float64
	for _, row := range zy {
		var sum float64
		for _, x := range row {
			sum += cmplx.Abs(x)
		}
		norm = max(norm, sum)
	}
	l.longest = math.Sqrt(0.3 / norm)
	return l
}

// carry turns y, the admittance at one end of a length of line, into that seen
// from the other end. If gain is not nil, it takes the voltage ratio of the first end to the second.
func (l *line) carry(y *matrix, length float64, gain *matrix) {
	cells := max(math.Ceil(length/l.longest), 1)
	x := length / cells
	var z, half matrix
	for k, term := range [3]struct{ sinh, tanh float64 }{{1, 1.0 / 2}, {1.0 / 6, -1.0 / 24}, {1.0 / 120, 1.0 / 240}} {
		z.add(&l.series[k], term.sinh*x)
		half.add(&l.shunt[k], term.tanh*x)
		x *= length * length / (cells * cells)
	}
	for cell := range int(cells) {
		y.add(&half, 1)
		ratio := through(y, &z)
		y.add(&half, 1)
		switch {
		case gain == nil:
		case cell == 0:
			*gain = ratio
		default:
			*gain = gain.times(&ratio)
		}
	}
}

// through turns y into the admittance seen through a series impedance, and
// returns the ratio of the voltages behind that impedance to those before it.
func through(y, z *matrix) matrix {
	ratio := z.times(y)
	for i := range ratio {
		ratio[i][i]++
	}
	ratio.invert()
	*y = y.times(&ratio)
	return ratio
}
