package app

import (
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/screen"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// Below this size the screens give way to a request for more room.
const leastWidth, leastHeight = 40, 12

// View draws a frame.
func (m *model) View() string {
	a := m.canvas.Reset(m.width, m.height)
	if a.W < leastWidth || a.H < leastHeight {
		a.Paragraph(0, draw.Strong, fmt.Sprintf("Enlarge the window to %d×%d or more. q quits.", leastWidth, leastHeight))
		return m.canvas.Frame()
	}
	a = a.Sub(1, 0, a.W-2, a.H)
	m.drawHeader(a)
	m.drawTabs(a.Below(1))
	body, footer := drawAlerts(a.Below(2), alerts(m.desk)).Bottom(1)
	body = m.drawStatus(body)
	if body.H >= 30 {
		body = body.Below(1)
	}
	if m.set.At(m.tab).Draw(body); m.opening != nil {
		body.Fade()
	}
	if dialog := m.shell.Dialog(); dialog != nil {
		drawDialog(body, dialog)
	}
	m.drawFooter(footer)
	return m.canvas.Frame()
}

func (m *model) drawTabs(a draw.Area) {
	var names []string
	for tab := screen.Circuit; tab <= screen.Tools; tab++ {
		name := fmt.Sprintf("%d %s", tab, screen.Names[tab])
		if a.W < 70 && tab != m.tab {
			name = name[:1]
		}
		names = append(names, name)
	}
	x := widget.DrawChoices(a, int(m.tab)-1, names...)
	open := draw.Faint.Of(" o Open")
	if m.tab == screen.Start {
		open = draw.Accent.Of("[o Open]")
	}
	if x+a.Width(open.Text) <= a.W {
		a.Fill(x+1, a.Right(0, open)-1, 0, draw.Faint, '─')
	}
}

// drawDialog centres a dialog on the body.
func drawDialog(a draw.Area, dialog ui.Dialog) {
	const frame = 4 // columns
	a.Fade()
	width := min(a.W, 88)
	title, rows := dialog.Frame(a.Theme, width-frame)
	if rows == ui.FullScreen {
		width = a.W
	}
	height := min(rows+2, a.H)
	dialog.Draw(a.Sub((a.W-width)/2, (a.H-height)/3, width, height).Box(title))
}

// drawStatus fills the bottom of the body with a message, the work under way
// or the player, and returns the rest.
func (m *model) drawStatus(a draw.Area) draw.Area {
	status := m.shell.Status
	if status.Text != "" {
		a, row := a.Bottom(min(len(a.Wrap(status.Text, a.W, false)), 4))
		row.Paragraph(0, status.Style, status.Text)
		return a
	}
	a, row := a.Bottom(1)
	switch activities := m.desk.Activities; {
	case m.opening != nil:
		drawActivity(row, m.doing)
	case m.viewer.Reading != "":
		drawActivity(row, desk.Activity{Text: "Reading " + filepath.Base(m.viewer.Reading), Started: time.Now()})
	case len(activities) > 0:
		drawActivity(row, *activities[len(activities)-1])
	case m.desk.Feed.Mode == desk.Replaying && m.desk.Feed.Total > 0:
		drawPlayer(row, m.desk.Feed)
	}
	return a
}

func drawActivity(a draw.Area, activity desk.Activity) {
	frames := []rune("⠋⠙⠸⠴⠦⠇")
	if a.ASCII {
		frames = []rune(`|/-\`)
	}
	a.Set(0, 0, draw.Accent, frames[time.Now().UnixMilli()/tickEvery.Milliseconds()%int64(len(frames))])
	x := a.Text(2, 0, draw.Accent.Of(activity.Text))
	if elapsed := time.Since(activity.Started); elapsed > 2*time.Second {
		a.Text(x, 0, draw.Faint.Of("  "+elapsed.Round(time.Second).String()))
	}
}

func drawPlayer(a draw.Area, feed desk.Feed) {
	state := "paused "
	if feed.Playing {
		state = "playing"
	} else if feed.Position == feed.Total {
		state = "the end"
	}
	total := fmt.Sprint(feed.Total)
	from := a.Text(0, 0, draw.Accent.Of(state), draw.Plain.Of(fmt.Sprintf(" %*d/%s ×%g ", len(total), feed.Position, total, feed.Speed)))
	to := a.W
	if a.W >= 70 {
		to = a.Right(0, keyHint(",.", "step"), keyHint("[]", "speed"), keyHint("g", "go to"))
	}
	played := from + (to-from)*feed.Position/feed.Total
	a.Fill(from, played, 0, draw.Accent, '━')
	a.Fill(played, to, 0, draw.Faint, '─')
}

func keyHint(label, short string) draw.Span { return draw.Faint.Of("  " + label + " " + short) }

// drawFooter lists as many of the keys that work now as fit.
func (m *model) drawFooter(a draw.Area) {
	hint := func(label, short string) draw.Line {
		return draw.Line{draw.Strong.Of(label), draw.Faint.Of(" " + short)}
	}
	last := append(hint("?", "help  "), hint("q", "quit")...)
	if _, typing := m.typist(); typing {
		last = hint("ctrl+c", "quit")
	}
	room, x := a.Right(0, last...)-2, 0
	bindings := m.bindings()
	for _, urgent := range []bool{true, false} {
		for i, b := range bindings {
			line := hint(b.Label, b.Short)
			shadowed := slices.ContainsFunc(bindings[:i], func(earlier ui.Binding) bool { return earlier.Label == b.Label })
			if b.Urgent == urgent && b.Short != "" && b.Why == "" && !shadowed && x+a.LineWidth(line...) <= room {
				x = a.Text(x, 0, line...) + 2
			}
		}
	}
}
