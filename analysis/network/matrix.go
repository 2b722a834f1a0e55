package network

import "math"

// matrix relates the three cores, 0 to 2, and their sheaths, 3 to 5. A fixed
// array keeps a sweep free of allocation, and gonum has no complex solver.
type matrix [6][6]complex128

const sheath = 3 // added to a core's index

// add adds n to m.
func (m *matrix) add(n *matrix) {
	for i := range m {
		for j := range m {
			m[i][j] += n[i][j]
		}
	}
}

// addAcross adds an admittance from a phase's core to its sheath.
func (m *matrix) addAcross(phase int, y complex128) {
	m[phase][phase] += y
	m[phase][sheath+phase] -= y
	m[sheath+phase][phase] -= y
	m[sheath+phase][sheath+phase] += y
}

// addEarth joins the three sheaths and earths them through a resistance.
func (m *matrix) addEarth(resistance float64) {
	for i := sheath; i < len(m); i++ {
		m[i][i] += 1 / strap
		for j := sheath; j < len(m); j++ {
			m[i][j] -= complex(1/(strap*(3+strap/resistance)), 0)
		}
	}
}

func (m *matrix) times(n *matrix) (product matrix) {
	for i := range m {
		for k, x := range &m[i] {
			for j := range n {
				product[i][j] += x * n[k][j]
			}
		}
	}
	return product
}

// solve returns m⁻¹·b by elimination with row pivoting.
func (m matrix) solve(b matrix) matrix {
	size := func(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }
	for k := range m {
		pivot := k
		for i := k + 1; i < len(m); i++ {
			if size(m[i][k]) > size(m[pivot][k]) {
				pivot = i
			}
		}
		m[k], m[pivot], b[k], b[pivot] = m[pivot], m[k], b[pivot], b[k]
		scale := 1 / m[k][k]
		for j := range m {
			m[k][j] *= scale
			b[k][j] *= scale
		}
		for i := range m {
			if i == k {
				continue
			}
			factor := m[i][k]
			for j := k + 1; j < len(m); j++ {
				m[i][j] -= factor * m[k][j]
			}
			for j := range b {
				b[i][j] -= factor * b[k][j]
			}
		}
	}
	return b
}
