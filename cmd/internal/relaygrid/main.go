// Command relaygrid measures event detection and fault location on seeded grids
// like those of Xu's thesis, and rewrites the tables in docs/relay.md.
//
//	go run ./cmd/internal/relaygrid              # from the project's root
//	go run ./cmd/internal/relaygrid -every 7     # prints a quick sample and writes nothing
package main

import (
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/pdstation/pdstation/cmd/internal/manual"
)

const (
	page        = "docs/relay.md"
	defaultSeed = 1
)

type options struct {
	seed  uint64
	every int
}

var tables = []struct {
	name string
	make func(rng *rand.Rand, o options) (string, error)
}{
	{"events", func(rng *rand.Rand, o options) (string, error) { return eventTable(eventGrid(rng), o) }},
	{"faults", func(rng *rand.Rand, o options) (string, error) {
		return faultTable(append(bondingGrids(rng), feederGrid(rng), arcGrid(rng)), o)
	}},
}

func main() {
	log.SetFlags(0)
	var o options
	flag.Uint64Var(&o.seed, "seed", defaultSeed, "seed of the grids; another than the default writes nothing")
	flag.IntVar(&o.every, "every", 1, "run only every `n`th case; more than 1 writes nothing")
	flag.Parse()
	if o.every < 1 {
		log.Fatal("-every must be at least 1")
	}
	for _, t := range tables {
		table, err := t.make(rand.New(rand.NewPCG(o.seed, 0)), o)
		if err == nil && o == (options{defaultSeed, 1}) {
			err = manual.Rewrite(page, t.name, table)
		}
		fmt.Println(table)
		if err != nil {
			log.Fatal(err)
		}
	}
}

// runAll runs the cases in parallel. Each has a generator of its own, so the results do not depend on the order.
func runAll[C, R any](cases []C, o options, run func(C, *rand.Rand) (R, error)) ([]R, error) {
	results := make([]R, (len(cases)+o.every-1)/o.every)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range results {
		group.Go(func() (err error) {
			results[i], err = run(cases[i*o.every], rand.New(rand.NewPCG(o.seed, uint64(i*o.every+1))))
			return err
		})
	}
	return results, group.Wait()
}
