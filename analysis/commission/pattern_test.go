package commission_test

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
)

type bounce struct{ delay, size float64 }

func echoSweep(from, to float64, points int, echoes ...bounce) analysis.Sweep {
	s := analysis.Sweep{Reference: 50}
	for i := range points {
		f, sum := from+(to-from)*float64(i)/float64(points-1), complex128(0)
		for _, e := range echoes {
			sum += cmplx.Rect(e.size, -2*math.Pi*f*e.delay)
		}
		s.Frequencies, s.S11 = append(s.Frequencies, f), append(s.S11, sum)
	}
	return s
}

func wantEchoes(t *testing.T, p commission.Pattern, want ...bounce) {
	t.Helper()
	if len(p.Echoes) != len(want) {
		t.Fatalf("got %+v, want %v", p.Echoes, want)
	}
	for i, e := range p.Echoes {
		if math.Abs(e.Delay-want[i].delay) > p.Resolution/10 || math.Abs(e.Amplitude/want[i].size-1) > 0.1 {
			t.Errorf("%g after %g s, want %v", e.Amplitude, e.Delay, want[i])
		}
	}
}

func TestSweepKeepsSignAndDelayInAnyBand(t *testing.T) {
	echoes := []bounce{{23.37e-9, -0.2}, {70.7e-9, 0.7}}
	for _, band := range [][2]float64{{50e3, 300e6}, {1e6, 900e6}, {200e6, 1500e6}, {1e9, 3e9}} {
		wantEchoes(t, must(commission.SweepPattern(echoSweep(band[0], band[1], 401, echoes...), commission.Viewpoint{})), echoes...)
	}
}

// A cable of 7 m must not read as 70 m when the span changes.
func TestDistanceDoesNotDependOnTheSpan(t *testing.T) {
	for _, top := range []float64{100e6, 300e6, 900e6} {
		p := must(commission.SweepPattern(echoSweep(50e3, top, 101, bounce{14 / 198e6, 1}), commission.Viewpoint{Velocity: 198e6}))
		if math.Abs(*p.Echoes[0].Position-7) > 0.05 || math.Abs(p.Range*top/100-1) > 0.01 {
			t.Errorf("to %g Hz: %g m, range %g s", top, *p.Echoes[0].Position, p.Range)
		}
	}
}

func TestASweepTooCoarseForTheRouteSaysSo(t *testing.T) {
	c := feeder()
	p := must(commission.SweepPattern(echoSweep(100e3, 10e6, 101, bounce{13.6e-6, 0.5}), commission.Viewpoint{Circuit: &c, Coupling: commission.Direct}))
	if p.Finding != commission.CannotTell {
		t.Errorf("%s: %s", p.Finding, p.Summary)
	}
}

// ringingPulse records a pulse that rings at 12 MHz and its echoes, with noise and an offset.
func ringingPulse(seed uint64, echoes ...bounce) *analysis.Record {
	random := rand.New(rand.NewPCG(seed, 1))
	start := 3e-6 + 20e-9*random.Float64()
	trace := analysis.Trace{Interval: 2e-9, Samples: make([]float32, 6000)}
	for i := range trace.Samples {
		v := 0.1 + 1e-3*random.NormFloat64()
		for _, e := range append([]bounce{{0, 1}}, echoes...) {
			at := trace.Time(i) - start - e.delay
			v += e.size * math.Exp(-at*at/(2*12e-9*12e-9))
			if at > 0 {
				v -= e.size * 0.3 * math.Exp(-at/70e-9) * math.Sin(2*math.Pi*12e6*at)
			}
		}
		trace.Samples[i] = float32(v)
	}
	return trace.Record()
}

func TestPulsePatternRemovesRingingAndOutvotesADischarge(t *testing.T) {
	echoes := []bounce{{1.1e-6, -0.1}, {2.285e-6, 0.6}}
	var records []*analysis.Record
	for seed := range uint64(4) {
		records = append(records, ringingPulse(seed, echoes...))
	}
	records = append(records, ringingPulse(9, append(echoes, bounce{4e-6, 0.25})...))
	wantEchoes(t, must(commission.PulsePattern(records, commission.Viewpoint{})), echoes...)
	wantEchoes(t, must(commission.PulsePattern(records, commission.Viewpoint{Coupling: commission.Clamped})), bounce{1.1e-6, 0.1}, bounce{2.285e-6, -0.6})
}

// Whatever the samples are, the answer is an error or a result that JSON can hold.
func TestOddInputsNeverPanic(t *testing.T) {
	random, c := rand.New(rand.NewPCG(1, 2)), feeder()
	encodes := func(result any, err error) {
		t.Helper()
		if _, bad := json.Marshal(result); err == nil && bad != nil {
			t.Error(bad)
		}
	}
	for i := range 120 {
		n := []int{0, 1, 7, 40, 300, 3000}[i%6]
		trace := analysis.Trace{Interval: math.Pow(10, -10+7*random.Float64()), Samples: make([]float32, n)}
		at, width, noise := random.IntN(n+1), 1+random.IntN(n/8+1), float32(i/6%2)*1e-3
		for k := range trace.Samples {
			if trace.Samples[k] = noise * float32(random.NormFloat64()); k >= at && k < at+width {
				trace.Samples[k]++
			}
		}
		sweep := echoSweep(float64(i%2)*1e5, math.Pow(10, 5.5+4*random.Float64()), min(n, 300), bounce{float64(i%5) * 1e-7, float64(i%3 - 1)})
		for _, circuit := range []*analysis.Circuit{nil, &c} {
			encodes(commission.PulsePattern([]*analysis.Record{trace.Record()}, commission.Viewpoint{Circuit: circuit}))
			encodes(commission.SweepPattern(sweep, commission.Viewpoint{Circuit: circuit}))
			encodes(commission.Impedance(sweep, commission.Place{Clamp: analysis.LEC, Circuit: circuit}))
		}
		if i%5 == 0 {
			r, err := commission.Continuity(c, analysis.Capture{A: trace.Record(), B: trace.Record()})
			if encodes(r, err); r.Position != nil {
				t.Errorf("input %d has a break: %s", i, r.Summary)
			}
		}
	}
}
