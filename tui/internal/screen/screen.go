// Package screen holds the start screen and the six tabs, one model each.
package screen

import (
	"cmp"

	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// Tab names a screen. A tab's value is its number key.
type Tab int

// The screens.
const (
	Start Tab = iota
	Circuit
	Checks
	Waveform
	Reflections
	Map
	Tools
)

// Names are those of the screens, by [Tab].
var Names = [...]string{"Start", "Circuit", "Checks", "Waveform", "Reflections", "PD map", "Tools"}

// Host is the program around the screens.
type Host interface {
	// Show turns to a tab.
	Show(Tab)
	// Load replaces the desk and turns to a tab. On an error the old desk stays,
	// unless it had to let go of its units first.
	Load(request desk.Request, tab Tab, done func(error))
}

// Set is all the screens of one desk.
type Set struct {
	screens  [len(Names)]ui.Screen
	start    *start
	circuit  *circuit
	waveform *waveform
}

// NewSet makes the screens for a desk. The viewer and its files outlast a desk.
func NewSet(host Host, d *desk.Desk, viewer *Viewer, tools []Tool) *Set {
	s := &Set{start: &start{host: host, desk: d, viewer: viewer}, circuit: newCircuit(host, d), waveform: &waveform{desk: d, viewer: viewer}}
	toolbox := newToolbox(host, d, viewer, tools)
	s.screens = [...]ui.Screen{
		s.start, s.circuit, newChecks(host, d), s.waveform, &reflections{desk: d},
		&pdMap{host: host, desk: d, waveform: s.waveform}, toolbox,
	}
	s.start.newCircuit = s.circuit.create
	viewer.opened = func() {
		s.waveform.view = fileView
		toolbox.offer(viewer.file.Kind)
		host.Show(Waveform)
	}
	return s
}

// At returns a screen.
func (s *Set) At(tab Tab) ui.Screen { return s.screens[tab] }

// ShowsFeed reports whether a tab draws the captures as they come.
func (s *Set) ShowsFeed(tab Tab) bool {
	return tab == Map || tab == Waveform && s.waveform.view == recordView
}

// Enter readies a screen that has just been turned to.
func (s *Set) Enter(tab Tab) {
	d := s.start.desk
	if tab != Circuit && len(s.circuit.edits) > 0 {
		d.Say("The circuit's changes are not in use until s on tab 1 saves them.")
	}
	switch {
	case tab == Start:
		s.start.refresh()
	case s.ShowsFeed(tab):
		// These tabs are empty without captures, so the first visit starts them.
		if d.Feed.Since.IsZero() && d.CannotMonitor() == "" {
			d.Monitor()
		}
	}
}

// Rescue returns the work of writing a circuit's unsaved edits to a new file,
// which says where they went; or nil when there are none.
func (s *Set) Rescue() func() string { return s.circuit.rescue() }

// route is the open circuit with everything that has been found on it.
func route(d *desk.Desk) widget.Route {
	return widget.Route{Circuit: d.Circuit, Sites: d.Sites(), Findings: d.Findings()}
}

// empty says, in the middle of an area, why there is nothing to show and what to do.
func empty(a draw.Area, what, advice string) {
	width := min(a.W, 60)
	box := a.Sub((a.W-width)/2, a.H/4, width, a.H-a.H/4)
	box.Paragraph(box.Paragraph(0, draw.Strong, what)+1, draw.Plain, advice)
}

func noCircuit(a draw.Area) {
	empty(a, "No circuit is open.", "Press o to open or create one, to connect units, or to try the demo.")
}

// noCaptures explains an empty Waveform or PD map tab.
func noCaptures(a draw.Area, d *desk.Desk) {
	switch feed := d.Feed; {
	case feed.Failure != nil:
		empty(a, "No captures: "+feed.Failure.Error()+".", "When that is mended, m tries again.")
	case feed.Mode == desk.Monitoring && feed.Problem == "" && d.Triggered():
		empty(a, "Waiting for the oscilloscope to trigger…", "A quiet cable gives no capture. Set an edge trigger on the sensor's channel, just above the noise.")
	case feed.Mode != desk.Idle:
		empty(a, "Waiting for the first capture…", cmp.Or(ui.Sentence(feed.Problem), "It takes longest, since the filters are fitted to it."))
	case d.Running != "":
		empty(a, "A check is using the units.", "When it has ended, m starts monitoring.")
	case d.Connected() && d.CannotMonitor() != "":
		empty(a, ui.Sentence(d.CannotMonitor()), "Its checks are on tab 2, and its reflection pattern on tab 4.")
	case d.Connected():
		empty(a, "Not monitoring.", "Press m to start.")
	case d.SessionPath != "":
		empty(a, "This session holds no captures.", "Its checks are on tab 2. To monitor, press o and connect units.")
	default:
		empty(a, "No units and no recording.", "Press o to connect units, replay a session, open a file or try the demo.\n\n"+
			"To see an oscilloscope's files here, make a session of them with import on tab 6.")
	}
}
