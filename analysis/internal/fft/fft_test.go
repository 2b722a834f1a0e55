package fft

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

// tolerance is the error allowed to single precision, as a share of the rms.
const tolerance = 3e-6

func gaussian(n int, seed uint64) []float32 {
	random := rand.New(rand.NewPCG(seed, uint64(n)))
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(random.NormFloat64())
	}
	return x
}

func joined(re, im []float32) []complex128 {
	x := make([]complex128, len(re))
	for i := range x {
		x[i] = complex(float64(re[i]), float64(im[i]))
	}
	return x
}

func check(t *testing.T, what string, got, want []complex128) {
	t.Helper()
	var worst, power float64
	for i := range want {
		worst = max(worst, cmplx.Abs(got[i]-want[i]))
		power += math.Pow(cmplx.Abs(want[i]), 2) / float64(len(want))
	}
	if share := worst / math.Sqrt(power); !(share < tolerance) {
		t.Errorf("%s, %d points: off by %.2g of the rms", what, len(want), share)
	}
}

func TestTransformsMatchGonumAndEachOther(t *testing.T) {
	for n := MinLen; n <= 1<<16; n *= 2 {
		x := joined(gaussian(n, 1), gaussian(n, 2))
		var results [][]complex128
		for _, p := range []*Plan{New(n), NewPortable(n)} {
			re, im := gaussian(n, 1), gaussian(n, 2)
			p.Forward(re, im)
			results = append(results, joined(re, im))
			check(t, p.kernels.name, joined(re, im), fourier.NewCmplxFFT(n).Coefficients(nil, x))
			p.Inverse(re, im)
			check(t, p.kernels.name+" round trip", joined(re, im), x)
		}
		check(t, "kernels", results[0], results[1])
	}
}

func TestFilterMatchesGonum(t *testing.T) {
	const n = 2048
	re, im := gaussian(n, 1), gaussian(n, 2)
	for decimation := 1; decimation <= n/MinLen; decimation *= 2 {
		m := n / decimation
		gains := joined(gaussian(m/2, 3), gaussian(m/2, 4))
		gains[0] = 1
		oracle := fourier.NewCmplxFFT(n)
		x, y := oracle.Coefficients(nil, joined(re, im)), make([]complex128, n)
		for k, g := range gains {
			y[k], y[(n-k)%n] = x[k]*g, x[(n-k)%n]*cmplx.Conj(g)
		}
		var want []complex128
		for chunk := range slices.Chunk(oracle.Sequence(nil, y), decimation) {
			want = append(want, chunk[0])
		}
		for _, plan := range []func(int) *Plan{New, NewPortable} {
			source, out := plan(n), plan(m)
			source.Load(re, im)
			out.Filter(source, NewResponse(gains))
			first, second := make([]float32, m), make([]float32, m)
			out.Read(second, first, 0)
			check(t, out.kernels.name, joined(first, second), want)
		}
	}
}

func TestExceedingFindsEveryGroup(t *testing.T) {
	const n, level = 1024, 75
	for _, p := range []*Plan{New(n), NewPortable(n)} {
		re, im := gaussian(n, 1), gaussian(n, 2)
		p.Forward(re, im)
		var want []int32
		for i, v := range joined(re, im) {
			if max(math.Abs(real(v)), math.Abs(imag(v))) > level {
				want = append(want, int32(i/Group))
			}
		}
		if got := p.Exceeding(make([]int32, n/Group), level); len(want) == 0 || !slices.Equal(got, slices.Compact(want)) {
			t.Errorf("%s: got %v, want %v", p.kernels.name, got, want)
		}
	}
}

func BenchmarkLoad(b *testing.B) {
	for n := 512; n <= 1<<15; n *= 2 {
		re, im := gaussian(n, 1), gaussian(n, 2)
		for _, p := range []*Plan{New(n), NewPortable(n)} {
			b.Run(fmt.Sprintf("%s/%d", p.kernels.name, n), func(b *testing.B) {
				for b.Loop() {
					p.Load(re, im)
				}
			})
		}
	}
}
