package cable

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/pdstation/pdstation/analysis"
)

// Layer is one layer of a cable in the thermal ladder (Li Appendix E).
type Layer struct {
	Resistance float64 // K·m/W; zero for a metal
	Capacity   float64 // J/(m·K)
	// Share is Van Wormer's coefficient: the part of the capacity that goes to the inner side.
	Share float64
}

// NewLayer returns the layer between two radii, of a material with a thermal
// resistivity in K·m/W and a heat capacity in J/(m³·K).
func NewLayer(inner, outer, resistivity, heatCapacity float64) Layer {
	l := Layer{Capacity: heatCapacity * ring(inner, outer)}
	if resistivity > 0 {
		ratio := outer / inner
		l.Resistance = resistivity * math.Log(ratio) / (2 * math.Pi)
		l.Share = 1/(2*math.Log(ratio)) - 1/(ratio*ratio-1)
	}
	return l
}

// Heat is the loss in a cable, in W/m.
type Heat struct{ Conductor, Screen float64 }

// Rise holds temperatures above that of the jacket's surface, in kelvin.
type Rise struct {
	Conductor float64
	// Insulation is the mean that sets the velocity of a pulse.
	Insulation float64
	Screen     float64
}

// Ladder follows the temperatures within a cable from its losses. A new one is
// as warm as its jacket throughout; copies are independent.
type Ladder struct {
	// Each column of shapes is a pattern of node temperatures that decays at its own rate.
	shapes     *mat.Dense
	rates      []float64
	amounts    []float64
	screenNode int
}

// NewLadder returns the ladder of the layers within the metal screen, starting
// with the conductor and its insulation, and of those from the screen outwards.
func NewLadder(within, without []Layer) (Ladder, error) {
	var l Ladder
	capacities, conductances := []float64{0}, []float64{}
	for _, layers := range [][]Layer{within, without} {
		l.screenNode = len(conductances)
		for _, layer := range layers {
			if layer.Resistance == 0 {
				capacities[len(conductances)] += layer.Capacity
				continue
			}
			capacities[len(conductances)] += layer.Share * layer.Capacity
			capacities = append(capacities, (1-layer.Share)*layer.Capacity)
			conductances = append(conductances, 1/layer.Resistance)
		}
	}
	n := len(conductances) // the last node, the jacket's surface, is the reference
	if l.screenNode == 0 || l.screenNode == n {
		return Ladder{}, errors.New("a thermal ladder needs an insulating layer on each side of the screen")
	}
	system := mat.NewSymDense(n, nil)
	for i, g := range conductances {
		if !(g > 0 && capacities[i] > 0) {
			return Ladder{}, errors.New("a thermal ladder needs positive resistances and capacities")
		}
		system.SetSym(i, i, system.At(i, i)+g/capacities[i])
		if i+1 < n {
			system.SetSym(i+1, i+1, g/capacities[i+1])
			system.SetSym(i, i+1, -g/math.Sqrt(capacities[i]*capacities[i+1]))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(system, true) {
		return Ladder{}, errors.New("the thermal ladder cannot be solved")
	}
	l.shapes, l.rates, l.amounts = new(mat.Dense), eigen.Values(nil), make([]float64, n)
	eigen.VectorsTo(l.shapes)
	l.shapes.Apply(func(i, _ int, v float64) float64 { return v / math.Sqrt(capacities[i]) }, l.shapes)
	return l, nil
}

// After returns the ladder after a steady heat has acted for some seconds,
// which may be infinite. It is exact for any step.
func (l Ladder) After(h Heat, seconds float64) Ladder {
	amounts := make([]float64, len(l.rates))
	for k, rate := range l.rates {
		steady := (h.Conductor*l.shapes.At(0, k) + h.Screen*l.shapes.At(l.screenNode, k)) / rate
		amounts[k] = steady + (l.amounts[k]-steady)*math.Exp(-rate*seconds)
	}
	l.amounts = amounts
	return l
}

// Rise returns the present temperatures.
func (l Ladder) Rise() Rise {
	node := func(i int) float64 { return mat.Dot(l.shapes.RowView(i), mat.NewVecDense(len(l.amounts), l.amounts)) }
	return Rise{Conductor: node(0), Insulation: (node(0) + node(1)) / 2, Screen: node(l.screenNode)}
}

// TimeConstant returns the ladder's slowest, in seconds.
func (l Ladder) TimeConstant() float64 { return 1 / l.rates[0] }

// Ladder returns the cable's thermal ladder. Heat leaves three cores along the
// same lines as the field of their common mode.
func (m Model) Ladder() (Ladder, error) {
	const insulationCapacity, jacketCapacity, jacketResistivity = 2.0e6, 2.4e6, 3.5
	g := m.g
	insulation := NewLayer(g.ScreenRadius*math.Exp(-m.common.factor/m.cores()), g.ScreenRadius, dielectrics[m.insulation].thermalResistivity, 0)
	insulation.Capacity = insulationCapacity * (ring(0, g.ScreenRadius) - m.cores()*ring(0, g.ConductorRadius))
	metal := func(kind analysis.Metal, area float64) Layer {
		return Layer{Capacity: metals[kind].heatCapacity * area}
	}
	return NewLadder(
		[]Layer{metal(g.ConductorMetal, m.cores()*g.ConductorArea), insulation},
		[]Layer{metal(g.ScreenMetal, g.ScreenArea), NewLayer(screenOutside(g), jacketRadius(g), jacketResistivity, jacketCapacity)})
}

// Heat returns the loss of a 50 Hz current, in rms amperes per phase, in
// conductors at a temperature in °C. It leaves out currents in the screen.
func (m Model) Heat(current, celsius float64) Heat {
	const mains, perKelvin = 50, 0.004
	m.g.ConductorResistivity *= 1 + perKelvin*(celsius-20)
	return Heat{Conductor: m.cores() * current * current * real(m.conductor(mains))}
}
