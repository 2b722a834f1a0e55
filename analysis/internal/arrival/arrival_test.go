package arrival

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/pdstation/pdstation/analysis/network"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	dt      = 20e-9
	samples = 1024
)

func sampled(shape func(t float64) float64) []float64 {
	x := make([]float64, samples)
	for i := range x {
		x[i] = shape(float64(i) * dt)
	}
	return x
}

func pick(t *testing.T, p Picker, m Method, x []float64) float64 {
	t.Helper()
	at, err := p.Pick(m, x)
	if err != nil {
		t.Fatalf("%s: %v", m, err)
	}
	return at
}

func TestGaussianPulseInClosedForm(t *testing.T) {
	const width, noise = 100e-9, 0.01
	meanPower := width * math.Sqrt(math.Pi) / (samples * dt)
	for _, centre := range []float64{3e-6, 8.007e-6, 15.013e-6} {
		for _, sign := range []float64{1, -1} {
			x := sampled(func(t float64) float64 { return sign * math.Exp(-(t-centre)*(t-centre)/(2*width*width)) })
			for m, want := range map[Method]float64{
				Threshold: centre - width*math.Sqrt(-2*math.Log(triggerLevel*noise)),
				Energy:    centre - width*math.Sqrt(-math.Log(meanPower)),
				Gabor:     centre,
				Phase:     centre,
			} {
				p := Picker{Interval: dt}
				if m == Threshold {
					p.Noise = noise
				}
				if got := pick(t, p, m, x); math.Abs(got-want) > 0.07*dt {
					t.Errorf("%s: %.2f ns, want %.2f", m, got*1e9, want*1e9)
				}
			}
		}
	}
}

func TestAICFindsAChangeOfVariance(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, onset := range []float64{2e-6, 17e-6} {
		x := sampled(func(t float64) float64 {
			if u := (t - onset) / 200e-9; u > 0 {
				return u*math.Exp(-u) + 0.003*random.NormFloat64()
			}
			return 0.003 * random.NormFloat64()
		})
		if got := pick(t, Picker{Interval: dt}, AIC, x); math.Abs(got-onset) > dt {
			t.Errorf("%.0f ns, want %.0f", got*1e9, onset*1e9)
		}
	}
}

// cable is the thesis's test line: 1 km of PILC with a phase delay of 6399 ns.
// Its loss is not printed, and is taken as typical.
var cable = network.Medium{Impedance: 12, Velocity: 1000 / 6399e-9, SkinLoss: 5e-4, DielectricLoss: 5e-4}

func phaseDelayOfCable() float64 {
	gamma, _ := cable.Wave(defaultFrequency)
	return 1000 * imag(gamma) / (2 * math.Pi * defaultFrequency)
}

func gaussian(f, at, width float64) complex128 {
	x := math.Pi * f * width
	return cmplx.Rect(math.Exp(-2*x*x), -2*math.Pi*f*at)
}

// short is like the thesis's pulse 3, and twoPart like its pulse 2: a slow bump and then a spike.
func short(f float64) complex128   { return gaussian(f, 4e-6, 40e-9) }
func twoPart(f float64) complex128 { return short(f) + 0.6*gaussian(f, 3.2e-6, 300e-9) }

// travelled returns a pulse after some metres of cable and a transfer, scaled to a peak of one.
func travelled(pulse, transfer func(float64) complex128, metres float64) []float64 {
	x := network.Waveform(8*samples, dt, func(f float64) complex128 {
		gamma, _ := cable.Wave(f)
		return pulse(f) * transfer(f) * cmplx.Exp(-gamma*complex(metres, 0))
	})[:samples]
	floats.AddConst(-x[0], x)
	floats.Scale(1/floats.Norm(x, math.Inf(1)), x)
	return x
}

func matched(float64) complex128 { return 1 }

func noisy(random *rand.Rand, x []float64, rms float64) []float64 {
	out := make([]float64, len(x))
	for i, v := range x {
		out[i] = v + rms*random.NormFloat64()
	}
	return out
}

// Table 4.1: the onset methods read 2.2-2.7% under the phase delay and Gabor's
// 0.7% over it, and all but Gabor's scatter by 10 ns at most.
func TestPropagationTimesAsInTable41(t *testing.T) {
	p, random := Picker{Interval: dt, Noise: 0.01}, rand.New(rand.NewPCG(2, 2))
	sent, received := travelled(short, matched, 0), travelled(short, matched, 1000)
	for m, published := range map[Method]float64{Threshold: 6232, AIC: 6228, Energy: 6256, Gabor: 6445, Phase: 6399} {
		var times []float64
		for range 100 {
			times = append(times, pick(t, p, m, noisy(random, received, p.Noise))-pick(t, p, m, noisy(random, sent, p.Noise)))
		}
		mean, deviation := stat.MeanStdDev(times, nil)
		if math.Abs(mean/phaseDelayOfCable()-published/6399) > 0.007 || deviation > 16e-9 {
			t.Errorf("%s: %.0f ± %.0f ns, phase delay %.0f", m, mean*1e9, deviation*1e9, phaseDelayOfCable()*1e9)
		}
	}
}

// Tables 4.2 and 4.3: a pulse in two parts throws the onset methods by about
// 900 ns but not the phase method, and the channel's response mends them.
func TestPulseShapeAsInTables42And43(t *testing.T) {
	p := Picker{Interval: dt, Noise: 0.002}
	for _, m := range Methods() {
		var direct, channel [2]float64
		for i, pulse := range []func(float64) complex128{short, twoPart} {
			sent, received := travelled(pulse, matched, 0), travelled(pulse, matched, 1000)
			direct[i] = pick(t, p, m, received) - pick(t, p, m, sent)
			var err error
			if channel[i], err = p.Delay(m, sent, received); err != nil {
				t.Fatal(m, err)
			}
		}
		if shift := math.Abs(direct[0] - direct[1]); m == Phase && shift > 2e-9 || m == Energy && shift < 100e-9 {
			t.Errorf("%s: the shape moves it by %.0f ns", m, shift*1e9)
		}
		if math.Abs(channel[0]-channel[1]) > 10e-9 || math.Abs(channel[0]/phaseDelayOfCable()-1) > 0.04 {
			t.Errorf("%s: through the channel's response %.0f and %.0f ns", m, channel[0]*1e9, channel[1]*1e9)
		}
	}
}

// §4.5.4: with 1 µH at one end and 2 nF at the other, the phase method misses
// the 1% target until it is corrected, while the energy criterion meets it.
func TestLoadCorrection(t *testing.T) {
	into := func(load network.RLC) func(float64) complex128 {
		return func(f float64) complex128 { return 24 / (12 + load.Impedance(f)) }
	}
	near, far := into(network.RLC{L: 1e-6}), into(network.RLC{C: 2e-9})
	a, b := travelled(short, near, 500), travelled(short, far, 500)
	miss := func(m Method, atA, atB func(float64) complex128) float64 {
		return math.Abs(pick(t, Picker{Interval: dt, Transfer: atA}, m, a)-pick(t, Picker{Interval: dt, Transfer: atB}, m, b)) / 2 * cable.Velocity
	}
	if plain, corrected, energy := miss(Phase, nil, nil), miss(Phase, near, far), miss(Energy, nil, nil); plain < 10 || corrected > 0.5 || energy > 10 {
		t.Errorf("phase is off by %.1f m, corrected %.2f m, energy %.1f m", plain, corrected, energy)
	}
}

func TestNothingToPick(t *testing.T) {
	p, silence := Picker{Interval: dt, Noise: 1}, make([]float64, samples)
	for _, m := range Methods() {
		for _, x := range [][]float64{nil, {1, 2}, silence, append(silence[:20:20], math.Inf(1))} {
			if _, err := p.Pick(m, x); !errors.Is(err, ErrNoPulse) {
				t.Errorf("%s on %d samples: %v", m, len(x), err)
			}
		}
		if _, err := p.Delay(m, silence, silence); !errors.Is(err, ErrNoPulse) {
			t.Errorf("%s between silences: %v", m, err)
		}
	}
	if _, err := p.Pick("guess", travelled(short, matched, 0)); err == nil {
		t.Error("an unknown method was accepted")
	}
}
