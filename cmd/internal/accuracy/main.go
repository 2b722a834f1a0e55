// Command accuracy locates discharges on seeded random circuits of the emulator,
// whose cables and stations differ from what the locator is told, and rewrites
// the tables in docs/location.md. Run it from the top of the repository.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/cmd/internal/manual"
)

func main() {
	circuits := flag.Int("circuits", 200, "number of random circuits")
	first := flag.Uint64("first", 1, "seed of the first circuit")
	quick := flag.Bool("quick", false, "try the default method alone, and leave the page as it is")
	page := flag.String("page", "docs/location.md", "`file` whose tables are rewritten; empty for none")
	flag.Parse()
	methods := locate.Methods()
	if *quick {
		methods, *page = methods[:1], ""
	}
	if err := run(*circuits, *first, methods, *page); err != nil {
		fmt.Fprintln(os.Stderr, "accuracy:", err)
		os.Exit(1)
	}
}

func run(circuits int, first uint64, methods []locate.Method, page string) error {
	if circuits < 1 {
		return errors.New("-circuits must be at least 1")
	}
	trials := make([]trial, circuits)
	group, ctx := errgroup.WithContext(context.Background())
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range trials {
		group.Go(func() (err error) {
			seed := first + uint64(i)
			if trials[i], err = runTrial(ctx, seed, methods); err != nil {
				return fmt.Errorf("circuit %d: %w", seed, err)
			}
			for _, complaint := range trials[i].complaints() {
				fmt.Fprintf(os.Stderr, "circuit %d (%.0f m): %s\n", seed, trials[i].length, complaint)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	report, met := summarise(trials, methods)
	fmt.Print(report)
	if page != "" {
		if err := manual.Rewrite(page, "accuracy", report); err != nil {
			return err
		}
	}
	if !met {
		return errors.New("short of the targets: 99% of sites within 0.25% or 2 m, 95% within their interval, a third of a plain threshold's charge, and no false site")
	}
	return nil
}
