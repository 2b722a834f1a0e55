// Changes prints the table in docs/changes.md: how the comparison with a
// baseline fares on seeded random circuits in the emulator.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/baseline"
	"github.com/pdstation/pdstation/analysis/commission"
	"github.com/pdstation/pdstation/device/emulator"
)

var scenarios = []string{"sound", "heating", "hot-spot", "water-ingress"}

// visit is a store that the comparison can read.
type visit struct {
	commission.Memory
	circuit analysis.Circuit
}

func (v *visit) Circuit() analysis.Circuit { return v.circuit }

func (v *visit) EvidenceAt(i int) (analysis.Evidence, error) {
	checks, _ := v.Checks()
	return v.Evidence(checks[i].Name)
}

func measure(c analysis.Circuit, e *emulator.Emulator) *visit {
	v := &visit{circuit: c}
	p := commission.New(c, e.Units(), v, commission.Options{})
	for _, step := range []string{"propagation", "reflection-a", "reflection-b"} {
		if _, err := p.Run(context.Background(), step); err != nil {
			log.Fatal(err)
		}
	}
	return v
}

type tally struct {
	trials, found, within, held, named, told int
	worstKelvin                              float64
}

func (t *tally) add(c baseline.Comparison, truth emulator.Truth) {
	t.trials++
	fault := truth.Fault
	if fault.Extent == 0 && c.Temperature != nil && c.Temperature.Change != nil {
		t.told++
		t.worstKelvin = max(t.worstKelvin, math.Abs(*c.Temperature.Change-fault.Heating))
	}
	if len(c.Changes) == 0 {
		return
	}
	t.found++
	change := c.Changes[0]
	if miss := math.Abs(change.Position - fault.Position); fault.Extent > 0 {
		t.within += count(miss <= truth.Length/100)
		t.held += count(miss <= change.Uncertainty)
		t.named += count(change.Finding == fault.Finding || change.Finding == baseline.HotOrWet)
	}
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

func main() {
	circuits := flag.Uint64("circuits", 100, "number of circuits")
	first := flag.Uint64("seed", 1, "seed of the first")
	verbose := flag.Bool("v", false, "print each trial")
	flag.Parse()
	tallies := make([]tally, len(scenarios))
	for seed := *first; seed < *first+*circuits; seed++ {
		circuit := emulator.RandomCircuit(seed)
		e, err := emulator.New(circuit, emulator.Config{Seed: seed})
		if err != nil {
			log.Fatal(err)
		}
		before := measure(circuit, e)
		for i, scenario := range scenarios {
			if err := e.Plant(scenario); err != nil {
				log.Fatal(err)
			}
			m, err := baseline.FromVisits(before, measure(circuit, e))
			if err != nil {
				log.Fatalf("seed %d, %s: %v", seed, scenario, err)
			}
			c, truth := baseline.Compare(m, baseline.Options{}), e.Truth()
			if tallies[i].add(c, truth); *verbose {
				f := truth.Fault
				fmt.Printf("%d %.0f m %s at %.0f over %.0f, %.0f K, %.1f%%: %s %v\n", seed, truth.Length, scenario, f.Position, f.Extent, f.Heating, 100*f.Water, c.Finding, c.Sheet().Facts)
			}
		}
	}
	fmt.Println("| Planted | Circuits | Local change reported | Within 1% of the length | Interval holds | Cause named or included | Temperature given | Its worst error |")
	fmt.Println("|---|---|---|---|---|---|---|---|")
	for i, t := range tallies {
		if t.told > 0 {
			fmt.Printf("| %s | %d | %d | | | | %d | %.1f K |\n", scenarios[i], t.trials, t.found, t.told, t.worstKelvin)
		} else {
			fmt.Printf("| %s | %d | %d | %d | %d | %d | | |\n", scenarios[i], t.trials, t.found, t.within, t.held, t.named)
		}
	}
}
