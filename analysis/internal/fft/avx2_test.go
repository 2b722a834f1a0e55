package fft

import (
	_ "embed"
	"regexp"
	"testing"
)

//go:embed avx2_amd64.s
var assembly string

// When avo runs short of registers it takes those of AVX-512, which would pass
// every other test on a processor that has them and crash on the rest.
func TestAssemblyKeepsToSixteenRegisters(t *testing.T) {
	if found := regexp.MustCompile(`\b[XY](1[6-9]|[23]\d)\b|\bZ\d`).FindString(assembly); found != "" {
		t.Errorf("the kernels use %s", found)
	}
}
