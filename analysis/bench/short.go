package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/si"
)

// ShortTest is a sweep of the impedance between a faulted core and its sheath,
// with the cable disconnected and open at both ends.
type ShortTest struct {
	Sweep analysis.Sweep
	// Circuit may be nil when Velocity, in m/s at the resonance, is given.
	Circuit  *analysis.Circuit
	Velocity float64
	// End is where the sweep was made; empty means A.
	End analysis.End
	// Healthy is the same sweep of a sound phase, or of this one before the
	// fault, which corrects the circuit's velocities. It may be nil.
	Healthy *analysis.Sweep
}

// Short is the place of a solid short circuit.
type Short struct {
	// Position counts from A, or from the instrument without a circuit. It is nil when the sweep cannot tell.
	Position    *float64 `json:"position_m"`
	Uncertainty float64  `json:"uncertainty_m,omitempty"`
	Resonance   float64  `json:"resonance_hz,omitempty"`
	// Reliable is false within the first major section of a cross-bonded circuit.
	Reliable bool     `json:"reliable"`
	Reason   string   `json:"reason,omitempty"`
	Nearest  string   `json:"nearest,omitempty"`
	Notes    []string `json:"notes"`

	plot figure.Plot
}

// LocateShort finds a short circuit from the first peak of the input impedance,
// where the cable up to it is a quarter of a wavelength long (Lafaia §6.5).
func LocateShort(test ShortTest) (Short, error) {
	if err := test.check(); err != nil {
		return Short{}, err
	}
	measured := newCurve(test.Sweep, Adapter{})
	s := Short{Notes: []string{"This finds a solid short from core to sheath, and not a discharge or a fault that only breaks down under voltage."},
		plot: figure.Plot{Title: "Input impedance", X: frequencyAxis, Y: magnitudeAxis, Series: []figure.Series{measured.series("measured", cmplx.Abs)}}}
	peak, err := firstResonance(measured, 1)
	if err != nil {
		s.Reason = err.Error()
		return s, nil
	}
	s.Resonance, s.plot.Marks = peak.f, []figure.Mark{{X: peak.f, Label: "first resonance"}}
	if test.Circuit == nil {
		distance := test.Velocity / (4 * peak.f)
		s.Position, s.Uncertainty, s.Reliable = &distance, distance*math.Hypot(datasheetShare, peak.share), true
		s.Notes = append(s.Notes, "The velocity is taken as good to 5%. On a cross-bonded cable give the circuit: no one velocity holds in its first major section.")
		return s, nil
	}
	var dip resonance
	if test.Healthy != nil {
		if dip, err = firstResonance(newCurve(*test.Healthy, Adapter{}), -1); err != nil {
			return Short{}, fmt.Errorf("healthy sweep: %w", err)
		}
	}
	search, err := newShortSearch(seenFrom(*test.Circuit, test.End), measured, peak, dip)
	if err != nil {
		return Short{}, err
	}
	var at interval
	if crossBonded(search.circuit) {
		search, at, err = search.locateBonded(dip)
	} else {
		at, err = search.locate()
	}
	if err != nil {
		s.Reason = err.Error()
		return s, nil
	}
	position := fromA(*test.Circuit, test.End, at.best)
	s.Position, s.Uncertainty, s.Nearest = &position, max(at.best-at.low, at.high-at.best), test.Circuit.Nearest(position).Name
	s.Reliable = at.low > firstMajorSection(search.circuit)
	if !s.Reliable {
		s.Reason = "the short may lie in the first major section, where the sheaths' own resonances mislead; sweep from the other end, or with the links set straight"
	}
	if test.Healthy == nil {
		s.Notes = append(s.Notes, "The uncertainty is mostly that of the circuit's velocities. A sweep of a healthy phase narrows it.")
	}
	shown := floats.LogSpan(make([]float64, 300), measured.f[0], min(measured.f[len(measured.f)-1], 4*peak.f))
	shorted := search.route.Shorted(at.best, 0)
	s.plot.Series = append(s.plot.Series, sweepOf(shown, func(f float64) complex128 { return shorted.Solve(f * search.scale).Input(0) }).series("model", cmplx.Abs))
	return s, nil
}

func (t ShortTest) check() error {
	switch {
	case (t.Circuit == nil) == (t.Velocity == 0):
		return errors.New("give either a circuit or a velocity")
	case t.Circuit == nil && t.Healthy != nil:
		return errors.New("a healthy sweep corrects a circuit's velocities, so it needs the circuit")
	case t.Circuit == nil:
		return cmp.Or(checkSweep(t.Sweep), within("velocity", t.Velocity, 10e6, fastest, "m/s"))
	case unlistedBonds(*t.Circuit):
		return errors.New(`the circuit is cross-bonded but does not say where: list its minor sections with then = "cross-bond"`)
	case t.Healthy != nil:
		return cmp.Or(checkSweep(t.Sweep), checkSweep(*t.Healthy))
	}
	return checkSweep(t.Sweep)
}

// firstMajorSection returns how far from A the first major section of a
// cross-bonded circuit ends, and less than zero for any other circuit.
func firstMajorSection(c analysis.Circuit) float64 {
	bonded := false
	for _, mark := range c.Landmarks() {
		if bonded && slices.Contains([]analysis.Kind{analysis.Earthed, analysis.RMU, analysis.Substation}, mark.Kind) {
			return mark.Position
		}
		bonded = bonded || mark.Kind == analysis.CrossBond
	}
	if bonded {
		return c.Length()
	}
	return -1
}

type resonance struct {
	f     float64
	share float64 // of f, that the sweep's steps and noise leave open
	peak  float64 // Ω
}

// firstResonance finds where the reactance first leaves the given sign: 1 for
// the peak of a shorted cable, -1 for the dip of an open one.
func firstResonance(c curve, sign float64) (resonance, error) {
	const distinct = 0.15 // rad, beyond the noise of a phase
	phase := func(i int) float64 {
		lo := max(min(i-1, len(c.z)-3), 0)
		return sign * series.Median([]float64{cmplx.Phase(c.z[lo]), cmplx.Phase(c.z[lo+1]), cmplx.Phase(c.z[lo+2])})
	}
	before, after := -1, 0
	for ; len(c.z) >= 3 && after < len(c.z) && phase(after) > -distinct; after++ {
		if phase(after) > distinct {
			before = after
		}
	}
	switch {
	case before < 0 && sign > 0:
		return resonance{}, errors.New("the sweep does not start inductive, as a shorted cable does: there is no solid short, or the sweep starts above the first resonance")
	case before < 0:
		return resonance{}, errors.New("the sweep does not start capacitive, as an open cable does")
	case after == len(c.z):
		return resonance{}, errors.New("the sweep ends before the first resonance: sweep higher")
	}
	// Near a peak the susceptance is a straight line, and near a dip the reactance.
	straight := func(i int) float64 { return imag(cmplx.Pow(c.z[i], complex(-sign, 0))) }
	r := resonance{f: c.f[before] + (c.f[after]-c.f[before])*straight(before)/(straight(before)-straight(after))}
	r.share = (c.f[after] - c.f[before]) / r.f / 8
	r.peak = 1 / real(1/c.z[(before+after)/2])
	switch {
	case c.f[0] > 0.45*r.f:
		return r, fmt.Errorf("the resonance at %s may not be the first: start the sweep below a third of it", si.Format(r.f, "Hz"))
	case before < 6 || !(r.f >= c.f[before] && r.f <= c.f[after]) || c.f[before+1]-c.f[before] > r.f/7:
		return r, errors.New("the sweep's steps are too coarse for the first resonance: use more points, or a lower band")
	case !climbs(c, r.f, sign) || ragged(c.upTo(2*r.f)):
		return r, errors.New("the impedance does not run smoothly up to its first resonance, as a cable's does: check the connections and the calibration")
	}
	return r, nil
}

// climbs reports whether the reactance keeps its sign on the way to a resonance,
// while the magnitude moves towards the peak or the dip. A sheath's resonance may turn it back once.
func climbs(c curve, resonance, sign float64) bool {
	last, falls := math.Inf(-1), 0
	for share := 0.46; share < 0.85; share += 0.06 {
		below := c.upTo(share * resonance)
		z := below.z[len(below.z)-1]
		if sign*imag(z) <= 0 {
			return false
		}
		level := sign * math.Log(cmplx.Abs(z))
		if level < last-0.02 {
			falls++
		}
		last = level
	}
	return falls <= 1
}

// ragged reports whether neighbouring impedances have little to do with each other.
func ragged(c curve) bool {
	n := len(c.z)
	return mismatch(curve{z: c.z[:n-1]}, curve{z: c.z[1:]}) > 0.4
}

// Sheet lays the result out for people.
func (s Short) Sheet() figure.Sheet {
	sheet := figure.Sheet{Title: "Short circuit", Plots: []figure.Plot{s.plot}, Notes: s.Notes}
	if s.Resonance > 0 {
		sheet.Facts = []figure.Fact{{Label: "First resonance", Value: si.FormatDigits(s.Resonance, "Hz", 4)}}
	}
	if s.Position == nil {
		sheet.Verdict, sheet.Lead = figure.Warn, "Cannot tell: "+s.Reason+"."
		return sheet
	}
	sheet.Lead = fmt.Sprintf("A short at %.0f ± %.0f m from the instrument.", *s.Position, math.Ceil(s.Uncertainty))
	if s.Nearest != "" {
		sheet.Lead = fmt.Sprintf("A short at %.0f ± %.0f m from A, nearest to %s.", *s.Position, math.Ceil(s.Uncertainty), s.Nearest)
		sheet.Places = []figure.Place{{Label: "short", Position: *s.Position, Uncertainty: s.Uncertainty}}
	}
	if !s.Reliable {
		sheet.Verdict, sheet.Lead = figure.Warn, sheet.Lead+" Unreliable: "+s.Reason+"."
	}
	return sheet
}
