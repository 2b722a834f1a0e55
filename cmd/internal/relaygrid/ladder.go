package main

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// The ladder shares no code with the locator. It steps lumped cells through
// time by the second-order backward difference, on a nodal matrix.

// vector and block hold cores A, B, C and then three sheaths.
type (
	vector [6]float64
	block  [6]vector
)

// addTo adds factor·m·x to sum.
func (m *block) addTo(sum *vector, factor float64, x *vector) {
	for i := range m {
		r := &m[i]
		sum[i] += factor * (r[0]*x[0] + r[1]*x[1] + r[2]*x[2] + r[3]*x[3] + r[4]*x[4] + r[5]*x[5])
	}
}

func (m block) plus(factor float64, other block) block {
	for i := range m {
		for j := range m {
			m[i][j] += factor * other[i][j]
		}
	}
	return m
}

func (m block) times(other block) (product block) {
	for i := range m {
		for j := range m {
			for k := range m {
				product[i][j] += m[i][k] * other[k][j]
			}
		}
	}
	return product
}

// inverse leaves out the conductors whose diagonal is zero.
func (m block) inverse() (inverse block) {
	dense := mat.NewDense(6, 6, nil)
	for i := range m {
		if dense.SetRow(i, m[i][:]); m[i][i] == 0 {
			dense.Set(i, i, 1)
		}
	}
	_ = dense.Inverse(dense) // solid bonds beside floating sheaths only look ill-conditioned
	for i := range m {
		if m[i][i] != 0 {
			copy(inverse[i][:], dense.RawRowView(i))
		}
	}
	return inverse
}

// across adds a two-terminal element; the second terminal may be the ground.
func (m *block) across(a, b int, value float64) {
	m[a][a] += value
	if b != ground {
		m[b][b] += value
		m[a][b] -= value
		m[b][a] -= value
	}
}

func onCores(phases [3]bool, value float64) (m block) {
	for p, present := range phases {
		if present {
			m[p][p] = value
		}
	}
	return m
}

const ground = -1

type node struct {
	parent      int
	g, c        block // to the ground
	tie         block // conductance of the branch from the parent
	inverse     block
	lift        block // tie times inverse
	v, previous vector
}

// branch is a resistance and an inductance in series.
type branch struct {
	from, to        int
	g, memory       block
	emf             vector
	i, previous, at vector // at is the current that the history alone drives
}

type ladder struct {
	step float64
	// rate multiplies L and C. It is 1/(2·step), trimmed so that reactances are exact at the mains frequency.
	rate     float64
	nodes    []node
	branches []branch
	injected []vector
}

func newLadder(step, frequency float64) *ladder {
	omega := 2 * math.Pi * frequency
	z := cmplx.Rect(1, -omega*step)
	return &ladder{step: step, rate: omega / imag(3-4*z+z*z), nodes: []node{{parent: ground}}}
}

// connect adds a branch between a node and the ground or a later node, and returns its index.
func (l *ladder) connect(from, to int, r, inductance block) int {
	g := r.plus(3*l.rate, inductance).inverse()
	l.branches = append(l.branches, branch{from: from, to: to, g: g, memory: block{}.plus(l.rate, g.times(inductance))})
	for _, n := range []int{from, to} {
		if n != ground {
			l.nodes[n].g = l.nodes[n].g.plus(1, g)
		}
	}
	return len(l.branches) - 1
}

// grow adds a node at the end of a new branch.
func (l *ladder) grow(parent int, r, inductance block) int {
	n := len(l.nodes)
	l.nodes = append(l.nodes, node{parent: parent})
	l.nodes[n].tie = l.branches[l.connect(parent, n, r, inductance)].g
	return n
}

// factor eliminates the tree from its leaves. It must follow any change of the circuit.
func (l *ladder) factor() {
	diagonal := make([]block, len(l.nodes))
	for k := len(l.nodes) - 1; k >= 0; k-- {
		n := &l.nodes[k]
		n.inverse = diagonal[k].plus(1, n.g).plus(3*l.rate, n.c).inverse()
		n.lift = n.tie.times(n.inverse)
		if n.parent != ground {
			diagonal[n.parent] = diagonal[n.parent].plus(-1, n.lift.times(n.tie))
		}
	}
	l.injected = make([]vector, len(l.nodes))
}

// solve turns injected currents into node voltages.
func (l *ladder) solve(x []vector) {
	for k := len(x) - 1; k > 0; k-- {
		l.nodes[k].lift.addTo(&x[l.nodes[k].parent], 1, &x[k])
	}
	for k := range x {
		n, current := &l.nodes[k], x[k]
		if n.parent != ground {
			n.tie.addTo(&current, 1, &x[n.parent])
		}
		x[k] = vector{}
		n.inverse.addTo(&x[k], 1, &current)
	}
}

func history(now, previous *vector) (h vector) {
	for i := range h {
		h[i] = 4*now[i] - previous[i]
	}
	return h
}

// advance takes one step. The fault, if any, corrects the voltages before they are kept.
func (l *ladder) advance(fault *gap) {
	x := l.injected
	for k := range l.nodes {
		n := &l.nodes[k]
		h := history(&n.v, &n.previous)
		x[k] = vector{}
		n.c.addTo(&x[k], l.rate, &h)
	}
	for k := range l.branches {
		b := &l.branches[k]
		h := history(&b.i, &b.previous)
		b.at = vector{}
		b.memory.addTo(&b.at, 1, &h)
		if b.from == ground {
			b.g.addTo(&b.at, 1, &b.emf)
		}
		for i, current := range b.at {
			if b.from != ground {
				x[b.from][i] -= current
			}
			if b.to != ground {
				x[b.to][i] += current
			}
		}
	}
	l.solve(x)
	if fault != nil {
		fault.conduct(x, l.step)
	}
	for k := range l.nodes {
		l.nodes[k].previous, l.nodes[k].v = l.nodes[k].v, x[k]
	}
	for k := range l.branches {
		b := &l.branches[k]
		var drop vector
		for i := range drop {
			if b.from != ground {
				drop[i] = x[b.from][i]
			}
			if b.to != ground {
				drop[i] -= x[b.to][i]
			}
		}
		b.previous, b.i = b.i, b.at
		b.g.addTo(&b.i, 1, &drop)
	}
}
