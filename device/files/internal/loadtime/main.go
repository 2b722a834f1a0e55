//go:build unix

// Loadtime times pdstation and numpy.loadtxt in turn on one long oscilloscope
// CSV file, and fails unless pdstation is faster and stays under 500 MB:
//
//	go build ./cmd/pdstation && go run ./device/files/internal/loadtime ./pdstation
package main

import (
	"bufio"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"syscall"
	"time"
)

const mostMegabytes = 500

func main() {
	rows := flag.Int("rows", 24e6, "rows in the file")
	python := flag.String("python", "python3", "a Python that has numpy")
	if flag.Parse(); flag.NArg() != 1 {
		log.Fatal("name the pdstation binary")
	}
	if err := compare(flag.Arg(0), *python, *rows); err != nil {
		log.Fatal(err)
	}
}

func compare(binary, python string, rows int) error {
	f, err := os.CreateTemp("", "loadtime-*.csv")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(f.Name()) }()
	if err := errors.Join(write(f, rows), f.Close()); err != nil {
		return err
	}
	ours, err := measure("pdstation inspect", rows, binary, "inspect", "--json", f.Name())
	if err != nil {
		return err
	}
	theirs, err := measure("numpy.loadtxt", rows, python, "-c", "import sys, numpy; print(len(numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)))", f.Name())
	if err != nil {
		return err
	}
	if ours.cpu >= theirs.cpu || ours.megabytes >= mostMegabytes {
		return fmt.Errorf("pdstation must be faster and take under %d MB", mostMegabytes)
	}
	return nil
}

// write writes 8-bit noise at 1 GS/s, beside its times.
func write(f *os.File, rows int) error {
	out := bufio.NewWriter(f)
	fmt.Fprintln(out, "Time(s),CH1V")
	random := rand.New(rand.NewPCG(1, 1))
	var line []byte
	for i := range rows {
		line = strconv.AppendFloat(line[:0], float64(i-rows/2)*1e-9, 'e', 8, 64)
		line = strconv.AppendFloat(append(line, ','), float64(random.IntN(256)-128)*4e-3, 'e', 4, 64)
		line = append(line, '\n')
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

type cost struct {
	cpu       time.Duration
	megabytes float64
}

// measure runs a command that must print the number of rows.
func measure(name string, rows int, words ...string) (cost, error) {
	command := exec.Command(words[0], words[1:]...)
	command.Stderr = os.Stderr
	start := time.Now()
	printed, err := command.Output()
	if err != nil {
		return cost{}, fmt.Errorf("%s: %w", name, err)
	}
	if !bytes.Contains(printed, []byte(strconv.Itoa(rows))) {
		return cost{}, fmt.Errorf("%s did not read %d rows: %s", name, rows, printed)
	}
	state := command.ProcessState
	c := cost{state.UserTime() + state.SystemTime(), float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1e6}
	if runtime.GOOS != "darwin" { // which alone counts bytes
		c.megabytes *= 1024
	}
	fmt.Printf("%-18s %5.2f s elapsed  %5.2f s of CPU  %4.0f MB at most\n", name, time.Since(start).Seconds(), c.cpu.Seconds(), c.megabytes)
	return c, nil
}
