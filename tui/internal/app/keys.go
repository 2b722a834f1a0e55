package app

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/screen"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// keys handles one key, or several letters that arrived together.
func (m *model) keys(key tea.KeyMsg) {
	if key.Type != tea.KeyRunes || key.Paste || len(key.Runes) == 1 {
		m.press(key)
		return
	}
	for _, r := range key.Runes {
		m.press(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune{r}})
	}
}

func (m *model) press(key tea.KeyMsg) {
	if key.Alt { // Escape, with another key close behind it
		m.press(tea.KeyMsg{Type: tea.KeyEsc})
		key.Alt = false
	}
	if key.Type == tea.KeyCtrlJ {
		key.Type = tea.KeyEnter
	}
	m.shell.Status = draw.Span{}
	typist, typing := m.typist()
	switch name := key.String(); {
	case name == "ctrl+c":
		m.quitting = true
	case m.shell.Press(name, m.bindings()):
	case typing:
		typist.Type(key)
	case m.opening != nil:
		m.shell.Say("Still opening; esc gives that up.")
	case name != "esc" && !key.Paste:
		m.shell.Status = draw.Faint.Of(fmt.Sprintf("%q does nothing here; ? lists the keys that do.", name))
	}
}

// focus returns the screen that has the keys.
func (m *model) focus() ui.Screen {
	if dialog := m.shell.Dialog(); dialog != nil {
		return dialog
	}
	return m.set.At(m.tab)
}

// typist returns the screen that takes letters as text now, if there is one.
func (m *model) typist() (ui.Typist, bool) {
	typist, ok := m.focus().(ui.Typist)
	return typist, ok && typist.Typing()
}

// bindings lists the keys that are heard now, in the order of the footer.
func (m *model) bindings() []ui.Binding {
	if m.opening != nil {
		return []ui.Binding{ui.Key("esc", "cancel", "Stop opening", m.opening.Cancel), m.quitKey()}
	}
	own := m.focus().Bindings()
	if _, typing := m.typist(); typing {
		return own
	}
	if m.shell.Dialog() != nil {
		return slices.Concat(own, m.lastKeys())
	}
	feed := m.feedKeys()
	if !m.set.ShowsFeed(m.tab) {
		for i := range feed {
			feed[i].Short = ""
		}
	}
	return slices.Concat(own, feed, m.demoKeys(), m.deskKeys(), m.tabKeys(), m.lastKeys())
}

// lastKeys always end the footer.
func (m *model) lastKeys() []ui.Binding {
	return []ui.Binding{ui.Key("?", "", "Show this help", m.help), m.quitKey()}
}

func (m *model) quitKey() ui.Binding {
	return ui.Key("q", "", "Quit; ctrl+c does it in a form too", func() { m.quitting = true })
}

func (m *model) tabKeys() []ui.Binding {
	var keys []ui.Binding
	for tab := screen.Circuit; tab <= screen.Tools; tab++ {
		keys = append(keys, ui.Key(strconv.Itoa(int(tab)), "", "", func() { m.Show(tab) }))
	}
	keys[0].Label, keys[0].Help = "1-6", "Turn to a tab"
	const tabs = screen.Tools
	keys = append(keys,
		ui.Pair{Label: "tab", Back: []string{"shift+tab"}, Forward: []string{"tab"}}.Bind("", "Turn to the next tab", func(step int) {
			m.Show((m.tab+tabs+screen.Tab(step)-1)%tabs + 1)
		}),
		ui.Key("o", "", "Open something else: units, a session, a circuit, a file or the demo", func() { m.Show(screen.Start) }))
	if m.tab == screen.Start && m.before != screen.Start {
		keys = append(keys, ui.Key("esc", "back", "Go back to what is open", func() { m.Show(m.before) }))
	}
	return keys
}

func (m *model) demoKeys() []ui.Binding {
	d := m.desk
	if d.Demo == nil {
		return nil
	}
	return []ui.Binding{
		ui.Key("f", "", "Demo: apply the remedy to the planted fault", d.Remedy).Unless(d.Demo.Fault.Remedy == "", "the demo has no fault to mend; d plants one"),
		ui.Key("d", "", "Demo: plant another fault", func() { screen.PickScenario(m.shell, "Plant a fault", d.Plant) }),
	}
}

func (m *model) deskKeys() []ui.Binding {
	d := m.desk
	return []ui.Binding{
		ui.Key("e", "export", "Export the report, as HTML, CSV or JSON", m.askExport).Unless(!d.HasCircuit(), "a report needs a circuit; press o to open one"),
		ui.Key("n", "note", "Read the session's notes, and add one", m.notes).Unless(d.SessionPath == "", "notes go in a session, and none is open"),
	}
}

func (m *model) feedKeys() []ui.Binding {
	d, feed := m.desk, &m.desk.Feed
	why := d.CannotMonitor()
	monitor := ui.Key("m", "monitor", "Start a run of monitoring", d.Monitor).Unless(why != "", why).First()
	if feed.Mode == desk.Replaying {
		return append(m.playerKeys(), monitor)
	}
	hold := ui.Key(" ", "hold", "Hold the screens still, or let them go; recording carries on", func() { feed.Held = !feed.Held }).
		Unless(feed.Mode != desk.Monitoring, "nothing is running to hold")
	if feed.Held {
		hold.Short = "go on"
	}
	if feed.Mode == desk.Monitoring {
		monitor = ui.Key("m", "stop", "Stop monitoring", func() {
			d.Stop()
			d.Say("Stopped. m starts a new run, and g goes through all that is recorded.")
		})
	}
	return []ui.Binding{hold.First(), monitor,
		ui.Key("g", "", "Stop monitoring and go through the session's recording", d.Review).Unless(!d.Recorded(), "no captures have been recorded")}
}

func (m *model) playerKeys() []ui.Binding {
	feed := m.desk.Feed
	player := feed.Player
	play := "play"
	if feed.Playing {
		play = "pause"
	}
	pair := func(back, forward string) ui.Pair {
		return ui.Pair{Label: back + forward, Back: []string{back}, Forward: []string{forward}}
	}
	keys := []ui.Binding{
		ui.Key(" ", play, "Play or pause", func() { player.Play(!feed.Playing) }).First(),
		pair(",", ".").Bind("", "Step one capture back or on", func(step int) { player.Step(step) }),
		pair("[", "]").Bind("", "Halve or double the speed", func(step int) { player.SetSpeed(feed.Speed * math.Pow(2, float64(step))) }),
		ui.Key("g", "", "Go to a capture", m.askPosition),
		ui.HomeEnd.Bind("", "Go to the first or the last capture", func(step int) { player.Seek(step * feed.Total) }),
	}
	for i := range keys {
		keys[i] = keys[i].Unless(player == nil || feed.Total == 0, "the recording is still being opened")
	}
	return keys
}

func (m *model) help() {
	title, bindings := "Keys", m.bindings()
	if m.shell.Dialog() == nil {
		title += ": " + screen.Names[m.tab]
	} else if m.shell.Dialog() == m.helpNotice {
		m.shell.Close(m.helpNotice)
		return
	}
	m.helpNotice = widget.Tell(m.shell, title, func(p *widget.Page) {
		for _, b := range bindings {
			label := b.Label + strings.Repeat(" ", max(10-m.config.Theme.Width(b.Label), 1))
			switch {
			case b.Help == "":
			case b.Why != "":
				p.Hanging(draw.Faint.Of(label), draw.Faint.Of(b.Help+" (not now)"))
			default:
				p.Hanging(draw.Accent.Of(label), draw.Plain.Of(b.Help))
			}
		}
		p.Gap()
		p.Text(draw.Faint, "· not run  - not possible  ✔ pass  ! in doubt or skipped  ✘ fail\n"+widget.RouteKey)
	})
}
