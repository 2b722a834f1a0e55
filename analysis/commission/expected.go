package commission

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/network"
)

// expectedBands returns the magnitudes and phases that sound installations
// show at a place: those of the network model, with the station's values varied
// over the range of Wagenaars Table 3.1 and the echoes at any phase.
func expectedBands(at Place, frequencies []float64) (size, phase *figure.Band) {
	size, phase = &figure.Band{Name: "expected", X: frequencies}, &figure.Band{Name: "expected", X: frequencies}
	loops := soundLoops(at)
	for _, f := range frequencies {
		low, high, least, most := math.Inf(1), 0.0, 90.0, -90.0
		ripple := echoRipple(at, f)
		for _, m := range loops {
			medium := m.Spans[0].Medium
			for _, turn := range []complex128{1, 1i, -1, -1i} {
				reflection := turn * complex(ripple, 0)
				m.B.Load = fixed(complex(medium.Impedance, 0) * (1 + reflection) / (1 - reflection))
				z := m.Solve(f).LoopImpedance(analysis.A)
				low, high = min(low, cmplx.Abs(z)), max(high, cmplx.Abs(z))
				least, most = min(least, degrees(z)), max(most, degrees(z))
			}
		}
		size.Low, size.High = append(size.Low, 0.85*low), append(size.High, 1.15*high)
		phase.Low, phase.High = append(phase.Low, max(least-5, -90)), append(phase.High, min(most+5, 90))
	}
	return size, phase
}

// fixed is a load that is the same at all frequencies.
type fixed complex128

func (z fixed) Impedance(float64) complex128 { return complex128(z) }

// echoRipple returns the size of the route's reflection coefficient near a frequency.
func echoRipple(at Place, f float64) float64 {
	if at.Circuit == nil {
		return 0.15
	}
	m, own := network.New(*at.Circuit), complex(endCable(*at.Circuit, at.End).Impedance, 0)
	var most float64
	for _, offset := range []float64{0, 0.125, 0.25, 0.375} {
		z := m.Solve(f + offset/transit(*at.Circuit)).CableImpedance(at.End)
		most = max(most, cmplx.Abs((z-own)/(z+own)))
	}
	return min(1.15*most+0.03, 0.95)
}

// soundLoops returns models of one end that span what a sound one may be.
func soundLoops(at Place) []network.Model {
	var circuits []analysis.Circuit
	if at.Circuit != nil {
		circuits = append(circuits, *at.Circuit)
	} else {
		for _, kind := range []struct {
			ohms   float64
			cables int
		}{{8, 10}, {14, 3}, {30, 2}} {
			cable := analysis.Cable{Insulation: analysis.XLPE, Impedance: kind.ohms, Velocity: 170e6}
			end := analysis.Terminal{Kind: analysis.RMU, Cables: kind.cables}
			circuits = append(circuits, analysis.Circuit{A: end, B: end, Sections: []analysis.Section{{Cable: cable, Length: 1}}})
		}
	}
	var loops []network.Model
	for _, c := range circuits {
		c.A.Clamp, c.B.Clamp = at.Clamp, at.Clamp
		m := endless(c, at.End)
		station, isStation := m.A.Load.(network.Station)
		if !isStation {
			loops = append(loops, m)
			continue
		}
		for i, shift := range []float64{0.4, 0.55, 0.75, 1, 1.3, 1.7} {
			s := station
			s.Transformer.L, s.Transformer.C = s.Transformer.L*shift, s.Transformer.C*shift
			s.TransformerCables.L, s.TransformerCables.C = s.TransformerCables.L*shift, s.TransformerCables.C*shift
			s.Transformer.R, s.TransformerCables.R = s.Transformer.R/2, s.TransformerCables.R/2
			s.Compartment *= 0.8 + 0.4*float64(i%2)
			m.A.Load = s
			loops = append(loops, m)
		}
	}
	return loops
}
