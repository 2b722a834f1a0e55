package commission

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/passage"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/analysis/si"
)

// timeTolerance is how far datasheet velocities may put the propagation time off.
const timeTolerance = 0.1

// clues are the measurements that test the circuit's records. Zero means not measured.
type clues struct {
	time float64
	// transfer is as [passage.Transfer] gives it, and low each end's [ImpedanceResult.Low].
	transfer float64
	low      [2]float64
}

// account is one explanation of the clues: a model, and how closely it fixes
// the logarithms of the time and of each end's impedance.
type account struct {
	model     network.Model
	timeSigma float64
	lowSigma  [2]float64
}

// misfit returns the sum of the squared deviations of the clues from an account.
func (k clues) misfit(c analysis.Circuit, a account) float64 {
	var time, loss float64
	band := passage.Band(c)
	for _, s := range a.model.Spans {
		gamma, _ := s.Medium.Wave(band[len(band)/2])
		time, loss = time+s.Length/s.Medium.Velocity, loss+real(gamma)*s.Length
	}
	sum := math.Pow(math.Log(k.time/time)/a.timeSigma, 2)
	if k.transfer > 0 {
		sigma := math.Hypot(math.Hypot(a.lowSigma[0], a.lowSigma[1]), 0.25*loss)
		sum += math.Pow(math.Log(k.transfer/passage.ModelTransfer(a.model, band))/sigma, 2)
	}
	for i, e := range ends {
		if k.low[i] > 0 {
			expected := logMean(lowBand, func(f float64) complex128 { return a.model.Solve(f).LoopImpedance(e) })
			sum += math.Pow(math.Log(k.low[i]/cmplx.Abs(expected))/a.lowSigma[i], 2)
		}
	}
	return sum + 2*math.Log(a.lowSigma[0]*a.lowSigma[1])
}

// typicalCables are what may lie in the ground in place of the other insulation.
var typicalCables = []analysis.Cable{
	{Insulation: analysis.PILC, Impedance: 11, Velocity: 153e6},
	{Insulation: analysis.XLPE, Impedance: 21, Velocity: 183e6},
}

// explain weighs the records against a wrong length and a wrong cable type. A
// wrong length changes only the time and the loss in proportion; another
// insulation also changes the impedance, and the loss about fourfold.
func (k clues) explain(c analysis.Circuit) (finding string, laid analysis.Cable) {
	recorded := account{network.New(c), 0.03, [2]float64{0.08, 0.08}}
	ratio := k.time / transit(c)
	stretched := recorded
	stretched.model = recorded.model.Clone()
	for i := range stretched.model.Spans {
		stretched.model.Spans[i].Length *= ratio
	}
	// Records are right far more often than not, so other accounts must do clearly better.
	finding, least := OK, k.misfit(c, recorded)-8
	if math.Abs(ratio-1) > timeTolerance {
		finding, least = WrongLength, k.misfit(c, stretched)+3
	}
	for _, cable := range typicalCables {
		swapped, changed := account{recorded.model.Clone(), 0.04, recorded.lowSigma}, false
		for i, s := range c.Sections {
			if (s.Cable.Insulation == analysis.PILC) == (cable.Insulation == analysis.PILC) {
				continue
			}
			swapped.model.Spans[i].Medium, changed = network.NewMedium(cable), true
			for end, at := range []int{0, len(c.Sections) - 1} {
				if i == at {
					swapped.lowSigma[end] = 0.15
				}
			}
		}
		if misfit := k.misfit(c, swapped); changed && misfit < least && (k.transfer > 0 || finding != OK) {
			finding, least, laid = WrongCable, misfit, cable
		}
	}
	return finding, laid
}

// judgeTime tests a propagation time against the records.
func (p *Procedure) judgeTime(measured analysis.Value, transfer float64) (outcome, error) {
	checks, err := p.store.Checks()
	k, c := clues{time: measured.Value, transfer: transfer}, p.circuit
	for i, e := range ends {
		check, _ := last(checks, stepName(impedanceStep, e))
		if v, ok := check.Value(lowBandValue); ok && (check.Finding == OK || check.Finding == UnexpectedImpedance) && monitored(c, e) && c.Terminal(e).Kind != analysis.Open {
			k.low[i] = v.Value
		} else if check.Finding == LossyLEC {
			k.transfer = 0
		}
	}
	ratio, speed := k.time/transit(c), c.Length()/k.time/1e6
	implied := c.Length() * ratio
	reading := fmt.Sprintf("%s ± %s", si.FormatDigits(k.time, "s", 5), si.FormatDigits(measured.Uncertainty, "s", 1))
	o := outcome{values: []analysis.Value{measured, {Name: "implied_length_m", Value: implied, Uncertainty: timeTolerance * implied}}}
	o.detail.Facts = []figure.Fact{
		fact("One way", "%s; the records give %s (%+.1f%%)", reading, si.FormatDigits(transit(c), "s", 4), 100*(ratio-1)),
		fact("Implied length", "%s at the datasheet velocity, which is good to 5 or 10%%; recorded %s", metres(implied), metres(c.Length())),
		fact("Implied velocity", "%.1f m/µs over the recorded length", speed),
	}
	o.detail.Notes = []string{"The ± is that of repeating the measurement. The time may differ from the cables' phase delay at 1 MHz by about 1%, the same each time."}
	switch finding, laid := k.explain(c); finding {
	case WrongLength:
		o.Diagnosis = fail(finding, fmt.Sprintf("%s implies %s, not %s", si.FormatDigits(k.time, "s", 4), metres(implied), metres(c.Length())),
			"The time is further from the records than any datasheet error explains, and no other cable type fits better. The recorded length is probably wrong.",
			"Check the lengths against the route drawings, looking for a section left out, counted twice or rerouted. Correct the circuit, or every position will be off.")
	case WrongCable:
		kind := strings.ToUpper(string(laid.Insulation))
		o.Diagnosis = fail(finding, fmt.Sprintf("%s, or %.0f m/µs: the cable behaves as %s", si.FormatDigits(k.time, "s", 4), speed, kind),
			fmt.Sprintf("The time, the loss and the impedance together fit %s where the records have another insulation. If the type is right, the length is %s.", kind, metres(implied)),
			"Read the type from the cable's sheath or the laying records, and correct the circuit.")
	default:
		o.Diagnosis = pass(fmt.Sprintf("%s, %+.1f%% from the records", reading, 100*(ratio-1)))
	}
	return o, err
}
