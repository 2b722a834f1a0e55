package channel

import (
	"math/cmplx"
	"slices"

	"github.com/pdstation/pdstation/analysis/network"
)

// tap is the voltage and the current towards B at one point of the route.
type tap struct{ v, i complex128 }

// through returns the tap on the A side of a two-port.
func (t tap) through(m network.ABCD) tap { return tap{m.A*t.v + m.B*t.i, m.C*t.v + m.D*t.i} }

// past returns the tap on the B side of a reciprocal two-port.
func (t tap) past(m network.ABCD) tap { return tap{m.D*t.v - m.B*t.i, m.A*t.i - m.C*t.v} }

// state is the route at one complex frequency, driven by one volt in series
// with the load at either end. By reciprocity that answers for any source.
type state struct {
	s     complex128
	lines []line
	// links are load A, the first section, the junction after it, and so on to load B.
	links []network.ABCD
	// taps[e][k] lies on the A side of links[k] when end e drives. The volt at
	// B points the other way, so that both drive current into the cable.
	taps [2][]tap
}

type line struct {
	gamma, impedance complex128
	decay            complex128 // over the whole section
}

func (m *Model) solve(st *state, s complex128) {
	n := 2*len(m.media) + 1
	st.s, st.lines, st.links = s, st.lines[:0], st.links[:0]
	for i, medium := range m.media {
		gamma, impedance := medium.WaveAt(s)
		// The floor keeps a route that passes nothing at this frequency finite.
		exponent := times(gamma, -m.nominal.Spans[i].Length)
		decay := cmplx.Exp(complex(max(real(exponent), -300/float64(len(m.media))), imag(exponent)))
		grow := inverse(decay)
		cosh, sinh := times(grow+decay, 0.5), times(grow-decay, 0.5)
		st.lines = append(st.lines, line{gamma, impedance, decay})
		st.links = append(st.links, m.ports[i](s), network.ABCD{A: cosh, B: impedance * sinh, C: sinh * inverse(impedance), D: cosh})
	}
	st.links = append(st.links, m.ports[len(m.media)](s))
	a, b := slices.Grow(st.taps[0][:0], n+1)[:n+1], slices.Grow(st.taps[1][:0], n+1)[:n+1]
	a[n], b[0] = tap{0, 1}, tap{0, -1}
	for k := range n {
		a[n-1-k], b[k+1] = a[n-k].through(st.links[n-1-k]), b[k].past(st.links[k])
	}
	scale := 1 / a[0].v
	for k := range a {
		a[k], b[k] = tap{a[k].v * scale, a[k].i * scale}, tap{b[k].v * scale, b[k].i * scale}
	}
	st.taps = [2][]tap{a, b}
}

// admittances holds, per volt in series with a load, the current out of the
// cable there, at A and at B, and then that at the other end.
type admittances [3]complex128

func (st *state) admittances() admittances {
	last := len(st.links)
	return admittances{st.taps[0][0].i, -st.taps[1][last].i, -st.taps[0][last].i}
}

// change returns what becomes of the admittances, to first order, when each
// pair of drives gives the product. That is Tellegen's theorem: a change δZ in
// series gives -δZ·I·I', and a change δY across gives δY·V·V'.
func change(product func(e, f int) complex128) admittances {
	return admittances{-product(0, 0), -product(1, 1), -product(0, 1)}
}

// linkChange is the effect of replacing link k by a slightly different two-port.
func (st *state) linkChange(k int, m network.ABCD) admittances {
	old := st.links[k]
	delta := network.ABCD{A: m.A - old.A, B: m.B - old.B, C: m.C - old.C, D: m.D - old.D}
	return change(func(e, f int) complex128 {
		near, moved := st.taps[e][k], st.taps[f][k+1].through(delta)
		return near.i*moved.v - near.v*moved.i
	})
}

// lineChanges are the effects of a section's γ·length and of the logarithm of its impedance.
func (st *state) lineChanges(span int) (exponent, impedance admittances) {
	k, z := 2*span+1, st.lines[span].impedance
	y := inverse(z)
	exponent = change(func(e, f int) complex128 {
		// The product is the same all along the section.
		p, q := st.taps[e][k], st.taps[f][k]
		return z*p.i*q.i - y*p.v*q.v
	})
	impedance = change(func(e, f int) complex128 {
		return st.taps[e][k].v*st.taps[f][k].i - st.taps[e][k+1].v*st.taps[f][k+1].i
	})
	return exponent, impedance
}
