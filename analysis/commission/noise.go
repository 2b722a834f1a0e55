package commission

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/si"
)

const (
	// loudNoise is the broadband current, in amperes rms, that hides discharges of a nanocoulomb on most routes.
	loudNoise = 1.5e-3
	// mostClipped is the share of samples that a few large discharges may clip.
	mostClipped = 1e-3
)

// noise is the step that listens, and then has the unit test itself with a pulse.
func (p *Procedure) noise(ctx context.Context, e analysis.End) (outcome, error) {
	duration := 2e-3
	if p.slow() {
		duration = 0.4e-3
	}
	r, err := p.acquire(ctx, e, p.request(e, analysis.Listen, duration))
	if err != nil {
		return outcome{}, err
	}
	spectrum, err := noise.Estimate(r)
	if err != nil {
		return outcome{Diagnosis: undecided(sentence(err), "Give the instrument a longer record, and repeat the step.")}, nil
	}
	var own *shot.Shot
	if p.pings(e) {
		_, ping, err := p.ranged(ctx, e, 0)
		if err == nil {
			own, err = shot.Cut([]*analysis.Record{ping}, shot.Cutting{Span: 10e-6, Share: Clamped.share()})
		}
		if err != nil && !errors.Is(err, shot.ErrNoPulse) {
			return outcome{}, err
		}
	}
	o := outcome{
		Diagnosis: p.judgeUnit(e, r, spectrum, own), evidence: recordEvidence(e, r), detail: p.noiseSheet(e, spectrum, own),
		values: []analysis.Value{{Name: "noise_v", Value: spectrum.RMS}, {Name: "noise_floor_v", Value: spectrum.FloorRMS}},
	}
	if !p.pings(e) {
		o.detail.Notes = append(o.detail.Notes, "This instrument injects no pulse, so the clamp's direction is not tested, and a dead sensor shows only as a flat trace.")
	}
	return o, nil
}

func (p *Procedure) judgeUnit(e analysis.End, r *analysis.Record, s *noise.Spectrum, own *shot.Shot) Diagnosis {
	level := fmt.Sprintf("%s rms, %d carriers", si.Format(s.RMS, "V"), len(s.Carriers))
	flat := s.RMS <= float64(r.Step) && len(s.Carriers) == 0
	switch share := clippedShare(r); {
	case share > mostClipped:
		return fail(Clipping, fmt.Sprintf("%.2g%% of samples clip at %s", 100*share, si.Format(float64(r.FullScale), "V")),
			"The background alone drives the input to its limit, so pulses are cut off and cannot be sized or timed.",
			"Widen the input range or fit an attenuator. If mains current is the cause, fit the sensor's high-pass filter.")
	case own == nil && (flat || p.pings(e) && len(s.Carriers) == 0):
		return fail(DeadSensor, "no signal: "+level,
			"The input shows only its own noise: no radio stations, and no test pulse. The sensor is not connected, or its lead is broken.",
			"Check the sensor's lead and both plugs, and that the clamp is closed. Try another lead.")
	case own == nil && p.pings(e):
		return fail(NoInjection, "no test pulse seen; "+level,
			"The sensor hears the background but not the unit's own pulse. The injection coil is unplugged, open, or round another conductor.",
			"Put the injection coil round the same conductor as the sensor, close it, and check its lead.")
	case own != nil && own.Reversed():
		return fail(ReversedClamp, "the test pulse is upside down",
			"The sensor faces the wrong way. Discharges in the cable would be taken for pulses from outside it.",
			"Open the sensor, turn it round so that its arrow is as in the diagram, and close it again.")
	case s.FloorRMS > loudNoise*p.circuit.Sensor.Transfer:
		return warn(HighNoise, fmt.Sprintf("%s; expected under %s", level, si.Format(loudNoise*p.circuit.Sensor.Transfer, "V")),
			"Broadband noise, which no filter removes, hides small discharges. Converters, chargers and LED lamps make it, and a clamp at the LEC picks up more.",
			"Run the sensor's lead away from power electronics, unplug the laptop's charger, and use the PLEC position if there is room.")
	}
	return pass(level)
}

func clippedShare(r *analysis.Record) float64 {
	var count int
	for _, w := range r.Windows {
		for _, v := range w.Volts {
			if r.FullScale > 0 && max(v, -v) >= 0.999*r.FullScale {
				count++
			}
		}
	}
	return float64(count) / float64(max(r.Kept(), 1))
}

func (p *Procedure) noiseSheet(e analysis.End, s *noise.Spectrum, own *shot.Shot) figure.Sheet {
	id := p.units.At(e).Identity()
	sheet := figure.Sheet{Facts: []figure.Fact{
		fact("Unit", "%s %s, serial %s, firmware %s", id.Maker, id.Model, id.Serial, id.Firmware),
		fact("Noise", "%s rms, of which %s is broadband", si.Format(s.RMS, "V"), si.Format(s.FloorRMS, "V")),
		fact("Offset", "%s", si.Format(s.Offset, "V")),
	}}
	if own != nil {
		sheet.Facts = append(sheet.Facts, fact("Test pulse", "%s for %s injected", si.Format(own.Height, "V"), si.Format(own.Pulse.Volts, "V")))
	}
	top := min(highestFrequency, 0.5/s.Interval)
	density := make([]float64, min(int(top/s.Resolution()), len(s.Density)-1))
	for k := range density {
		density[k] = math.Sqrt(max(s.Density[k+1], 1e-30))
	}
	limit := loudNoise * p.circuit.Sensor.Transfer * math.Sqrt(2*s.Interval)
	plot := figure.Plot{
		Title: "Noise spectrum", X: figure.Axis{Label: "frequency", Unit: "Hz"}, Y: figure.Axis{Label: "noise", Unit: "V/√Hz", Log: true},
		Series: []figure.Series{figure.Envelope("measured", s.Resolution(), s.Resolution(), density, plotPoints)},
		Band: &figure.Band{
			Name: "usual between carriers", X: figure.Values{s.Resolution(), top},
			Low: figure.Values{limit / 100, limit / 100}, High: figure.Values{limit, limit},
		},
	}
	carriers := figure.Table{Title: "Carriers, which the matched filters reject", Columns: []string{"Frequency", "Amplitude"}}
	for _, c := range s.Carriers {
		plot.Marks = append(plot.Marks, figure.Mark{X: c.Frequency, Label: si.Format(c.Frequency, "Hz")})
		carriers.Rows = append(carriers.Rows, []string{si.FormatDigits(c.Frequency, "Hz", 4), si.Format(c.Amplitude, "V")})
	}
	sheet.Plots = []figure.Plot{plot}
	if len(carriers.Rows) > 0 {
		sheet.Tables = []figure.Table{carriers}
	}
	return sheet
}
