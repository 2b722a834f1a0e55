package screen

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission/internal/shot"
	"github.com/pdstation/pdstation/analysis/internal/series"
	"github.com/pdstation/pdstation/analysis/network"
)

// The band follows the circuit's length, so every circuit takes as many samples.
// The model's period is some three windows, so that little of it wraps round.
const (
	period = 512
	bins   = 160
	window = 180
	lead   = 12
)

// view is one end's shot in the band of the search.
type view struct {
	end      analysis.End
	route    route
	interval float64
	// frequencies and source are for bins 1 and up.
	frequencies []float64
	source      []complex128
	measured    []float64
	// sound is the wave of the unbroken circuit, at the velocity factor that suits it best.
	sound      []float64
	soundSpeed float64
	// least is the smallest variance that a residual is taken to have.
	least float64
	fft   *fourier.FFT
}

func newView(c analysis.Circuit, e analysis.End, s *shot.Shot) *view {
	span := max(2.5*c.Delay(c.Length())+4e-6, 16e-6)
	v := &view{end: e, route: newRoute(c, e), interval: span / (window - lead), fft: fourier.NewFFT(period)}
	step := 1 / (period * v.interval)
	v.frequencies = series.Grid(step, bins*step, bins)
	spectrum := s.Spectrum(v.frequencies, 1.2*span)
	for k, f := range v.frequencies {
		// The lowest frequencies hold slow tails, on which cables differ most from the model.
		band := complex(series.Fade(f, 0, bins*step)*step, 0) / complex(1, -16*step/f) * series.Turn(-f*lead*v.interval)
		spectrum[k] *= band
		v.source = append(v.source, s.Source(c.Sensor, f)*band)
	}
	v.measured = v.wave(spectrum)[:min(window, max(lead+int(0.9*s.Span()/v.interval), 2*lead))]
	_, peak := series.Peak(v.measured)
	v.least = 4e-8 * peak * peak
	v.sound, v.soundSpeed = v.stretched(v.render(v.route.model(nil, nominal)))
	return v
}

func (v *view) wave(spectrum []complex128) []float64 {
	all := make([]complex128, period/2+1)
	copy(all[1:], spectrum)
	return v.fft.Sequence(nil, all)
}

// render returns a model's response, for more than the window.
func (v *view) render(m network.Model) []float64 {
	spectrum := make([]complex128, bins)
	for k, f := range v.frequencies {
		spectrum[k] = v.source[k] * m.Solve(f).Injection(analysis.A).A
	}
	return v.wave(spectrum)
}

// match returns the wave with the size, the slight delay and the width of
// pulse that suit the measurement best: a sum of it and two derivatives.
func (v *view) match(wave []float64) []float64 {
	n := len(v.measured)
	basis := mat.NewDense(3, n, nil)
	for i := range n {
		before := wave[(i+len(wave)-1)%len(wave)]
		basis.Set(0, i, wave[i])
		basis.Set(1, i, wave[i+1]-before)
		basis.Set(2, i, wave[i+1]-2*wave[i]+before)
	}
	var normal mat.SymDense
	var factor mat.Cholesky
	var overlap, weights mat.VecDense
	normal.SymOuterK(1, basis)
	overlap.MulVec(basis, mat.NewVecDense(n, v.measured))
	out := mat.NewVecDense(n, nil)
	if factor.Factorize(&normal) && factor.SolveVecTo(&weights, &overlap) == nil {
		out.MulVec(basis.T(), &weights)
	}
	return out.RawVector().Data
}

func (v *view) cost(wave []float64) float64 {
	return math.Pow(floats.Distance(v.measured, wave, 2), 2)
}

// around returns the samples that the echo at a delay takes up.
func (v *view) around(delay float64) (from, to int) {
	centre := lead + int(delay/v.interval)
	return min(max(centre-10, 0), len(v.measured)), min(centre+25, len(v.measured))
}

// variance returns that of what a wave leaves unexplained near a delay.
func (v *view) variance(wave []float64, delay float64) float64 {
	from, to := v.around(delay)
	return v.least + math.Pow(floats.Distance(v.measured[from:to], wave[from:to], 2), 2)/float64(max(to-from, 1))
}

// evidence returns twice the log-likelihood ratio of the broken circuit to the
// sound one, round the break's echo. It is negative where the echo is missing.
func (v *view) evidence(sound, broken []float64, delay float64) float64 {
	from, to := v.around(delay)
	return float64(to-from) * math.Log(v.variance(sound, delay)/v.variance(broken, delay))
}

// guess is the best break that one end suggests.
type guess struct {
	// distance is from that end; speed and loss are factors on all the cables.
	distance, speed, loss float64
	// promising is set when it fits better than the sound circuit at all.
	promising bool
}

// stretched returns the best of a wave's stretches in time, which stand in for other velocities.
func (v *view) stretched(wave []float64) (best []float64, speed float64) {
	least, trial := math.Inf(1), make([]float64, len(v.measured)+2)
	for _, s := range series.Grid(0.89, 1.11, 15) {
		for i := range trial {
			trial[i] = series.At(wave, lead+float64(i-lead)*s)
		}
		if matched := v.match(trial); v.cost(matched) < least || best == nil {
			best, speed, least = matched, s, v.cost(matched)
		}
	}
	return best, speed
}

// scan tries a break at every place, and finds how far one could not be missed.
func (v *view) scan() (best guess, reach float64) {
	c, least := v.route.circuit, math.Inf(1)
	transit := c.Delay(c.Length())
	visible := 3 * math.Hypot(math.Sqrt(v.least), series.Spread(floats.SubTo(make([]float64, len(v.sound)), v.sound, v.measured)))
	places := int(1.5*transit/v.interval) + 2
	for _, delay := range series.Grid(0.003*transit, transit, places) {
		distance := c.Position(delay)
		for _, loss := range []float64{0.8, 1.7} {
			var d departure
			floats.AddConst(math.Log(loss), d.loss[:])
			wave := v.render(v.route.model(&gap{distance: distance, reflection: 0.95}, d))
			if matched, speed := v.stretched(wave); v.cost(matched) < least {
				least, best = v.cost(matched), guess{distance: distance, speed: speed, loss: loss}
			}
			// Where a break would stand clear of what is left unexplained, a nearer one would too.
			if from, to := v.around(2 * delay); loss > 1 && to-from > 15 && floats.Norm(v.match(wave)[from:to], 2) > visible*math.Sqrt(float64(to-from)) {
				reach = distance
			}
		}
	}
	best.promising = least < v.cost(v.sound)
	return best, reach
}
