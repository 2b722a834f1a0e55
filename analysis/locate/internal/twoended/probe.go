package twoended

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pdstation/pdstation/analysis/internal/fft"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/locate/internal/channel"
	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
)

// probeSpan is the least time that a probe's window covers. It is long enough
// that a carrier spoils only a narrow band.
const probeSpan = 30e-6

// probe compares the pulses at both ends with expected shapes, by the
// likelihood of their spectra under a Hann window. Spectra are in volt-seconds
// and count time from the window's middle.
type probe struct {
	plan     *fft.Plan
	interval float64
	step     float64 // rad/s from bin to bin
	window   []float32
	taper    []float64 // of each bin in use
	// weight is 4·Δf over the noise density. It makes a correlation's variance
	// equal to the shape's energy.
	weight [2][]float64
	// clear is near one where no carrier lies.
	clear [2][]float64
	noise [2]*noise.Spectrum
	// epoch counts the changes of noise.
	epoch int

	buffer  [2][]float32
	cleaned []float64
}

// shape is an expected spectrum, without its highest bins where they hold nothing.
// It has an even number of them.
type shape struct {
	bins []complex128
	// These hold for the noise of one epoch.
	epoch             int
	energy, bandwidth float64
}

// sighting is the spectrum of a record around one time.
type sighting struct {
	time float64 // of the window's middle, on the unit's clock
	bins []complex128
	// weighted are the bins times the weights.
	weighted []complex128
}

func newProbe(interval, top float64) *probe {
	n := fft.Len(int(probeSpan / interval))
	p := &probe{plan: fft.New(n), interval: interval, step: 2 * math.Pi / (float64(n) * interval), window: make([]float32, n)}
	for i := range p.window {
		p.window[i] = float32(1-math.Cos(2*math.Pi*float64(i)/float64(n))) / 2
	}
	for k := range min(int(top*float64(n)*interval), n/2-1) {
		p.taper = append(p.taper, channel.Taper(p.frequency(k), top))
	}
	p.buffer = [2][]float32{make([]float32, n), make([]float32, n)}
	return p
}

func (p *probe) frequency(k int) float64 { return float64(k) * p.step / (2 * math.Pi) }

// weigh sets the weights from each end's noise as the window smears it.
func (p *probe) weigh(a, b *noise.Spectrum) {
	if p.noise == [2]*noise.Spectrum{a, b} {
		return
	}
	const reach = 12 // bins
	p.noise, p.epoch = [2]*noise.Spectrum{a, b}, p.epoch+1
	binWidth := p.frequency(1)
	for e, n := range p.noise {
		p.weight[e], p.clear[e] = make([]float64, len(p.taper)), make([]float64, len(p.taper))
		// The first two bins hold the record's offset.
		for k := 2; k < len(p.taper); k++ {
			f := p.frequency(k)
			var density, total float64
			for j := max(int((f-reach*binWidth)/n.Resolution()), 1); float64(j)*n.Resolution() < f+reach*binWidth && j < len(n.Density); j++ {
				off := (float64(j)*n.Resolution() - f) / binWidth / 0.8
				share := 1 / (1 + off*off*off*off*off*off)
				density, total = density+share*n.Density[j], total+share
			}
			if density /= total; !(density > n.FloorAt(f)) {
				density = n.FloorAt(f)
			}
			p.weight[e][k], p.clear[e][k] = 4*binWidth/density, min(2*n.FloorAt(f)/density, 1)
		}
	}
}

// transform returns the spectra of the two buffers, which it spoils.
func (p *probe) transform(dst *[2][]complex128) {
	re, im, n := p.buffer[0], p.buffer[1], len(p.window)
	p.plan.Forward(re, im)
	dst[0], dst[1] = dst[0][:0], dst[1][:0]
	scale := p.interval / 2
	for k := range p.taper {
		j := (n - k) & (n - 1)
		dst[0] = append(dst[0], complex(scale*float64(re[k]+re[j]), scale*float64(im[k]-im[j])))
		dst[1] = append(dst[1], complex(scale*float64(im[k]+im[j]), scale*float64(re[j]-re[k])))
		scale = -scale
	}
}

// look fills dst with both ends' spectra around the given times. Where narrow
// gives a pulse's width, it sees that pulse alone and nothing of its neighbours.
func (p *probe) look(dst *[2]sighting, ends *[2]end, times, narrow [2]float64) {
	n := len(p.window)
	for e := range ends {
		end, buffer := &ends[e], p.buffer[e]
		middle := int(math.Round(times[e] / end.record.Interval))
		dst[e].time = float64(middle) * end.record.Interval
		if narrow[e] > 0 {
			p.isolate(buffer, end, dst[e].time, narrow[e])
			continue
		}
		volts, first := wave.Kept(end.record, middle-n/2, middle, middle+n/2)
		if len(volts) == n {
			window, buffer := p.window[:len(volts)], buffer[:len(volts)]
			for i, v := range volts {
				buffer[i] = v * window[i]
			}
			continue
		}
		// A carrier that broke off inside the window would spread over the whole band.
		clear(buffer)
		p.cleaned = end.noise.Clean(p.cleaned, volts)
		for i, v := range p.cleaned {
			at := first + i - (middle - n/2)
			buffer[at] = float32(v) * p.window[at]
		}
	}
	bins := [2][]complex128{dst[0].bins, dst[1].bins}
	p.transform(&bins)
	for e := range dst {
		dst[e].bins, dst[e].weighted = bins[e], dst[e].weighted[:0]
		for k, v := range bins[e] {
			bins[e][k] = scaled(v, p.taper[k]*ends[e].sign())
			dst[e].weighted = append(dst[e].weighted, scaled(bins[e][k], p.weight[e][k]))
		}
	}
}

// isolate fills a buffer with one pulse, without the carriers and the level that it stands on.
func (p *probe) isolate(buffer []float32, end *end, at, width float64) {
	width = min(width, probeSpan/10)
	w, _ := end.cleaned(at, 0.3e-6+2*width, 0.5e-6+3*width)
	floats.AddConst(-stat.Mean(w.Samples[:w.Zero/3+1], nil), w.Samples)
	w.Fade()
	clear(buffer)
	for i, v := range w.Samples {
		buffer[len(buffer)/2+i-w.Zero] = float32(v * end.sign())
	}
}

// shapes returns the spectra of two waveforms, with time zero at the window's middle.
func (p *probe) shapes(waves [2]wave.Wave) (out [2]shape) {
	n := len(p.window)
	for e, w := range waves {
		clear(p.buffer[e])
		for i, v := range w.Samples {
			if at := i - w.Zero + n/2; at >= 0 && at < n {
				p.buffer[e][at] = float32(v) * p.window[at]
			}
		}
	}
	var bins [2][]complex128
	p.transform(&bins)
	return [2]shape{newShape(bins[0]), newShape(bins[1])}
}

func newShape(bins []complex128) shape {
	const negligible = 1e-4 // of the highest power
	var highest float64
	for _, v := range bins {
		highest = max(highest, power(v))
	}
	n := len(bins)
	for n > 8 && power(bins[n-1]) < negligible*highest {
		n--
	}
	return shape{bins: append([]complex128(nil), bins[:n&^1]...)}
}
