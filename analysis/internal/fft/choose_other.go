//go:build !amd64 || purego

package fft

func choose() *kernels { return &portable }
