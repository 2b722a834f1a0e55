package screen

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/device"
	"github.com/pdstation/pdstation/device/emulator"
	"github.com/pdstation/pdstation/device/session"
	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// start offers the ways to begin, and shows what is plugged in.
type start struct {
	host       Host
	desk       *desk.Desk
	viewer     *Viewer
	newCircuit func()

	menu     widget.Menu
	circuits []choice
	sessions []choice
	ports    []device.Port
	portsErr error
	scanning bool
}

var errNoPort = errors.New("give the port of at least one unit")

// choice is a file to pick, with a few words about it.
type choice struct{ path, about string }

// refresh looks for ports, circuits and sessions again.
func (s *start) refresh() {
	shell := s.desk.Shell
	ui.Go(shell, func() ([2][]choice, error) { return [2][]choice{findCircuits(), findSessions()}, nil }, func(found [2][]choice, _ error) {
		s.circuits, s.sessions = found[0], found[1]
	})
	s.scanning = true
	ui.Go(shell, func() ([]device.Port, error) { return device.Ports(shell.Context) }, func(ports []device.Port, err error) {
		s.ports, s.portsErr, s.scanning = ports, err, false
	})
}

// findCircuits lists the circuit files in the working folder, then the examples.
func findCircuits() (found []choice) {
	paths, _ := filepath.Glob("*.toml") // the pattern is sound
	for i, path := range slices.Concat(paths, profiles.Examples()) {
		if c, err := profiles.Load(path); err == nil {
			about := c.Name + ", " + widget.Metres(c.Length())
			if i >= len(paths) {
				about = "example: " + about
			}
			found = append(found, choice{path, about})
		}
	}
	return found
}

func findSessions() (found []choice) {
	for _, path := range profiles.RecentSessions() {
		if info, err := os.Stat(path); err == nil {
			found = append(found, choice{path, info.ModTime().Format("2 Jan 15:04") + " in " + filepath.Dir(path)})
		}
	}
	return found
}

func (s *start) items() []widget.Item {
	items := []widget.Item{
		{Name: "Try the demo", Summary: "Two emulated units, with a fault if you like", Do: s.chooseDemo},
		{Name: "Connect units", Summary: "Commission and monitor, with one unit or two", Do: func() { s.connect("") }},
		{Name: "Open a circuit", Summary: "Look at a route, edit it, or use it in the tools", Do: s.chooseCircuit},
		{Name: "New circuit", Summary: "Enter a route from the utility's records", Do: s.newCircuit},
		{Name: "Open a file", Summary: "A session, trace, sweep or relay record", Do: s.askFile},
		{Name: "Tools", Summary: "Locate from files, model a cable, find a fault", Do: func() { s.host.Show(Tools) }},
	}
	for _, c := range s.sessions {
		items = append(items, widget.Item{Name: filepath.Base(c.path), Summary: "Session of " + c.about, Do: func() { s.chooseUse(c.path) }})
	}
	return items
}

func (s *start) Bindings() []ui.Binding {
	s.menu.Items = s.items()
	return append(s.menu.Bindings(),
		ui.Key("r", "rescan", "Look for ports, circuits and sessions again", s.refresh).Unless(s.scanning, "still looking for ports"))
}

func (s *start) load(request desk.Request, tab Tab) { s.host.Load(request, tab, s.desk.Fail) }

func (s *start) chooseDemo() {
	PickScenario(s.desk.Shell, "Demo: what is wrong with the installation?", func(scenario emulator.Scenario) {
		s.load(desk.Request{Demo: true, Scenario: scenario.Name}, Checks)
	})
}

// PickScenario offers the emulator's scenarios.
func PickScenario(shell *ui.Shell, title string, chosen func(emulator.Scenario)) {
	var items []widget.Item
	for _, scenario := range emulator.Scenarios() {
		items = append(items, widget.Item{Name: scenario.Name, Summary: scenario.Description, Do: func() { chosen(scenario) }})
	}
	widget.Pick(shell, title, items...)
}

func (s *start) chooseCircuit() {
	var items []widget.Item
	for _, c := range s.circuits {
		items = append(items, widget.Item{Name: c.path, Summary: c.about, Do: func() { s.load(desk.Request{Circuit: c.path}, Circuit) }})
	}
	widget.Pick(s.desk.Shell, "Open a circuit", append(items, widget.Item{Name: "Another file…", Summary: "Type its path", Do: s.askFile})...)
}

func (s *start) chooseUse(path string) {
	widget.Pick(s.desk.Shell, filepath.Base(path),
		widget.Item{Name: "Replay", Summary: "See it again; the file is not changed", Do: func() { s.load(desk.Request{Session: path, Replay: true}, Map) }},
		widget.Item{Name: "Resume", Summary: "Connect units and carry on, at this end or the other", Do: func() { s.connect(path) }},
		widget.Item{Name: "Annotate", Summary: "Add notes and results of tools, without units", Do: func() { s.load(desk.Request{Session: path}, Checks) }},
	)
}

func (s *start) askFile() {
	form := &widget.Form{Title: "Open a file", Verb: "open", Fields: []widget.Field{{
		Label: "File", Required: true, Path: true,
		Help: "a session, a circuit, an oscilloscope's trace, a Touchstone sweep, a COMTRADE record, or a folder of them",
	}}}
	form.Submit = func(values []string, done func(error)) {
		path := values[0]
		ui.Go(s.desk.Shell, func() (bool, error) { return session.Is(path), nil }, func(isSession bool, _ error) {
			switch {
			case isSession:
				done(nil)
				s.chooseUse(path)
			case strings.EqualFold(filepath.Ext(path), ".toml"):
				s.host.Load(desk.Request{Circuit: path}, Circuit, done)
			default:
				s.viewer.Open(values, 0, done)
			}
		})
	}
	form.Open(s.desk.Shell)
}

// connect asks for the ports, and for a circuit unless a session is resumed.
func (s *start) connect(resume string) {
	var ports, circuits []string
	for _, p := range s.ports {
		if p.Problem == "" {
			ports = append(ports, p.Address)
		}
	}
	for _, c := range s.circuits {
		circuits = append(circuits, c.path)
	}
	port := func(end string) widget.Field {
		return widget.Field{
			Label: "Unit at " + end, Hint: "none", Suggestions: append(ports, "tcp://", "scpi://", "nanovna:"),
			Help: "a unit's serial port or tcp://host:port, an oscilloscope's scpi://host:port, or nanovna:PORT; Tab offers the ports that were found",
		}
	}
	circuit := widget.Field{
		Label: "Circuit", Value: s.desk.CircuitPath, Required: true, Path: true, Suggestions: circuits,
		Help: "the circuit's file, or the name of an example; Tab offers them",
	}
	if resume != "" {
		circuit.Value, circuit.Required, circuit.Hint = "", false, "the session's"
	}
	form := &widget.Form{
		Title: "Connect units", Verb: "connect", Intro: "With one unit, give the end where you are. You can resume the same session at the other end later.",
		Fields: []widget.Field{circuit, port("A"), port("B"), {
			Label: "Session", Value: resume, Path: true, Hint: "a new file", Help: "where everything is recorded; an existing session is added to",
		}},
	}
	form.Submit = func(v []string, done func(error)) {
		if v[1] == "" && v[2] == "" {
			done(errNoPort)
			return
		}
		s.host.Load(desk.Request{Circuit: v[0], A: v[1], B: v[2], Session: v[3]}, Checks, done)
	}
	form.Open(s.desk.Shell)
}

func (s *start) Draw(a draw.Area) {
	width := min(a.W, 96)
	a = a.Sub((a.W-width)/2, max(a.H-30, 0)/3, width, min(a.H, 30))
	if a.H >= 16 {
		a.Text(0, 0, draw.Curve.Of("A ▣━━━○━━━"), (draw.Curve + 1).Of("╱╲"), draw.Curve.Of("━━━○━━━▣ B"), draw.Strong.Of("   pdstation"))
		a.Text(0, 1, draw.Faint.Of("Commission partial-discharge monitors, and find where a cable discharges."))
		a = a.Below(3)
	}
	s.menu.Items = s.items()
	ports := widget.NewPage(a.Theme, a.W)
	s.listPorts(ports)
	menu, rest := a.Top(min(len(s.menu.Items), max(a.H-min(ports.Height(), 4)-2, 6)))
	s.menu.DrawRows(menu)
	ports.Draw(rest.Below(1).Heading(draw.Strong.Of("Ports")), 0)
}

func (s *start) listPorts(p *widget.Page) {
	switch {
	case s.scanning:
		p.Text(draw.Faint, "  Looking…")
		return
	case s.portsErr != nil:
		p.Text(draw.Bad, "  "+ui.Sentence(s.portsErr.Error()))
	case len(s.ports) == 0:
		p.Text(draw.Faint, "  No serial port found. Plug a unit in and press r, or connect over TCP.")
	}
	for _, port := range s.ports {
		about := cmp.Or(strings.Join(strings.Fields(port.Maker+" "+port.Product+" "+port.Serial+" "+port.USB), " "), "not USB")
		if port.Problem == "" {
			p.Hanging(draw.Plain.Of("  "+port.Address+"  "), draw.Faint.Of(about))
		} else {
			p.Hanging(draw.Plain.Of("  "+port.Address+"  "), draw.Faint.Of(about+"; cannot be used: "+port.Problem))
		}
	}
}
