//go:build !purego

package fft

import "golang.org/x/sys/cpu"

//go:generate go run generate.go -out avx2_amd64.s -pkg fft

func choose() *kernels {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		return &kernels{"AVX2 and FMA", headAVX2, radix4AVX2, last4AVX2, last2AVX2, multiplyAVX2, exceedingAVX2}
	}
	return &portable
}

//go:noescape
func headAVX2(dst []row, re, im []float32, twiddles []row)

//go:noescape
func radix4AVX2(rows []row, twiddles []twiddle)

//go:noescape
func last4AVX2(rows []row)

//go:noescape
func last2AVX2(rows []row)

//go:noescape
func multiplyAVX2(re, im []float32, source []row, order []int32, gains []row)

//go:noescape
func exceedingAVX2(dst []int32, rows []row, order []int32, level float32) int
