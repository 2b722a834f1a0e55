package channel

import (
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis/internal/fft"
	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
)

// Grid is a model solved at the frequencies of one transform, from which it
// makes waveforms. It is not safe for concurrent use.
type Grid struct {
	model    *Model
	plan     *fft.Plan
	interval float64
	damping  float64 // 1/s
	points   []point
}

// point is the route at one frequency.
type point struct {
	s complex128
	// gain is each end's volts per ampere in the loop, with the band's taper.
	gain  [2]complex128
	y     admittances
	spans []waves
}

// waves split the voltage along a section, when either end drives, into the
// wave that leaves its A side and the wave that leaves its B side.
type waves struct {
	line
	forward, backward [2]complex128
}

// Spectra holds a waveform at each end, on the bins of a [Grid].
type Spectra [2][]complex128

// Taper is the gain with which a band ends at the frequency top.
func Taper(f, top float64) float64 {
	const flat = 0.75
	return (1 + math.Cos(math.Pi*min(max(f/top-flat, 0)/(1-flat), 1))) / 2
}

// Grid solves the model for waveforms of n samples, a power of two, that hold
// frequencies up to top. Echoes that outlast them wrap round at 2% of their size.
func (m *Model) Grid(n int, interval, top float64) *Grid {
	period := float64(n) * interval
	g := &Grid{model: m, plan: fft.New(n), interval: interval, damping: 4 / period}
	g.points = make([]point, min(int(top*period), n/2-1))
	all := make([]waves, len(g.points)*len(m.media))
	var st state
	for k := range g.points {
		f := float64(k) / period
		p := &g.points[k]
		p.s, p.spans = complex(g.damping, 2*math.Pi*f), all[k*len(m.media):][:len(m.media)]
		m.solve(&st, p.s)
		p.y = st.admittances()
		for e := range 2 {
			u := &m.units[e]
			_, share := u.clamp(p.s)
			p.gain[e] = times(u.sensor.highPass(p.s)*u.sensor.lowPass(p.s)*share, Taper(f, top))
			for i, l := range st.lines {
				start, end := st.taps[e][2*i+1], st.taps[e][2*i+2]
				p.spans[i].line = l
				p.spans[i].forward[e] = times(start.v+l.impedance*start.i, 0.5)
				p.spans[i].backward[e] = times(end.v-l.impedance*end.i, 0.5)
			}
		}
	}
	return g
}

func (g *Grid) spectra(at func(p *point) (a, b complex128)) Spectra {
	out := Spectra{make([]complex128, len(g.points)), make([]complex128, len(g.points))}
	for k := range g.points {
		p := &g.points[k]
		a, b := at(p)
		out[0][k], out[1][k] = a*p.gain[0], b*p.gain[1]
	}
	return out
}

// Discharge returns the volt-seconds that one coulomb gives, some metres into a section.
func (g *Grid) Discharge(section int, offset float64) Spectra {
	length, _ := g.model.Section(section)
	return g.spectra(func(p *point) (a, b complex128) {
		w := &p.spans[section]
		ahead, back := cmplx.Exp(times(w.gamma, -offset)), cmplx.Exp(times(w.gamma, offset-length))
		return w.forward[0]*ahead + w.backward[0]*back, w.forward[1]*ahead + w.backward[1]*back
	})
}

// Outside returns the volt-seconds that one volt-second gives in series with
// the load at an end. An injected pulse and one from behind that end both do so.
func (g *Grid) Outside(e int) Spectra {
	return g.spectra(func(p *point) (a, b complex128) {
		if e == 0 {
			return p.y[0], p.y[2]
		}
		return p.y[2], p.y[1]
	})
}

// Waveforms returns the volts at each end. The first sample of each comes the
// given time after the source, which may be negative.
func (g *Grid) Waveforms(s Spectra, start [2]float64) (a, b []float32) {
	n := g.plan.Len()
	a, b = make([]float32, n), make([]float32, n)
	step := 2 * math.Pi / (float64(n) * g.interval)
	var turn, by [2]complex128
	for e := range 2 {
		turn[e], by[e] = complex(math.Exp(g.damping*start[e])/g.interval, 0), cmplx.Rect(1, step*start[e])
	}
	for k := range g.points {
		p, q := s[0][k]*turn[0], s[1][k]*turn[1]
		a[(n-k)%n], b[(n-k)%n] = float32(real(p)+imag(q)), float32(real(q)-imag(p))
		a[k], b[k] = float32(real(p)-imag(q)), float32(imag(p)+real(q))
		turn[0], turn[1] = turn[0]*by[0], turn[1]*by[1]
	}
	g.plan.Inverse(a, b)
	grow, each := 1.0, math.Exp(g.damping*g.interval)
	for i := range a {
		a[i], b[i], grow = a[i]*float32(grow), b[i]*float32(grow), grow*each
	}
	return a, b
}

// Echoes returns the fitted response at an end to the pulse injected at
// another or the same, for the given time past the zero of its waveform in the
// [Injections]. It holds only the low frequencies, which are all that late echoes have.
func (m *Model) Echoes(injected, seen int, halfTrip, duration float64) wave.Wave {
	const bins, n = 1000, 8192
	w := injected
	if seen != injected {
		w += 2
	}
	period := 1.25 * duration
	g := &Grid{plan: fft.New(n), interval: period / n, damping: 4 / period, points: make([]point, bins)}
	spectrum := make([]complex128, bins)
	var st state
	for k := range spectrum {
		p := m.predict(&st, complex(g.damping, 2*math.Pi*float64(k)/period), halfTrip)
		spectrum[k] = times(p.value(w), Taper(float64(k), bins))
	}
	const lead = n / 16
	volts, _ := g.Waveforms(Spectra{spectrum, spectrum}, [2]float64{-lead * g.interval, -lead * g.interval})
	out := wave.Wave{Samples: make([]float64, n), Interval: g.interval, Zero: lead}
	for i, v := range volts {
		out.Samples[i] = float64(v)
	}
	return out.Between(0, duration)
}
