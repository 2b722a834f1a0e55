package bench

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
)

// trial is one guess at a short on a cross-bonded circuit.
type trial struct {
	search          *shortSearch
	distance, scale float64
	misfit          float64
}

// locateBonded serves cross-bonded circuits, where the healthy phases and the
// sheaths split the first resonance into several. It matches the sweep round
// them over distance, velocity and the cables' spacing, which is seldom known
// and moves the resonance by 13% in Lafaia's Table 6.4. It also returns the best model.
func (s shortSearch) locateBonded(dip resonance) (shortSearch, interval, error) {
	var trials []trial
	for _, factor := range []float64{0.6, 0.78, 1, 1.25, 1.6, 2.2, 3.2} {
		// A spacing at which the cables would overlap, or that the healthy sweep rules out, is not tried.
		if other, err := newShortSearch(spaced(s.circuit, factor), s.measured, s.peak, dip); err == nil {
			trials = append(trials, other.trials()...)
		}
	}
	best := trial{misfit: math.Inf(1)}
	for _, t := range trials {
		if t.misfit < best.misfit {
			best = t
		}
	}
	if best.misfit > 0.5 {
		return s, interval{}, errors.New("the sweep fits no short on this circuit: check its bonding and lengths, and leave the other phases open")
	}
	// Links and earthing that the model has wrong leave a doubt that no match shows.
	const least = 0.05
	at := interval{best.distance, best.distance * (1 - least), min(best.distance*(1+least), s.circuit.Length())}
	for _, t := range trials {
		if t.misfit < 1.25*best.misfit+0.03 {
			at.low, at.high = min(at.low, t.distance), max(at.high, t.distance)
		}
	}
	best.search.scale = best.scale
	return *best.search, at, nil
}

// spaced returns the circuit with its cables a factor further apart.
func spaced(c analysis.Circuit, factor float64) analysis.Circuit {
	c.Sections = slices.Clone(c.Sections)
	for i, s := range c.Sections {
		if model, err := cable.For(s.Cable); err == nil {
			g := model.Geometry()
			g.Spacing *= factor
			g.Depth = max(g.Depth, 2*g.Spacing)
			c.Sections[i].Cable.Geometry = &g
		}
	}
	return c
}

// trials returns the mean difference in reflection between the measurement and
// shorts at each plausible distance and scale.
func (s *shortSearch) trials() (trials []trial) {
	const points, step = 40, 1.025
	reference, length := s.circuit.Sections[0].Cable.Impedance, s.circuit.Length()
	f := s.peak.f * s.scale
	band := floats.LogSpan(make([]float64, points), f/1.6, 1.6*f)
	// Between 60 and 200 m/µs lie the inter-sheath and the coaxial velocity.
	for distance := min(200e6/(4*f), length); distance > min(slowest/(4*f), length/step); distance /= step {
		shorted := s.route.Shorted(distance, 0)
		model := sweepOf(band, func(f float64) complex128 { return reflection(shorted.Solve(f).Input(0), reference) })
		for k := -8.0; k <= 8; k++ {
			t := trial{search: s, distance: distance, scale: s.scale * (1 + s.share*k/8)}
			var count float64
			for i, f := range band {
				if measured, ok := s.measured.reflectionAt(f/t.scale, reference); ok {
					t.misfit += cmplx.Abs(model.z[i] - measured)
					count++
				}
			}
			t.misfit /= count
			trials = append(trials, t)
		}
	}
	return trials
}

// reflectionAt interpolates the reflection, which unlike the impedance is smooth through a resonance.
func (c curve) reflectionAt(f, reference float64) (complex128, bool) {
	i := sort.SearchFloat64s(c.f, f)
	if i == 0 || i == len(c.f) {
		return 0, false
	}
	a, b := reflection(c.z[i-1], reference), reflection(c.z[i], reference)
	return a + (b-a)*complex((f-c.f[i-1])/(c.f[i]-c.f[i-1]), 0), true
}
