package locator

import (
	"math"

	"github.com/pdstation/pdstation/analysis/relay/internal/feeder"
	"github.com/pdstation/pdstation/analysis/relay/internal/wave"
)

// six holds the real and imaginary parts of three currents.
type six [6]float64

func parts(v feeder.Vector) six {
	return six{real(v[0]), imag(v[0]), real(v[1]), imag(v[1]), real(v[2]), imag(v[2])}
}

func (a six) dot(b six) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

// plus returns a + factor·b.
func (a six) plus(factor float64, b six) six {
	for i := range a {
		a[i] += factor * b[i]
	}
	return a
}

// covariance is that of a six; only its lower triangle is kept.
type covariance [6]six

// add adds an independent error whose standard deviation moves the currents by effect.
func (c *covariance) add(effect six) {
	for i := range c {
		for j := range i + 1 {
			c[i][j] += effect[i] * effect[j]
		}
	}
}

// addNoise adds the effect of the phasors' noise on the mismatch I − y·V.
func (c *covariance) addNoise(p *wave.Phasors, y *feeder.Phases) {
	for q := range 3 {
		c[2*q][2*q] += p.SigmaI[q] * p.SigmaI[q]
		c[2*q+1][2*q+1] += p.SigmaI[q] * p.SigmaI[q]
		for _, sigma := range [2]complex128{complex(p.SigmaV[q], 0), complex(0, p.SigmaV[q])} {
			c.add(parts(feeder.Vector{y[0][q] * sigma, y[1][q] * sigma, y[2][q] * sigma}))
		}
	}
}

// root is the Cholesky factor of a covariance.
type root [6]six

func (c *covariance) root() (l root) {
	for i := range c {
		for j := range i + 1 {
			rest := c[i][j] - l[i].dot(l[j])
			if i == j {
				l[i][i] = math.Sqrt(max(rest, 1e-14*c[i][i]))
			} else {
				l[i][j] = rest / l[j][j]
			}
		}
	}
	return l
}

// whiten returns x in standard deviations of independent errors.
func (l *root) whiten(x six) (w six) {
	for i := range w {
		w[i] = (x[i] - l[i].dot(w)) / l[i][i]
	}
	return w
}

func (l *root) logDeterminant() (sum float64) {
	for i := range l {
		sum += 2 * math.Log(l[i][i])
	}
	return sum
}

// mismatch returns the measured currents less those that y predicts.
func mismatch(p *wave.Phasors, y *feeder.Phases) six {
	return parts(p.I).plus(-1, parts(y.Times(p.V)))
}

// within returns the probability that a normal variable lies between two values.
func within(mean, sigma, low, high float64) float64 {
	return (math.Erf((high-mean)/sigma/math.Sqrt2) - math.Erf((low-mean)/sigma/math.Sqrt2)) / 2
}
