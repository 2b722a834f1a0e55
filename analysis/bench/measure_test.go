package bench_test

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/bench"
	"github.com/pdstation/pdstation/analysis/cable"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/network"
)

// The truths are cables from their geometry, whose laws no method assumes.
var (
	singleCore = analysis.Geometry{ConductorRadius: 9.2e-3, ConductorScreen: 0.7e-3, InsulationScreen: 1e-3, ScreenRadius: 16.4e-3}
	threeCore  = analysis.Geometry{Construction: analysis.ThreeCore, ConductorRadius: 8.55e-3, ConductorScreen: 0.8e-3,
		InsulationThickness: 3.4e-3, InsulationScreen: 1.25e-3, ScreenRadius: 30.5e-3}
	belted = analysis.Geometry{Construction: analysis.Belted, ConductorRadius: 6.5e-3, InsulationThickness: 2.5e-3, ScreenRadius: 20.7e-3}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func jw(f float64) complex128 { return complex(0, 2*math.Pi*f) }

func twoPort(l cable.Line, length float64) network.ABCD {
	x, z := l.Gamma()*complex(length, 0), l.Impedance()
	return network.ABCD{A: cmplx.Cosh(x), B: z * cmplx.Sinh(x), C: cmplx.Sinh(x) / z, D: cmplx.Cosh(x)}
}

// adapter is 300 nH and then 30 pF.
func adapter(f float64) network.ABCD {
	z, y := jw(f)*300e-9, jw(f)*30e-12
	return network.ABCD{A: 1 + z*y, B: z, C: y, D: 1}
}

const openEnd = 1e12

// analyser sweeps with noise at -54 dB.
type analyser struct {
	frequencies []float64
	random      *rand.Rand
}

func newAnalyser(frequencies []float64) analyser {
	return analyser{frequencies, rand.New(rand.NewPCG(3, 4))}
}

func (a analyser) noise() complex128 {
	return complex(a.random.NormFloat64(), a.random.NormFloat64()) * 0.0014
}

func (a analyser) onePort(impedance func(f float64) complex128) *analysis.Sweep {
	s := analysis.Sweep{Frequencies: a.frequencies, Reference: 50}
	for _, f := range a.frequencies {
		z := impedance(f)
		s.S11 = append(s.S11, (z-50)/(z+50)+a.noise())
	}
	return &s
}

// complete checks what every result owes: JSON, and a sheet with an answer and a plot.
func complete(t *testing.T, r interface{ Sheet() figure.Sheet }) {
	t.Helper()
	if _, err := json.Marshal(r); err != nil {
		t.Error(err)
	}
	if s := r.Sheet(); s.Lead == "" || len(s.Plots) == 0 || len(s.Plots[0].Series[0].X) == 0 {
		t.Errorf("the sheet %q lacks its answer or its plot", s.Title)
	}
}

// agrees checks that the truth lies within the stated uncertainties, and that they are useful.
func agrees(t *testing.T, what string, got bench.Mode, m cable.Model, mode cable.Mode) {
	t.Helper()
	truth := m.Line(mode, got.Frequency)
	z, v, loss := real(truth.Impedance()), truth.Velocity()/1e6, real(truth.Gamma())*8686
	t.Logf("%s at %.3g Hz: impedance %+.2f%%, velocity %+.2f%%, loss %+.1f%%", what, got.Frequency, 100*(got.Impedance/z-1), 100*(got.Velocity/v-1), 100*(got.Attenuation/loss-1))
	if got.Impedance != 0 && (math.Abs(got.Impedance-z) > got.ImpedanceUncertainty || got.ImpedanceUncertainty > 0.1*z) {
		t.Errorf("%s: %.2f ± %.2f Ω, want %.2f", what, got.Impedance, got.ImpedanceUncertainty, z)
	}
	if math.Abs(got.Velocity-v) > min(got.VelocityUncertainty, 0.005*v) {
		t.Errorf("%s: %.2f ± %.2f m/µs, want %.2f", what, got.Velocity, got.VelocityUncertainty, v)
	}
	if math.Abs(got.Attenuation-loss) > got.AttenuationUncertainty {
		t.Errorf("%s: %.2f ± %.2f dB/km, want %.2f", what, got.Attenuation, got.AttenuationUncertainty, loss)
	}
}

func TestSweepsRecoverTheCable(t *testing.T) {
	for _, c := range []struct {
		geometry    analysis.Geometry
		length      float64
		frequencies []float64
	}{
		{singleCore, 80, floats.Span(make([]float64, 401), 50e3, 30e6)},
		{belted, 350, floats.LogSpan(make([]float64, 801), 5e3, 10e6)},
		{singleCore, 2000, floats.Span(make([]float64, 1001), 1e3, 2e6)},
		{belted, 3000, floats.LogSpan(make([]float64, 601), 500, 100e3)},
	} {
		m, a, sample := must(cable.New("", c.geometry)), newAnalyser(c.frequencies), bench.Sample{Length: c.length}
		mode := m.Modes()[0]
		line := func(f float64) network.ABCD { return twoPort(m.Line(mode, f), c.length) }
		open := *a.onePort(func(f float64) complex128 { return adapter(f).Then(line(f)).Input(openEnd) })
		short := *a.onePort(func(f float64) complex128 { return adapter(f).Then(line(f)).Input(0) })
		cal := bench.Adapter{Short: a.onePort(func(f float64) complex128 { return adapter(f).Input(0) }), Open: a.onePort(func(f float64) complex128 { return adapter(f).Input(openEnd) })}
		through := *a.onePort(func(f float64) complex128 { return adapter(f).Then(line(f)).Then(adapter(f).Reversed()).Input(50) })
		ratio := analysis.Sweep{Frequencies: c.frequencies}
		for _, f := range c.frequencies {
			p := adapter(f).Then(line(f)).Then(adapter(f).Reversed())
			through.S21 = append(through.S21, 2/(p.A+p.B/50+p.C*50+p.D)+a.noise())
			ratio.S21 = append(ratio.S21, 1/line(f).A+a.noise())
		}
		for _, got := range []bench.Measurement{
			must(bench.FromOpenShort(sample, open, short, cal)), must(bench.FromTwoPort(sample, through, cal)),
			must(bench.FromOpenEnd(sample, open, bench.Adapter{})), must(bench.FromVoltageRatio(sample, ratio)),
		} {
			agrees(t, got.Method, got.Mode, m, mode)
			complete(t, got)
			saved, err := got.Cable(m.Cable().Insulation)
			if (err != nil) != (got.Method == "voltage ratio") || err == nil && math.Abs(saved.Velocity/m.Cable().Velocity-1) > 0.015 {
				t.Errorf("%s: saved as %+v, %v; want %+v", got.Method, saved, err, m.Cable())
			}
		}
	}
}

func TestSweepsThatCannotTellAreRefused(t *testing.T) {
	m := must(cable.New("", singleCore))
	sweep := func(from, to float64, points int, load complex128) analysis.Sweep {
		return *newAnalyser(floats.Span(make([]float64, points), from, to)).onePort(func(f float64) complex128 {
			return twoPort(m.Line(cable.Coaxial, f), 1000).Input(load)
		})
	}
	open, short, sample := sweep(5e3, 2e6, 400, openEnd), sweep(5e3, 2e6, 400, 0), bench.Sample{Length: 1000}
	fails := func(_ bench.Measurement, err error) error { return err }
	for want, err := range map[string]error{
		"too coarse":            fails(bench.FromOpenShort(sample, sweep(5e3, 30e6, 101, openEnd), sweep(5e3, 30e6, 101, 0), bench.Adapter{})),
		"start the sweep lower": fails(bench.FromOpenShort(sample, sweep(1e6, 2e6, 400, openEnd), sweep(1e6, 2e6, 400, 0), bench.Adapter{})),
		"which file is which":   fails(bench.FromOpenShort(sample, short, open, bench.Adapter{})),
		"different frequencies": fails(bench.FromOpenShort(sample, open, sweep(5e3, 1e6, 400, 0), bench.Adapter{})),
		"no cable has":          fails(bench.FromOpenShort(bench.Sample{Length: 2500}, open, short, bench.Adapter{})),
		"does not fit":          fails(bench.FromOpenEnd(sample, short, bench.Adapter{})),
		"no S21":                fails(bench.FromTwoPort(sample, open, bench.Adapter{})),
		"the length is 0":       fails(bench.FromOpenEnd(bench.Sample{}, open, bench.Adapter{})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNoiseIsNoCable(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	noise := func() (s analysis.Sweep) {
		s = analysis.Sweep{Reference: 50, Frequencies: floats.Span(make([]float64, 100), 10e3, 2e6)}
		for range s.Frequencies {
			s.S11 = append(s.S11, cmplx.Rect(random.Float64(), 7*random.Float64()))
			s.S21 = append(s.S21, cmplx.Rect(random.Float64(), 7*random.Float64()))
		}
		return s
	}
	for range 200 {
		sample := bench.Sample{Length: 10 + 1000*random.Float64()}
		_, openShort := bench.FromOpenShort(sample, noise(), noise(), bench.Adapter{})
		_, twoPort := bench.FromTwoPort(sample, noise(), bench.Adapter{})
		_, ratio := bench.FromVoltageRatio(sample, noise())
		short := must(bench.LocateShort(bench.ShortTest{Sweep: noise(), Velocity: 160e6}))
		if openShort == nil || twoPort == nil || ratio == nil || short.Position != nil {
			t.Fatalf("noise gave an answer: %v; %v; %v; %s", openShort, twoPort, ratio, short.Reason)
		}
	}
}

// pulseShot records a 115 ns pulse through 50 m of lossy lead into an impedance.
func pulseShot(seed uint64, load func(f float64) complex128) *analysis.Trace {
	const n, interval = 1 << 14, 5e-9
	random := rand.New(rand.NewPCG(seed, 1))
	start := 1e-6 + 1e-6*random.Float64()
	lead := network.Medium{Impedance: 50, Velocity: 198e6, SkinLoss: 1.4e-3}
	t := &analysis.Trace{Interval: interval}
	for _, x := range network.Waveform(n, interval, func(f float64) complex128 {
		gamma, _ := lead.Wave(f)
		z := load(f)
		return network.PulseSpectrum(analysis.Injection{Volts: 5, Width: 115e-9}, f) * cmplx.Exp(-jw(f)*complex(start, 0)-complex(f*f/1e15, 0)) *
			(1 + (z-50)/(z+50)*cmplx.Exp(-100*gamma))
	})[:n/2] {
		t.Samples = append(t.Samples, float32(x+0.02+0.002*random.NormFloat64()))
	}
	return t
}

func pulseTest(m cable.Model, length float64, far complex128) bench.PulseTest {
	input := func(mode cable.Mode, f float64) complex128 { return twoPort(m.Line(mode, f), length).Input(far) }
	test := bench.PulseTest{
		LeadShort:    *pulseShot(1, func(float64) complex128 { return 0 }),
		AdapterShort: pulseShot(2, func(f float64) complex128 { return jw(f) * 200e-9 }),
		Cable:        *pulseShot(3, func(f float64) complex128 { return jw(f)*200e-9 + input(m.Modes()[0], f) }),
	}
	if m.Modes()[0] == cable.ShieldToPhase {
		test.OnePhaseAdapterShort = pulseShot(4, func(f float64) complex128 { return jw(f) * 350e-9 })
		test.OnePhase = pulseShot(5, func(f float64) complex128 {
			return jw(f)*350e-9 + input(cable.ShieldToPhase, f) + input(cable.PhaseToPhase, f)/3
		})
	}
	return test
}

func TestPulseResponseRecoversBothModes(t *testing.T) {
	for _, c := range []struct {
		geometry analysis.Geometry
		length   float64
	}{{singleCore, 138}, {singleCore, 1200}, {threeCore, 351}, {belted, 200}} {
		m := must(cable.New("", c.geometry))
		got := must(bench.FromPulse(bench.Sample{Length: c.length}, pulseTest(m, c.length, openEnd)))
		agrees(t, "pulse", got.Mode, m, m.Modes()[0])
		if c.geometry.Construction != "" {
			agrees(t, "pulse on one phase", *got.PhaseToPhase, m, cable.PhaseToPhase)
		}
		complete(t, got)
	}
}

func TestPulseMistakesAreNamed(t *testing.T) {
	m := must(cable.New("", singleCore))
	sound := pulseTest(m, 300, openEnd)
	swapped, cut, silent := sound, sound, sound
	swapped.LeadShort = *pulseShot(6, func(float64) complex128 { return openEnd })
	cut.Cable.Samples = cut.Cable.Samples[:1250]
	silent.Cable.Samples = make([]float32, 1000)
	for want, test := range map[string]bench.PulseTest{
		"inverted echo": swapped, "leave the far end open": pulseTest(m, 300, 0), "cuts the far end's echo short": cut, "holds no pulse": silent,
	} {
		if _, err := bench.FromPulse(bench.Sample{Length: 300}, test); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// surgeRecords steps a 1.2/50 µs surge through a resistance and leads into an open line, by its travelling waves.
func surgeRecords(impedance, delay, source, leads float64) (voltage, current analysis.Trace) {
	const interval, before = 20e-9, 500
	voltage.Interval, current.Interval = interval, interval
	random, trip := rand.New(rand.NewPCG(5, 6)), int(math.Round(2*delay/interval))
	sent := make([]float64, 10000)
	var i float64
	for k := range sent {
		var back float64
		if k >= trip {
			back = 0.98 * sent[k-trip]
		}
		t := max(float64(k-before)*interval, 0)
		emf := 2074 * (math.Exp(-t/68.2e-6) - math.Exp(-t/0.405e-6))
		i = (emf - 2*back + leads/interval*i) / (source + impedance + leads/interval)
		sent[k] = back + impedance*i
		voltage.Samples = append(voltage.Samples, float32(sent[k]+back+5*random.NormFloat64()))
		current.Samples = append(current.Samples, float32(i+0.2*random.NormFloat64()))
	}
	return voltage, current
}

func TestSurgeRecoversTheLine(t *testing.T) {
	for _, leads := range []float64{0, 5e-6, 20e-6} {
		voltage, current := surgeRecords(23, 1080/167e6, 2, leads)
		got := must(bench.FromSurge(bench.Sample{Length: 1080}, voltage, current, leads))
		if math.Abs(got.Impedance/23-1) > 0.03 || math.Abs(got.Velocity/167-1) > 0.04 {
			t.Errorf("leads of %g H: %.2f Ω, %.1f m/µs", leads, got.Impedance, got.Velocity)
		}
		complete(t, got)
	}
	voltage, current := surgeRecords(23, 1080/167e6, 30, 20e-6)
	damped := must(bench.FromSurge(bench.Sample{Length: 1080}, voltage, current, 0))
	if _, err := damped.Cable(analysis.XLPE); err == nil || damped.Surge.Period != 0 {
		t.Errorf("a damped surge gave %+v, and a cable type", damped.Surge)
	}
}
