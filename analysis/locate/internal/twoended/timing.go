package twoended

import (
	"math"
	"slices"
	"sync"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/arrival"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"github.com/pdstation/pdstation/analysis/internal/wavelet"
	"github.com/pdstation/pdstation/analysis/locate/internal/channel"
	"github.com/pdstation/pdstation/analysis/locate/internal/wave"
)

// Method is one of package arrival's, or one of the two below.
type Method string

const (
	// Model is the engine's own.
	Model Method = "model"
	// Channel is the energy criterion, calibrated on the channel's impulse response.
	Channel Method = "channel"
)

// timing applies the methods of Wagenaars' chapter 4. Once calibrated it may be
// used from any goroutine.
type timing struct {
	circuit analysis.Circuit
	model   *channel.Model
	denoise bool
	// before and after bound the stretch around a pulse that a method sees.
	before, after float64
	// frequency is where the phase method reads the phase.
	frequency float64
	// injections is nil for a model that has not been fitted. Its waves are cut to that stretch.
	injections *channel.Injections
	noise      [2]float64

	mu    sync.Mutex
	known map[Method]calibration
}

// calibration is what a method makes of the injected pulses.
type calibration struct {
	// travel is zero when the method cannot time them.
	travel float64
	// offset takes the place of the model's in a timebase.
	offset float64
}

func newTiming(en *Engine, m *channel.Model) *timing {
	widest := en.atlas.widest
	return &timing{
		circuit: en.circuit, model: m, denoise: en.Denoise, known: map[Method]calibration{},
		before: 2.5e-6 + widest, after: 1e-6 + 2*widest,
		// The thesis's 1.5 MHz, unless the cable or the sensor passes too little of it.
		frequency: max(min(1.5e6, 0.45/widest), 2*en.circuit.Sensor.LowCut),
	}
}

func (t *timing) calibrate(in channel.Injections) {
	cut := func(w wave.Wave) wave.Wave {
		// The methods need quiet before a pulse, and the same length for every pulse.
		out := t.blank(w.Interval)
		copy(out.Samples[max(out.Zero-w.Zero, 0):], w.Samples[max(w.Zero-out.Zero, 0):])
		for i := range out.Zero - w.Zero {
			out.Samples[i] = w.Samples[i%max(w.Zero/2, 1)]
		}
		return out
	}
	t.injections = &channel.Injections{HalfTrip: in.HalfTrip}
	for e := range 2 {
		t.injections.Own[e], t.injections.Far[e], t.noise[e] = cut(in.Own[e]), cut(in.Far[e]), in.Noise[e].FloorRMS
	}
}

func (t *timing) blank(interval float64) wave.Wave {
	zero := int(t.before / interval)
	return wave.Wave{Samples: make([]float64, zero+int(t.after/interval)), Interval: interval, Zero: zero}
}

func (t *timing) picker(e int, interval, noise float64) arrival.Picker {
	return arrival.Picker{Interval: interval, Noise: noise, Frequency: t.frequency, Transfer: func(f float64) complex128 { return t.model.Entry(e, f) }}
}

// pick returns a method's time of arrival on a wave's own scale.
func (t *timing) pick(m Method, e int, w wave.Wave, noise float64) (float64, error) {
	if m == Channel {
		m = Method(arrival.Energy)
	}
	samples := w.Samples
	if t.denoise {
		// The transform is periodic, so the samples are mirrored to meet themselves without a step.
		mirrored := slices.Concat(samples, samples)
		slices.Reverse(mirrored[len(samples):])
		samples = wavelet.DB4.Denoise(mirrored, 4)[:len(samples)]
	}
	at, err := t.picker(e, w.Interval, noise).Pick(arrival.Method(m), samples)
	return w.Time(0) + at, err
}

func (t *timing) of(m Method) calibration {
	t.mu.Lock()
	defer t.mu.Unlock()
	c, known := t.known[m]
	if !known {
		c = t.measure(m)
		t.known[m] = c
	}
	return c
}

// measure times the four injected pulses by a method (§4.4.1).
func (t *timing) measure(m Method) calibration {
	if m == Model || t.injections == nil {
		return calibration{t.model.Travel(), t.model.Offset()}
	}
	var late [2]float64 // of the far pulse against the own, for each injecting end
	for e := range 2 {
		own, far := t.injections.Own[e], t.injections.Far[e]
		sent, err := t.pick(m, e, own, t.noise[e])
		if err != nil {
			return calibration{}
		}
		received, err := t.pick(m, 1-e, far, t.noise[1-e])
		if late[e] = received - sent; m == Channel {
			late[e], err = arrival.Picker{Interval: own.Interval, Noise: t.noise[1-e]}.Delay(arrival.Energy, own.Samples, far.Samples)
		}
		if err != nil {
			return calibration{}
		}
	}
	return calibration{t.injections.HalfTrip + (late[0]+late[1])/2, (late[1] - late[0]) / 2}
}

// Trace is the raw samples of one located pulse. It does not change.
type Trace struct {
	// Arrival is the time of the pulse's peak in each record, as the model has it.
	Arrival [2]float64

	volts [2][]float32
	first [2]int
	ends  [2]background
	// unit is what App. C gives for one coulomb at the pulse's place, at the end where it is stronger.
	unit, width float64
	stronger    int
	base        timebase
	timing      *timing
}

// background is as much of an end's noise as is needed to clean a pulse.
type background struct {
	interval, floor, offset, sign float64
	carriers                      []noise.Carrier
}

func (p *pairing) trace(l location, stronger int) *Trace {
	const quiet = 2e-6
	t := &Trace{unit: l.charge[stronger], width: l.width[stronger], stronger: stronger, base: p.base, timing: p.timing}
	for e := range p.ends {
		end := &p.ends[e]
		t.Arrival[e] = p.seen[e].time + l.match[e].late
		volts, first := end.raw(t.Arrival[e], p.timing.before+quiet, p.timing.after+2*quiet)
		t.volts[e], t.first[e] = slices.Clone(volts), first
		t.ends[e] = background{end.record.Interval, end.noise.FloorRMS, end.noise.Offset, end.sign(), end.noise.Carriers}
	}
	return t
}

// Cleaned is a [Trace] without carriers, ready to be timed.
type Cleaned struct {
	*Trace
	// Waves count time from the first sample of each record.
	Waves [2]wave.Wave
}

// Clean takes the carriers out.
func (t *Trace) Clean() Cleaned {
	c := Cleaned{Trace: t}
	for e, b := range t.ends {
		spectrum := noise.Spectrum{Interval: b.interval, FloorRMS: b.floor, Offset: b.offset, Carriers: b.carriers}
		c.Waves[e] = wave.Wave{Samples: spectrum.Clean(nil, t.volts[e]), Interval: b.interval, Zero: -t.first[e]}
		for i := range c.Waves[e].Samples {
			c.Waves[e].Samples[i] *= b.sign
		}
	}
	return c
}

// Pick is one method's view of a pulse.
type Pick struct {
	Arrival  [2]float64
	Position float64
	// Travel is the travel time that goes with the method.
	Travel float64
}

// Pick locates the pulse by Eq. 4.16, section by section. It fails when the
// method cannot time the pulse at both ends. The method is not [Model].
func (c Cleaned) Pick(m Method) (Pick, bool) {
	t := c.timing
	calibrated := t.of(m)
	pick := Pick{Travel: calibrated.travel}
	for e, w := range c.Waves {
		var err error
		if pick.Arrival[e], err = t.pick(m, e, w.Between(c.Arrival[e]-t.before, c.Arrival[e]+t.after), c.ends[e].floor); err != nil {
			return Pick{}, false
		}
	}
	lag := pick.Arrival[0] - c.base.toA(pick.Arrival[1])
	if c.base.injected {
		lag -= calibrated.offset - c.base.offset
	}
	pick.Position = t.circuit.Position((1 + lag/pick.Travel) / 2 * t.circuit.Delay(t.circuit.Length()))
	return pick, pick.Travel > 0 && !math.IsNaN(pick.Position)
}

// Travel returns the model's travel time.
func (t *Trace) Travel() float64 { return t.timing.model.Travel() }

// Charge returns the charge at the site by App. C: the charge through the
// sensor, over the share that the model says gets there.
func (c Cleaned) Charge() float64 {
	w := c.Waves[c.stronger]
	w.Zero = w.Index(c.Arrival[c.stronger])
	return sensorCharge(w, c.width, c.timing.model.Sensor(c.stronger)) / c.unit
}

// sensorCharge integrates the current of the pulse at time zero. The sensor's
// low cut has differentiated part of it, which a second integral restores
// (Eq. C.4). The mean of the microsecond before is the offset (Eq. C.10).
func sensorCharge(w wave.Wave, width float64, sensor analysis.Sensor) float64 {
	start := -0.1e-6 - 1.2*width
	var offset, flux, charge float64
	before := w.Between(start-1e-6, start).Samples
	for _, v := range before {
		offset += v / float64(len(before))
	}
	for _, v := range w.Between(start, 0.05e-6+width).Samples {
		flux += (v - offset) * w.Interval
		charge += (v - offset + 2*math.Pi*sensor.LowCut*flux) / sensor.Transfer * w.Interval
	}
	return charge
}
