package commission

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/echo"
	"github.com/pdstation/pdstation/analysis/commission/internal/expect"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
)

// predict fills in the pattern that the model gives, multiple echoes included.
func (p *Pattern) predict() {
	c, e := *p.from.Circuit, p.from.End
	m := expect.Model(c, e)
	for i := range m.Spans {
		m.Spans[i].Medium.Velocity /= p.stretch()
	}
	near := m.End(e).Load
	own := matched{network.NewMedium(endCable(c, e))}
	predicted := p.spectrum
	// Half the step doubles the period, so that late multiples do not wrap round into view.
	predicted.Step, predicted.Values = p.spectrum.Step/2, make([]complex128, 2*len(p.spectrum.Values)-1)
	for k := range predicted.Values {
		f := max(predicted.Frequency(k), predicted.Step/2)
		z, zc, load := m.Solve(f).CableImpedance(e), own.Impedance(f), near.Impedance(f)
		reflection := (z - zc) / (z + zc)
		if p.Coupling == Clamped {
			reflection /= 1 - reflection*(load-zc)/(load+zc)
		}
		if !math.IsNaN(real(reflection)) { // nothing comes back at a frequency that the cable does not pass
			predicted.Values[k] = reflection * complex(p.spectrum.Kept(f), 0)
		}
	}
	trace := predicted.Trace()
	p.Predicted = make([]float64, len(p.Amplitudes))
	for i := range p.Predicted {
		p.Predicted[i] = trace.At(max(p.Start+float64(i)*p.Interval, trace.Start)) - trace.Values[0]
	}
}

// survival returns the height at which a total reflection would arrive after a
// delay, and by how much dispersion makes its peak lag.
func (p *Pattern) survival(delay float64) (height, lag float64) {
	c, top := *p.from.Circuit, p.spectrum.Top()
	frequencies := series.Grid(max(p.spectrum.Start, top/600), top, 300)
	kept := make([]complex128, len(frequencies))
	var all, sizes float64
	for k, f := range frequencies {
		left, exponent := delay/2/p.stretch(), complex128(0)
		for i := 0; i < len(c.Sections) && left > 0; i++ {
			s := c.Sections[i]
			if p.from.End == analysis.B {
				s = c.Sections[len(c.Sections)-1-i]
			}
			gamma, _ := network.NewMedium(s.Cable).Wave(f)
			exponent += (gamma - complex(0, 2*math.Pi*f/s.Cable.Velocity)) * complex(2*min(s.Length, left*s.Cable.Velocity), 0)
			left -= s.Length / s.Cable.Velocity
		}
		weight := p.spectrum.Weight(f, top)
		kept[k] = cmplx.Exp(-exponent) * complex(weight*p.spectrum.Kept(f), 0)
		all, sizes = all+weight, sizes+cmplx.Abs(kept[k])
	}
	height = max(sizes/all, 1e-6)
	var best float64
	for _, t := range series.Grid(0, min(p.Resolution/height, 0.1*delay), 25) {
		var sum float64
		for k, f := range frequencies {
			sum += real(kept[k] * series.Turn(f*t))
		}
		if sum > best {
			best, lag = sum, t
		}
	}
	return height, lag
}

// farEcho returns the delay of the far end's echo and its scatter from noise,
// by correlation with the predicted one.
func (p *Pattern) farEcho() (delay, jitter float64, found bool) {
	c := *p.from.Circuit
	expected := 2 * transit(c)
	height, _ := p.survival(expected)
	width := min(p.Resolution/height, expected/8)
	predicted := echo.Trace{Start: p.Start, Interval: p.Interval, Values: p.Predicted}
	shape := make([]float64, int(3*width/p.Interval))
	for i := range shape {
		shape[i] = predicted.At(expected - 1.2*width + float64(i)*p.Interval)
	}
	var best float64
	for _, m := range echo.Matches(p.Amplitudes, shape) {
		at := p.Start + m.Index*p.Interval + 1.2*width
		off := math.Abs(at/expected - 1)
		snr := math.Abs(m.Gain) * m.Swing / max(p.Noise, 1e-9) * math.Sqrt(width/p.Resolution)
		if off > 0.45 || m.Likeness < 0.7 || m.Gain < 0.25 || m.Gain > 5 || snr < 12 {
			continue
		}
		score := m.Likeness * min(m.Gain, 1)
		if off <= timeTolerance {
			score++
		} else if p.predictedNear(at, timeTolerance*at) > m.Gain*m.Swing/3 {
			continue // a known junction's echo, or a multiple
		}
		if score > best {
			best, delay, jitter = score, at, width/snr
		}
	}
	return delay, jitter, best > 0
}
