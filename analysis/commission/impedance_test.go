package commission_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/analysis/network"
)

// loop is an impedance as a function of jω.
type loop func(s complex128) complex128

func (z loop) sweep() analysis.Sweep {
	var frequencies []float64
	var ohms []complex128
	for f := 100e3; f <= 10e6; f += 25e3 {
		frequencies, ohms = append(frequencies, f), append(ohms, z(complex(0, 2*math.Pi*f)))
	}
	return analysis.ImpedanceSweep(frequencies, ohms)
}

func beside(a, b complex128) complex128 { return a * b / (a + b) }

// rmu5 is RMU 5 of Wagenaars Table 3.1 on 11 Ω cables.
func rmu5(s complex128) complex128 {
	station := network.Station{
		Cables: 2, CableImpedance: 11, Compartment: 358e-9, Busbar: 84e-9,
		Transformer: network.RLC{R: 5.6, L: 3e-6, C: 1.7e-9}, TransformerCables: network.RLC{R: 2.3, L: 0.76e-6, C: 2.3e-9},
	}
	return 11 + station.Impedance(imag(s)/(2*math.Pi))
}

// The loops are those that Wagenaars measured (§3.2.3, §3.4.1 to §3.4.3).
func TestPublishedLoops(t *testing.T) {
	reactor := func(s complex128) complex128 { return 11 + beside(beside(s*3e-3, 1/(s*80e-12)), 6e3) }
	for name, c := range map[string]struct {
		z                loop
		position         analysis.Clamp
		finding, mention string
	}{
		"sound RMU":      {func(s complex128) complex128 { return 22 + s*800e-9 }, analysis.PLEC, commission.OK, "22.6 Ω"},
		"sound LEC":      {func(s complex128) complex128 { return beside(rmu5(s), 40) }, analysis.LEC, commission.OK, ""},
		"metal clamp":    {func(s complex128) complex128 { return s * 200e-9 }, analysis.LEC, commission.ParallelEarth, "200 nH"},
		"reactor":        {reactor, analysis.PLEC, commission.HighImpedance, "reactor"},
		"reactor, LEC":   {func(s complex128) complex128 { return beside(reactor(s), 40+s*1e-6) }, analysis.LEC, commission.HighImpedance, ""},
		"open switch":    {func(s complex128) complex128 { return 11 + 1/(s*50e-12) }, analysis.PLEC, commission.HighImpedance, "50 pF"},
		"lossy LEC":      {func(s complex128) complex128 { return beside(rmu5(s), 5+s*300e-9) }, analysis.LEC, commission.LossyLEC, ""},
		"not calibrated": {func(s complex128) complex128 { return -rmu5(s) }, analysis.PLEC, commission.CannotTell, ""},
	} {
		got := must(commission.Impedance(c.z.sweep(), commission.Place{Clamp: c.position}))
		if got.Finding != c.finding || !strings.Contains(got.Summary, c.mention) {
			t.Errorf("%s: %s, %q", name, got.Finding, got.Summary)
		}
	}
}

func TestFitRecoversAPublishedRMU(t *testing.T) {
	want := map[string]float64{
		"cable_ohm": 11, "transformer_h": 3e-6, "transformer_f": 1.7e-9, "transformer_cables_h": 0.76e-6, "transformer_cables_f": 2.3e-9,
	}
	for _, v := range must(commission.Impedance(loop(rmu5).sweep(), commission.Place{Clamp: analysis.PLEC})).Fit {
		if truth, listed := want[v.Name]; listed && (truth < v.Low || truth > v.High || !v.Determined) {
			t.Errorf("%+v, want %g", v, truth)
		}
		delete(want, v.Name)
	}
	if len(want) > 0 {
		t.Errorf("not fitted: %v", want)
	}
}

func TestFitAdmitsWhatItCannotSee(t *testing.T) {
	bare := loop(func(s complex128) complex128 { return 22 + s*800e-9 })
	for _, v := range must(commission.Impedance(bare.sweep(), commission.Place{Clamp: analysis.PLEC})).Fit {
		if v.Name == "transformer_ohm" && v.Determined {
			t.Errorf("a loop without a transformer gave %+v", v)
		}
	}
}

func TestZxAndTheChargeCorrection(t *testing.T) {
	plec := must(commission.Impedance(loop(func(complex128) complex128 { return 12 }).sweep(), commission.Place{Clamp: analysis.PLEC}))
	lec := must(commission.Impedance(loop(func(complex128) complex128 { return beside(12, 60) }).sweep(), commission.Place{Clamp: analysis.LEC}))
	if err := lec.Compare(plec); err != nil || math.Abs(lec.Bypass.Impedance-60) > 1e-6 || math.Abs(lec.Bypass.Correction-1.2) > 1e-6 {
		t.Errorf("%+v, %v; want 60 Ω and 20%%", lec.Bypass, err)
	}
	plec.Position, lec.Position = lec.Position, plec.Position
	if err := lec.Compare(plec); err != nil || lec.Finding != commission.CannotTell {
		t.Errorf("swapped sweeps gave %s, %v", lec.Finding, err)
	}
}

func TestAnImpossibleSweepGivesNoZx(t *testing.T) {
	for _, ohms := range [][2]complex128{{-12, 10}, {12, -10}} {
		plec := must(commission.Impedance(loop(func(complex128) complex128 { return ohms[0] }).sweep(), commission.Place{Clamp: analysis.PLEC}))
		lec := must(commission.Impedance(loop(func(complex128) complex128 { return ohms[1] }).sweep(), commission.Place{Clamp: analysis.LEC}))
		if err := lec.Compare(plec); err != nil || lec.Finding != commission.CannotTell || lec.Bypass != nil {
			t.Errorf("%v Ω gave %s and %+v, %v", ohms, lec.Finding, lec.Bypass, err)
		}
	}
}

// The probe is the T network of Wagenaars App. D.
func TestCalibrationRemovesTheProbe(t *testing.T) {
	through := func(z loop) analysis.Sweep {
		return loop(func(s complex128) complex128 { return 0.5 + s*300e-9 + beside(beside(s*15e-6, 400), s*60e-9+z(s)) }).sweep()
	}
	ohms := func(r complex128) analysis.Sweep { return through(func(complex128) complex128 { return r }) }
	probe := commission.Probe{Open: ohms(1e12), Load: ohms(50), Short: ohms(0)}
	got, want := must(probe.Correct(through(rmu5))), loop(rmu5).sweep()
	for i := range want.S11 {
		if cmplx.Abs(got.S11[i]-want.S11[i]) > 1e-6 {
			t.Fatalf("point %d: %v, want %v", i, got.S11[i], want.S11[i])
		}
	}
}

func TestSweepsThatCannotServeAreRefused(t *testing.T) {
	radio := loop(rmu5).sweep()
	for i := range radio.Frequencies {
		radio.Frequencies[i] *= 1000
	}
	holed := loop(rmu5).sweep()
	holed.S11[7] = cmplx.NaN()
	for name, s := range map[string]analysis.Sweep{"empty": {}, "wrong band": radio, "NaN": holed} {
		if _, err := commission.Impedance(s, commission.Place{Clamp: analysis.PLEC}); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
