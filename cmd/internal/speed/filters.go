package main

import (
	_ "embed"
	"fmt"
	"regexp"
	"strconv"
)

//go:embed baseline.py
var baseline string

const module = "github.com/pdstation/pdstation"

// banks are the cases of the filter bank's BenchmarkDetect, with their titles.
var banks = [][2]string{
	{"full", "Filter bank, full band, white noise"},
	{"full-carriers", "Filter bank, full band, three carriers notched"},
	{"limited", "Filter bank, band-limited, three carriers notched"},
	{"limited-busy", "The same with 1,500 pulses"},
	{"portable", "Portable kernels, band-limited, three carriers notched"},
}

func (b *bench) timeSciPy() (version string, err error) {
	done, err := b.execute([]string{"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"}, b.python, "-c", baseline, strconv.Itoa(b.repeats))
	if err != nil {
		return "", fmt.Errorf("install python3-scipy, or name another Python with -python: %w", err)
	}
	_, err = fmt.Sscan(string(done.stdout), &version, &b.scipy)
	return version, err
}

// timeBanks runs the bank's own benchmark, since its package is internal to analysis.
func (b *bench) timeBanks() (processor string, seconds map[string][]float64, err error) {
	done, err := b.execute(nil, "go", "test", module+"/analysis/internal/filterbank", "-run=^$", "-bench=^BenchmarkDetect$",
		"-cpu=1", "-benchtime=10x", "-count="+strconv.Itoa(b.repeats))
	if err != nil {
		return "", nil, err
	}
	processor, seconds = parseBenchmarks(string(done.stdout))
	return processor, seconds, nil
}

var (
	processorLine = regexp.MustCompile(`(?m)^cpu: (.*\S)`)
	benchmarkLine = regexp.MustCompile(`(?m)^BenchmarkDetect/(\S+)\s+\d+\s+([\d.]+) ns/op`)
)

func parseBenchmarks(output string) (processor string, seconds map[string][]float64) {
	processor, seconds = "Unknown processor", map[string][]float64{}
	if found := processorLine.FindStringSubmatch(output); found != nil {
		processor = found[1]
	}
	for _, found := range benchmarkLine.FindAllStringSubmatch(output, -1) {
		if nanoseconds, err := strconv.ParseFloat(found[2], 64); err == nil {
			seconds[found[1]] = append(seconds[found[1]], nanoseconds/1e9)
		}
	}
	return processor, seconds
}

func (b *bench) printBanks(seconds map[string][]float64) error {
	fmt.Fprintln(b.out, "| 8 filters of 256 taps, a million samples, one core | Time | Against SciPy |\n|---|--:|--:|")
	fmt.Fprintf(b.out, "| SciPy `oaconvolve`, filtering alone | %.1f ms | 1× |\n", b.scipy*1e3)
	for _, bank := range banks {
		if len(seconds[bank[0]]) == 0 {
			return fmt.Errorf("the filter bank's benchmark has no case %q", bank[0])
		}
		time := median(seconds[bank[0]])
		fmt.Fprintf(b.out, "| %s | %.1f ms | %.1f× |\n", bank[1], time*1e3, b.scipy/time)
	}
	return nil
}
