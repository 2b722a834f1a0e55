package screen

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/pdstation/pdstation/device/files"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// Viewer shows instruments' files, one at a time, in the Waveform tab.
type Viewer struct {
	shell  *ui.Shell
	opened func()

	// given are the paths as the user gave them, and paths the files that they stand for.
	given, paths []string
	rate         float64 // samples per second that the user gave, or zero
	file         *desk.File
	scope        widget.Scope
	// first is the topmost channel in view, and fit is how many there is room for.
	first, fit int
	// Reading is the file that is being read.
	Reading string
}

// NewViewer returns a viewer without files.
func NewViewer(shell *ui.Shell) *Viewer { return &Viewer{shell: shell, fit: 1} }

// Open lists the files that some paths stand for, and shows the first.
func (v *Viewer) Open(paths []string, rate float64, done func(error)) {
	ui.Go(v.shell, func() ([]string, error) { return desk.ListFiles(paths) }, func(found []string, err error) {
		if err != nil {
			done(err)
			return
		}
		v.read(paths, found, found[0], rate, done)
	})
}

func (v *Viewer) read(given, paths []string, path string, rate float64, done func(error)) {
	v.Reading = path
	ui.Go(v.shell, func() (*desk.File, error) { return desk.ReadFile(path, rate) }, func(file *desk.File, err error) {
		v.Reading = ""
		if errors.Is(err, files.ErrNoTimeBase) {
			done(nil)
			v.askRate(given, paths, path)
			return
		}
		if done(err); err != nil {
			return
		}
		v.given, v.paths, v.rate, v.file, v.first = given, paths, rate, file, 0
		v.scope.Whole()
		v.opened()
		v.shell.Say("The tools on tab 6 start with this file.")
		if warnings := file.About.Notes; len(warnings) > 0 {
			v.shell.Status = draw.Caution.Of(fmt.Sprintf("%s (i lists %s)", ui.Sentence(warnings[0]), widget.Count(len(warnings), "warning")))
		}
	})
}

func (v *Viewer) askRate(given, paths []string, path string) {
	form := &widget.Form{
		Title: filepath.Base(path), Verb: "open", Intro: "This file has no time base, and one is never guessed.",
		Fields: []widget.Field{required(quantityField("Sample rate", "as the instrument was set, such as 100 MHz", 0, "Hz"))},
		Submit: func(values []string, done func(error)) { v.read(given, paths, path, quantity(values[0], "Hz"), done) },
	}
	form.Open(v.shell)
}

// Bindings choose a channel or a file, and work the scope.
func (v *Viewer) Bindings() []ui.Binding {
	v.scope.Show(v.inView()...)
	channels := len(v.file.Panes)
	scope := v.scope.Bindings()
	return slices.Concat(scope[:2], []ui.Binding{
		ui.UpDown.Bind("channel", "Scroll through the channels", func(step int) { v.first += step }).Unless(channels <= v.fit, "every channel is in view"),
		ui.Key("p", "file", "Pick another of the files", v.pickFile).Unless(len(v.paths) == 1, "only one file is open; o opens another"),
		ui.Key("i", "info", "Show the file's header and warnings", func() {
			widget.Tell(v.shell, v.file.About.Lead, func(p *widget.Page) { p.Details(v.file.About, 0) })
		}),
		ui.Key("/", "by name", "Pick a channel by its name", v.pickChannel).Unless(channels <= v.fit, "every channel is in view"),
	}, scope[2:])
}

func (v *Viewer) pickChannel() {
	var items []widget.Item
	for i, pane := range v.file.Panes {
		items = append(items, widget.Item{Name: pane.Plot.Title, Summary: pane.Plot.Y.Unit, Do: func() { v.first = i }})
	}
	widget.Pick(v.shell, "Channels", items...)
}

func (v *Viewer) pickFile() {
	var items []widget.Item
	for _, path := range v.paths {
		items = append(items, widget.Item{Name: filepath.Base(path), Summary: filepath.Dir(path), Do: func() { v.read(v.given, v.paths, path, v.rate, v.shell.Fail) }})
	}
	widget.Pick(v.shell, "Files", items...)
}

func (v *Viewer) inView() []widget.Pane {
	panes := v.file.Panes
	v.first = max(min(v.first, len(panes)-v.fit), 0)
	return panes[v.first:min(v.first+v.fit, len(panes))]
}

func (v *Viewer) caption() draw.Line {
	line := draw.Line{draw.Strong.Of(filepath.Base(v.file.Path)), draw.Plain.Of("  " + v.file.About.Lead)}
	if n := len(v.paths); n > 1 {
		line = append(line, draw.Faint.Of(fmt.Sprintf("  file %d of %d", slices.Index(v.paths, v.file.Path)+1, n)))
	}
	if n := len(v.file.Panes); n > v.fit {
		line = append(line, draw.Faint.Of(fmt.Sprintf("  traces %d-%d of %d", v.first+1, v.first+len(v.inView()), n)))
	}
	if n := len(v.file.About.Notes); n > 0 {
		line = append(line, draw.Caution.Of("  ! "+widget.Count(n, "warning")))
	}
	return line
}

// Draw stacks as many channels as can be read.
func (v *Viewer) Draw(a draw.Area) {
	v.fit = max((a.H-3)/5, 1)
	if v.file.Kind == desk.Sweep {
		v.fit = max((a.H-3)/8, 1)
	}
	v.scope.Show(v.inView()...)
	v.scope.Draw(a)
}
