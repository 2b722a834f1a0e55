// Command oneended monitors seeded random circuits of the emulator with one
// unit, and prints the table of docs/single-ended.md. It lists each fault on
// standard error, and fails if any site is wrong and carries no doubt.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"

	"golang.org/x/sync/errgroup"
)

func main() {
	circuits := flag.Int("circuits", 30, "number of random circuits")
	first := flag.Uint64("first", 1, "seed of the first circuit")
	flag.Parse()
	if err := run(os.Stdout, os.Stderr, *circuits, *first); err != nil {
		fmt.Fprintln(os.Stderr, "oneended:", err)
		os.Exit(1)
	}
}

func run(table, log io.Writer, circuits int, first uint64) error {
	if circuits < 1 {
		return errors.New("-circuits must be at least 1")
	}
	// Each circuit is tried with discharges and then without.
	trials := make([]tally, 2*circuits)
	group, ctx := errgroup.WithContext(context.Background())
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range trials {
		group.Go(func() (err error) {
			seed := first + uint64(i/2)
			trials[i], err = try(ctx, seed, i%2 == 0)
			for _, fault := range trials[i].faults {
				fmt.Fprintf(log, "circuit %d: %s\n", seed, fault)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	var sums [2]tally
	for i, t := range trials {
		for kind, n := range t.counts {
			sums[i%2].counts[kind] += n
		}
	}
	fmt.Fprintf(table, "| On %d circuits | With discharges | Without |\n|---|---|---|\n", circuits)
	for kind, name := range rows {
		fmt.Fprintf(table, "| %s | %d | %d |\n", name, sums[0].counts[kind], sums[1].counts[kind])
	}
	if sums[0].wrong()+sums[1].wrong() > 0 {
		return errors.New("some sites are wrong and carry no doubt")
	}
	return nil
}
