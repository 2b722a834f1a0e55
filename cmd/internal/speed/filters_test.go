package main

import (
	"strings"
	"testing"
)

func TestTableFromBenchmarkOutput(t *testing.T) {
	output := "goos: linux\ncpu: Some Processor   \n"
	for _, bank := range banks {
		for _, nanoseconds := range []string{"9000000", "5000000", "4000000"} {
			output += "BenchmarkDetect/" + bank[0] + "   \t 10\t " + nanoseconds + " ns/op\t 20.00 pulses\n"
		}
	}
	processor, seconds := parseBenchmarks(output)
	var table strings.Builder
	b := bench{out: &table, scipy: 0.06}
	if err := b.printBanks(seconds); err != nil || processor != "Some Processor" || strings.Count(table.String(), "| 5.0 ms | 12.0× |") != len(banks) {
		t.Errorf("%q, %v:\n%s", processor, err, &table)
	}
	delete(seconds, "portable")
	if b.printBanks(seconds) == nil {
		t.Error("a missing case went unnoticed")
	}
}
