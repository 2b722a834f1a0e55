package emulator

import (
	"math"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

// origin names where a pulse comes from.
type origin int

const (
	injectedAtA origin = iota
	injectedAtB
	behindA
	behindB
	firstDischarge // source i is firstDischarge + i
)

func injectedAt(end analysis.End) origin {
	if end == analysis.B {
		return injectedAtB
	}
	return injectedAtA
}

func behind(end analysis.End) origin { return injectedAt(end) + behindA }

type bankKey struct {
	rate    float64
	ferrite byEnd[bool]
}

// bank holds a site's responses at one sample rate. The network is solved once,
// and each waveform is made when it is first needed.
type bank struct {
	site *site
	bankKey

	mu        sync.Mutex
	models    byEnd[network.Model]
	bins      []bin // from 0 Hz to just under half the rate
	transform *fourier.FFT
	responses map[responseKey]*response
}

// bin is the circuit at one frequency.
type bin struct {
	currents []network.Pair // by origin
	cable    network.Pair   // impedance into the cable
}

type responseKey struct {
	source origin
	width  float64 // of an injected pulse
	end    analysis.End
	second bool
}

// These bound the caches against a caller who never asks the same twice.
const (
	maxBanks     = 6
	maxResponses = 4 * (maxSources + 16)
)

func (s *site) bank(key bankKey) *bank {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.banks[key] == nil {
		if len(s.banks) >= maxBanks {
			clear(s.banks)
		}
		s.banks[key] = &bank{site: s, bankKey: key, responses: map[responseKey]*response{}}
	}
	return s.banks[key]
}

// withFerrite is a load behind a switched-on ferrite of 5.5 µH (Li App. D).
type withFerrite struct{ network.Load }

func (w withFerrite) Impedance(f float64) complex128 {
	return w.Load.Impedance(f) + network.Parallel{network.RLC{L: 5.5e-6}, network.RLC{R: 400}}.Impedance(f)
}

// solve doubles the period until the echoes have died within it.
func (b *bank) solve() {
	const maxBins = 1 << 16
	for _, unit := range ends {
		model := b.site.modelAt(unit)
		for _, end := range ends {
			if *b.ferrite.at(end) {
				model.End(end).Load = withFerrite{model.End(end).Load}
			}
		}
		*b.models.at(unit) = model
	}
	count := 256
	for count < maxBins && float64(2*count) < b.rate*max(6*b.site.delay(), 40e-6) {
		count *= 2
	}
	for {
		coarse := b.bins
		b.bins = make([]bin, count)
		for k := 1; k < count; k++ {
			if k%2 == 0 && coarse != nil {
				b.bins[k] = coarse[k/2]
			} else {
				b.bins[k] = b.solveBin(b.frequency(k))
			}
		}
		if count >= maxBins || b.settles(analysis.A) && b.settles(analysis.B) {
			break
		}
		count *= 2
	}
	b.transform = fourier.NewFFT(2 * count * oversampling)
}

func (b *bank) frequency(k int) float64 { return float64(k) * b.rate / float64(2*len(b.bins)) }

func (b *bank) solveBin(f float64) bin {
	s := b.models.a.Solve(f)
	currents := make([]network.Pair, 0, int(firstDischarge)+len(b.site.sources))
	currents = append(currents, s.Injection(analysis.A), s.Injection(analysis.B), s.Outside(analysis.A), s.Outside(analysis.B))
	for _, source := range b.site.sources {
		currents = append(currents, s.Discharge(source.Position))
	}
	cable := network.Pair{A: s.CableImpedance(analysis.A), B: s.CableImpedance(analysis.B)}
	if b.site.elsewhere != nil {
		for i := range currents {
			currents[i].B = 0
		}
		s = b.models.b.Solve(f)
		currents[injectedAtB] = network.Pair{B: s.Injection(analysis.B).B}
		currents[behindB].B = s.Outside(analysis.B).B
		cable.B = s.CableImpedance(analysis.B)
	}
	return bin{currents, cable}
}

// settles reports whether an injection's echoes are negligible in the last quarter of the period.
func (b *bank) settles(end analysis.End) bool {
	const negligible = 2e-4
	n := 2 * len(b.bins)
	wave := fourier.NewFFT(n).Sequence(nil, b.spectrum(responseKey{injectedAt(end), defaultPulseWidth, end, false}, n))
	var peak, tail float64
	for i, v := range wave {
		peak = max(peak, math.Abs(v))
		if i >= n*3/4 {
			tail = max(tail, math.Abs(v))
		}
	}
	return tail <= negligible*peak
}

// spectrum returns the coefficients of an n-point transform over one period:
// the sensor's volts per volt injected, per volt-second from outside, or per coulomb.
func (b *bank) spectrum(key responseKey, n int) []complex128 {
	out := make([]complex128, n/2+1)
	end := b.models.at(key.end).End(key.end)
	for k := 1; k < len(b.bins); k++ {
		f := b.frequency(k)
		v := b.bins[k].currents[key.source].At(key.end)
		if key.second {
			v *= b.secondShare(key, k)
		}
		switch key.source {
		case injectedAtA, injectedAtB:
			v *= network.PulseSpectrum(analysis.Injection{Volts: 1, Width: key.width}, f)
		case behindA, behindB:
			// It has been rounded on its way through other cables.
			v /= complex(1, f/4e6) * complex(1, f/4e6)
		}
		out[k] = v * end.Gain(f) * cmplx.Rect(antiAlias(f/b.rate)*b.frequency(1), -2*math.Pi*f*preSamples/b.rate)
	}
	return out
}

// antiAlias is the converter's filter, with its delay taken out.
func antiAlias(cyclesPerSample float64) float64 {
	const flat = 0.3
	return 0.5 + 0.5*math.Cos(math.Pi*max(cyclesPerSample-flat, 0)/(0.5-flat))
}

// secondShare is the current out of the transformer's cables per ampere out of
// the tested one. It follows from the busbar's voltage, so its sign tells which
// way the pulse came (Li §3.3).
func (b *bank) secondShare(key responseKey, k int) complex128 {
	f := b.frequency(k)
	station, ok := b.site.model.End(key.end).Load.(network.Station)
	if !ok {
		return 0
	}
	lead := network.RLC{L: station.Compartment}.Impedance(f)
	terminal := station.Impedance(f)
	if key.source == behind(key.end) {
		terminal = -b.bins[k].cable.At(key.end)
	}
	return -(terminal - lead) / (lead + network.Parallel{station.Transformer, station.TransformerCables}.Impedance(f))
}

func (b *bank) response(key responseKey) *response {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.bins == nil {
		b.solve()
	}
	if b.responses[key] == nil {
		if len(b.responses) >= maxResponses {
			clear(b.responses)
		}
		b.responses[key] = newResponse(b.transform.Sequence(nil, b.spectrum(key, b.transform.Len())))
	}
	return b.responses[key]
}
