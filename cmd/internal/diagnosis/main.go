// Command diagnosis commissions seeded random circuits on the emulator, sound
// and with planted faults, and rewrites the table of results in docs/checks.md.
// Run it from the top of the repository.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/cmd/internal/manual"
	"github.com/pdstation/pdstation/device/emulator"
)

func main() {
	circuits := flag.Int("circuits", 1000, "number of random circuits")
	first := flag.Uint64("first", 50001, "seed of the first circuit; the rules were adjusted on seeds below 50000")
	only := flag.String("only", "", "run this `scenario` alone on every circuit, and leave the page as it is")
	page := flag.String("page", "docs/checks.md", "`file` whose table is rewritten; empty for none")
	flag.Parse()
	if err := run(*circuits, *first, *only, *page); err != nil {
		fmt.Fprintln(os.Stderr, "diagnosis:", err)
		os.Exit(1)
	}
}

func run(circuits int, first uint64, only, page string) error {
	trials, err := runTrials(context.Background(), circuits, first, only)
	if err != nil {
		return err
	}
	report, met := summarise(trials)
	fmt.Print(report)
	if page != "" && only == "" {
		err = manual.Rewrite(page, "diagnosis", report)
	}
	if err == nil && !met {
		err = errors.New("short of 99% of faults diagnosed and 99% of sound installations passed")
	}
	return err
}

// runTrials commissions each circuit twice: sound, and with the next fault in turn.
func runTrials(ctx context.Context, circuits int, first uint64, only string) ([]trial, error) {
	all := commissionable()
	sound, faults := all[0], all[1:]
	var plan []emulator.Scenario
	var seeds []uint64
	for seed := first; seed < first+uint64(max(circuits, 0)); seed++ {
		chosen := []emulator.Scenario{sound, faults[seed%uint64(len(faults))]}
		if only != "" {
			chosen = slices.DeleteFunc(slices.Clone(all), func(s emulator.Scenario) bool { return s.Name != only })
		}
		plan, seeds = append(plan, chosen...), append(seeds, slices.Repeat([]uint64{seed}, len(chosen))...)
	}
	if len(plan) == 0 {
		return nil, errors.New("nothing to run: check -circuits and -only")
	}
	trials := make([]trial, len(plan))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range plan {
		group.Go(func() (err error) {
			if trials[i], err = runTrial(ctx, seeds[i], plan[i]); err == nil && !trials[i].right {
				fmt.Fprintf(os.Stderr, "circuit %d, %s: %s\n", seeds[i], plan[i].Name, trials[i].complaints)
			}
			return err
		})
	}
	return trials, group.Wait()
}

// summarise returns the results in Markdown, and whether they meet the targets.
func summarise(trials []trial) (string, bool) {
	count := func(keep func(trial) bool) int {
		return len(slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return !keep(t) }))
	}
	var out strings.Builder
	out.WriteString("| Scenario | Finding wanted | Installations | Right |\n|---|---|--:|--:|\n")
	for _, s := range commissionable() {
		if n := count(func(t trial) bool { return t.scenario == s.Name }); n > 0 {
			fmt.Fprintf(&out, "| `%s` | `%s` | %d | %d |\n", s.Name, s.Finding, n, count(func(t trial) bool { return t.scenario == s.Name && t.right }))
		}
	}
	sound := count(func(t trial) bool { return t.scenario == "sound" })
	failed := count(func(t trial) bool { return t.scenario == "sound" && t.verdict == figure.Fail })
	warned := count(func(t trial) bool { return t.scenario == "sound" && t.verdict == figure.Warn })
	faults, right := len(trials)-sound, count(func(t trial) bool { return t.scenario != "sound" && t.right })
	share := func(n, of int) float64 { return 100 * float64(n) / float64(max(of, 1)) }
	worst := map[string]float64{}
	for _, t := range trials {
		worst[t.scenario] = max(worst[t.scenario], 100*math.Abs(t.miss))
	}
	fmt.Fprintf(&out, "\n- Faults rightly diagnosed: %d of %d (%.1f%%).\n", right, faults, share(right, faults))
	fmt.Fprintf(&out, "- Of %d sound installations, %d failed (%.1f%%) and %d drew a warning (%.1f%%).\n", sound, failed, share(failed, sound), warned, share(warned, sound))
	fmt.Fprintf(&out, "- Breaks were placed within %.2f%% of the length; %d of %d lay inside the stated interval.\n",
		worst["earth-break"], count(func(t trial) bool { return t.covered }), count(func(t trial) bool { return t.scenario == "earth-break" }))
	fmt.Fprintf(&out, "- Propagation times were within %.1f%% of the cables' true phase delay at 1 MHz.\n", worst["sound"])
	return out.String(), 100*right >= 99*faults && 100*(failed+warned) <= sound
}
