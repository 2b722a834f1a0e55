package bench

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
	"github.com/pdstation/pdstation/analysis/si"
)

// Pulse is the rectangular pulse whose echoes are predicted.
type Pulse struct {
	// Width is in seconds. Zero takes the measured pulse's, or one that suits the route.
	Width float64
	// Lead is the round trip of the 50 Ω lead before a direct connection, in seconds.
	Lead float64
}

// Echo is a reflection from a place. Its heights are shares of the first pulse's.
type Echo struct {
	Name        string   `json:"name,omitempty"`
	Position    float64  `json:"position_m"`
	Uncertainty float64  `json:"uncertainty_m,omitempty"`
	Delay       float64  `json:"delay_s"` // round trip
	Predicted   float64  `json:"predicted"`
	Measured    *float64 `json:"measured,omitempty"`
}

// PredictPattern returns the echoes that a pulse should bring back, laid over
// a measured record unless that is nil. The record's first strong pulse is
// taken for the injected one.
func PredictPattern(c analysis.Circuit, at Connection, pulse Pulse, measured *analysis.Trace) (Prediction, error) {
	if err := cmp.Or(within("pulse width", cmp.Or(pulse.Width, 1e-6), 1e-9, 1e-3, "s"), within("lead's round trip", pulse.Lead, 0, 1e-4, "s")); err != nil {
		return Prediction{}, err
	}
	r, err := newResponse(c, at, 1)
	if err != nil {
		return Prediction{}, err
	}
	p, roundTrip := r.prediction(), 2*c.Delay(c.Length())
	var seen *shot
	widths := []float64{cmp.Or(pulse.Width, max(min(100e-9, roundTrip/20), roundTrip/400))}
	if measured != nil {
		s, err := newShot(*measured)
		if err != nil {
			return Prediction{}, err
		}
		s = s.coarse(s.width)
		if seen = &s; pulse.Width == 0 {
			// Sensor and loop reshape the pulse, so its width has to be searched for.
			widths = floats.LogSpan(make([]float64, 12), s.width/3, 2*s.width)
		}
	}
	predicted, width, err := r.pattern(pulse.Lead, widths, seen)
	if err != nil {
		return Prediction{}, err
	}
	stated := p
	overlay{r.circuit, c, at.End, pulse.Lead, predicted, seen}.fill(&stated)
	if seen == nil {
		return stated, nil
	}
	if p.VelocityScale = bestStretch(predicted, *seen, pulse.Lead, roundTrip); p.VelocityScale == 0 {
		return stated, nil
	}
	if r, err = newResponse(c, at, p.VelocityScale); err == nil {
		predicted, _, err = r.pattern(pulse.Lead, []float64{width}, nil)
	}
	if err != nil {
		return Prediction{}, err
	}
	// A poor match means that the stretch has paired echoes that have nothing to do with each other.
	if (overlay{r.circuit, c, at.End, pulse.Lead, predicted, seen}).fill(&p); p.Difference == nil || *p.Difference > 0.75 {
		return stated, nil
	}
	return p, nil
}

// pattern returns the record of a pulse with whichever width best matches the measured one.
func (r response) pattern(lead float64, widths []float64, seen *shot) (best shot, width float64, err error) {
	interval, roundTrip := widths[0]/3, 2*r.circuit.Delay(r.circuit.Length())+lead
	if len(widths) == 1 {
		interval = widths[0] / 8
	}
	before, most := 6*widths[len(widths)-1]+40*interval, 1<<18
	if r.three != nil {
		most = 1 << 15
	}
	// The waveform repeats, so it must outlast the ringing.
	shortest := 4*roundTrip + 4*before
	interval = max(interval, shortest/float64(most))
	if interval > widths[len(widths)-1]/3 {
		return shot{}, 0, fmt.Errorf("the pulse is too narrow for a route of this length: use %s or more", si.Format(3*interval, "s"))
	}
	n := min(1<<bits.Len(uint(4*shortest/interval)), most)
	transfer := make([]complex128, n/2+1)
	bin := func(f float64) int { return int(math.Round(f * float64(n) * interval)) }
	least := math.Inf(1)
	for _, w := range widths {
		samples := network.Waveform(n, interval, func(f float64) complex128 {
			if transfer[bin(f)] == 0 {
				// Rounding the edges keeps the band limit from ringing.
				transfer[bin(f)] = r.transfer(f, lead) * series.Turn(-f*before) * complex(math.Exp(-16*f*f*interval*interval), 0)
			}
			return transfer[bin(f)] * network.PulseSpectrum(analysis.Injection{Volts: 1, Width: w}, f)
		})
		trace := analysis.Trace{Interval: interval, Samples: make([]float32, n)}
		for i, x := range samples {
			trace.Samples[i] = float32(x)
		}
		s, err := newShot(trace)
		if err != nil {
			return shot{}, 0, fmt.Errorf("the predicted pulse is lost in its own ringing; try another width: %w", err)
		}
		var misfit float64
		for k := -20; seen != nil && k < 40; k++ {
			t := float64(k) * seen.width / 20
			misfit += math.Pow(s.at(t)/s.height-seen.at(t)/seen.height, 2)
		}
		if misfit < least {
			best, width, least = s, w, misfit
		}
	}
	return best, width, nil
}

// transfer returns the recorded volts per volt of the source.
func (r response) transfer(f, lead float64) complex128 {
	if r.direct {
		return (1 + reflection(r.impedance(f), 50)*series.Turn(-f*lead)) / 2
	}
	return r.single.A.Gain(f) / r.impedance(f)
}

// quietAfter is how long the first pulse, and the ringing of the installation, hide echoes.
func quietAfter(s shot, lead, roundTrip float64) float64 {
	return lead + max(4*s.width, min(2.5e-6, roundTrip/3))
}

// bestStretch returns the factor on the velocities that lines the echoes up best, or zero.
func bestStretch(predicted, seen shot, lead, roundTrip float64) float64 {
	tried := scales(max(241, min(int(2*roundTrip/seen.width), 4001)))
	matches := make([]float64, len(tried))
	// Differences over a pulse width leave out the slow tails, which match at any stretch.
	edge := func(s shot, t float64) float64 { return s.at(t+seen.width/2) - s.at(t-seen.width/2) }
	for i, scale := range tried {
		var both, own, other float64
		for t := quietAfter(seen, 0, roundTrip); t < 1.1*roundTrip+4*seen.width; t += seen.width / 3 {
			a, b := edge(predicted, lead+t), edge(seen, lead+t/scale)
			both, own, other = both+a*b, own+a*a, other+b*b
		}
		matches[i] = both / math.Sqrt(own*other+math.SmallestNonzeroFloat64)
	}
	if best := floats.MaxIdx(matches); best > 0 && best < len(tried)-1 && matches[best] > 0.5 {
		return tried[best]
	}
	return 0
}
