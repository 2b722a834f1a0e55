package commission

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/echo"
	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
)

// Coupling says how an instrument meets the cable, which decides what its echoes' signs mean.
type Coupling string

// The couplings.
const (
	// Clamped is a coil round the cable or its earth lead: a unit's own pulse,
	// or a sweep of the loop impedance.
	Clamped Coupling = "clamp"
	// Direct is a connection between conductor and screen: a calibrator, a
	// pulse generator or an analyser's port.
	Direct Coupling = "direct"
)

// share is how large the first pulse is at least, against the largest in its
// record. At a direct connection an echo may be twice the pulse.
func (c Coupling) share() float64 {
	if c == Direct {
		return 0.3
	}
	return 0.8
}

// Viewpoint says from where a pattern was taken. Its zero value is a direct
// connection to an unknown cable.
type Viewpoint struct {
	// Circuit, when not nil, gives positions from its End, and names for the echoes.
	Circuit *analysis.Circuit
	End     analysis.End
	// Coupling, left empty, is Clamped at a circuit's end that is not open, and else Direct.
	Coupling Coupling
	// PropagationTime, when measured, replaces the circuit's datasheet velocities.
	PropagationTime float64
	// Velocity gives distances when there is no circuit.
	Velocity float64
}

func (v Viewpoint) withDefaults() Viewpoint {
	v.End = cmp.Or(v.End, analysis.A)
	if v.Coupling == "" {
		if v.Coupling = Direct; v.Circuit != nil && v.Circuit.Terminal(v.End).Kind != analysis.Open {
			v.Coupling = Clamped
		}
	}
	return v
}

// Pattern is a cable's reflection against round-trip delay, without the pulse
// and the near end's ringing. It is that of voltage, so a rise in impedance is
// positive, and a total reflection that has lost nothing on the way peaks at ±1.
type Pattern struct {
	Diagnosis
	// Amplitudes[i] belongs to the delay Start + i·Interval.
	Amplitudes []float64 `json:"-"`
	Start      float64   `json:"-"`
	Interval   float64   `json:"-"`
	// Predicted is the network model's pattern at the same delays; nil without a circuit and a clamp.
	Predicted []float64 `json:"-"`
	// Noise is the standard deviation of the amplitudes between echoes.
	Noise float64 `json:"noise"`
	// Resolution is an undistorted echo's width at half height. Range is the
	// longest delay that was measured, and Blind the one up to which the near end hides echoes.
	Resolution float64  `json:"resolution_s"`
	Range      float64  `json:"range_s"`
	Blind      float64  `json:"blind_s"`
	Coupling   Coupling `json:"coupling"`
	Echoes     []Echo   `json:"echoes"`

	from     Viewpoint
	spectrum echo.Spectrum
	notes    []string
}

// Echo is one reflection.
type Echo struct {
	Delay     float64 `json:"delay_s"`
	Amplitude float64 `json:"amplitude"`
	// Position counts from end A of a circuit, and else from the instrument. It
	// is nil without a circuit or a velocity.
	Position *float64 `json:"position_m,omitempty"`
	// Reflection is the amplitude with the cable's typical losses made good; zero without a circuit.
	Reflection float64 `json:"reflection,omitempty"`
	// Source names the landmark that it comes from, or says "multiple",
	// "ringing at this end" or "beyond the far end".
	Source string `json:"source,omitempty"`
	// Unexplained marks an echo from the route that nothing in the circuit accounts for.
	Unexplained bool `json:"unexplained"`

	peak echo.Peak
	// slack is how far the delay may be from where the records put the source.
	slack float64
}

// Reflections returns the pattern in the evidence of a reflection step, such as
// a baseline. The propagation time is zero when it has not been measured.
func Reflections(c analysis.Circuit, e analysis.End, evidence analysis.Evidence, propagationTime float64) (Pattern, error) {
	from := Viewpoint{Circuit: &c, End: e, Coupling: Clamped, PropagationTime: propagationTime}
	if len(evidence.Sweeps) > 0 {
		return SweepPattern(evidence.Sweeps[0], from)
	}
	records := recordsAt(e, evidence.Captures)
	if len(records) == 0 {
		return Pattern{}, fmt.Errorf("no reflection pattern has been taken at end %s", e)
	}
	if len(records[0].Injections) == 0 {
		from.Coupling = Direct
	}
	return PulsePattern(records, from)
}

// PulsePattern returns the pattern that follows the first pulse, averaged over the records.
func PulsePattern(records []*analysis.Record, from Viewpoint) (Pattern, error) {
	from = from.withDefaults()
	cutting := shot.Cutting{Share: from.Coupling.share()}
	if from.Circuit != nil {
		cutting.Span = echoSpan(*from.Circuit)
	}
	s, err := shot.Cut(records, cutting)
	if err != nil {
		return Pattern{}, fmt.Errorf("%w: record the injected pulse with some quiet before it, and choose its channel", err)
	}
	if s.Span() < 12*s.Width {
		return Pattern{}, errors.New("the record ends too soon after its first pulse to hold echoes: record for longer, or use a shorter pulse")
	}
	p := newPattern(echo.Deconvolve(s, from.near(s)), from)
	if c := from.Circuit; c != nil && p.Range < 2.2*transit(*c) && p.Verdict == figure.Pass {
		p.Diagnosis = undecided(fmt.Sprintf("The record ends %s after the pulse, and the far end's echo takes %s.", si.Format(s.Span(), "s"), si.Format(2*transit(*c), "s")),
			fmt.Sprintf("Lengthen the time base to at least %s after the pulse.", si.FormatDigits(3*transit(*c), "s", 2)))
	}
	if s.Clipped {
		p.notes = append(p.notes, "The pulse is clipped, so the echoes' sizes are too large.")
	}
	if from.Coupling == Direct {
		p.notes = append(p.notes, "An echo with the first pulse's polarity counts as positive. For a pulse induced by a clamp it is the reverse: choose the clamp coupling.")
	}
	return p, nil
}

// SweepPattern returns the pattern in a sweep of S11, over any frequency range.
func SweepPattern(sweep analysis.Sweep, from Viewpoint) (Pattern, error) {
	if err := checkSweep(sweep); err != nil {
		return Pattern{}, err
	}
	even := evenSweep(sweep)
	n := len(even.S11)
	spectrum := echo.Spectrum{Start: even.Frequencies[0], Step: (even.Frequencies[n-1] - even.Frequencies[0]) / float64(n-1), Values: even.S11}
	spectrum.Range = 1 / spectrum.Step
	fromZero := spectrum.Baseband() && n >= 40 && n <= mostClampPoints
	if from.Coupling == Clamped && !fromZero {
		return Pattern{}, fmt.Errorf("a clamp's sweep must start below 3%% of its highest frequency and have 40 to %d points: sweep from 100 kHz to 10 MHz", mostClampPoints)
	}
	if !fromZero {
		from.Coupling = Direct
	}
	if from = from.withDefaults(); from.Coupling == Clamped {
		s := shot.FromSweep(even.Frequencies, impedances(even))
		lacking := spectrum.Start
		spectrum = echo.Deconvolve(s, from.near(s))
		spectrum.Lacking = lacking
	}
	p := newPattern(spectrum, from)
	p.notes = append(p.notes, fmt.Sprintf("An echo later than %s folds back and shows too near. More points lengthen the range; a wider span sharpens the resolution.", si.Format(p.Range, "s")))
	if len(even.S11) != len(sweep.S11) {
		p.notes = append(p.notes, "The sweep is unevenly spaced, so its widest step sets the range.")
	}
	if c := from.Circuit; c != nil && p.Range < 2.2*transit(*c) {
		p.Diagnosis = undecided(fmt.Sprintf("The sweep's steps reach %s, and the far end's echo takes %s. Distant echoes fold back and show too near.", si.Format(p.Range, "s"), si.Format(2*transit(*c), "s")),
			fmt.Sprintf("Sweep again in steps of %s or less.", si.FormatDigits(1/(3*transit(*c)), "Hz", 2)))
	}
	return p, nil
}

const mostClampPoints = 10001

func newPattern(spectrum echo.Spectrum, from Viewpoint) Pattern {
	trace := spectrum.Trace()
	peaks, noise := spectrum.Find()
	p := Pattern{
		Amplitudes: trace.Values, Start: trace.Start, Interval: trace.Interval, Noise: noise,
		Resolution: trace.Resolution, Range: spectrum.Range, Blind: spectrum.Blind, Coupling: from.Coupling,
		Echoes: []Echo{}, from: from, spectrum: spectrum,
	}
	for _, peak := range peaks {
		e := Echo{Delay: peak.Delay, Amplitude: peak.Amplitude, peak: peak}
		if position, known := p.Position(peak.Delay); known {
			e.Position = &position
		}
		p.Echoes = append(p.Echoes, e)
	}
	if from.Circuit != nil {
		p.predict()
		p.explain()
	}
	p.Diagnosis = p.judge()
	return p
}

// Position returns the place from which an echo takes a round-trip delay, as
// [Echo.Position] counts it, and whether that is known.
func (p Pattern) Position(delay float64) (float64, bool) {
	c := p.from.Circuit
	if c == nil {
		return delay / 2 * p.from.Velocity, p.from.Velocity > 0
	}
	oneWay := delay / 2 / p.stretch()
	if p.from.End == analysis.B {
		oneWay = transit(*c) - oneWay
	}
	return c.Position(oneWay), true
}

// delay is the inverse of [Pattern.Position], on a circuit.
func (p Pattern) delay(position float64) float64 {
	oneWay := p.from.Circuit.Delay(position)
	if p.from.End == analysis.B {
		oneWay = transit(*p.from.Circuit) - oneWay
	}
	return 2 * math.Abs(oneWay) * p.stretch()
}

// stretch is the measured propagation time over that by the records.
func (p Pattern) stretch() float64 { return cmp.Or(p.from.PropagationTime/transit(*p.from.Circuit), 1) }
