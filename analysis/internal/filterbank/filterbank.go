// Package filterbank finds pulses of known shapes in coloured noise with a bank
// of matched filters (Wagenaars §5.2).
//
// Each filter is its template's conjugate spectrum over the noise density,
// scaled so that noise alone comes out with unit variance. The largest output
// then belongs to the likeliest template. The filters run by overlap-save in
// single precision, two blocks to a transform, and share the forward transform.
// Each one transforms back only the band in which its template has signal.
package filterbank

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/fft"
	"github.com/pdstation/pdstation/analysis/internal/noise"
)

// MaxTemplateLen is the most samples that a template may have.
const MaxTemplateLen = 1 << 16

const defaultThreshold = 5

// Template is a pulse to look for.
type Template struct {
	// Samples are the volts of a pulse of unit amplitude, at the noise spectrum's interval.
	Samples []float64
	// Origin is the instant to report, in seconds from the first sample.
	Origin float64
}

// Options adjust a bank. The zero value is sound.
type Options struct {
	// Threshold is in σ of a filter's output. Zero means 5.
	Threshold float64
	// Separation is the time in seconds within which only the strongest pulse is
	// reported. Pulses too close for the filters to part always count as one.
	Separation float64
	// FullBand keeps every filter at the full sampling rate.
	FullBand bool
	// Portable does without the processor's vector instructions.
	Portable bool
}

// Detection is a pulse found in a record.
type Detection struct {
	Time     float64 // s from the record's first sample to the template's origin
	Template int     // the one that fits best
	// Amplitude is the multiple of the template, with its sign.
	Amplitude float64
	SNR       float64 // the filter's output in σ, positive
	Jitter    float64 // s, the σ of Time that noise causes
}

// Bank is a set of matched filters for one noise spectrum. It owns its scratch
// memory, so it is not safe for concurrent use.
type Bank struct {
	noise      *noise.Spectrum
	filters    []filter
	threshold  float32
	separation float64 // samples
	// An output reads this many samples to either side of its own.
	before, after int

	forward *fft.Plan
	stream  stream
	scanner scanner
	peaks   []peak
	judge   judge
}

// New designs the filters.
func New(templates []Template, spectrum *noise.Spectrum, o Options) (*Bank, error) {
	if len(templates) == 0 {
		return nil, errors.New("a filter bank needs a template")
	}
	if !(spectrum.FloorRMS > 0) || !(o.Threshold >= 0) {
		return nil, errors.New("a filter bank needs a noise level and a threshold above zero")
	}
	b := &Bank{noise: spectrum, threshold: float32(cmp.Or(o.Threshold, defaultThreshold)), separation: o.Separation / spectrum.Interval}
	for i, t := range templates {
		if len(t.Samples) == 0 || len(t.Samples) > MaxTemplateLen {
			return nil, fmt.Errorf("template %d has %d samples, not 1 to %d", i, len(t.Samples), MaxTemplateLen)
		}
		centre := centreOf(t.Samples)
		b.before, b.after = max(b.before, centre), max(b.after, len(t.Samples)-centre)
	}
	d := newDesigner(spectrum, b.before+b.after, o)
	b.before, b.after = roundUp(b.before+d.reach), roundUp(b.after+d.reach)
	b.forward = d.newPlan(d.n)
	for i, t := range templates {
		f, ok := d.design(t, b.before+b.after)
		if !ok {
			return nil, fmt.Errorf("template %d is zero or not finite", i)
		}
		b.filters = append(b.filters, f)
	}
	b.scanner = newScanner(d.n)
	return b, nil
}

// roundUp keeps blocks a whole number of decimated samples apart.
func roundUp(n int) int { return (n + maxDecimation - 1) / maxDecimation * maxDecimation }

// Sigma returns the σ that noise gives the Amplitude of a template. The
// smallest pulse found half of the time is the threshold times this.
func (b *Bank) Sigma(template int) float64 { return b.filters[template].sigma }

// Band returns the highest frequency that a template's filter passes.
func (b *Bank) Band(template int) float64 {
	return 0.5 / b.noise.Interval / float64(b.filters[template].decimation)
}

// Detect appends the pulses in a record to dst, in order of time. The record
// must have the noise spectrum's interval. The side lobes of a strong pulse are
// not reported, nor is a pulse that is lost among them or cut by the end of a
// window; echoes are.
func (b *Bank) Detect(dst []Detection, r *analysis.Record) []Detection {
	b.stream.reset(r, b.noise, b.before, b.after)
	b.peaks = b.peaks[:0]
	n := b.forward.Len()
	hop := n - b.before - b.after
	for start := 0; start+b.before+b.after < b.stream.length; start += 2 * hop {
		b.forward.Load(b.stream.block(0, start, n), b.stream.block(1, start+hop, n))
		for i := range b.filters {
			f := &b.filters[i]
			f.plan.Filter(b.forward, f.response)
			b.scan(i, start, hop)
		}
	}
	first := len(dst)
	for _, p := range b.judge.choose(b) {
		if p.cut {
			continue
		}
		f, snr := &b.filters[p.filter], math.Abs(float64(p.height))
		dst = append(dst, Detection{
			Time:      p.at*r.Interval + f.origin,
			Template:  int(p.filter),
			Amplitude: float64(p.height) * f.sigma,
			SNR:       snr,
			Jitter:    r.Interval / (f.bandwidth * snr),
		})
	}
	sortByTime(dst[first:])
	return dst
}
