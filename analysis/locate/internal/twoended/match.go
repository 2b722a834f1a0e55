package twoended

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
)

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
	// Even and odd bins turn separately, so that neither waits for the other's product.
	even, odd := complex(1, 0), cmplx.Rect(1, p.step*late)
	by, bins := odd*odd, s.bins
	weighted := seen.weighted[:len(bins)]
	var k float64
	for i := 1; i < len(bins); i += 2 {
		u, v := weighted[i-1]*cmplx.Conj(bins[i-1])*even, weighted[i]*cmplx.Conj(bins[i])*odd
		j := k + 1
		c, slope, curve = c+(real(u)+real(v)), slope-(k*imag(u)+j*imag(v)), curve-(k*k*real(u)+j*j*real(v))
		even, odd, k = even*by, odd*by, k+2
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
