package monitor

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/filterbank"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/network"
)

const (
	// windowThreshold is below the locator's, in σ, so that what it would have found is kept.
	windowThreshold = 4.5
	// windowLead is the quiet kept before a pulse, in seconds.
	windowLead = 20e-6
	// noiseSamples are kept for the noise spectrum.
	noiseSamples = 1 << 15
)

// pulseWindows returns a capture with only a noise block and the stretches
// round pulses. Matched filters find those, so weak pulses under a radio
// carrier are kept too.
func pulseWindows(c analysis.Capture, circuit analysis.Circuit) analysis.Capture {
	c.A, c.B = reduce(c.A, circuit, analysis.A), reduce(c.B, circuit, analysis.B)
	return c
}

// reduce leaves alone a record that is in windows already, or that it cannot filter.
func reduce(r *analysis.Record, circuit analysis.Circuit, end analysis.End) *analysis.Record {
	if r == nil || len(r.Windows) != 1 || r.Kept() != r.Length || r.Length < 2*noiseSamples {
		return r
	}
	spectrum, err := noise.Estimate(r)
	if err != nil {
		return r
	}
	bank, err := filterbank.New(nearAndFar(circuit, end, r.Interval), spectrum, filterbank.Options{Threshold: windowThreshold})
	if err != nil {
		return r
	}
	type stretch struct {
		from, to int
		noise    bool
	}
	wanted := []stretch{{r.Length / 2, r.Length/2 + noiseSamples, true}}
	for _, d := range bank.Detect(nil, r) {
		from, to := (d.Time-windowLead)/r.Interval, (d.Time+echoSpan(circuit)+windowLead)/r.Interval
		wanted = append(wanted, stretch{max(int(from), 0), min(int(to), r.Length), false})
	}
	slices.SortFunc(wanted, func(a, b stretch) int { return cmp.Compare(a.from, b.from) })

	whole, reduced := r.Windows[0], *r
	reduced.Windows = nil
	for i := 0; i < len(wanted); {
		s := wanted[i]
		for i++; i < len(wanted) && wanted[i].from <= s.to; i++ {
			s.to, s.noise = max(s.to, wanted[i].to), s.noise || wanted[i].noise
		}
		w := analysis.Window{Offset: s.from, Volts: whole.Volts[s.from:s.to], Noise: s.noise}
		if whole.Second != nil {
			w.Second = whole.Second[s.from:s.to]
		}
		reduced.Windows = append(reduced.Windows, w)
	}
	return &reduced
}

// nearAndFar returns the shapes at an end of discharges along the route.
func nearAndFar(circuit analysis.Circuit, end analysis.End, interval float64) (templates []filterbank.Template) {
	const period, kept, before = 1 << 13, 256, 48
	model := network.New(circuit)
	for _, share := range []float64{0.1, 0.5, 0.9} {
		position := share * circuit.Length()
		delay := circuit.Delay(position)
		if end == analysis.B {
			delay = circuit.Delay(circuit.Length()) - delay
		}
		wave := network.Waveform(period, interval, func(f float64) complex128 {
			return model.Solve(f).Discharge(position).At(end) * model.End(end).Gain(f) * cmplx.Rect(1, 2*math.Pi*f*(delay-before*interval))
		})
		templates = append(templates, filterbank.Template{Samples: wave[:kept], Origin: before * interval})
	}
	return templates
}
