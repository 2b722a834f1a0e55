package singleended

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis/internal/filterbank"
	"github.com/pdstation/pdstation/analysis/internal/noise"
	"gonum.org/v1/gonum/floats"
)

const (
	// zoneMismatch is the share of a pulse's energy by which its shape may
	// change between the middle of a zone and its edge.
	zoneMismatch = 0.003
	maxZones     = 28
	maxCells     = 3000
	// nanocoulomb is the charge of a pattern.
	nanocoulomb = 1e-9
)

// train is a pulse and its echoes, with the first pulse of the pattern that it
// is part of at time zero.
type train struct {
	spectrum spectrum
	samples  curve
	// energy[i] is what arrives in the first i samples, counted from lead before time zero.
	energy []float64
	// width is one over the rms bandwidth, in samples.
	width float64
}

func (g *grid) newTrain(s spectrum) train {
	x := g.curve(s)
	t := train{spectrum: s, samples: x, energy: make([]float64, g.n+1)}
	for i := range g.n {
		t.energy[i+1] = t.energy[i] + square(x[2*((i-lead+g.n)%g.n)])
	}
	var power, moment float64
	for k, v := range s {
		power, moment = power+squared(v), moment+squared(v)*square(g.omega(k))
	}
	t.width = min(math.Sqrt((power+1e-300)/(moment+1e-300)), lead/5)
	return t
}

// within returns the energy that arrives by a time.
func (t *train) within(samples float64) float64 {
	return t.energy[min(max(int(samples)+lead, 0), len(t.energy)-1)]
}

// zone is a stretch of cable whose discharges look alike, but for the delay and
// the size of the echo. Its trains are those from its middle.
type zone struct {
	middle       float64 // m
	from, to     int     // cells
	direct, echo train
	// overlap is the correlation of the direct train with the echo, by the echo's delay.
	overlap curve
	// arrival is the samples from the discharge to time zero.
	arrival float64
	// Moving a metre away from the sensor makes the first pulse so many samples
	// later, the echo so many sooner after it, and so many nepers larger beside it.
	later, sooner, larger float64
}

// patterns are what a discharge anywhere on the route would look like on the
// grid, for one state of the ferrite.
type patterns struct {
	*route
	knobs   knobs
	answers *answers
	zones   []zone
	// foreign are pulses from outside the cable, of several widths.
	foreign []train
	// horizon is how many samples after the first pulse tell anything.
	horizon int

	templates []filterbank.Template
	widths    []float64
	bank      *filterbank.Bank
	scratch   matchScratch
}

// cells returns how many even steps of position are tried: two to a sample.
func (r *route) cells() int { return min(int(2*r.trip), maxCells) }

func (r *route) cellSize() float64 { return r.length / float64(r.cells()-1) }

func (r *route) cellAt(position float64) int { return int(math.Round(position / r.cellSize())) }

func newPatterns(r *route, c calibration, ferrite int, gain spectrum, threshold float64) (*patterns, error) {
	p := &patterns{route: r, knobs: c.knobs, answers: r.newAnswers(), scratch: newMatchScratch(r.grid)}
	r.solve(p.answers, c.knobs, ferrite)
	all := []spectrum{p.answers.behind, p.answers.beyond}
	for _, w := range p.answers.spans {
		all = append(all, w.direct, w.echo)
	}
	for k := range gain {
		factor := scaled(gain[k], nanocoulomb/r.step())
		if c.correction != nil {
			factor *= c.correction[k]
		}
		for _, s := range all {
			s[k] *= factor
		}
	}
	for cell := 0; cell < r.cells(); cell = p.zones[len(p.zones)-1].to {
		p.zones = append(p.zones, p.zoneFrom(cell))
	}
	if !r.coupled {
		p.addForeign(p.answers.behind, 0)
	}
	if !r.isolated {
		p.addForeign(p.answers.beyond, r.length)
	}
	for _, z := range p.zones {
		enough, _ := slices.BinarySearch(z.direct.energy, 0.995*z.direct.energy[r.n])
		trip := 2 * r.travelTime(c.knobs, 0) / r.step()
		p.horizon = min(max(p.horizon, enough-lead, int(1.1*trip+12*z.echo.width)), r.n*3/4-lead)
	}
	p.addTemplates()
	var err error
	p.bank, err = filterbank.New(p.templates, noise.White(1, 1), filterbank.Options{Threshold: r.firstShare() * threshold})
	return p, err
}

// firstShare returns the part of the threshold that is asked of a first pulse.
// Its echoes may make up the rest, and an isolated far end returns a whole one.
func (r *route) firstShare() float64 {
	if r.isolated {
		return 0.68
	}
	return 0.8
}

// drift describes how a wave changes as it travels a metre further: the samples
// of delay, the nepers of loss, and the share of its energy that neither explains.
func (p *patterns) drift(s spectrum, lines []line) (delay, loss, mismatch float64) {
	power, moment := 1e-300, 1e-300
	for k, v := range s {
		w, omega := squared(v), p.omega(k)
		power, moment = power+w, moment+w*omega*omega
		delay, loss = delay+w*omega*imag(lines[k].gamma), loss+w*real(lines[k].gamma)
	}
	delay, loss = delay/moment, loss/power
	for k, v := range s {
		mismatch += squared(v) * squared(lines[k].gamma-complex(loss, delay*p.omega(k))) / power
	}
	return delay, loss, mismatch
}

// zoneFrom returns the zone that starts at a cell.
func (p *patterns) zoneFrom(cell int) zone {
	start := float64(cell) * p.cellSize()
	s := p.spans[p.spanAt(start)]
	lines := s.cable.at(p.knobs, p.grid)
	direct, echo := p.spectrum(), p.spectrum()
	p.discharge(direct, echo, p.answers, p.knobs, start)
	_, _, mismatch := p.drift(direct, lines)
	length := min(max(2*math.Sqrt(zoneMismatch/mismatch), p.length/maxZones), p.length/3)
	if left := s.start + s.length - start; left < 1.3*length {
		length = left
	}
	z := zone{from: cell, to: min(cell+int(length/p.cellSize()+1e-6)+1, p.cells()), middle: start + length/2}
	p.discharge(direct, echo, p.answers, p.knobs, z.middle)
	directDelay, directLoss, _ := p.drift(direct, lines)
	echoDelay, echoLoss, _ := p.drift(echo, lines)
	z.later, z.sooner, z.larger = directDelay, directDelay+echoDelay, directLoss+echoLoss
	z.arrival = p.firstPeak(direct, z.middle)
	p.delay(direct, -z.arrival)
	p.delay(echo, -z.arrival)
	z.direct, z.echo = p.newTrain(direct), p.newTrain(echo)
	cross := p.spectrum()
	for k := range cross {
		cross[k] = direct[k] * cmplx.Conj(echo[k])
	}
	z.overlap = p.curve(cross)
	return z
}

// firstPeak returns the time of the first pulse of a train that set out from a position.
func (p *patterns) firstPeak(s spectrum, position float64) float64 {
	x := p.wave(s)
	travel := (p.travelTime(p.knobs, 0) - p.travelTime(p.knobs, position)) / p.step()
	best := int(travel)
	for i := int(0.92*travel) - 4; i < int(1.08*travel+min(24, p.trip/2)); i++ {
		if math.Abs(x[i&(p.n-1)]) > math.Abs(x[best&(p.n-1)]) {
			best = i
		}
	}
	return float64(best)
}

// addForeign adds pulses that other cables have rounded more and more.
func (p *patterns) addForeign(answer spectrum, position float64) {
	for _, corner := range []float64{100e6, 12e6, 6e6, 4e6, 2.5e6, 1.5e6, 0.8e6} {
		s := p.spectrum()
		for k, v := range answer {
			pole := complex(1, p.frequency(k)/corner)
			s[k] = quotient(v, pole*pole)
		}
		p.delay(s, -p.firstPeak(s, position))
		p.foreign = append(p.foreign, p.newTrain(s))
	}
}

// addTemplates takes the first pulses of zones that differ in width, with unit energy.
func (p *patterns) addTemplates() {
	for i, z := range p.zones {
		width := z.direct.width
		if i > 0 && width < 1.35*p.widths[len(p.widths)-1] {
			continue
		}
		before, after := int(min(6*width+6, lead)), int(min(16*width+12, 0.8*p.trip))
		x := p.wave(z.direct.spectrum)
		samples := slices.Concat(x[p.n-before:], x[:after])
		floats.Scale(1/floats.Norm(samples, 2), samples)
		p.templates, p.widths = append(p.templates, filterbank.Template{Samples: samples, Origin: float64(before)}), append(p.widths, width)
	}
}
