package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/si"
)

// PulseTest holds the voltages recorded at a matched pulse source that drives a
// cable, open at its far end, through a lead and an adapter (Wagenaars §2.5).
type PulseTest struct {
	// Cable has three cores joined, where there are three.
	Cable analysis.Trace
	// LeadShort has the lead shorted at its end, and AdapterShort, which may be
	// nil, the adapter shorted where the cable begins.
	LeadShort    analysis.Trace
	AdapterShort *analysis.Trace
	// OnePhase has one of three cores driven and the others floating, and gives
	// the phase-to-phase mode. OnePhaseAdapterShort is for its adapter, if that differs.
	OnePhase, OnePhaseAdapterShort *analysis.Trace
	// LeadImpedance is in ohms; zero takes 50.
	LeadImpedance float64
}

// pulseBench is a test's lead, which every record shares.
type pulseBench struct {
	short     shot
	gap       float64 // s, the lead's round trip
	impedance complex128
	length    float64 // m, of the cable
}

// pulseRecord is a record of the cable with the time of its first echo from the far end.
type pulseRecord struct {
	shot
	adapter   *shot
	roundTrip float64
}

// FromPulse measures a cable from its pulse response.
func FromPulse(sample Sample, test PulseTest) (Measurement, error) {
	lead := cmp.Or(test.LeadImpedance, 50)
	if err := cmp.Or(sample.check(), within("lead impedance", lead, 1, 600, "Ω")); err != nil {
		return Measurement{}, err
	}
	b := pulseBench{impedance: complex(lead, 0), length: sample.Length}
	if err := b.calibrate(test.LeadShort); err != nil {
		return Measurement{}, fmt.Errorf("shorted lead: %w", err)
	}
	all, err := b.record(test.Cable, test.AdapterShort)
	if err != nil {
		return Measurement{}, err
	}
	frequencies := b.band(all)
	common := make([]wave, len(frequencies))
	for i, f := range frequencies {
		common[i] = b.wave(all, f)
	}
	waves, err := unwrap(common, sample.Length, math.Pi)
	if err != nil {
		return Measurement{}, err
	}
	m, err := newMeasurement("pulse response", sample, waves)
	if err != nil {
		return Measurement{}, err
	}
	shown := all.y[all.index(-b.gap):all.index(b.gap+2.2*all.roundTrip)]
	m.plots = []figure.Plot{{Title: "Pulse response", X: timeAxis, Y: figure.Axis{Label: "Voltage", Unit: "V"},
		Series: []figure.Series{figure.Envelope("measured", all.time(all.index(-b.gap)), all.interval, shown, 2000)},
		Marks:  []figure.Mark{{X: b.gap, Label: "cable"}, {X: b.gap + all.roundTrip, Label: "far end"}}}}
	if test.AdapterShort == nil {
		m.Notes = append(m.Notes, "No record of the shorted adapter was given, so its inductance counts as part of the cable. The uncertainties leave that out.")
	}
	if test.OnePhase == nil {
		return m, nil
	}
	one, err := b.record(*test.OnePhase, cmp.Or(test.OnePhaseAdapterShort, test.AdapterShort))
	if err == nil {
		m.Name = "shield-to-phase"
		m.PhaseToPhase, err = b.phaseToPhase(sample, one, common)
	}
	if err != nil {
		return Measurement{}, fmt.Errorf("one phase: %w", err)
	}
	return m, nil
}

func (b *pulseBench) calibrate(t analysis.Trace) (err error) {
	if b.short, err = newShot(t); err != nil {
		return err
	}
	b.short = b.short.coarse(b.short.width)
	smooth := b.short.smoothed()
	echo := floats.MinIdx(smooth)
	if b.gap = b.short.time(echo); smooth[echo] > -0.4*b.short.height {
		return errors.New("the record lacks the inverted echo of a short circuit: check which file is which")
	}
	if b.gap < 2*b.short.width {
		return errors.New("its echo overlaps the pulse: use a longer lead or a narrower pulse")
	}
	return nil
}

func (b pulseBench) record(cable analysis.Trace, adapter *analysis.Trace) (r pulseRecord, err error) {
	if r.shot, err = newShot(cable); err != nil {
		return r, err
	}
	r.shot = r.coarse(b.short.width)
	if adapter != nil {
		a, err := newShot(*adapter)
		if err != nil {
			return r, fmt.Errorf("shorted adapter: %w", err)
		}
		a = a.coarse(b.short.width)
		r.adapter = &a
	}
	if narrowest := 2 * b.length / middling / 3; r.width > narrowest {
		return r, fmt.Errorf("the pulse of %s is too wide for this length: use %s or less", si.Format(r.width, "s"), si.Format(narrowest, "s"))
	}
	smooth := r.smoothed()
	from, to := r.index(b.gap+max(2*b.length/fastest, 1.5*r.width)), r.index(b.gap+2*b.length/slowest)
	if to-from < 2 {
		return r, errors.New("the record ends before the far end's echo can arrive: record for longer, and check the length")
	}
	strongest, deepest := floats.Max(smooth[from:to]), floats.Min(smooth[from:to])
	// Of two modes, or of an echo and its repeats, the first counts.
	peak := from
	for peak < to-1 && smooth[peak] < strongest/3 {
		peak++
	}
	switch {
	case floats.Min(smooth[from:peak+1]) < -strongest || deepest < -3*strongest:
		return r, errors.New("the far end's echo is inverted: leave the far end open")
	case strongest < max(6*r.noise*math.Sqrt(r.interval/r.width), 1e-4*r.height) || peak == from:
		return r, errors.New("no echo from the far end stands out: check the length, leave the far end open, and use a wider pulse")
	}
	peak += floats.MaxIdx(smooth[peak:min(peak+int(2*r.width/r.interval)+1, to)])
	r.roundTrip = r.time(peak) - b.gap
	if r.time(len(r.y)) < b.gap+1.4*r.roundTrip {
		return r, fmt.Errorf("the record cuts the far end's echo short: record until %s after the pulse", si.Format(b.gap+2*r.roundTrip, "s"))
	}
	return r, nil
}

// farWindow holds the far end's echo in both modes, and none of its repeats.
func (b pulseBench) farWindow(r pulseRecord) (from, to float64) {
	return b.gap + 0.7*r.roundTrip, b.gap + 1.85*r.roundTrip
}

// band returns the frequencies below the pulse's first null at which the echo is above the noise.
func (b pulseBench) band(r pulseRecord) (frequencies []float64) {
	highest := 0.7 / r.width
	step := min(highest/300, 0.2/r.roundTrip)
	from, to := b.farWindow(r)
	noise := r.noise * math.Sqrt((to-from)*r.interval)
	for f := step; f < highest && len(frequencies) < 2000 && cmplx.Abs(r.spectrum(from, to, f)) > 5*noise; f += step {
		frequencies = append(frequencies, f)
	}
	return frequencies
}

// wave applies Wagenaars's Eq. 2.51-2.58. Each echo is divided by its own
// record's pulse, so the records need share neither trigger nor amplitude.
func (b pulseBench) wave(r pulseRecord, f float64) wave {
	early := min(b.gap/4, r.width)
	echo := func(s shot, from, to float64) complex128 {
		return s.spectrum(from, to, f) / s.spectrum(-early, b.gap-early, f)
	}
	near := func(s shot) complex128 { return echo(s, b.gap-early, b.gap+min(6*b.gap, 0.7*r.roundTrip)) }
	lead := -near(b.short)
	seen := func(s shot) complex128 {
		h := near(s)
		return b.impedance * (lead + h) / (lead - h)
	}
	total := seen(r.shot)
	impedance := total
	if r.adapter != nil {
		impedance -= seen(*r.adapter)
	}
	inAndOut := 4 * impedance * b.impedance / ((b.impedance + total) * (b.impedance + total))
	from, to := b.farWindow(r)
	return wave{f, -cmplx.Log(echo(r.shot, from, to)/(lead*inAndOut)) / 2, impedance}
}

// phaseToPhase takes the common mode out of the record of one core (Eq. 2.69, 2.72).
func (b pulseBench) phaseToPhase(sample Sample, r pulseRecord, common []wave) (*Mode, error) {
	var waves []wave
	var ratios []float64
	for _, sp := range common {
		mixed := b.wave(r, sp.f)
		third := mixed.impedance - sp.impedance
		echo := (cmplx.Exp(-2*mixed.exponent)*mixed.impedance - cmplx.Exp(-2*sp.exponent)*sp.impedance) / third
		waves, ratios = append(waves, wave{sp.f, -cmplx.Log(echo) / 2, 3 * third}), append(ratios, real(third/sp.impedance))
	}
	if series.Median(ratios) < 0.1 {
		return nil, errors.New("its impedance is not above that of the three cores together: check which file is which")
	}
	waves, err := unwrap(waves, sample.Length, math.Pi)
	if err != nil {
		return nil, err
	}
	mode, err := summarise("phase-to-phase", sample, waves)
	return &mode, err
}
