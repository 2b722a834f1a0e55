// Package bessel has the modified Bessel functions of complex argument that
// skin effect and earth return need. Arguments must have a positive real part.
package bessel

import (
	"math"
	"math/cmplx"
)

// large is where the asymptotic series overtakes the power series; both are
// good to about seven digits there.
const large = 12

// RatioI returns I₀(z)/I₁(z), without the overflow of either.
func RatioI(z complex128) complex128 {
	if cmplx.Abs(z) > large {
		return asymptotic(0, -z) / asymptotic(1, -z)
	}
	i0, i1, term := complex(1, 0), complex(1, 0), complex(1, 0)
	for k := 1.0; cmplx.Abs(term) > 1e-17; k++ {
		term *= z * z / complex(4*k*k, 0)
		i0 += term
		i1 += term / complex(k+1, 0)
	}
	return i0 / (i1 * z / 2)
}

// K0 returns K₀(z).
func K0(z complex128) complex128 {
	if cmplx.Abs(z) > large {
		return cmplx.Sqrt(math.Pi/(2*z)) * cmplx.Exp(-z) * asymptotic(0, z)
	}
	const eulerGamma = 0.5772156649015329
	weight := -cmplx.Log(z/2) - eulerGamma
	sum, term := weight, complex(1, 0)
	for k := 1.0; cmplx.Abs(term) > 1e-17; k++ {
		term *= z * z / complex(4*k*k, 0)
		weight += complex(1/k, 0)
		sum += term * weight
	}
	return sum
}

// asymptotic is Hankel's series for K of the given order; at -z it is that for I.
func asymptotic(order float64, z complex128) complex128 {
	sum, term := complex(1, 0), complex(1, 0)
	for k := 1.0; k <= large; k++ {
		term *= complex((4*order*order-(2*k-1)*(2*k-1))/(8*k), 0) / z
		sum += term
	}
	return sum
}
