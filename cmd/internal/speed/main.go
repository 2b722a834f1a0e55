// Command speed times the filter bank and a whole replay beside SciPy, in one
// run, and prints the tables of docs/speed.md. Run it from inside the module on
// a quiet machine.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
)

// million is the samples that every time is stated for.
const million = 1e6

// bench holds the settings of a run.
type bench struct {
	ctx     context.Context
	out     io.Writer
	python  string
	repeats int
	records int
	folder  string // scratch
	// scipy is the seconds that SciPy takes over a million samples.
	scipy float64
}

func main() {
	b := bench{out: os.Stdout}
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "a Python that has SciPy")
	flag.IntVar(&b.repeats, "repeats", 5, "runs of which each time is the median")
	flag.IntVar(&b.records, "records", 10, "captures in the shorter sessions; the longest has ten times as many")
	flag.Parse()
	if b.repeats < 1 || b.records < 1 || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := b.run(); err != nil {
		fmt.Fprintln(os.Stderr, "speed:", err)
		os.Exit(1)
	}
}

func (b *bench) run() (err error) {
	var stop func()
	b.ctx, stop = signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if b.folder, err = os.MkdirTemp("", "pdstation-speed"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.folder) }()
	version, err := b.timeSciPy()
	if err != nil {
		return err
	}
	processor, times, err := b.timeBanks()
	if err != nil {
		return err
	}
	fmt.Fprintf(b.out, "%s, %d cores, %s/%s, %s, SciPy %s. Medians of %d runs.\n\n",
		processor, runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version(), version, b.repeats)
	if err := b.printBanks(times); err != nil {
		return err
	}
	return b.printReplays()
}
