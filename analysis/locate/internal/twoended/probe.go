package twoended

import (
	"math"
	"math/cmplx"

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
	return shape{bins: append([]complex128(nil), bins[:n]...)}
}

// energy returns the square of the signal-to-noise ratio of a shape of unit size.
func (p *probe) energy(e int, s *shape) float64 {
	if s.epoch != p.epoch {
		var energy, moment float64
		for k, v := range s.bins {
			energy += power(v) * p.weight[e][k]
			moment += power(v) * p.weight[e][k] * float64(k*k)
		}
		s.epoch, s.energy, s.bandwidth = p.epoch, energy, p.step*math.Sqrt(moment/energy)
	}
	return s.energy
}

// correlate returns the correlation of a sighting with a shape that lies some
// time after the window's middle, and its first two derivatives by that time.
func (p *probe) correlate(seen *sighting, s *shape, late float64) (c, slope, curve float64) {
	turn, by := complex(1, 0), cmplx.Rect(1, p.step*late)
	weighted := seen.weighted[:len(s.bins)]
	var k float64
	for i, h := range s.bins {
		v := weighted[i] * cmplx.Conj(h) * turn
		c, slope, curve = c+real(v), slope-k*imag(v), curve-k*k*real(v)
		turn, k = turn*by, k+1
	}
	return c, slope * p.step, curve * p.step * p.step
}

// match is the likeliest time and size of a shape in a sighting.
type match struct {
	late float64 // s after the window's middle
	size float64 // multiple of the shape, with its sign
	// snr is in σ, and negative when nothing of the wanted sign was found.
	snr    float64
	jitter float64 // s, the σ of late
}

// climb finds the nearest peak of the correlation that has the given sign.
func (p *probe) climb(e int, seen *sighting, s *shape, late, sign float64) match {
	energy := p.energy(e, s)
	limit := 0.7 / s.bandwidth
	var height float64
	for range 8 {
		c, slope, curve := p.correlate(seen, s, late)
		step := math.Copysign(limit, sign*slope)
		if sign*curve < 0 {
			step = min(max(-slope/curve, -limit), limit)
		}
		late, height = late+step, c+step*(slope+step*curve/2)
		if math.Abs(step) < 0.15*limit {
			break
		}
	}
	snr := sign * height / math.Sqrt(energy)
	return match{late, height / energy, snr, 1 / (max(snr, 1) * s.bandwidth)}
}

// hunt is climb for a shape that may have been detected by one of its lesser lobes.
func (p *probe) hunt(e int, seen *sighting, s *shape, late, sign float64) match {
	p.energy(e, s)
	best, highest := late, math.Inf(-1)
	for lobe := -3.0; lobe <= 3; lobe++ {
		at := late + 1.3*lobe/s.bandwidth
		if c, _, _ := p.correlate(seen, s, at); sign*c > highest {
			best, highest = at, sign*c
		}
	}
	return p.climb(e, seen, s, best, sign)
}

// charge returns the size of a matched pulse and the inverse of its variance.
// Charge is a spectrum's value at zero (App. C), and the model is surest at low
// frequencies, so a pulse that can spare them is judged without those above knee.
func (p *probe) charge(e int, seen *sighting, s *shape, m match, knee float64) (size, weight float64) {
	spare := min(m.snr*m.snr/900, 5)
	turn, by := complex(1, 0), cmplx.Rect(1, p.step*m.late)
	step := p.frequency(1) / knee
	var sum float64
	for k, h := range s.bins {
		f := float64(k) * step
		gain := 1 / (1 + spare*f*f*f*f)
		sum += gain * real(seen.weighted[k]*cmplx.Conj(h)*turn)
		weight += gain * power(h) * p.weight[e][k]
		turn *= by
	}
	return sum / weight, weight
}

// coherence is twice the log-likelihood that both sightings come from one source
// through the two shapes, whatever the source's own waveform.
func (p *probe) coherence(seen *[2]sighting, s *[2]shape, late [2]float64) float64 {
	turn, by := complex(1, 0), cmplx.Rect(1, p.step*(late[1]-late[0]))
	var sum float64
	for k := range p.taper {
		var both complex128
		var energy float64
		for e, phase := range [2]complex128{1, turn} {
			if k < len(s[e].bins) {
				both += seen[e].weighted[k] * cmplx.Conj(s[e].bins[k]) * phase
				energy += power(s[e].bins[k]) * p.weight[e][k]
			}
		}
		if turn *= by; energy > 0 {
			sum += power(both) / energy
		}
	}
	return sum
}

// extent returns the rms duration and bandwidth of the pulse in a sighting,
// which is about width long. It leaves out the carriers and the empty part of the band.
func (p *probe) extent(e int, seen *sighting, s *shape, width float64) (duration, bandwidth float64) {
	re, im, n := p.buffer[0], p.buffer[1], len(p.window)
	clear(re)
	clear(im)
	for k := range s.bins {
		v := scaled(seen.bins[k], p.clear[e][k]/p.interval)
		re[k], im[k] = float32(real(v)), float32(imag(v))
	}
	p.plan.Inverse(re, im)
	reach := min(int(2.5*width/p.interval)+2, n/4)
	p.cleaned = p.cleaned[:0]
	for i := -reach; i <= reach; i++ {
		p.cleaned = append(p.cleaned, float64(re[i&(n-1)]))
	}
	return wave.Wave{Samples: p.cleaned, Interval: p.interval}.Extent()
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scaled(z complex128, k float64) complex128 { return complex(real(z)*k, imag(z)*k) }
