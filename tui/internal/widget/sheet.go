package widget

import (
	"fmt"
	"math"
	"strings"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/chart"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
)

// leastPlotRows is the smallest chart on a page that is still worth reading.
const leastPlotRows = 8

// DrawSheet shows what head writes, then a sheet's plots and details. On a
// narrow screen the first plot takes what head leaves of the first view; on a
// wide one the first plots stand beside the text.
func (s *Scroller) DrawSheet(a draw.Area, sheet figure.Sheet, head func(*Page)) {
	const sideBySide = 140
	plots := sheet.Plots
	rows := min(max(a.H-1, leastPlotRows), 20)
	if a.W >= sideBySide && len(plots) > 0 {
		var side draw.Area
		a, side = a.Left(a.W * 9 / 20)
		n := min(len(plots), max(side.H/12, 1))
		DrawPlots(side, plots[:n]...)
		sheet.Plots = plots[n:]
		s.Draw(a, func(p *Page) {
			head(p)
			p.Details(sheet, rows)
		})
		return
	}
	s.Draw(a, func(p *Page) {
		head(p)
		if len(plots) > 0 {
			if a.H-p.Height() > 2*leastPlotRows {
				p.Gap()
			}
			p.Plot(plots[0], min(max(a.H-p.Height(), leastPlotRows), rows))
			sheet.Plots = plots[1:]
		}
		p.Details(sheet, rows)
	})
}

// DrawPlots stacks plots in an area.
func DrawPlots(a draw.Area, plots ...figure.Plot) {
	for i, plot := range plots {
		var part draw.Area
		part, a = a.Top(a.H / (len(plots) - i))
		chart.Draw(part, plot, chart.Options{})
	}
}

// DrawChoices shows names in a row with the chosen one bracketed, dropping the
// first ones if it would be out of view. It returns the next column.
func DrawChoices(a draw.Area, chosen int, names ...string) int {
	first := 0
	for first < chosen && a.Width(strings.Join(names[first:chosen+1], "  "))+2 > a.W {
		first++
	}
	var x int
	for i := first; i < len(names); i++ {
		if i == chosen {
			x = a.Text(x, 0, draw.Accent.Of("["+names[i]+"]"))
		} else {
			x = a.Text(x, 0, draw.Plain.Of(" "+names[i]+" "))
		}
	}
	return x
}

// magnifier shows plots one at a time, as large as the terminal allows.
type magnifier struct {
	shell *ui.Shell
	plots []figure.Plot
	at    int
	scope Scope
}

// Magnify binds the key that opens plots with zoom and cursors.
func Magnify(shell *ui.Shell, plots []figure.Plot) ui.Binding {
	return ui.Key("z", "zoom", "Enlarge the plots, with zoom and cursors", func() {
		m := &magnifier{shell: shell, plots: plots}
		m.turn(0)
		shell.Open(m)
	}).Unless(len(plots) == 0, "there is no plot to enlarge")
}

func (m *magnifier) turn(step int) {
	m.at = (m.at + step + len(m.plots)) % len(m.plots)
	m.scope.Whole()
	m.scope.Show(Pane{Plot: m.plots[m.at]})
}

func (m *magnifier) Bindings() []ui.Binding {
	return append([]ui.Binding{
		ui.Key("esc", "back", "Go back", func() { m.shell.Close(m) }),
		ui.UpDown.Bind("plot", "Show another plot", m.turn).Unless(len(m.plots) == 1, "there is no other plot"),
	}, m.scope.Bindings()...)
}

func (m *magnifier) Draw(a draw.Area) { m.scope.Draw(a) }

func (m *magnifier) Frame(*draw.Theme, int) (string, int) {
	return fmt.Sprintf("Plot %d of %d", m.at+1, len(m.plots)), ui.FullScreen
}

// Count writes a number with its noun, in the plural if need be.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Metres writes a position or a length, to the decimetre where it has one.
func Metres(m float64) string { return fmt.Sprintf("%.10g m", math.Round(m*10)/10) }
