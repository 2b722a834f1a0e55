package commission

import (
	"context"
	"errors"
	"fmt"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/rmu"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/si"
)

// Bypass is the parallel impedance Zx that a clamp at the LEC sees beside the
// loop (Wagenaars Eq. 3.13), averaged from 0.5 to 1.5 MHz.
type Bypass struct {
	// Impedance is its magnitude. It is absent when the two positions read alike.
	Impedance float64 `json:"impedance_ohm,omitempty"`
	// Share is the part of the coil's current at the LEC that flows round the cable's loop.
	Share float64 `json:"loop_share"`
	// Correction multiplies a charge that was worked out by taking the LEC's reading for the loop's impedance.
	// It is not for the locator's charges, whose model already has Zx apart from the loop.
	Correction float64 `json:"charge_correction"`
}

// Compare adds what the sweep from the other position shows: Zx, the correction
// of charge for it, and faults that one position alone hides.
func (r *ImpedanceResult) Compare(other ImpedanceResult) error {
	plec, lec := &other, r
	if r.Position == analysis.PLEC {
		plec, lec = r, &other
	}
	if plec.Position == lec.Position {
		return errors.New("both sweeps are from the same position")
	}
	if other.Finding == CannotTell && r.Verdict != figure.Fail {
		r.Diagnosis = undecided("At the "+strings.ToUpper(string(other.Position))+": "+other.Cause, other.Remedy)
	}
	if r.Finding == CannotTell || other.Finding == CannotTell {
		return nil
	}
	// The echoes' ripple is the same in both admittances, so it drops out of their difference.
	var bypass, loop complex128
	for _, f := range series.Grid(0.5e6, 1.5e6, 64) {
		bypass += (1/lec.at(f) - 1/plec.at(f)) / 64
		loop += 1 / plec.at(f) / 64
	}
	b := &Bypass{Share: min(cmplx.Abs(loop/(loop+bypass)), 1)}
	b.Correction, r.Bypass = 1/b.Share, b
	r.addCurve("at the "+strings.ToUpper(string(other.Position)), other.frequencies, other.ohms)
	r.detail.Notes = slices.DeleteFunc(r.detail.Notes, func(note string) bool { return strings.HasPrefix(note, "At the LEC") })
	switch {
	case real(bypass) < -0.15*cmplx.Abs(loop):
		r.Bypass, r.Diagnosis = nil, undecided("The LEC reads higher than the PLEC, which no parallel path can cause. The two sweeps may have been swapped.",
			"Measure both positions again, with nothing else changed.")
		return nil
	case b.Share > 0.97:
		r.detail.Facts = append(r.detail.Facts, fact("Zx", "too high to measure: both positions read alike"))
		return nil
	}
	b.Impedance = 1 / cmplx.Abs(bypass)
	r.drawBypass(plec, lec)
	reading := fmt.Sprintf("Zx %s leaves the loop %s", si.Format(b.Impedance, "Ω"), percent(b.Share))
	switch {
	case r.Verdict == figure.Fail:
	case plec.Finding == HighImpedance:
		r.Diagnosis = plec.Diagnosis
	case r.Position == analysis.PLEC:
	case b.Impedance < lossyBypass || b.Share < 0.3:
		r.Diagnosis = lossyLEC(reading)
	case r.Finding == OK || r.Finding == LossyLEC:
		r.Diagnosis = pass(si.Format(r.Magnitude, "Ω") + " at 1 MHz; " + reading)
	}
	return nil
}

func (r *ImpedanceResult) drawBypass(plec, lec *ImpedanceResult) {
	ohms := make([]complex128, len(lec.ohms))
	for i, f := range lec.frequencies {
		ohms[i] = 1 / (1/lec.ohms[i] - 1/plec.at(f) + 1e-9)
	}
	frequencies, smooth := rmu.Smooth(lec.frequencies, ohms, lowestFrequency, min(highestFrequency, plec.frequencies[len(plec.ohms)-1]))
	r.addCurve("Zx", frequencies, smooth)
	r.detail.Facts = append(r.detail.Facts,
		fact("Zx", "%s near 1 MHz", si.Format(r.Bypass.Impedance, "Ω")),
		fact("Charge at the LEC", "×%.2f if worked out from the LEC's reading; located charges already allow for Zx", r.Bypass.Correction))
}

// positions is the step that measures with the clamp in both positions.
func (p *Procedure) positions(ctx context.Context, e analysis.End) (outcome, error) {
	home := clamp(p.circuit, e)
	here, why, err := p.measureLoop(ctx, e, home)
	if err != nil || why != nil {
		return undone(why), err
	}
	if err := p.options.Ask(ctx, analysis.Setup{End: e, Clamp: otherClamp(home)}); err != nil {
		return outcome{}, err
	}
	there, why, err := p.measureLoop(ctx, e, otherClamp(home))
	// The clamp must go back, whatever became of the measurement.
	if err = errors.Join(err, p.options.Ask(ctx, analysis.Setup{End: e, Clamp: home})); err != nil || why != nil {
		return undone(why), err
	}
	if err := here.Compare(there); err != nil {
		return outcome{}, err
	}
	o := here.outcome()
	o.evidence.Sweeps = append(o.evidence.Sweeps, analysis.ImpedanceSweep(there.frequencies, there.ohms))
	if b := here.Bypass; b != nil && b.Impedance > 0 {
		o.values = append(o.values, analysis.Value{Name: "bypass_ohm", Value: b.Impedance}, analysis.Value{Name: "charge_correction_ratio", Value: b.Correction})
	}
	return o, nil
}
