package widget

import (
	"slices"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
)

// List is a choice among rows that scrolls to keep the choice in view.
type List struct {
	Cursor int
	top    int
}

// Binding moves the cursor among n rows.
func (l *List) Binding(short, help string, n int) ui.Binding {
	return ui.UpDown.Bind(short, help, func(step int) { l.Move(step, n) })
}

// PageBinding moves the cursor ten rows at a time.
func (l *List) PageBinding(n int) ui.Binding {
	return ui.PageKeys.Bind("", "Move ten rows", func(step int) { l.Move(10*step, n) })
}

// EndBinding moves the cursor to the first or the last row.
func (l *List) EndBinding(n int) ui.Binding {
	return ui.HomeEnd.Bind("", "Go to the first or the last entry", func(step int) { l.Move(n*step, n) })
}

// Move moves the cursor, keeping it among n rows.
func (l *List) Move(by, n int) { l.Cursor = max(min(l.Cursor+by, n-1), 0) }

// Draw shows the rows that fit, with a pointer at the cursor.
func (l *List) Draw(a draw.Area, n int, row func(i int) draw.Line) {
	l.Move(0, n)
	l.top = max(min(l.top, l.Cursor, n-a.H), l.Cursor-a.H+1, 0)
	rows := scrollbar(a, l.top, n)
	for i := l.top; i < min(l.top+a.H, n); i++ {
		line := row(i)
		if i == l.Cursor {
			rows.Set(0, i-l.top, draw.Accent, '▸')
			for k := range line {
				if line[k].Style == draw.Plain {
					line[k].Style = draw.Accent
				}
			}
		}
		rows.Text(2, i-l.top, line...)
	}
}

// DrawTable shows a table's rows as the list, under its column names. If they
// do not fit, the spare columns go first, and then the last ones.
func (l *List) DrawTable(a draw.Area, t figure.Table, spare ...string) {
	for _, name := range spare {
		if i := slices.Index(t.Columns, name); i >= 0 && fullWidth(a.Theme, t) > a.W-4 {
			t = withoutColumn(t, i)
		}
	}
	layout, fits := layOut(a.Theme, t, a.W-4)
	for !fits && len(t.Columns) > 1 {
		t.Columns = t.Columns[:len(t.Columns)-1]
		layout, fits = layOut(a.Theme, t, a.W-4)
	}
	a.Text(2, 0, draw.Faint.Of(layout.line(t.Columns)))
	l.Draw(a.Below(1), len(t.Rows), func(i int) draw.Line { return draw.Line{draw.Plain.Of(layout.line(t.Rows[i]))} })
}

// scrollbar draws a bar at the right when n rows do not fit, and returns the rest of the area.
func scrollbar(a draw.Area, top, n int) draw.Area {
	if n <= a.H {
		return a
	}
	for y := range a.H {
		a.Set(a.W-1, y, draw.Faint, '│')
		if y >= top*a.H/n && y <= (top+a.H-1)*a.H/n {
			a.Set(a.W-1, y, draw.Plain, '┃')
		}
	}
	if top > 0 {
		a.Set(a.W-1, 0, draw.Accent, '▲')
	}
	if top+a.H < n {
		a.Set(a.W-1, a.H-1, draw.Accent, '▼')
	}
	return a.Sub(0, 0, a.W-2, a.H)
}

// Scroller shows a page that may be taller than its area.
type Scroller struct {
	top, rows int
	overflows bool
}

// Binding scrolls by a line with the arrows, or by most of the view with other keys.
func (s *Scroller) Binding(keys ui.Pair) ui.Binding {
	return keys.Bind("scroll", "Scroll the text", func(step int) {
		if keys.Label != ui.UpDown.Label {
			step *= max(s.rows-2, 1)
		}
		s.top += step
	}).Unless(!s.overflows, "there is no more to scroll to")
}

// Rewind goes back to the top.
func (s *Scroller) Rewind() { s.top = 0 }

// Draw shows the page that fill writes.
func (s *Scroller) Draw(a draw.Area, fill func(*Page)) {
	page := NewPage(a.Theme, a.W-2)
	fill(page)
	s.rows, s.overflows = a.H, page.Height() > a.H
	s.top = max(min(s.top, page.Height()-a.H), 0)
	page.Draw(scrollbar(a, s.top, page.Height()), s.top)
}
