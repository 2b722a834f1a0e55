package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/analysis/si"
)

// Sample is the length of cable under test.
type Sample struct {
	Length float64 // m
	// Uncertainty is that of the length, in metres. Zero takes 0.5% of it.
	Uncertainty float64
}

func (s Sample) check() error {
	return cmp.Or(within("length", s.Length, 0.1, 500e3, "m"), within("length uncertainty", s.Uncertainty, 0, s.Length/2, "m"))
}

func (s Sample) share() float64 { return cmp.Or(s.Uncertainty/s.Length, 0.005) }

// Measurement is a cable as measured. Its own values are those of the first
// mode, at 1 MHz or at the measured frequency nearest to it.
type Measurement struct {
	Method string  `json:"method"`
	Length float64 `json:"length_m"`
	Mode
	// PhaseToPhase is the second mode of three cores, where it was measured.
	PhaseToPhase *Mode  `json:"phase_to_phase,omitempty"`
	Surge        *Surge `json:"surge,omitempty"`
	// Reason says why a value is absent.
	Reason string   `json:"reason,omitempty"`
	Notes  []string `json:"notes"`

	plots []figure.Plot
}

// Limits on the velocity of any cable's inner modes, in m/s.
const slowest, fastest = 60e6, lightSpeed

// instrumentShare is the error allowed for an instrument's amplitudes and its reference impedance.
const instrumentShare = 0.02

// wave is a mode as measured at one frequency.
type wave struct {
	f         float64
	exponent  complex128 // γ times the length
	impedance complex128
}

func newMeasurement(method string, s Sample, waves []wave) (Measurement, error) {
	mode, err := summarise("conductor-to-screen", s, waves)
	m := Measurement{Method: method, Length: s.Length, Mode: mode, Notes: []string{}}
	if err == nil && mode.Attenuation == 0 {
		m.Reason = "the loss of this sample is too small to measure; use a longer one"
	}
	if err == nil && math.Abs(math.Log(mode.Frequency/statedFrequency)) > 0.1 {
		m.Notes = append(m.Notes, "The usable band does not reach round 1 MHz, so a saved type is extrapolated there by typical loss laws.")
	}
	return m, err
}

// summarise reads a mode's values off a band round the stated frequency. Medians
// keep resonances, where any method is ill-conditioned, from spoiling them.
func summarise(name string, s Sample, waves []wave) (Mode, error) {
	const least, band = 8, 1.4
	waves = slices.DeleteFunc(slices.Clone(waves), func(w wave) bool {
		return !(imag(w.exponent) > 0) || !finite(w.exponent) || !finite(w.impedance)
	})
	if len(waves) < least {
		return Mode{}, errors.New("too few frequencies carry a usable signal: check the connections and the length, or use a wider pulse or a lower band")
	}
	at := max(min(statedFrequency, waves[len(waves)-1].f/band), waves[0].f*band)
	if at*band > waves[len(waves)-1].f*1.001 {
		at = math.Sqrt(waves[0].f * waves[len(waves)-1].f)
	}
	points := make([]Point, len(waves))
	for i, w := range waves {
		points[i] = newPoint(w.f, w.exponent/complex(s.Length, 0), w.impedance)
	}
	from, to := 0, len(points)
	for to-from > least && max(at/points[from].Frequency, points[to-1].Frequency/at) > band {
		if at/points[from].Frequency > points[to-1].Frequency/at {
			from++
		} else {
			to--
		}
	}
	near := points[from:to]
	m := Mode{Name: name, Point: Point{Frequency: at}, Curve: thin(points, 400)}
	m.Impedance, m.ImpedanceUncertainty = level(near, at, instrumentShare, func(p Point) float64 { return p.Impedance })
	m.Velocity, m.VelocityUncertainty = level(near, at, s.share(), func(p Point) float64 { return p.Velocity })
	m.Attenuation, m.AttenuationUncertainty = level(near, at, s.share(), func(p Point) float64 { return p.Attenuation })
	// Unwrapping lays even noise along a line, so judge the scatter in radians and nepers.
	_, phase := level(near, at, 0, func(p Point) float64 { return 2 * math.Pi * at * s.Length / (p.Velocity * 1e6) })
	nepers := s.Length / decibelsPerKm
	if !(phase < 0.15 && m.AttenuationUncertainty*nepers < 0.15 && m.Attenuation*nepers > -0.05) {
		return m, errors.New("the wave's phase or loss is too ragged for a uniform cable: check the calibration, the connections and which file is which")
	}
	m.AttenuationUncertainty = math.Hypot(m.AttenuationUncertainty, instrumentShare/2/s.Length*decibelsPerKm)
	if m.Attenuation < m.AttenuationUncertainty {
		m.Attenuation, m.AttenuationUncertainty = 0, 0
	}
	return m, m.plausible()
}

func (m Mode) plausible() error {
	switch {
	case !(m.Velocity > slowest/1e6 && m.Velocity < fastest/1e6):
		return fmt.Errorf("the velocity comes out as %.0f m/µs, which no cable has: check the length and which file is which", m.Velocity)
	case m.Impedance < 0 || m.ImpedanceUncertainty > m.Impedance/3:
		return fmt.Errorf("the impedance scatters too much (%.3g ± %.2g Ω) for a uniform cable: check the connections and which file is which", m.Impedance, m.ImpedanceUncertainty)
	}
	return nil
}

// level returns a quantity at a frequency by a robust line through points near
// it, with its uncertainty from their scatter and a systematic share.
func level(points []Point, at, share float64, of func(Point) float64) (value, uncertainty float64) {
	n := len(points)
	x, y := make([]float64, n), make([]float64, n)
	for i, p := range points {
		x[i], y[i] = math.Log(p.Frequency/at), of(p)
	}
	slope := (series.Median(y[n/2:]) - series.Median(y[:n/2])) / (series.Median(x[n/2:]) - series.Median(x[:n/2]))
	for i := range y {
		y[i] -= slope * x[i]
	}
	value = series.Median(y)
	for i := range y {
		y[i] = math.Abs(y[i] - value)
	}
	// Neighbouring frequencies share their errors, so the scatter does not average away.
	return value, math.Hypot(1.5*series.Median(y), share*value)
}

func finite(z complex128) bool { return !cmplx.IsNaN(z) && !cmplx.IsInf(z) }

// Cable returns the first mode as a cable type, with its values at 1 MHz.
func (m Measurement) Cable(insulation analysis.Insulation) (analysis.Cable, error) {
	if m.Impedance == 0 {
		return analysis.Cable{}, errors.New("this measurement gives no impedance, which a cable type needs")
	}
	if m.Surge != nil && m.Surge.Period == 0 {
		return analysis.Cable{}, errors.New("a surge that does not ring is too rough to make a cable type")
	}
	// Find the type that has the measured values under its insulation's loss laws.
	c := analysis.Cable{Insulation: insulation, Impedance: m.Impedance, Velocity: m.Velocity * 1e6, Attenuation: m.Attenuation / decibelsPerKm}
	for range 10 {
		gamma, impedance := network.NewMedium(c).Wave(m.Frequency)
		p := newPoint(m.Frequency, gamma, impedance)
		c.Impedance, c.Velocity = c.Impedance*m.Impedance/p.Impedance, c.Velocity*m.Velocity/p.Velocity
		c.Attenuation *= m.Attenuation / p.Attenuation
	}
	return c, nil
}

// Sheet lays the result out for people.
func (m Measurement) Sheet() figure.Sheet {
	modes := []Mode{m.Mode}
	if m.PhaseToPhase != nil {
		modes = append(modes, *m.PhaseToPhase)
	}
	lead := plusMinus(m.Velocity, m.VelocityUncertainty, "m/µs") + " at " + si.Format(m.Frequency, "Hz") + "."
	if m.Impedance > 0 {
		lead = plusMinus(m.Impedance, m.ImpedanceUncertainty, "Ω") + " and " + lead
	}
	s := figure.Sheet{
		Title: "Cable from its " + m.Method, Lead: lead,
		Facts:  []figure.Fact{{Label: "Length", Value: si.FormatDigits(m.Length, "m", 5)}},
		Tables: []figure.Table{modeTable(modes)}, Plots: slices.Concat(m.plots, modePlots(modes)), Notes: slices.Clone(m.Notes),
	}
	if m.Reason != "" {
		s.Notes = append(s.Notes, "Cannot tell everything: "+m.Reason+".")
	}
	if m.Surge != nil {
		s.Facts = append(s.Facts, m.Surge.facts()...)
	}
	return s
}
