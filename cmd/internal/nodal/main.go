// Command nodal tries location and earth continuity on seeded random circuits
// from a simulator that shares no code with pdstation's network model, and
// rewrites the table in docs/verification.md. It lists each fault on standard
// error. Run it from the top of the repository.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/pdstation/pdstation/cmd/internal/manual"
)

var trials = []struct {
	name string
	run  func(dice) (outcome, error)
	// goal is the error in metres that is good enough.
	goal func(length float64) float64
}{
	{"Sites from two ends", twoEnded, func(length float64) float64 { return max(0.0025*length, 2) }},
	{"Sites from one end", singleEnded, func(length float64) float64 { return 0.005 * length }},
	{"Earth breaks", continuity, func(length float64) float64 { return 0.01 * length }},
}

func main() {
	circuits := flag.Int("circuits", 200, "number of random circuits for each analysis")
	first := flag.Uint64("first", 11001, "seed of the first circuit; the methods were adjusted on seeds below 11000")
	page := flag.String("page", "docs/verification.md", "`file` whose table is rewritten; empty for none")
	flag.Parse()
	table, err := run(os.Stderr, *circuits, *first)
	fmt.Print(table)
	if err == nil && *page != "" {
		err = manual.Rewrite(*page, "nodal", table)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "nodal:", err)
		os.Exit(1)
	}
}

func newDice(seed uint64) dice { return dice{rand.New(rand.NewPCG(seed, 0))} }

func run(log io.Writer, circuits int, first uint64) (string, error) {
	if circuits < 1 {
		return "", errors.New("-circuits must be at least 1")
	}
	table := tableHead
	for _, trial := range trials {
		outcomes := make([]outcome, circuits)
		var group errgroup.Group
		group.SetLimit(runtime.GOMAXPROCS(0))
		for i := range outcomes {
			group.Go(func() (err error) {
				if outcomes[i], err = trial.run(newDice(first + uint64(i))); err != nil {
					return fmt.Errorf("%s, circuit %d: %w", trial.name, first+uint64(i), err)
				}
				return nil
			})
		}
		if err := group.Wait(); err != nil {
			return "", err
		}
		var sum tally
		for i, o := range outcomes {
			for _, fault := range sum.add(o, trial.goal) {
				fmt.Fprintf(log, "%s, circuit %d of %.0f m: %s\n", trial.name, first+uint64(i), o.length, fault)
			}
		}
		table += sum.row(trial.name)
	}
	return table, nil
}
