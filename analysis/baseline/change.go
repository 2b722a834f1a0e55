package baseline

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/internal/fit"
)

// Change is a stretch whose impedance has changed. Uncertainties are half-widths of 95% intervals.
type Change struct {
	Finding string `json:"finding"`
	// SeenFrom is "A", "B" or "both". From one end, a change in another cable on its busbar looks the same.
	SeenFrom    string            `json:"seen_from"`
	Position    float64           `json:"position_m"`
	Uncertainty float64           `json:"uncertainty_m"`
	Nearest     analysis.Landmark `json:"nearest"`
	// Extent is nil for a single reflection, and for a stretch too short to measure.
	Extent            *float64 `json:"extent_m"`
	ExtentUncertainty *float64 `json:"extent_uncertainty_m"`
	// Contrast is the relative change of impedance. Without an extent it is the least that explains the echo.
	Contrast            float64 `json:"impedance_change"`
	ContrastUncertainty float64 `json:"impedance_change_uncertainty"`
	// Heating and Water are what would give that contrast, where they can.
	Heating *float64 `json:"heating_k"`
	Water   *float64 `json:"water_percent"`
	// Strength is in standard deviations of the noise.
	Strength float64 `json:"strength_sigma"`
}

const (
	// hottest is the most heating, in kelvin, that a cable in service can have.
	hottest = 100
	// sizeDoubt is the share by which an echo's size may be off, for the ends and stations that it passes.
	sizeDoubt = 0.2
	// lossDoubt is the standard deviation of the logarithm of real over typical loss.
	lossDoubt = 0.25
)

// measure fits a candidate's place, extent and contrast.
func (d *difference) measure(c candidate, o Options) Change {
	change := Change{Finding: Changed, SeenFrom: string(d.End), Strength: c.strength, Contrast: 2 * c.reflection}
	change.ContrastUncertainty = math.Abs(change.Contrast) * math.Hypot(2/c.strength, 2*lossDoubt)
	middle, timing := (c.from+c.to)/2, d.shapes.distance(d.Before.Resolution)
	uniform := false
	if c.to > c.from {
		r, err := d.fitStretch(c)
		if uniform = err == nil && d.explains(r); !uniform {
			timing += (c.to - c.from) / 2
		} else {
			middle, timing, change.Contrast = r.X[0], math.Hypot(2*min(r.Sigma[0], timing), r.X[1]/10), r.X[2]
			change.ContrastUncertainty = min(math.Hypot(2*r.Sigma[2], sizeDoubt*r.X[2]), math.Abs(r.X[2]))
			if extent, doubt := r.X[1], 2*r.Sigma[1]; doubt < extent {
				change.Extent, change.ExtentUncertainty = &extent, &doubt
			} else { // only the product of extent and contrast is known
				change.Contrast *= extent / (extent + min(doubt, longestStretch))
				change.ContrastUncertainty = math.Abs(change.Contrast)
			}
		}
	}
	change.Position = d.shapes.position(middle)
	change.Nearest = d.circuit.Nearest(change.Position)
	change.Uncertainty = math.Hypot(timing, d.mapping(middle))
	if uniform {
		change.explain(insulationAt(d.circuit, change.Position), o)
	}
	return change
}

func (d *difference) fitStretch(c candidate) (fit.Result, error) {
	n := len(d.data)
	return fit.Solve(fit.Problem{
		Parameters: []fit.Parameter{
			{Start: (c.from + c.to) / 2, Min: 0, Max: d.circuit.Length(), Scale: 10},
			{Start: c.to - c.from, Min: 0.5, Max: 2 * longestStretch, Scale: 10},
			{Start: min(max(2*c.reflection, -0.6), 2), Min: -0.7, Max: 3, Scale: 0.01},
			{Min: -1, Max: 1},
		},
		Size: n + 1, Iterations: 30, Tolerance: 1e-6,
		Residuals: func(dst, x []float64) {
			floats.SubTo(dst[:n], d.data, d.weighted(d.shapes.stretch(x[0], x[1], x[2], math.Exp(x[3]))))
			dst[n] = x[3] / lossDoubt
		},
	})
}

// explains reports whether a uniform stretch accounts for the difference round
// it. Among the echoes of a short mixed route it often does not.
func (d *difference) explains(r fit.Result) bool {
	margin := 3 * d.shapes.distance(d.Before.Resolution)
	var whole, left, samples float64
	for i, v := range d.data {
		if math.Abs(d.shapes.distance(float64(i)*d.step)-r.X[0]) < r.X[1]/2+margin+0.05*r.X[0] {
			whole, left, samples = whole+v*v, left+r.Residuals[i]*r.Residuals[i], samples+1
		}
	}
	return left-2*samples < 0.25*whole
}

// mapping returns the error in turning a delay into a distance, in metres.
func (d *difference) mapping(distance float64) float64 {
	length := d.circuit.Length()
	if !d.shapes.timed {
		return 0.06 * distance // datasheet velocities
	}
	share := 0.004 // the stations' delays, and dispersion
	for _, s := range d.circuit.Sections {
		if s.Cable.Velocity != d.circuit.Sections[0].Cable.Velocity {
			share = 0.008
		}
	}
	return max(share*(length/2+distance), 5)
}

func insulationAt(c analysis.Circuit, position float64) (i analysis.Insulation) {
	for _, s := range c.Sections {
		if i = s.Cable.Insulation; position <= s.Length {
			break
		}
		position -= s.Length
	}
	return i
}

var dryPermittivity = map[analysis.Insulation]float64{analysis.PILC: 3.5, analysis.XLPE: 2.26, analysis.EPR: 3}

// explain names the cause. Heat raises XLPE's impedance and lowers paper's; water lowers both.
func (c *Change) explain(insulation analysis.Insulation, o Options) {
	var heating float64
	if coefficient := o.coefficient(insulation); coefficient != 0 {
		heating = c.Contrast / coefficient
	}
	least := heating
	if c.Extent != nil {
		least *= 1 - c.ContrastUncertainty/math.Abs(c.Contrast)
	}
	if heating > 0 && least < hottest {
		c.Finding, c.Heating = HotSpot, &heating
	}
	if c.Contrast >= 0 {
		return
	}
	dry := dryPermittivity[insulation]
	c.Water = new(100 * cable.WaterFraction(dry, dry/((1+c.Contrast)*(1+c.Contrast))))
	if c.Finding = WaterIngress; c.Heating != nil {
		c.Finding = HotOrWet
	}
}

func (c Change) sameAs(other Change) bool {
	var extent float64
	if c.Extent != nil {
		extent = *c.Extent
	}
	return math.Abs(c.Position-other.Position) <= c.Uncertainty+other.Uncertainty+extent
}

// shadows reports whether the other change was seen through this one, which disturbs every echo from behind it.
func (c Change) shadows(other Change) bool {
	return (other.SeenFrom == string(analysis.A)) == (c.Position < other.Position)
}

// confirmedBy joins the views from both ends. Errors of velocity move them apart, so their mean is the better place.
func (c Change) confirmedBy(other Change) Change {
	own, others := 1/(c.Uncertainty*c.Uncertainty), 1/(other.Uncertainty*other.Uncertainty)
	apart := math.Abs(c.Position - other.Position)
	c.SeenFrom, c.Position = "both", (c.Position*own+other.Position*others)/(own+others)
	c.Uncertainty = max(min(c.Uncertainty, other.Uncertainty), apart/2)
	return c
}
