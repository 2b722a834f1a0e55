// Package passage finds, sizes and times the pulses that cross the cable from
// one unit to the other.
package passage

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
	"github.com/pdstation/pdstation/analysis/internal/filterbank"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
)

// Arrival is a pulse from the other end.
type Arrival struct {
	// Time is when a pulse sent at time zero would arrive if it took the cables'
	// phase delay at 1 MHz: the sensors, the ends and dispersion are taken out.
	Time float64
	// Size is relative to what the model of the sound circuit predicts.
	Size float64
	sign float64
}

// Detector correlates records with the pulse that the model predicts.
type Detector struct {
	bank  *filterbank.Bank
	shape filterbank.Template
}

// NewDetector returns a detector for the pulses from one end, in records like the one given.
func NewDetector(c analysis.Circuit, from analysis.End, pulse analysis.Injection, like *analysis.Record) (*Detector, error) {
	spectrum, err := noise.Estimate(like)
	if err != nil {
		return nil, err
	}
	shape := template(c, from, pulse, like.Interval)
	bank, err := filterbank.New([]filterbank.Template{shape}, spectrum, filterbank.Options{Threshold: 6})
	return &Detector{bank, shape}, err
}

// Time refines an arrival's time by plain correlation. The real pulse is never
// quite the model's, so a filter that follows the noise would move the time by
// nanoseconds from day to day. This one depends on the circuit alone.
func (d *Detector) Time(r *analysis.Record, a Arrival) float64 {
	n := len(d.shape.Samples)
	mean, reach := stat.Mean(d.shape.Samples, nil), n/8+2
	first := int((a.Time-d.shape.Origin)/r.Interval) - reach
	volts, sums := r.Slice(first, first+n+2*reach), make([]float64, 2*reach+1)
	for lag := range sums {
		for i, v := range d.shape.Samples {
			sums[lag] += (v - mean) * float64(volts[lag+i])
		}
		sums[lag] *= a.sign
	}
	best := floats.MaxIdx(sums)
	return (float64(first+best)+series.Vertex(sums, best))*r.Interval + d.shape.Origin
}

// Find returns the arrivals in a record, in order of time.
func (d *Detector) Find(r *analysis.Record) []Arrival {
	var arrivals []Arrival
	for _, found := range d.bank.Detect(nil, r) {
		arrivals = append(arrivals, Arrival{found.Time, math.Abs(found.Amplitude), math.Copysign(1, found.Amplitude)})
	}
	return arrivals
}

// Strongest returns the largest arrival between two times.
func Strongest(arrivals []Arrival, from, to float64) (Arrival, bool) {
	within := slices.DeleteFunc(slices.Clone(arrivals), func(a Arrival) bool { return a.Time < from || a.Time > to })
	if len(within) == 0 {
		return Arrival{}, false
	}
	return slices.MaxFunc(within, func(a, b Arrival) int { return cmp.Compare(a.Size, b.Size) }), true
}

// template returns the first pulse to arrive, without the echoes that follow it.
func template(c analysis.Circuit, from analysis.End, pulse analysis.Injection, interval float64) filterbank.Template {
	m, transit := network.New(c), c.Delay(c.Length())
	lead := 1e-6 + 0.06*transit
	n := series.PowerOfTwo(int(max(3.3*transit, 30e-6) / interval))
	top := 10e6
	wave := network.Waveform(n, interval, func(f float64) complex128 {
		if f > top {
			return 0
		}
		through := m.Solve(f).Injection(from).At(from.Other())
		if cmplx.Abs(through) < 1e-6 && f > 1e6 {
			top = f // the cable has left nothing of higher frequencies
		}
		fade := complex(series.Fade(f, 6e6, 10e6), 0)
		return through * fade * m.A.Gain(f) * network.PulseSpectrum(pulse, f) * series.Turn(f*(transit-lead))
	})
	peak, height := series.Peak(wave[:int(3*lead/interval)])
	end := peak
	for end < n/2 && math.Abs(wave[end]) > height/4 {
		end++
	}
	tail := max(end-peak, int(0.1e-6/interval), 2)
	wave = wave[:min(peak+4*tail, n)]
	for i := range wave {
		wave[i] *= series.Fade(float64(i), float64(peak+tail), float64(len(wave))) * series.Fade(float64(i)*interval, lead/2, 0)
	}
	return filterbank.Template{Samples: wave, Origin: lead}
}

// Band returns the frequencies at which a circuit's transmission tells PILC
// from XLPE, and yet a pulse still arrives.
func Band(c analysis.Circuit) []float64 {
	paper := network.NewMedium(analysis.Cable{Insulation: analysis.PILC, Impedance: 10, Velocity: 160e6})
	centre := 1e6
	for centre > 100e3 {
		if gamma, _ := paper.Wave(centre); real(gamma)*c.Length() < 2 {
			break
		}
		centre *= 0.9
	}
	return series.Grid(0.6*centre, 1.4*centre, 48)
}

// Transfer returns the rms, over a band, of the amperes that arrive per volt injected.
func Transfer(r *analysis.Record, at Arrival, span float64, pulse analysis.Injection, sensor analysis.Sensor, band []float64) float64 {
	const lead = 6e-6
	from := max(int((at.Time-5*lead)/r.Interval), 0)
	skip := max(int((at.Time-lead)/r.Interval)-from, 0)
	clean, _ := shot.Clean(r.Slice(from, min(int((at.Time+span)/r.Interval), r.Length)), skip, r)
	s := shot.Shot{Volts: clean[skip:], Interval: r.Interval, Peak: lead}
	var power float64
	for k, v := range s.Spectrum(band, span) {
		source := network.Termination{Sensor: sensor}.Gain(band[k]) * network.PulseSpectrum(pulse, band[k])
		power += math.Pow(cmplx.Abs(v/source), 2)
	}
	return math.Sqrt(power / float64(len(band)))
}

// ModelTransfer is [Transfer] for a model.
func ModelTransfer(m network.Model, band []float64) float64 {
	var power float64
	for _, f := range band {
		power += math.Pow(cmplx.Abs(m.Solve(f).Injection(analysis.A).B), 2)
	}
	return math.Sqrt(power / float64(len(band)))
}
