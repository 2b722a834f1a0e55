package widget

import (
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
)

// Item is one entry of a menu.
type Item struct {
	Name, Summary string
	Do            func()
}

// Menu is a list of things to do, with the chosen one explained in full.
type Menu struct {
	Items []Item
	List
}

// Bindings choose an item and do it.
func (m *Menu) Bindings() []ui.Binding {
	return []ui.Binding{
		m.Binding("choose", "Choose an entry", len(m.Items)),
		ui.Key("enter", "open", "Open the chosen entry", func() { m.Items[min(m.Cursor, len(m.Items)-1)].Do() }).
			Unless(len(m.Items) == 0, "there is nothing to choose"),
		m.PageBinding(len(m.Items)), m.EndBinding(len(m.Items)),
	}
}

func (m *Menu) nameWidth(theme *draw.Theme, room int) int {
	var width int
	for _, item := range m.Items {
		width = max(width, theme.Width(item.Name))
	}
	return min(width, room/2)
}

func (m *Menu) cutsShort(theme *draw.Theme, width int, summary string) bool {
	return theme.Width(summary) > width-m.nameWidth(theme, width)-6
}

// explanationRows is the room for the longest summary that its row cuts short.
func (m *Menu) explanationRows(theme *draw.Theme, width int) int {
	var rows int
	for _, item := range m.Items {
		if m.cutsShort(theme, width, item.Summary) {
			rows = max(rows, len(theme.Wrap(item.Summary, width, false))+1)
		}
	}
	return min(rows, 4)
}

// Draw shows the menu.
func (m *Menu) Draw(a draw.Area) {
	list, explanation := a.Top(min(len(m.Items), a.H-min(m.explanationRows(a.Theme, a.W), a.H/3)))
	m.DrawRows(list)
	if summary := m.Items[m.Cursor].Summary; m.cutsShort(a.Theme, a.W, summary) {
		explanation.Paragraph(1, draw.Plain, summary)
	}
}

// DrawRows shows the menu without the explanation.
func (m *Menu) DrawRows(a draw.Area) {
	width := m.nameWidth(a.Theme, a.W)
	m.List.Draw(a, len(m.Items), func(i int) draw.Line {
		return draw.Line{draw.Plain.Of(a.Pad(a.Fit(m.Items[i].Name, width), width+2)), draw.Faint.Of(m.Items[i].Summary)}
	})
}

type picker struct {
	Menu
	shell *ui.Shell
	title string
}

// Pick opens a menu as a dialog, which closes when an item is chosen.
func Pick(shell *ui.Shell, title string, items ...Item) {
	p := &picker{shell: shell, title: title}
	for _, item := range items {
		p.Items = append(p.Items, Item{item.Name, item.Summary, func() {
			shell.Close(p)
			item.Do()
		}})
	}
	shell.Open(p)
}

func (p *picker) Bindings() []ui.Binding {
	bindings := p.Menu.Bindings()
	bindings[1].Short = "select"
	return append(bindings, ui.Key("esc", "back", "Go back", func() { p.shell.Close(p) }))
}

func (p *picker) Frame(theme *draw.Theme, width int) (string, int) {
	return p.title, len(p.Items) + p.explanationRows(theme, width)
}

// Notice is a dialog of text.
type Notice struct {
	Title string
	Fill  func(*Page)
	// Keys must include one that closes the dialog.
	Keys     []ui.Binding
	scroller Scroller
}

// Tell opens a notice that Enter or Escape closes.
func Tell(shell *ui.Shell, title string, fill func(*Page)) *Notice {
	n := &Notice{Title: title, Fill: fill}
	dismiss := func() { shell.Close(n) }
	n.Keys = []ui.Binding{ui.Key("esc", "close", "Close", dismiss), ui.Key("enter", "", "Close", dismiss)}
	shell.Open(n)
	return n
}

// Bindings are the notice's keys and those that scroll it.
func (n *Notice) Bindings() []ui.Binding {
	page := n.scroller.Binding(ui.PageKeys)
	page.Short = ""
	return append([]ui.Binding{n.scroller.Binding(ui.UpDown), page}, n.Keys...)
}

// Draw shows the text.
func (n *Notice) Draw(a draw.Area) { n.scroller.Draw(a, n.Fill) }

// Frame asks for room for all the text.
func (n *Notice) Frame(theme *draw.Theme, width int) (string, int) {
	page := NewPage(theme, width-2)
	n.Fill(page)
	return n.Title, page.Height()
}
