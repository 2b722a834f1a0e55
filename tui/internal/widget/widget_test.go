package widget

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/draw"
)

func render(width, height int, fill func(draw.Area)) string {
	canvas := draw.NewCanvas(&draw.Theme{})
	fill(canvas.Reset(width, height))
	return canvas.String()
}

func TestRouteIsToScale(t *testing.T) {
	pilc, xlpe := analysis.Cable{Insulation: analysis.PILC}, analysis.Cable{Insulation: analysis.XLPE}
	route := Route{
		Circuit: analysis.Circuit{A: analysis.Terminal{Kind: analysis.RMU}, B: analysis.Terminal{Kind: analysis.Open}, Sections: []analysis.Section{
			{Cable: pilc, Length: 250, Then: analysis.Junction{Name: "J1"}},
			{Cable: pilc, Length: 250, Then: analysis.Junction{Kind: analysis.RMU}},
			{Cable: xlpe, Length: 500},
		}},
		Sites:    []figure.Place{{Label: "site 1", Position: 250, Uncertainty: 2}},
		Findings: []figure.Place{{Label: "fault", Position: 300, Uncertainty: 100}},
	}
	want := `
          ├───◆───┤ fault 300 m
            ▼ site 1
A ▣━━━━━━━━━○━━━━━━━━━▣───────────────────│ B
end A      J1       RMU 1               end B`[1:]
	if got := render(45, 4, func(a draw.Area) { route.Draw(a) }); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestANarrowTableNeverCutsANumber(t *testing.T) {
	table := figure.Table{
		Columns: []string{"Position", "Median charge", "Nearest"},
		Rows:    [][]string{{"1406.9 m", "1.21 nC", "12.5 m before the joint under the bridge"}},
	}
	for width := 20; width < 70; width++ {
		page := render(width, 12, func(a draw.Area) {
			p := NewPage(a.Theme, a.W)
			p.Table(table)
			p.Draw(a, 0)
		})
		list := render(width, 2, func(a draw.Area) { new(List).DrawTable(a, table) })
		if !strings.Contains(page, "1406.9 m") || !strings.Contains(page, "1.21") || !strings.Contains(page, "bridge") || !strings.Contains(list, "1406.9 m") {
			t.Errorf("at %d columns:\n%s\n%s", width, page, list)
		}
	}
}

func TestCompletions(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, folder := range []string{"Feeders", filepath.Join("Feeders", "north"), ".hidden"} {
		if err := os.Mkdir(folder, 0o755); err != nil {
			t.Fatal(err)
		}
	}
	for typed, want := range map[string][]string{
		"":                    {"feeder", "Feeders" + separator},
		"fee":                 {"feeder", "Feeders" + separator},
		"Feeders" + separator: {filepath.Join("Feeders", "north") + separator},
		"none":                nil,
	} {
		if got := completions(Field{Value: typed, Path: true, Suggestions: []string{"feeder"}}); !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
}

func TestASpareColumnGivesWayToALongName(t *testing.T) {
	table := figure.Table{Columns: []string{"Site", "Largest", "Nearest"}, Rows: [][]string{{"1", "2.14 nC", "181.0 m before joint 12"}}}
	for width, wantSpare := range map[int]bool{36: false, 50: true} {
		got := render(width, 2, func(a draw.Area) { new(List).DrawTable(a, table, "Largest") })
		if !strings.Contains(got, "joint 12") || strings.Contains(got, "2.14 nC") != wantSpare {
			t.Errorf("at %d columns:\n%s", width, got)
		}
	}
}
