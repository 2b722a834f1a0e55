package feeder

import "math"

// Finite stand-ins for a solid bond and a gap keep every matrix regular.
const (
	bondOhms = 1e-5
	gapOhms  = 1e10
)

// Network is a feeder solved at one complex frequency, for given voltages at the relay.
type Network struct {
	feeder *Feeder
	s      complex128
	lines  []line
	spans  []solvedSpan
	// Input gives the currents at the relay from its voltages.
	Input Phases
}

type solvedSpan struct {
	beyond   matrix // admittance of all that follows the far end
	seen     matrix // admittance that the parent sees in this span
	upstream matrix // admittance looking back from the start, with the relay's bus earthed
	// start and end are the voltages per volt at the relay; only three columns are used.
	start, end matrix
}

// Mains returns the complex frequency of a steady wave.
func Mains(frequency float64) complex128 { return complex(0, 2*math.Pi*frequency) }

// Solve solves the sound feeder, ready for [Network.Port].
func (f *Feeder) Solve(s complex128) *Network {
	n := f.SolveWith(s, nil)
	n.lookBack()
	return n
}

// SolveWith solves the feeder with a fault in place, or with none. The result has no ports.
func (f *Feeder) SolveWith(s complex128, fault *Fault) *Network {
	n := &Network{feeder: f, s: s, lines: make([]line, len(f.Cables)), spans: make([]solvedSpan, len(f.Spans))}
	for i, c := range f.Cables {
		n.lines[i] = newLine(c, s, f.Frequency)
	}
	var bus matrix
	at := func(span int) *matrix {
		if span < 0 {
			return &bus
		}
		return &n.spans[span].beyond
	}
	for _, l := range f.Loads {
		n.addLoad(at(l.Span), l)
	}
	for k := len(f.Spans) - 1; k >= 0; k-- {
		span, solved := f.Spans[k], &n.spans[k]
		f.earth(&solved.beyond, span.EarthEnd)
		y, line := solved.beyond, &n.lines[span.Cable]
		if fault != nil && fault.Span == k {
			var first matrix
			line.carry(&y, span.Length-fault.Offset, &solved.end)
			fault.stamp(&y)
			line.carry(&y, fault.Offset, &first)
			solved.end = solved.end.times(&first)
		} else {
			line.carry(&y, span.Length, &solved.end)
		}
		f.earth(&y, span.EarthStart)
		solved.start = f.cross(&y, span, true)
		solved.seen = y
		at(span.Parent).add(&y, 1)
	}
	n.Input = bus.cores()
	// Until here, start and end hold the ratios across each link and each span.
	relay := matrix{{0: 1}, {1: 1}, {2: 1}}
	for k, span := range f.Spans {
		before, solved := &relay, &n.spans[k]
		if span.Parent >= 0 {
			before = &n.spans[span.Parent].end
		}
		solved.start = solved.start.times(before)
		solved.end = solved.end.times(&solved.start)
	}
	return n
}

func (n *Network) lookBack() {
	f := n.feeder
	atEnd := make([]matrix, len(f.Spans))
	for k, span := range f.Spans {
		var y matrix
		if span.Parent < 0 {
			unit := identity()
			y.add(&unit, gapOhms)
		} else {
			y = n.spans[span.Parent].beyond
			y.add(&n.spans[k].seen, -1)
			y.add(&atEnd[span.Parent], 1)
		}
		f.cross(&y, span, false)
		f.earth(&y, span.EarthStart)
		n.spans[k].upstream = y
		n.lines[span.Cable].carry(&y, span.Length, nil)
		atEnd[k] = y
	}
}

// cross carries y over the link at a span's start, towards the relay or away
// from it, and returns the voltage ratio as [through] does.
func (f *Feeder) cross(y *matrix, span Span, towardsRelay bool) matrix {
	switch span.Link {
	case Transposed:
		forward, back := matrix{{0: 1}, {1: 1}, {2: 1}, {5: 1}, {3: 1}, {4: 1}}, matrix{{0: 1}, {1: 1}, {2: 1}, {4: 1}, {5: 1}, {3: 1}}
		if !towardsRelay {
			forward, back = back, forward
		}
		*y = y.times(&forward)
		*y = back.times(y)
		return forward
	case Separate:
		var gaps matrix
		for i := range gaps {
			if i >= sheath || !f.Cables[span.Cable].Phases[i] {
				gaps[i][i] = gapOhms
			}
		}
		return through(y, &gaps)
	}
	return identity()
}

// earth bonds the three sheaths to one electrode.
func (f *Feeder) earth(y *matrix, earthed bool) {
	if !earthed {
		return
	}
	common := complex(f.Earthing/(bondOhms+3*f.Earthing)/bondOhms, 0)
	for i := sheath; i < len(y); i++ {
		y[i][i] += 1 / bondOhms
		for j := sheath; j < len(y); j++ {
			y[i][j] -= common
		}
	}
}

// loadAdmittance carries a load to the network's frequency, as a resistance
// with an inductance in series or a capacitance in parallel.
func (n *Network) loadAdmittance(l Load) (y Vector) {
	j := n.s / complex(2*math.Pi*n.feeder.Frequency, 0)
	for p, rated := range l.Admittance {
		switch {
		case imag(rated) >= 0:
			y[p] = complex(real(rated), 0) + j*complex(imag(rated), 0)
		case real(rated) > 0:
			y[p] = 1 / (complex(real(1/rated), 0) + j*complex(imag(1/rated), 0))
		default:
			y[p] = complex(real(rated), 0) - complex(imag(rated), 0)/j
		}
	}
	return y
}

// starPoint returns the voltage of a load's star point per volt on each phase.
func (n *Network) starPoint(l Load, y Vector) Vector {
	sum := y[0] + y[1] + y[2]
	if !n.feeder.Unearthed || l.Phases != threePhases || sum == 0 {
		return Vector{}
	}
	return Vector{y[0] / sum, y[1] / sum, y[2] / sum}
}

func (n *Network) addLoad(to *matrix, l Load) {
	y := n.loadAdmittance(l)
	star := n.starPoint(l, y)
	for p := range y {
		to[p][p] += y[p]
		for q := range y {
			to[p][q] -= y[p] * star[q]
		}
	}
}

// Across returns, for each phase of a load, its voltage per volt on each phase
// at the relay. By reciprocity, these are also the relay's currents per ampere drawn there.
func (n *Network) Across(l Load) Phases {
	h := Phases{{0: 1}, {1: 1}, {2: 1}}
	if l.Span >= 0 {
		h = n.spans[l.Span].end.cores()
	}
	star := n.starPoint(l, n.loadAdmittance(l))
	for q := range h {
		point := star.Dot(Vector{h[0][q], h[1][q], h[2][q]})
		for p := range h {
			h[p][q] -= point
		}
	}
	return h
}

// LoopImpedance returns the series impedance per metre of a span's cores, as
// the classical methods take it: with the sheaths eliminated if both ends of
// their run are earthed, and ignored if not.
func (f *Feeder) LoopImpedance(span int, frequency float64) Phases {
	first, last := span, span
	for f.Spans[first].Link != Separate {
		first--
	}
	for last+1 < len(f.Spans) && f.Spans[last+1].Link != Separate {
		last++
	}
	c := f.Cables[f.Spans[span].Cable]
	z := seriesImpedance(c.PowerCable, c.Phases, complex(0, frequency/f.Frequency))
	if !f.Spans[first].EarthStart || !f.Spans[last].EarthEnd {
		return z.cores()
	}
	for _, s := range f.Spans[first : last+1] {
		if s.Link != Transposed {
			continue
		}
		// Over a whole cycle of transpositions each sheath lies beside each core.
		mean := (z[0][sheath] + 2*z[0][sheath+1]) / 3
		for p := range sheath {
			for n := sheath; n < len(z); n++ {
				z[p][n], z[n][p] = mean, mean
			}
		}
		break
	}
	for n := len(z) - 1; n >= sheath; n-- {
		for i := range n {
			addRow(&z[i], &z[n], -z[i][n]/z[n][n])
		}
	}
	return z.cores()
}
