// Package app is the root model: it owns the desk and the screens, routes keys
// to them, and draws the frame around them.
package app

import (
	"context"
	"errors"
	"slices"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/screen"
	"github.com/pdstation/pdstation/tui/internal/ui"
)

// Config says what the program opens and offers.
type Config struct {
	Request     desk.Request
	Files       []string
	Rate        float64
	Tools       []screen.Tool
	Preferences profiles.Settings
	Theme       *draw.Theme
}

// model is the program's state. It belongs to the interface's goroutine.
type model struct {
	config Config
	shell  *ui.Shell
	desk   *desk.Desk
	viewer *screen.Viewer
	set    *screen.Set
	// tab is in view, and before is the one that the start screen goes back to.
	tab, before screen.Tab

	// opening is the desk that is being loaded, and doing says what that takes.
	opening *desk.Desk
	doing   desk.Activity
	// retired holds the desks that were replaced, which may still be closing.
	retired []*desk.Desk

	canvas        *draw.Canvas
	width, height int
	quitting      bool
	helpNotice    ui.Dialog
	// fatal is why what the command line asked for could not be opened.
	fatal error
}

// call is a function for the interface's goroutine.
type call func()

// tick redraws what changes by itself: the links' state, the clock and the spinner.
type tick struct{}

const tickEvery = 250 * time.Millisecond

func newModel(ctx context.Context, config Config, post func(func())) *model {
	m := &model{config: config, shell: ui.NewShell(ctx, post), canvas: draw.NewCanvas(config.Theme), width: 80, height: 24}
	m.viewer = screen.NewViewer(m.shell)
	m.use(desk.New(m.shell, config.Preferences))
	return m
}

func nextTick() tea.Cmd { return tea.Tick(tickEvery, func(time.Time) tea.Msg { return tick{} }) }

// Init opens what the command line asked for. If that fails the program ends
// with the error, as a command would.
func (m *model) Init() tea.Cmd {
	request := m.config.Request
	orQuit := func(err error) {
		if errors.Is(err, context.Canceled) {
			m.Show(screen.Start)
		} else if err != nil {
			m.fatal, m.quitting = err, true
		}
	}
	openFiles := func(err error) {
		if orQuit(err); err == nil && len(m.config.Files) > 0 {
			m.viewer.Open(m.config.Files, m.config.Rate, orQuit)
		}
	}
	switch request {
	case desk.Request{}:
		m.Show(screen.Start)
		openFiles(nil)
	case desk.Request{Circuit: request.Circuit}:
		m.Load(request, screen.Circuit, openFiles)
	case desk.Request{Session: request.Session, Replay: true}:
		m.Load(request, screen.Map, openFiles)
	default:
		m.Load(request, screen.Checks, openFiles)
	}
	return nextTick()
}

// Update handles a message.
func (m *model) Update(message tea.Msg) (tea.Model, tea.Cmd) {
	var next tea.Cmd
	switch message := message.(type) {
	case tea.WindowSizeMsg:
		if message.Width > 0 && message.Height > 0 { // a serial console reports no size
			m.width, m.height = message.Width, message.Height
		}
	case tick:
		m.desk.RefreshSteps()
		next = nextTick()
	case call:
		message()
	case tea.KeyMsg:
		m.keys(message)
	}
	if m.quitting {
		next = tea.Quit
	}
	return m, next
}

func (m *model) use(d *desk.Desk) {
	m.desk, m.set = d, screen.NewSet(m, d, m.viewer, m.config.Tools)
}

// Show turns to a tab.
func (m *model) Show(tab screen.Tab) {
	if m.tab != screen.Start {
		m.before = m.tab
	}
	m.tab = tab
	m.set.Enter(tab)
}

// close closes a desk in the background.
func (m *model) close(d *desk.Desk) {
	d.Cancel()
	m.retired = append(m.retired, d)
	ui.Do(m.shell, d.Close, m.shell.Fail)
}

// retire closes the desk and leaves an empty one.
func (m *model) retire() {
	m.close(m.desk)
	if rescue := m.set.Rescue(); rescue != nil {
		ui.Go(m.shell, func() (string, error) { return rescue(), nil }, func(where string, _ error) { m.shell.Say("%s", where) })
	}
	m.use(desk.New(m.shell, m.config.Preferences))
}

// Load replaces the desk.
func (m *model) Load(request desk.Request, tab screen.Tab, done func(error)) {
	m.doing = desk.Activity{Text: "Opening", Started: time.Now()}
	ports := request.A != "" || request.B != ""
	if ports || request.Demo {
		m.doing.Text = "Connecting"
	}
	// A port and a session can each be held only once.
	if ports && m.desk.Connected() || request.Session != "" && !request.Replay && m.desk.Writable() {
		m.retire()
		m.Show(screen.Start)
	}
	d, earlier := desk.New(m.shell, m.config.Preferences), slices.Clone(m.retired)
	m.opening = d
	ui.Do(m.shell, func() error {
		for _, old := range earlier {
			_ = old.Close() // only waits; retire has told of an error
		}
		return d.Load(request)
	}, func(err error) {
		switch m.opening = nil; {
		case d.Cancelled() && (err == nil || errors.Is(err, context.Canceled)):
			m.close(d)
			err = context.Canceled
		case err == nil:
			m.retire()
			m.use(d)
			m.begin(tab)
		}
		done(err)
	})
}

// begin turns to the first tab of a new desk, and plays its recording if no unit is there to measure.
func (m *model) begin(tab screen.Tab) {
	d := m.desk
	switch {
	case d.Recorded() && d.ReadOnly:
		d.Replay()
	case d.Recorded() && !d.Connected():
		d.Review()
	case tab == screen.Map:
		tab = screen.Checks
	}
	m.Show(tab)
	if d.Demo != nil && d.Demo.Pending.Name != "" {
		m.shell.Say("Run every check for a baseline; then the demo plants its change.")
	}
}
