package feeder

import "math"

// matrix relates the six conductors: cores A, B, C, then their sheaths. A
// search inverts some hundred thousand of them, so they live on the stack.
type matrix [6][6]complex128

// sheath is the index of phase A's sheath.
const sheath = 3

// Vector holds one phasor for each phase.
type Vector [3]complex128

// Phases is a matrix between the three cores.
type Phases [3][3]complex128

// Times returns the product m·v.
func (m Phases) Times(v Vector) Vector {
	return Vector{Vector(m[0]).Dot(v), Vector(m[1]).Dot(v), Vector(m[2]).Dot(v)}
}

// Dot returns the sum of products, without conjugation.
func (v Vector) Dot(w Vector) complex128 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

func identity() (m matrix) {
	for i := range m {
		m[i][i] = 1
	}
	return m
}

func (m *matrix) cores() (p Phases) {
	for i := range p {
		copy(p[i][:], m[i][:sheath])
	}
	return p
}

// add adds factor·other to m.
func (m *matrix) add(other *matrix, factor float64) {
	for i := range m {
		for j, x := range &other[i] {
			m[i][j] += complex(factor*real(x), factor*imag(x))
		}
	}
}

func (m *matrix) times(other *matrix) (product matrix) {
	for i := range m {
		for k, factor := range &m[i] {
			if factor != 0 {
				addRow(&product[i], &other[k], factor)
			}
		}
	}
	return product
}

func addRow(to, from *[6]complex128, factor complex128) {
	to[0] += factor * from[0]
	to[1] += factor * from[1]
	to[2] += factor * from[2]
	to[3] += factor * from[3]
	to[4] += factor * from[4]
	to[5] += factor * from[5]
}

// invert replaces m by its inverse, by Gauss-Jordan elimination with row pivoting.
func (m *matrix) invert() {
	size := func(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }
	var swapped [6]int
	for k := range m {
		pivot := k
		for i := k + 1; i < len(m); i++ {
			if size(m[i][k]) > size(m[pivot][k]) {
				pivot = i
			}
		}
		swapped[k] = pivot
		m[k], m[pivot] = m[pivot], m[k]
		scale := 1 / m[k][k]
		m[k][k] = 1
		for j := range m {
			m[k][j] *= scale
		}
		for i := range m {
			if factor := m[i][k]; i != k && factor != 0 {
				m[i][k] = 0
				addRow(&m[i], &m[k], -factor)
			}
		}
	}
	for k := len(m) - 1; k >= 0; k-- {
		for i := range m {
			m[i][k], m[i][swapped[k]] = m[i][swapped[k]], m[i][k]
		}
	}
}
