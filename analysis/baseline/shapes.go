package baseline

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// shapes predicts what a reflection anywhere on the route adds to an end's pattern.
type shapes struct {
	circuit  analysis.Circuit
	end      analysis.End
	samples  int
	bin      float64           // Hz
	passages []network.Passage // from the first bin above zero
	fft      *fourier.FFT
	// timed is set when the model's velocities were scaled to a measured time.
	timed bool
}

func newShapes(c analysis.Circuit, v View, step float64, samples int) shapes {
	period := 1 << bits.Len(uint(samples*5/4))
	s := shapes{circuit: c, end: v.End, samples: samples, bin: 1 / (step * float64(period)), fft: fourier.NewFFT(period)}
	model, transit := network.New(c), v.PropagationTime
	marks := c.Landmarks()
	far := map[analysis.End]string{analysis.A: marks[len(marks)-1].Name, analysis.B: marks[0].Name}[v.End]
	for _, e := range v.Before.Echoes {
		if transit == 0 && e.Source == far {
			transit = e.Delay / 2
		}
	}
	if s.timed = transit > 0; s.timed {
		cables := transit - stationDelay(model, c)
		for i := range model.Spans {
			model.Spans[i].Medium.Velocity *= c.Delay(c.Length()) / cables
		}
	}
	for k := 1; k <= period/2; k++ {
		s.passages = append(s.passages, model.Passage(float64(k)*s.bin))
	}
	return s
}

// stationDelay returns what the junctions add to a measured propagation time.
func stationDelay(model network.Model, c analysis.Circuit) float64 {
	const f = 1e6
	cablesOnly := cmplx.Rect(1, -2*math.Pi*f*c.Delay(c.Length()))
	return -cmplx.Phase(model.Passage(f).From(analysis.A, c.Length())/cablesOnly) / (2 * math.Pi * f)
}

// position turns a distance from the measuring end into a position from A, and back.
func (s shapes) position(distance float64) float64 {
	if s.end == analysis.B {
		return s.circuit.Length() - distance
	}
	return distance
}

// edge returns the pattern of a total reflection at a distance from the end,
// late by a delay. The loss on the way is the model's to the power of lossScale.
func (s shapes) edge(distance, late, lossScale float64) []float64 {
	bins := make([]complex128, len(s.passages)+1)
	for k := range bins {
		passage := s.passages[max(k-1, 0)].From(s.end, s.position(min(max(distance, 0), s.circuit.Length())))
		size, phase := cmplx.Polar(passage * passage)
		// Patterns are taken through a Hann window, scaled so that a total reflection peaks at 1.
		window := (1 + math.Cos(math.Pi*float64(k)/float64(len(s.passages)))) / 2 / float64(len(s.passages))
		if k == 0 {
			phase = 0
		}
		bins[k] = cmplx.Rect(window*math.Pow(size, lossScale), phase-2*math.Pi*float64(k)*s.bin*late)
	}
	return s.fft.Sequence(nil, bins)[:s.samples]
}

// stretch returns the pattern of a stretch whose impedance and velocity have
// both changed by the share contrast, as they do with its permittivity.
func (s shapes) stretch(middle, extent, contrast, lossScale float64) []float64 {
	crossing := math.Abs(s.circuit.Delay(s.position(middle+extent/2)) - s.circuit.Delay(s.position(middle-extent/2)))
	front, back := s.edge(middle-extent/2, 0, lossScale), s.edge(middle+extent/2, 2*crossing*(1/(1+contrast)-1), lossScale)
	for i := range front {
		front[i] = (front[i] - back[i]) * contrast / (2 + contrast)
	}
	return front
}

// distance returns, roughly, how far from the end an echo of that delay comes from.
func (s shapes) distance(delay float64) float64 {
	return delay / 2 * s.circuit.Length() / s.circuit.Delay(s.circuit.Length())
}
