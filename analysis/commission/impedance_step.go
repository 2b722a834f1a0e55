package commission

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
	"github.com/pdstation/pdstation/analysis/internal/series"
)

// lowBandValue names the stored [ImpedanceResult.Low].
const lowBandValue = "low_band_ohm"

// impedance is the step that measures the loop. A unit that has both methods,
// and a calibrated probe, uses the one to check the other.
func (p *Procedure) impedance(ctx context.Context, e analysis.End) (outcome, error) {
	r, why, err := p.measureLoop(ctx, e, clamp(p.circuit, e))
	if err != nil || why != nil {
		return undone(why), err
	}
	if p.pings(e) && p.can(e).Sweep {
		loop, err := p.sweepLoop(ctx, e)
		if err != nil {
			return outcome{}, err
		}
		if loop != nil {
			r.crossCheck(*loop)
		}
	}
	return r.outcome(), nil
}

// undone is the outcome of a step that had nothing to judge.
func undone(why *Diagnosis) outcome {
	if why == nil {
		return outcome{}
	}
	return outcome{Diagnosis: *why}
}

func (r *ImpedanceResult) outcome() outcome {
	return outcome{
		Diagnosis: r.Diagnosis, detail: r.detail,
		values:   []analysis.Value{{Name: "impedance_at_1mhz_ohm", Value: r.Magnitude}, {Name: lowBandValue, Value: r.Low}},
		evidence: analysis.Evidence{Sweeps: []analysis.Sweep{analysis.ImpedanceSweep(r.frequencies, r.ohms)}},
	}
}

func (r *ImpedanceResult) crossCheck(loop analysis.Sweep) {
	ohms := impedances(loop)
	var gaps []float64
	for i, f := range loop.Frequencies {
		if f >= 500e3 && f <= 8e6 {
			gaps = append(gaps, cmplx.Abs(ohms[i]/r.at(f)-1))
		}
	}
	r.addCurve("one coil", loop.Frequencies, ohms)
	r.detail.Facts = append(r.detail.Facts, fact("One-coil method", "differs by %s (median, 0.5 to 8 MHz)", percent(series.Median(gaps))))
	if series.Median(gaps) > 0.3 {
		r.detail.Notes = append(r.detail.Notes, "The two methods disagree. Calibrate the probe again, and check the sensor's values in the circuit.")
	}
}

func (p *Procedure) measureLoop(ctx context.Context, e analysis.End, position analysis.Clamp) (ImpedanceResult, *Diagnosis, error) {
	var loop *analysis.Sweep
	method := "two coils, from the unit's own pulse"
	if p.pings(e) {
		// The spectrum of so short a pulse has no null below 16 MHz.
		s, err := p.ping(ctx, e, 60e-9, p.repeats(0.5))
		if s == nil || s.Clipped || !s.Known() {
			return ImpedanceResult{}, new(unusable(e)), err
		}
		loop = new(pulseLoop(s, p.circuit.Sensor))
	} else {
		var err error
		if loop, err = p.sweepLoop(ctx, e); loop == nil || err != nil {
			return ImpedanceResult{}, new(uncalibrated(e)), err
		}
		probe, err := p.savedProbe(e)
		if err != nil {
			return ImpedanceResult{}, nil, err
		}
		method = "one coil, with the probe calibration of " + probe.Time.Format(dateLayout)
	}
	r, err := Impedance(*loop, Place{position, &p.circuit, e})
	r.detail.Facts = append(r.detail.Facts, fact("Method", "%s", method))
	return r, nil, err
}

// pulseLoop returns the loop impedance by the two-coil method: the injected EMF over the current that it drives.
func pulseLoop(s *shot.Shot, sensor analysis.Sensor) analysis.Sweep {
	top := min(highestFrequency, 0.4/s.Interval, 0.7/s.Pulse.Width)
	frequencies := series.Grid(lowestFrequency, top, int(math.Round((top-lowestFrequency)/12.5e3))+1)
	ohms := s.Spectrum(frequencies, s.Span())
	for k, f := range frequencies {
		ohms[k] = s.Source(sensor, f) / ohms[k]
	}
	return analysis.ImpedanceSweep(frequencies, ohms)
}
