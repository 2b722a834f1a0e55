package emulator

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/network"
)

const (
	minFrequency = 10e3
	maxFrequency = 50e6
	maxPoints    = 20001
	// sweepNoise is the rms error of each part of one reading of S11.
	sweepNoise = 2e-4
)

// probe is a clamp-on coil, as a T network (Li ch. 6), behind a lead and an imperfect bridge.
type probe struct {
	primary, secondary, magnetising network.Load
	delay                           float64 // s, there and back
	directivity, tracking, match    complex128
}

func newProbe(d dice) probe {
	turn := func(size float64) complex128 { return cmplx.Rect(size*d.about(0.5), d.between(0, 2*math.Pi)) }
	return probe{
		primary:     network.RLC{R: d.between(0.3, 1), L: d.between(200e-9, 400e-9)},
		secondary:   network.RLC{R: 0.02, L: d.between(40e-9, 90e-9)},
		magnetising: network.Parallel{network.RLC{L: d.between(12e-6, 25e-6)}, network.RLC{R: d.between(300, 600)}, network.RLC{C: 15e-12}},
		delay:       d.between(10e-9, 25e-9),
		directivity: turn(0.02), tracking: 0.95 + turn(0.03), match: turn(0.04),
	}
}

// read returns the raw reflection with a loop of the given impedance through the coil.
func (p probe) read(loop complex128, f float64) complex128 {
	z := p.primary.Impedance(f) + 1/(1/p.magnetising.Impedance(f)+1/(p.secondary.Impedance(f)+loop))
	reflection := (z - 50) / (z + 50) * cmplx.Rect(1, -2*math.Pi*f*p.delay)
	return p.directivity + p.tracking*reflection/(1-p.match*reflection)
}

var standards = map[analysis.Standard]complex128{analysis.OpenStandard: 1e12, analysis.LoadStandard: 50, analysis.ShortStandard: 0}

// Sweep implements [analysis.Unit].
func (u *unit) Sweep(ctx context.Context, r analysis.SweepRange) (analysis.Sweep, error) {
	if err := u.ready(ctx); err != nil {
		return analysis.Sweep{}, err
	}
	r = analysis.SweepRange{From: cmp.Or(r.From, 100e3), To: cmp.Or(r.To, 10e6), Points: cmp.Or(r.Points, 201), Averages: max(r.Averages, 1)}
	if !(r.From >= minFrequency && r.To > r.From && r.To <= maxFrequency) || r.Points < 2 || r.Points > maxPoints {
		return analysis.Sweep{}, fmt.Errorf("a sweep must rise within %g kHz to %g MHz and have 2 to %d points", minFrequency/1e3, maxFrequency/1e6, maxPoints)
	}
	e := u.emulator
	e.mu.Lock()
	s, standard := e.site, e.setups.at(u.end).Standard
	*e.sweeps.at(u.end)++
	d := newDice(e.config.Seed, "sweep %s %s %d", s.fault.Name, u.end, *e.sweeps.at(u.end))
	e.mu.Unlock()

	sweep := analysis.Sweep{Reference: 50, Frequencies: make([]float64, r.Points), S11: make([]complex128, r.Points)}
	noise := sweepNoise / math.Sqrt(float64(r.Averages))
	for i := range r.Points {
		f := r.From + (r.To-r.From)*float64(i)/float64(r.Points-1)
		loop, fitted := standards[standard]
		if !fitted {
			loop = s.modelAt(u.end).Solve(f).LoopImpedance(u.end)
		}
		sweep.Frequencies[i] = f
		sweep.S11[i] = s.fittings.at(u.end).probe.read(loop, f) + complex(noise*d.NormFloat64(), noise*d.NormFloat64())
	}
	return sweep, u.pace(ctx, 0)
}
