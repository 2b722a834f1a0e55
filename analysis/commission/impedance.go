package commission

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/expect"
	"github.com/pdstation/pdstation/analysis/commission/internal/rmu"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/analysis/si"
)

// Place says where a clamp's impedance was measured.
type Place struct {
	Clamp analysis.Clamp
	// Circuit, when not nil, narrows what is expected at its End.
	Circuit *analysis.Circuit
	End     analysis.End
}

// ImpedanceResult judges the loop that a clamp sees.
type ImpedanceResult struct {
	Diagnosis
	Position analysis.Clamp `json:"position"`
	// Magnitude and Phase are those at 1 MHz.
	Magnitude float64 `json:"impedance_at_1mhz_ohm"`
	Phase     float64 `json:"phase_at_1mhz_deg"`
	// Low is the geometric mean of the magnitude from 100 to 600 kHz, where
	// inductances and resonances matter least.
	Low float64 `json:"low_band_ohm"`
	// Fit holds the values of the RMU model. It is empty when the loop is no RMU's.
	Fit []Fitted `json:"fit"`
	// Bypass is set by [ImpedanceResult.Compare].
	Bypass *Bypass `json:"bypass,omitempty"`

	place       Place
	frequencies []float64
	ohms        []complex128
	detail      figure.Sheet
}

// Fitted is one value of the RMU model. Its name ends in its unit.
type Fitted struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
	// Low and High bound the 95% interval. When it spans more than a factor of
	// four the value is not Determined, and owes much to what is typical.
	Low        float64 `json:"low"`
	High       float64 `json:"high"`
	Determined bool    `json:"determined"`
}

// Sheet lays the result out for people.
func (r ImpedanceResult) Sheet() figure.Sheet {
	return r.head("Impedance at the "+strings.ToUpper(string(r.Position)), r.detail)
}

// Impedance judges a sweep of the loop through a clamp, with the probe already removed (see [Probe]).
func Impedance(loop analysis.Sweep, at Place) (ImpedanceResult, error) {
	if err := checkSweep(loop); err != nil {
		return ImpedanceResult{}, err
	}
	r := ImpedanceResult{Position: at.Clamp, Fit: []Fitted{}, place: at}
	for i, z := range impedances(loop) {
		if f := loop.Frequencies[i]; f >= lowestFrequency/2 && f <= 2*highestFrequency {
			r.frequencies, r.ohms = append(r.frequencies, f), append(r.ohms, z)
		}
	}
	if n := len(r.ohms); n < fewestPoints || r.frequencies[0] > 600e3 || r.frequencies[n-1] < 1e6 {
		return ImpedanceResult{}, fmt.Errorf("the sweep runs from %s to %s with %d points in the band that matters: sweep from 100 kHz to 10 MHz, with 100 points or more",
			si.Format(loop.Frequencies[0], "Hz"), si.Format(loop.Frequencies[len(loop.S11)-1], "Hz"), n)
	}
	z := series.Interpolate(r.frequencies, r.ohms, 1e6)
	r.Magnitude, r.Phase, r.Low = cmplx.Abs(z), degrees(z), cmplx.Abs(r.mean(lowBand))
	r.Diagnosis = r.judge()
	r.draw()
	if r.Finding == OK || r.Finding == UnexpectedImpedance {
		r.fit()
	}
	return r, nil
}

// The bands over which impedance is averaged, in hertz.
var (
	lowBand    = [2]float64{100e3, 600e3}
	middleBand = [2]float64{300e3, 3e6}
)

// logMean returns the geometric mean over a band. The ripple from echoes averages out of it.
func logMean(band [2]float64, impedance func(f float64) complex128) complex128 {
	const points = 128
	var sum complex128
	for _, f := range series.Grid(band[0], band[1], points) {
		sum += cmplx.Log(impedance(f))
	}
	return cmplx.Exp(sum / points)
}

func (r *ImpedanceResult) mean(band [2]float64) complex128 {
	band = [2]float64{max(band[0], r.frequencies[0]), min(band[1], r.frequencies[len(r.ohms)-1])}
	return logMean(band, r.at)
}

func (r *ImpedanceResult) at(f float64) complex128 {
	return series.Interpolate(r.frequencies, r.ohms, f)
}

// model returns what the circuit's records predict with the clamp in a position.
func (at Place) model(position analysis.Clamp) network.Model {
	c := *at.Circuit
	c.A.Clamp, c.B.Clamp = position, position
	return expect.Model(c, at.End)
}

func (at Place) expected(position analysis.Clamp, band [2]float64) complex128 {
	m := at.model(position)
	return logMean(band, func(f float64) complex128 { return m.Solve(f).LoopImpedance(at.End) })
}

// The limits between the findings, in ohms. Cables have 8 Ω or more and a sound
// LEC's parallel path some 20 to 60 Ω, so no sound loop is below about 6 Ω.
const (
	shortedOhms = 2.3
	lowOhms     = 5
	openOhms    = 150
	// lossyBypass takes half or more of the current that a PILC cable's RMU would.
	lossyBypass = 11
	// bypassAlone is the least that a LEC reads when only its parallel path is left.
	bypassAlone = 28.5
)

func (r *ImpedanceResult) judge() Diagnosis {
	at, reading := r.place, si.Format(r.Magnitude, "Ω")+" at 1 MHz"
	low, middle := r.mean(lowBand), r.mean(middleBand)
	shorted := shortedOhms
	if at.Circuit == nil || cmplx.Phase(low) > 0.6 {
		shorted = 1.5 * shortedOhms
	}
	switch {
	case math.Abs(cmplx.Phase(low)) > 1.9:
		return undecided("The resistance comes out negative, which no passive loop has. The probe is still in the sweep, or its calibration is another probe's.",
			"Calibrate the probe with the open, 50 Ω and shorted loops, and measure again.")
	case r.Low < shorted:
		return parallelEarth(fmt.Sprintf("%s, like %s", reading, si.Format(max(imag(r.at(1e6)), 0)/(2*math.Pi*1e6), "H")), at.Clamp)
	case cmplx.Abs(middle) > openOhms && (at.Circuit == nil || cmplx.Abs(middle) > 2*cmplx.Abs(at.expected(at.Clamp, middleBand)) || at.Circuit.Terminal(at.End).Kind == analysis.Reactor):
		return r.highImpedance(reading)
	case r.Low > bypassAlone && r.Low < openOhms && at.Clamp == analysis.LEC && r.plain():
		return fail(HighImpedance, reading+", with no trace of the cable",
			"The sweep has no echo and no resonance: only the path from screen to earth carries current. The loop through the busbar is open, at a switch or an air-core reactor.",
			"Close the switchgear if it is open. "+reactorRemedy)
	case r.Low < lowOhms:
		return lossyLEC(reading)
	case at.Circuit == nil:
		return pass(fmt.Sprintf("%s, %+.0f°", reading, r.Phase))
	}
	if bypass := 1 / real(1/low-1/at.expected(analysis.PLEC, lowBand)); bypass > 0 && bypass < lossyBypass {
		return lossyLEC(fmt.Sprintf("%s, as if %s were in parallel", reading, si.Format(bypass, "Ω")))
	}
	expected := cmplx.Abs(at.expected(at.Clamp, lowBand))
	if ratio := r.Low / expected; ratio > 2.2 || ratio < 1/2.2 {
		return warn(UnexpectedImpedance, fmt.Sprintf("%s below 600 kHz; expected about %s", si.Format(r.Low, "Ω"), si.Format(expected, "Ω")),
			"Pulses can flow, but the installation is not as the circuit says: other cables are switched in or out, or this cable is of another type.",
			"Count the cables that are switched on to the busbar, check the cable type, and correct the circuit. Charges are off until then.")
	}
	return pass(fmt.Sprintf("%s, %+.0f°", reading, r.Phase))
}

// plain reports whether the sweep is that of a bare resistor and inductor.
func (r *ImpedanceResult) plain() bool {
	miss, known := rmu.Featureless(r.frequencies, r.ohms)
	return known && miss < 0.015
}

const reactorRemedy = "At a reactor, have a capacitor fitted between conductor and earth on its cable side, or monitor single-ended from the other end, which halves the reach."

func (r *ImpedanceResult) highImpedance(reading string) Diagnosis {
	if cmplx.Phase(r.mean([2]float64{lowestFrequency, max(2*lowestFrequency, 1.2*r.frequencies[0])})) > -0.5 {
		return fail(HighImpedance, reading+", like an air-core reactor",
			"A large inductance in series with the cable lets almost no pulse current through the clamp.", reactorRemedy)
	}
	farads := 1 / (2 * math.Pi * 1e6 * r.Magnitude)
	return fail(HighImpedance, fmt.Sprintf("%s, like %s: an open end", reading, si.Format(farads, "F")),
		"Only stray capacitance closes the loop. The switchgear is open or the cable is off the busbar; a reactor can look the same.",
		"Have the switch closed, or monitor single-ended from the other end. "+reactorRemedy)
}

func parallelEarth(summary string, position analysis.Clamp) Diagnosis {
	remedy := "Look for a metal clamp on the termination's semiconducting sleeve and replace it with a plastic one. Remove any other contact between screen and earth."
	if position == analysis.PLEC {
		remedy = "The clamp is not past the last earth connection: move it to the busbar side of every earth contact. " + remedy
	}
	return fail(ParallelEarth, summary, "A second earth path shorts the sensor, so pulses neither reach it nor enter the cable.", remedy)
}

func lossyLEC(summary string) Diagnosis {
	return warn(LossyLEC, summary,
		"A path of a few ohms from screen to earth lies beside the clamp and takes much of the current.",
		"Insulate the screen and its sleeve from the enclosure and from other cables' screens, or move the clamp past that contact, to the PLEC.")
}
