package session

import (
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
)

func TestMergeKeepsWhatEachLaptopFound(t *testing.T) {
	visit := func(findings ...[2]string) string {
		path := tempPath(t)
		s, err := Open(path, circuit)
		must(t, err)
		for _, f := range findings {
			must(t, s.AddCheck(analysis.Check{Name: f[0], Finding: f[1]}, analysis.Evidence{}))
		}
		must(t, s.Close())
		return path
	}
	a := visit([2]string{"noise-a", "clipping"}, [2]string{"noise-b", "skipped"}, [2]string{"continuity", "earth-break"},
		[2]string{"propagation", "ok"}, [2]string{"propagation", "cannot-tell"})
	b := visit([2]string{"noise-a", "skipped"}, [2]string{"noise-b", "ok"}, [2]string{"continuity", "cannot-tell"})
	out := tempPath(t)
	_, err := Merge(t.Context(), out, []string{a, b}, nil)
	must(t, err)
	checks, err := read(t, out).Checks()
	must(t, err)
	want := map[string]string{"noise-a": "clipping", "noise-b": "ok", "continuity": "earth-break", "propagation": "cannot-tell"}
	latest := commission.Latest(checks)
	for _, c := range latest {
		if c.Finding != want[c.Name] || len(latest) != len(want) {
			t.Errorf("%s is %s among %d, want %s", c.Name, c.Finding, len(latest), want[c.Name])
		}
	}
}
