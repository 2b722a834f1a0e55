package network

import (
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
)

// Passage follows a wave's first arrival along the route at one frequency,
// without the echoes that a [Solution] includes. Amplitudes are those of power
// waves, so the passage between two places is the same in both directions.
type Passage struct {
	spans []passedSpan
}

type passedSpan struct {
	gamma  complex128
	length float64
	// entering is what is left at the span's start of a wave from A.
	entering complex128
}

// Passage evaluates the model's first arrivals at a frequency.
func (m Model) Passage(f float64) Passage {
	p := Passage{make([]passedSpan, len(m.Spans))}
	left, before := complex(1, 0), complex(0, 0)
	for i, span := range m.Spans {
		gamma, impedance := span.Medium.Wave(f)
		if i > 0 {
			junction := through
			if then := m.Spans[i-1].Then; then != nil {
				junction = then.TwoPort(f)
			}
			v, current := junction.drive(impedance)
			left *= 2 * cmplx.Sqrt(before*impedance) / (v + current*before)
		}
		p.spans[i] = passedSpan{gamma, span.Length, left}
		left, before = left*cmplx.Exp(-gamma*complex(span.Length, 0)), impedance
	}
	return p
}

// fromA returns what is left at a position of a wave that left A. Exactly at a
// junction, the wave has not crossed it yet.
func (p Passage) fromA(position float64) complex128 {
	k := 0
	for ; k < len(p.spans)-1 && position > p.spans[k].length; k++ {
		position -= p.spans[k].length
	}
	return p.spans[k].entering * cmplx.Exp(-p.spans[k].gamma*complex(position, 0))
}

// From returns what is left at a position of a wave that left an end.
func (p Passage) From(e analysis.End, position float64) complex128 {
	if e == analysis.A {
		return p.fromA(position)
	}
	last := p.spans[len(p.spans)-1]
	whole := last.entering * cmplx.Exp(-last.gamma*complex(last.length, 0))
	if whole == 0 {
		return 0 // lost below the smallest float
	}
	return whole / p.fromA(position)
}
