package emulator_test

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/device/emulator"
)

// quiet is an exact circuit with next to no noise and no outside pulses.
func quiet() emulator.Config { return emulator.Config{Exact: true, Noise: 1e-6, OutsideRate: -1} }

var brief = analysis.Acquisition{Duration: 1e-3}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}

// centre returns the centre of energy of the pulse that peaks between two times.
func centre(r *analysis.Record, from, to float64) float64 {
	at, _ := peak(r, from, to)
	first := int(math.Round(at/r.Interval)) - 50
	var moment, energy float64
	for i, v := range r.Slice(first, first+100) {
		moment += float64(first+i) * float64(v*v)
		energy += float64(v * v)
	}
	return moment / energy * r.Interval
}

func TestTheSeedFixesEverySample(t *testing.T) {
	take := func(seed uint64) *analysis.Record {
		config := emulator.Config{Seed: seed, PDs: []emulator.Source{{Position: 640, Charge: 1e-9, Rate: 1e4}}}
		return exchange(t, start(t, plain(), config).Units(), brief).B
	}
	if !reflect.DeepEqual(take(1), take(1)) || reflect.DeepEqual(take(1).Windows, take(2).Windows) {
		t.Error("the samples do not follow the seed")
	}
	r := take(1)
	for _, v := range r.Windows[0].Volts {
		if code := int16(math.Round(float64(v / r.Step))); float32(code)*r.Step != v {
			t.Fatalf("%g V is no multiple of %g V", v, r.Step)
		}
	}
}

func TestExchangesRevealThePropagationTimeAndTheDrift(t *testing.T) {
	config := quiet()
	config.Drift = 100e-6
	e := start(t, plain(), config)
	c, truth := exchange(t, e.Units(), analysis.Acquisition{}), e.Truth()
	if len(c.A.Injections) != 2 || len(c.B.Injections) != 2 {
		t.Fatalf("injections %v and %v", c.A.Injections, c.B.Injections)
	}
	heard := func(i int) float64 { return centre(c.B, c.B.Injections[i].Time-85e-6, c.B.Injections[i].Time-75e-6) }
	sent, answered := c.A.Injections[0].Time, c.B.Injections[0].Time
	crossing := (centre(c.A, sent+95e-6, sent+105e-6) - sent - (answered - heard(0))) / 2
	// The pulse's width, the ends and the sensor add a little to 1600 m at 160 m/µs.
	near(t, "the crossing", crossing, 10.15e-6, 0.15e-6)
	near(t, "the drift", (heard(1)-heard(0))/(c.A.Injections[1].Time-sent)-1, truth.DriftB-truth.DriftA, 0.1e-6)
	if math.Abs(truth.DriftB-truth.DriftA) < 5e-6 {
		t.Error("the clocks hardly drift, so this shows nothing")
	}
}

// A matched end takes half of a discharge, less the cable's loss.
func TestADischargeArrivesWithItsChargeAtItsTime(t *testing.T) {
	c := plain()
	c.Sections = c.Sections[:1]
	c.Sections[0].Cable.Attenuation, c.Sensor.LowCut = 1e-7, 0
	c.A = analysis.Terminal{Kind: analysis.Short, Parts: analysis.Parts{Resistance: 11}}
	c.B = c.A
	config := quiet()
	config.SharedClock, config.PDs = true, []emulator.Source{{Position: 300, Charge: 2e-9, Rate: 2000, Steady: true}}
	e := start(t, c, config)
	listen := analysis.Acquisition{Role: analysis.Listen, Duration: 4e-3, At: time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)}
	capture, err := e.Units().Capture(t.Context(), listen, listen)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the start", capture.B.Start, 12*3600, 20e-9)
	p := e.Truth().Pulses[0]
	atA, atB := centre(capture.A, p.Time, p.Time+3e-6), centre(capture.B, p.Time+3e-6, p.Time+5e-6)
	near(t, "the position", 500+(atA-atB)*160e6/2, 300, 0.2)
	var charge float64
	for _, v := range capture.A.Slice(int(atA*50e6)-20, int(atA*50e6)+20) {
		charge += float64(v) / 5 * 20e-9
	}
	near(t, "the share of the charge", charge/p.Charge, 0.5, 0.02)
}

func TestDischargesFollowTheMains(t *testing.T) {
	e := start(t, plain(), emulator.Config{PDs: []emulator.Source{{Position: 640, Charge: 500e-12, Rate: 75e3}}})
	mains := exchange(t, e.Units(), analysis.Acquisition{}).A.Mains
	var charges []float64
	var agreeing float64
	for _, p := range e.Truth().Pulses {
		charges = append(charges, math.Abs(p.Charge))
		if p.Charge*math.Sin(mains.Phase+2*math.Pi*mains.Frequency*p.Time) > 0 {
			agreeing++
		}
	}
	slices.Sort(charges)
	near(t, "the count", float64(len(charges)), 1500, 150)
	near(t, "the median charge", charges[len(charges)/2], 500e-12, 25e-12)
	near(t, "the share with the voltage's sign", agreeing/float64(len(charges)), 1, 0.06)
}

func rms(r *analysis.Record) float64 {
	values := make([]float64, r.Length)
	for i, v := range r.Windows[0].Volts {
		values[i] = float64(v)
	}
	return stat.StdDev(values, nil)
}

func record(t *testing.T, unit analysis.Unit, a analysis.Acquisition) *analysis.Record {
	t.Helper()
	capture, err := analysis.Units{A: unit}.Capture(t.Context(), a, analysis.Acquisition{})
	if err != nil {
		t.Fatal(err)
	}
	return capture.A
}

func TestTheNoiseHasItsLevel(t *testing.T) {
	unit := start(t, plain(), emulator.Config{Noise: 3e-3, OutsideRate: -1}).Units().A
	near(t, "the noise", rms(record(t, unit, analysis.Acquisition{Role: analysis.Listen})), 3e-3, 0.06e-3)
}

func TestWindowsAreCutFromTheWholeRecord(t *testing.T) {
	config := emulator.Config{PDs: []emulator.Source{{Position: 640, Charge: 2e-9, Rate: 400}}}
	whole := exchange(t, start(t, plain(), config).Units(), analysis.Acquisition{}).A
	e := start(t, plain(), config)
	cut := exchange(t, e.Units(), analysis.Acquisition{Window: 20e-6}).A
	var reached, noise int
	for _, w := range cut.Windows {
		if w.Offset < reached || !slices.Equal(w.Volts, whole.Slice(w.Offset, w.Offset+len(w.Volts))) {
			t.Fatalf("the window at %d overlaps or differs", w.Offset)
		}
		if reached = w.Offset + len(w.Volts); w.Noise {
			noise += len(w.Volts)
		}
	}
	if noise != 8192 || cut.Kept() > whole.Length/10 {
		t.Errorf("kept %d samples, %d for the noise", cut.Kept(), noise)
	}
	for _, p := range e.Truth().Pulses {
		if _, volts := peak(cut, p.Time+3.5e-6, p.Time+5e-6); math.Abs(p.Charge) > 1.5e-9 && math.Abs(volts) < 0.008 {
			t.Errorf("the pulse at %g s was not kept", p.Time)
		}
	}
}

func TestTheSecondSensorTellsTheDirection(t *testing.T) {
	config := quiet()
	config.SecondSensor, config.OutsideRate = true, 300
	units := start(t, plain(), config).Units()
	c := exchange(t, units, analysis.Acquisition{SecondSensor: true})
	agreement := func(from, to float64) float64 {
		at, _ := peak(c.A, from, to)
		i := int(at/c.A.Interval) - 2
		return float64(c.A.Windows[0].Volts[i] * c.A.Windows[0].Second[i])
	}
	// The largest pulse between the exchanges comes from behind A, as those from behind B have crossed the cable.
	if own, foreign := agreement(135e-6, 145e-6), agreement(1e-3, 19e-3); own >= 0 || foreign <= 0 {
		t.Errorf("the sensors' product is %g for a pulse out of the cable and %g for one into it", own, foreign)
	}
}

func TestTheFerriteChangesNothingBeforeTheFarEcho(t *testing.T) {
	config := quiet()
	config.Ferrite, config.SingleEnded = true, true
	units := start(t, plain(), config).Units()
	off := record(t, units.A, analysis.Acquisition{Role: analysis.Ping, Duration: 1e-3})
	on := record(t, units.A, analysis.Acquisition{Role: analysis.Ping, Duration: 1e-3, FerriteOn: true})
	var onset int
	for onset < on.Length && math.Abs(float64(on.Windows[0].Volts[onset]-off.Windows[0].Volts[onset])) < 1e-3 {
		onset++
	}
	// An edge outruns the phase velocity at 1 MHz by about 2%.
	near(t, "the onset of the difference", float64(onset)*on.Interval, 59.7e-6, 0.3e-6)
	if units.B != nil || !on.FerriteOn {
		t.Errorf("unit B is %v, and the ferrite is marked %v", units.B, on.FerriteOn)
	}
}

// impedance calibrates the probe with its three standards and measures at 1 MHz.
func impedance(t *testing.T, e *emulator.Emulator, end analysis.End, clamp analysis.Clamp) (calibrated, raw complex128) {
	t.Helper()
	var s analysis.Sweep
	read := func(standard analysis.Standard) complex128 {
		e.Arrange(analysis.Setup{End: end, Clamp: clamp, Standard: standard})
		var err error
		if s, err = e.Units().At(end).Sweep(t.Context(), analysis.SweepRange{From: 1e6, To: 2e6, Points: 2, Averages: 16}); err != nil {
			t.Fatal(err)
		}
		return s.S11[0]
	}
	open, short, load, m := read(analysis.OpenStandard), read(analysis.ShortStandard), read(analysis.LoadStandard), read("")
	return 50 * (m - short) * (open - load) / ((open - m) * (load - short)), s.Impedance(0)
}

func TestCalibrationTakesTheProbeOut(t *testing.T) {
	e := start(t, plain(), quiet())
	want := network.New(plain()).Solve(1e6).LoopImpedance(analysis.B)
	plec, raw := impedance(t, e, analysis.B, analysis.PLEC)
	lec, _ := impedance(t, e, analysis.B, analysis.LEC)
	if cmplx.Abs(plec-want) > 0.05 || cmplx.Abs(raw-want) < 2 || cmplx.Abs(lec) > 0.8*cmplx.Abs(plec) {
		t.Errorf("%.2f Ω at PLEC (raw %.2f) and %.2f Ω at LEC; the loop has %.2f Ω", plec, raw, lec, want)
	}
}

func TestPacingAndWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		units, began := start(t, plain(), emulator.Config{Paced: true}).Units(), time.Now()
		exchange(t, units, analysis.Acquisition{})
		near(t, "a capture's time", time.Since(began).Seconds(), 0.2, 0.05)

		began = time.Now()
		alone := record(t, units.B, analysis.Acquisition{Role: analysis.Follow, Duration: 1e-3, Wait: time.Minute})
		if time.Since(began) < time.Minute || len(alone.Injections) > 0 {
			t.Errorf("a follower alone gave %v after %v", alone.Injections, time.Since(began))
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := units.Capture(ctx, analysis.Acquisition{}, analysis.Acquisition{Role: analysis.Follow}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a cancelled wait: %v", err)
		}
		if c := exchange(t, units, brief); len(c.B.Injections) != 2 {
			t.Errorf("after that, B answered %d times", len(c.B.Injections))
		}
	})
}

func TestImpossibleConfigsAreRefused(t *testing.T) {
	for _, config := range []emulator.Config{
		{Scenario: "gremlins"}, {Position: 1600}, {End: "C"}, {Noise: math.NaN()},
		{PDs: []emulator.Source{{Position: 1601, Charge: 1e-9}}}, {PDs: []emulator.Source{{Position: 5, Charge: 500}}},
		{PDs: []emulator.Source{{Position: 5, Charge: 1e-9, Rate: 1e9}}}, {Scenario: "far-unit-off", SingleEnded: true},
	} {
		if _, err := emulator.New(plain(), config); err == nil {
			t.Errorf("accepted %+v", config)
		}
	}
}
