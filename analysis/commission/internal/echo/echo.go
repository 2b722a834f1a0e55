// Package echo turns a reflection coefficient against frequency into a pattern
// against round-trip delay, and finds the echoes in it.
package echo

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/pdstation/pdstation/analysis/internal/series"
)

// Spectrum is a reflection coefficient at evenly spaced frequencies.
type Spectrum struct {
	Start, Step float64
	Values      []complex128
	// Range is the longest delay that the measurement holds.
	Range float64
	// Blind is the delay up to which the pulse's own ringing hides the echoes.
	Blind float64
	// Ringing is the time in which the ringing that follows an echo decays.
	Ringing float64
	// Lacking is the frequency below which the values were filled in, not measured.
	Lacking float64

	// kept is the share of each value that deconvolution left; nil for all.
	kept []float64
	// residue is how high the pulse's own ringing may still stand at Blind.
	residue float64
}

// Trace is a pattern, scaled so that a total reflection without loss peaks at ±1.
type Trace struct {
	Start, Interval float64
	Values          []float64
	// Resolution is the width of an echo at half height.
	Resolution float64
}

// Frequency returns that of Values[k].
func (s Spectrum) Frequency(k int) float64 { return s.Start + float64(k)*s.Step }

// Kept returns the share of the true reflection that the spectrum holds at a frequency.
func (s Spectrum) Kept(f float64) float64 {
	if s.kept == nil {
		return 1
	}
	return s.kept[min(int(f/s.Step+0.5), len(s.kept)-1)]
}

// Top returns the highest frequency.
func (s Spectrum) Top() float64 { return s.Frequency(len(s.Values) - 1) }

// Baseband reports whether the spectrum starts so near zero that echoes keep their shape.
func (s Spectrum) Baseband() bool { return s.Start <= 0.03*s.Top() }

// Weight returns the Hann window that limits the pattern to frequencies below top.
func (s Spectrum) Weight(f, top float64) float64 {
	if s.Baseband() {
		return series.Fade(f, 0, top)
	}
	middle := (s.Start + top) / 2
	return series.Fade(math.Abs(f-middle), 0, top-middle+s.Step)
}

// Trace returns the pattern at full resolution.
func (s Spectrum) Trace() Trace { return s.trace(s.Top()) }

func (s Spectrum) trace(top float64) Trace {
	count := min(int((top-s.Start)/s.Step+1.5), len(s.Values))
	bins := make([]complex128, series.PowerOfTwo(8*count))
	var total float64
	for k := range count {
		weight := s.Weight(s.Frequency(k), top)
		if k == 0 && s.Start < s.Step/2 {
			weight /= 2 // zero frequency has no mirror image
		}
		bins[k], total = s.Values[k]*complex(weight, 0), total+weight
	}
	fourier.NewCmplxFFT(len(bins)).Sequence(bins, bins)
	t := Trace{Interval: 1 / (s.Step * float64(len(bins))), Resolution: 1 / top}
	if !s.Baseband() {
		t.Resolution = 2 / (top - s.Start)
	}
	// A little negative delay shows a mismatch at the port whole.
	lead := min(int(2*t.Resolution/t.Interval), len(bins)/8)
	t.Start = -float64(lead) * t.Interval
	analytic := make([]complex128, min(lead+int(s.Range/t.Interval), len(bins)))
	for i := range analytic {
		analytic[i] = bins[(i-lead+len(bins))%len(bins)] * series.Turn(s.Start*t.Delay(float64(i))) / complex(total, 0)
		t.Values = append(t.Values, real(analytic[i]))
	}
	if !s.Baseband() {
		signEnvelope(t.Values, analytic, (s.Start+top)/2*t.Interval)
	}
	return t
}

// signEnvelope fills dst with the envelope of a band-pass pattern. Each lobe
// takes the sign of the carrier at its very peak, where the phase is that of
// the reflection itself: 0° for an open end and 180° for a short.
func signEnvelope(dst []float64, analytic []complex128, cyclesPerSample float64) {
	for i, a := range analytic {
		dst[i] = cmplx.Abs(a)
	}
	signs := make([]float64, len(dst))
	for from := 0; from < len(dst); {
		peak := from
		for peak+1 < len(dst) && dst[peak+1] >= dst[peak] {
			peak++
		}
		to := peak + 1
		for to < len(dst) && dst[to] < dst[to-1] {
			to++
		}
		sign := math.Copysign(1, real(analytic[peak]*series.Turn(cyclesPerSample*series.Vertex(dst, peak))))
		for ; from < to; from++ {
			signs[from] = sign
		}
	}
	for i := range dst {
		dst[i] *= signs[i]
	}
}

// Delay returns that of a sample.
func (t Trace) Delay(index float64) float64 { return t.Start + index*t.Interval }

// At returns the pattern at a delay.
func (t Trace) At(delay float64) float64 { return series.At(t.Values, (delay-t.Start)/t.Interval) }

// Peak is an echo.
type Peak struct {
	Delay, Amplitude float64
	// Resolution is that at which it was found, and SNR its height over the noise there.
	Resolution, SNR float64
}

// threshold is in standard deviations of the pattern's noise.
const threshold = 6

// Find returns the echoes in order of delay, and the noise at full resolution.
// Losses leave a distant echo only its low frequencies, so the search goes on
// at half the bandwidth, and half again, where the noise is lower.
func (s Spectrum) Find() (peaks []Peak, noise float64) {
	fine := s.Trace()
	peaks, noise = s.search(fine, fine, nil)
	for top := s.Top() / 2; s.Baseband() && top > 30*max(1/s.Range, max(s.Start, s.Lacking)/4) && top > s.Top()/40; top /= 2 {
		peaks, _ = s.search(s.trace(top), fine, peaks)
	}
	slices.SortFunc(peaks, func(a, b Peak) int { return int(math.Copysign(1, a.Delay-b.Delay)) })
	return peaks, noise
}

// mostEchoes bounds the list, which a noiseless record would fill with rounding errors.
const mostEchoes = 40

func (s Spectrum) search(t, fine Trace, found []Peak) ([]Peak, float64) {
	width := int(t.Resolution/t.Interval) + 1
	relief := slices.Clone(t.Values)
	noise := series.Median(magnitudes(relief)) / 1.177 // of a Rayleigh envelope
	if s.Baseband() {
		flatten(relief, width)
		noise = max(series.Spread(relief), wander(t.Values, 3*width/2))
	}
	size, earliest := magnitudes(relief), s.Blind
	if t.Resolution > fine.Resolution {
		earliest += 5 * t.Resolution
		noise *= 1 + 20*t.Resolution/s.Range // it rests on few independent samples
	} else if s.Blind == 0 {
		earliest = -t.Resolution / 2
	}
	floor := max(threshold*noise, 1e-3*slices.Max(size))
	var candidates []int
	for i := 1; i < len(size)-width; i++ {
		if size[i] > floor && t.Delay(float64(i)) >= earliest && size[i] == slices.Max(size[max(i-width, 0):i+width]) {
			candidates = append(candidates, i)
		}
	}
	slices.SortFunc(candidates, func(a, b int) int { return int(math.Copysign(1, size[b]-size[a])) })
	for _, i := range candidates {
		delay := t.Delay(float64(i) + series.Vertex(size, i))
		if len(found) == mostEchoes || size[i] < s.shadow(t, found, delay)+floor {
			continue
		}
		peak := Peak{Delay: delay, Amplitude: t.At(delay), Resolution: t.Resolution, SNR: size[i] / max(noise, floor/1e3)}
		if t.Resolution > fine.Resolution || peak.Amplitude*relief[i] <= 0 {
			peak.Amplitude = relief[i] * fine.Resolution / t.Resolution
		}
		found = append(found, peak)
	}
	return found, noise
}

// shadow returns how high the side lobes and the ringing of the pulse and of
// the echoes already found may stand at a delay.
func (s Spectrum) shadow(t Trace, found []Peak, delay float64) float64 {
	var level float64
	if s.Blind > 0 {
		level = s.residue * math.Exp(-(delay-s.Blind)/max(s.Ringing, t.Resolution))
	}
	for _, p := range found {
		gap := delay - p.Delay
		var height float64
		for offset := -1.0; offset <= 1; offset += 0.25 {
			height = max(height, math.Abs(t.At(p.Delay+offset*t.Resolution)))
		}
		near := math.Abs(gap) / t.Resolution
		share := 0.1 / (1 + near*near/4)
		switch {
		case near < 1.6:
			share = 2 // the other lobe of a doublet, or the same echo again
		case gap > 0 && s.Ringing > 0:
			share += 0.5 * math.Exp(-gap/max(s.Ringing, 2*t.Resolution))
		}
		// What the sweep lacks near zero leaves a ripple round each echo.
		if lacking := max(s.Start, s.Lacking); s.Baseband() {
			share += 5 * lacking * t.Resolution / (1 + 3*lacking*math.Abs(gap))
		}
		level += share * height
	}
	return level
}

// wander returns the noise of a curve from its bends over a stride. It sees the
// slow noise that a running median follows too closely to leave behind.
func wander(x []float64, stride int) float64 {
	var bends []float64
	for i := stride; i < len(x)-stride; i += stride/4 + 1 {
		bends = append(bends, x[i]-(x[i-stride]+x[i+stride])/2)
	}
	return series.Spread(bends) / math.Sqrt(1.5)
}

func magnitudes(x []float64) []float64 {
	out := make([]float64, len(x))
	for i, v := range x {
		out[i] = math.Abs(v)
	}
	return out
}

// flatten subtracts a running median, which follows slow tails and passes over echoes.
func flatten(x []float64, width int) {
	knots := make([]float64, len(x)/width+2)
	for k := range knots {
		centre := min(k*width, len(x)-1)
		knots[k] = series.Median(x[max(centre-4*width, 0):min(centre+4*width+1, len(x))])
	}
	for i := range x {
		x[i] -= series.At(knots, float64(i)/float64(width))
	}
}
