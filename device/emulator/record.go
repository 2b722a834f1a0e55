package emulator

import (
	"math"
	"slices"

	"github.com/pdstation/pdstation/analysis"
)

// maxCode is the largest magnitude that the converter gives.
const maxCode = 32767

// record returns what the unit at an end makes of a sealed shot.
func (s *shot) record(end analysis.End) *analysis.Record {
	t, request, f := s.timeline(), **s.requests.at(end), s.site.fittings.at(end)
	take, step := t.takes.at(end), float32(f.fullScale/maxCode)
	phase := t.mainsPhase + 2*math.Pi*s.site.mains*take.start
	r := &analysis.Record{
		Start:       f.uptime + (t.origin+take.start)*(1+f.drift),
		SharedClock: s.site.config.SharedClock,
		Interval:    1 / request.Rate,
		Length:      samples(request),
		Step:        step, FullScale: maxCode * step,
		Injections: slices.Clone(take.injections),
		Mains:      analysis.Mains{Frequency: s.site.mains, Phase: phase - 2*math.Pi*math.Floor(phase/(2*math.Pi))},
		FerriteOn:  request.FerriteOn,
	}
	if r.SharedClock {
		const jitter = 3e-9 // s rms, of a satellite-disciplined clock
		r.Start += jitter * s.dice("jitter "+string(end)).NormFloat64()
	}
	whole := analysis.Window{Volts: s.channel(end, false, step)}
	if request.SecondSensor {
		whole.Second = s.channel(end, true, step)
	}
	r.Windows = []analysis.Window{whole}
	if request.Window > 0 {
		marks := slices.Clone(take.heard)
		for _, injection := range take.injections {
			marks = append(marks, injection.Time)
		}
		r.Windows = cutWindows(whole, request, marks, float32(min(triggerLevel*f.background.rms(), f.fullScale)))
	}
	return r
}

func samples(a analysis.Acquisition) int { return int(math.Round(a.Duration * a.Rate)) }

// channel returns one sensor's samples.
func (s *shot) channel(end analysis.End, second bool, step float32) []float32 {
	t, request, f := s.timeline(), **s.requests.at(end), s.site.fittings.at(end)
	gain, purpose := f.sensor, "noise "
	if second {
		gain, purpose = 1, "second noise "
	}
	rate := request.Rate * (1 + f.drift)
	out := f.background.samples(samples(request), 1/rate, s.dice(purpose+string(end)))
	bank := s.site.bank(bankKey{request.Rate, t.ferrite})
	for _, p := range t.pulses {
		// Injections are averaged far into the noise, so they are kept whole.
		floor := 0.05 * f.background.white
		if p.width > 0 {
			floor = 0
		}
		response := bank.response(responseKey{p.source, p.width, end, second})
		response.add(out, (p.time-t.takes.at(end).start)*rate, f.drift, p.size*gain, floor)
	}
	quantise(out, step)
	return out
}

func quantise(volts []float32, step float32) {
	const offset = maxCode + 1 // makes the conversion's truncation a rounding
	scale := 1 / step
	for i, v := range volts {
		code := v * scale
		if code > maxCode {
			code = maxCode
		} else if code < -maxCode {
			code = -maxCode
		}
		volts[i] = float32(int32(code+(offset+0.5))-offset) * step
	}
}
