package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"
)

// outcome is what a process printed and what it used.
type outcome struct {
	stdout  []byte
	seconds float64 // on the wall clock
	peak    float64 // bytes resident; zero where the system does not say
}

// execute runs a program to its end, with more variables in its environment.
func (b *bench) execute(environment []string, program string, args ...string) (outcome, error) {
	command := exec.CommandContext(b.ctx, program, args...)
	var stderr bytes.Buffer
	command.Env, command.Stderr = append(os.Environ(), environment...), &stderr
	start := time.Now()
	stdout, err := command.Output()
	if err != nil {
		return outcome{}, fmt.Errorf("%s: %w\n%s", program, err, stderr.Bytes())
	}
	return outcome{stdout, time.Since(start).Seconds(), peakMemory(command.ProcessState)}, nil
}

func median(x []float64) float64 {
	x = slices.Sorted(slices.Values(x))
	return (x[(len(x)-1)/2] + x[len(x)/2]) / 2
}
