package touchstone

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// matrix holds the parameters of the first two ports. A one-port has only [0][0].
type matrix [2][2]complex128

type point struct {
	frequency float64
	s         matrix
}

func (p *parser) buildSweep() error {
	if len(p.references) == 0 || slices.Min(p.references) <= 0 {
		return errors.New("the reference resistance must be above zero; an option line reads like \"# Hz S RI R 50\"")
	}
	if p.ports > 2 && p.parameter != "s" || p.ports == 1 && (p.parameter == "g" || p.parameter == "h") {
		return fmt.Errorf("%s parameters of %d ports are not supported; export S parameters", p.parameter, p.ports)
	}
	if p.ports > 2 {
		p.content.Warn("only ports 1 and 2 of the %d are read", p.ports)
	}
	points, err := p.points()
	if err != nil {
		return err
	}
	if p.stated != 0 && p.stated != len(points) {
		p.content.Warn("the file states %d frequencies but holds %d", p.stated, len(points))
	}
	byFrequency := func(a, b point) int { return cmp.Compare(a.frequency, b.frequency) }
	if !slices.IsSortedFunc(points, byFrequency) {
		p.content.Warn("the frequencies do not rise, and have been sorted")
		slices.SortStableFunc(points, byFrequency)
	}
	count := len(points)
	if points = slices.CompactFunc(points, func(a, b point) bool { return a.frequency == b.frequency }); len(points) < count {
		p.content.Warn("%d points repeat a frequency and are left out", count-len(points))
	}
	p.content.Sweep = p.sweep(points)
	return nil
}

func (p *parser) sweep(points []point) *analysis.Sweep {
	s := &analysis.Sweep{Reference: p.references[0]}
	column := func(i, j int) []complex128 {
		if !slices.ContainsFunc(points, func(pt point) bool { return pt.s[i][j] != 0 }) && i+j > 0 {
			return nil // analysers that measure one way write zeros for the other
		}
		values := make([]complex128, len(points))
		for k, pt := range points {
			values[k] = pt.s[i][j]
		}
		return values
	}
	for _, pt := range points {
		s.Frequencies = append(s.Frequencies, pt.frequency)
	}
	s.S11, s.S21, s.S12, s.S22 = column(0, 0), column(1, 0), column(0, 1), column(1, 1)
	return s
}

// points cuts the numbers into points. Each must start on a new line, so that a
// lost number cannot shift all that follow.
func (p *parser) points() ([]point, error) {
	size := 1 + 2*p.ports*p.ports
	if p.matrix != "full" {
		size = 1 + p.ports*(p.ports+1)
	}
	var points []point
	for i := 0; i < len(p.rows); {
		start, count := p.rows[i], 0
		frequency := p.numbers[start.offset] * p.hertz
		if p.version == 1 && p.ports == 2 && p.rowLength(i) == 5 && len(points) > 0 && frequency <= points[len(points)-1].frequency {
			break // noise parameters follow
		}
		for ; i < len(p.rows) && count < size; i++ {
			count += p.rowLength(i)
		}
		if count < size && len(points) > 0 {
			p.content.Warn("the last point, at line %d, has %d of its %d numbers and is left out; the file may have been cut short", start.line, count, size)
			break
		}
		if count != size {
			return nil, fmt.Errorf("line %d: a point of a %d-port has %d numbers, and this one has not; mend or remove it", start.line, p.ports, size)
		}
		s := p.scattering(p.parameters(p.numbers[start.offset+1 : start.offset+size]))
		if frequency < 0 || !wave.Finite(frequency+cmplx.Abs(s[0][0])+cmplx.Abs(s[0][1])+cmplx.Abs(s[1][0])+cmplx.Abs(s[1][1])) {
			return nil, fmt.Errorf("line %d: the frequency is negative or the values are out of range; check the option line", start.line)
		}
		points = append(points, point{frequency, s})
	}
	return points, nil
}

// parameters arranges the pairs of numbers of one point.
func (p *parser) parameters(pairs []float64) (m matrix) {
	for i := range p.ports {
		for j := range p.ports {
			if p.matrix == "lower" && j > i || p.matrix == "upper" && j < i {
				continue
			}
			if i < 2 && j < 2 {
				if m[i][j] = p.value(pairs[0], pairs[1]); p.matrix != "full" {
					m[j][i] = m[i][j]
				}
			}
			pairs = pairs[2:]
		}
	}
	if p.ports == 2 && !p.rowsFirst {
		m[0][1], m[1][0] = m[1][0], m[0][1]
	}
	return m
}

func (p *parser) value(a, b float64) complex128 {
	switch p.format {
	case "ri":
		return complex(a, b)
	case "db":
		a = math.Pow(10, a/20)
	}
	return cmplx.Rect(a, b*math.Pi/180)
}

// scattering turns any parameters into S parameters on the first port's reference.
//
// Z, Y, H and G all give one quantity at each port from the other. With P their
// normalised matrix, S = D(P-1)(P+1)⁻¹, where the diagonal D is +1 at a port
// whose voltage is given and -1 at one whose current is.
func (p *parser) scattering(m matrix) matrix {
	if p.parameter == "s" {
		if p.ports == 1 || len(p.references) == 1 {
			return m
		}
		return renormalise(m, p.references[1], p.references[0])
	}
	sign := map[string][2]float64{"z": {1, 1}, "y": {-1, -1}, "h": {1, -1}, "g": {-1, 1}}[p.parameter]
	if p.version == 2 { // version 1 is normalised already
		for i := range 2 {
			for j := range 2 {
				m[i][j] *= complex(math.Pow(p.references[0], -(sign[i]+sign[j])/2), 0)
			}
		}
	}
	cross := m[0][1] * m[1][0]
	det := (m[0][0]+1)*(m[1][1]+1) - cross
	d0, d1 := complex(sign[0], 0)/det, complex(sign[1], 0)/det
	if p.ports == 1 {
		d1 = 0
	}
	return matrix{
		{d0 * ((m[0][0]-1)*(m[1][1]+1) - cross), d0 * 2 * m[0][1]},
		{d1 * 2 * m[1][0], d1 * ((m[0][0]+1)*(m[1][1]-1) - cross)},
	}
}

// renormalise changes the reference resistance of port 2.
func renormalise(s matrix, from, to float64) matrix {
	reflection := complex((to-from)/(to+from), 0)
	through := complex(2*math.Sqrt(from*to)/(from+to), 0)
	loop := 1 - reflection*s[1][1]
	return matrix{
		{s[0][0] + s[0][1]*s[1][0]*reflection/loop, s[0][1] * through / loop},
		{s[1][0] * through / loop, (s[1][1] - reflection) / loop},
	}
}
