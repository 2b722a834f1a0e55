package screen

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// circuit shows the route and edits it. Edits stay here until they are saved.
type circuit struct {
	host Host
	desk *desk.Desk
	list widget.List
	// edits holds the circuit after each unsaved change.
	edits []analysis.Circuit
	// fresh is set for a circuit that is not the desk's.
	fresh bool
}

// The list has the name and sensor, end A, the sections, and end B.
const (
	nameRow = iota
	endARow
	firstSectionRow
)

func newCircuit(host Host, d *desk.Desk) *circuit {
	return &circuit{host: host, desk: d, list: widget.List{Cursor: firstSectionRow}}
}

func (c *circuit) draft() analysis.Circuit {
	if len(c.edits) > 0 {
		return c.edits[len(c.edits)-1]
	}
	return c.desk.Circuit
}

// section returns the index of the chosen section, or -1.
func (c *circuit) section() int {
	if i := c.list.Cursor - firstSectionRow; i >= 0 && i < len(c.draft().Sections) {
		return i
	}
	return -1
}

func (c *circuit) Bindings() []ui.Binding {
	sections := len(c.draft().Sections)
	if sections == 0 {
		return []ui.Binding{ui.Key("enter", "new circuit", "Create a circuit", c.create)}
	}
	return []ui.Binding{
		c.list.Binding("", "Choose a row", sections+firstSectionRow+1),
		c.list.PageBinding(sections + firstSectionRow + 1),
		ui.Key("enter", "edit", "Edit the chosen row", c.edit),
		ui.Key("a", "add", "Add a section after the chosen row", c.add),
		ui.Key("s", "save", "Save the circuit to a file, and work with it from now on", c.askPath).
			Unless(c.desk.Running != "", "a check is running; save when it has ended"),
		ui.Key("x", "remove", "Remove the chosen section", c.remove).
			Unless(c.section() < 0, "choose a section to remove").Unless(sections == 1, "a circuit needs one section"),
		ui.Key("u", "undo", "Take back the last unsaved change", func() {
			c.edits = c.edits[:len(c.edits)-1]
			c.fresh = c.fresh && len(c.edits) > 0
		}).Unless(len(c.edits) == 0, "there is no unsaved change"),
	}
}

// change applies an edit, if the result is a circuit that a file could hold.
func (c *circuit) change(edit func(*analysis.Circuit)) error {
	draft := c.draft()
	draft.Sections = slices.Clone(draft.Sections)
	edit(&draft)
	draft.Sections[len(draft.Sections)-1].Then = analysis.Junction{}
	checked, err := profiles.Parse("circuit", profiles.Format(draft))
	if err != nil {
		return errors.New(linePrefix.ReplaceAllString(err.Error(), ""))
	}
	c.edits = append(c.edits, checked)
	return nil
}

func (c *circuit) remove() {
	i := c.section()
	c.desk.Fail(c.change(func(d *analysis.Circuit) { d.Sections = slices.Delete(d.Sections, i, i+1) }))
}

func (c *circuit) askPath() {
	path := c.desk.CircuitPath
	if c.fresh || filepath.Ext(path) == "" {
		path = desk.Slug(c.draft().Name) + ".toml"
	}
	form := &widget.Form{Title: "Save the circuit", Verb: "save", Fields: []widget.Field{{
		Label: "File", Value: path, Required: true, Path: true, Help: "you are asked before a file is replaced",
	}}}
	form.Submit = func(values []string, done func(error)) {
		path := values[0]
		if filepath.Ext(path) == "" {
			path += ".toml"
		}
		c.save(path, false, func(err error) {
			if !errors.Is(err, fs.ErrExist) {
				done(err)
				return
			}
			done(nil)
			widget.Pick(c.desk.Shell, filepath.Base(path)+" exists",
				widget.Item{Name: "Keep it", Summary: "Save under another name", Do: c.askPath},
				widget.Item{Name: "Replace it", Summary: "Comments in the file are lost", Do: func() { c.save(path, true, c.desk.Fail) }})
		})
	}
	form.Open(c.desk.Shell)
}

func (c *circuit) save(path string, replace bool, done func(error)) {
	draft := c.draft()
	c.desk.Start(desk.Job{
		Work: func(context.Context, func(string)) error { return profiles.Save(path, draft, replace) },
		Done: func(err error) {
			if done(err); err != nil {
				return
			}
			c.desk.Say("Saved %s.", path)
			// A new circuit is not that of the open session, so it gets a desk of its own.
			if c.edits = nil; c.fresh && c.desk.SessionPath != "" {
				c.host.Load(desk.Request{Circuit: path}, Circuit, c.desk.Fail)
			} else {
				c.desk.SetCircuit(draft, path)
			}
			c.fresh = false
		},
	})
}

func (c *circuit) rescue() func() string {
	if len(c.edits) == 0 {
		return nil
	}
	draft := c.draft()
	return func() string {
		file, err := desk.CreateNew(filepath.Join(profiles.ConfigDir(), "unsaved", desk.Slug(draft.Name)+".toml"))
		if err == nil {
			_, err = file.Write(profiles.Format(draft))
			err = errors.Join(err, file.Close())
		}
		if err != nil {
			return "The circuit's unsaved changes are lost: " + err.Error()
		}
		return "The circuit's unsaved changes are in " + file.Name()
	}
}

func (c *circuit) Draw(a draw.Area) {
	draft := c.draft()
	if len(draft.Sections) == 0 {
		empty(a, "No circuit is open.", "Press Enter to create one, or o to open one.")
		return
	}
	r := route(c.desk)
	if len(c.edits) > 0 {
		r = widget.Route{Circuit: draft}
	}
	r.Distances, r.Highlight = true, c.section()+1
	a = r.Draw(a)
	a.Text(0, 0, draw.Faint.Of(widget.RouteKey))
	state := draw.Faint.Of("  " + c.desk.CircuitPath)
	if len(c.edits) > 0 {
		state = draw.Caution.Of("  changed: s saves, and only then is it used")
	}
	a = a.Below(2).Heading(draw.Strong.Of(draft.Name), draw.Plain.Of(fmt.Sprintf("  %s, about %s", widget.Metres(draft.Length()), si.Format(draft.Delay(draft.Length()), "s"))), state)
	rows := circuitRows(a.Theme, draft)
	list, rest := a.Top(len(rows))
	c.list.Draw(list, len(rows), func(i int) draw.Line { return rows[i] })
	if places := slices.Concat(r.Sites, r.Findings); len(places) > 0 {
		page := widget.NewPage(a.Theme, a.W)
		page.Table(placeTable(draft, places))
		page.Draw(rest.Below(1).Heading(draw.Strong.Of("Found on the route")), 0)
	}
}

func circuitRows(theme *draw.Theme, c analysis.Circuit) []draw.Line {
	row := func(label, text string) draw.Line {
		return draw.Line{draw.Faint.Of(theme.Pad(label, 8)), draw.Plain.Of(text)}
	}
	sensor := c.Sensor
	rows := []draw.Line{
		row("Sensor", fmt.Sprintf("%s, %s to %s", si.Format(sensor.Transfer, "V/A"), si.Format(sensor.LowCut, "Hz"), si.Format(sensor.HighCut, "Hz"))),
		row("End A", describeEnd(c.A)),
	}
	var width int
	for _, s := range c.Sections {
		width = max(width, theme.Width(cableName(s.Cable)))
	}
	marks := c.Landmarks()
	for i, s := range c.Sections {
		line := row(fmt.Sprintf("%5d", i+1), fmt.Sprintf("%8s  %s  %4.0f Ω %3.0f m/µs", widget.Metres(s.Length),
			theme.Pad(cableName(s.Cable), width), s.Cable.Impedance, s.Cable.Velocity/1e6))
		rows = append(rows, append(line, draw.Faint.Of("  to "), draw.Plain.Of(marks[i+1].Name)))
	}
	return append(rows, row("End B", describeEnd(c.B)))
}

func cableName(c analysis.Cable) string {
	if c.Name == "" {
		return strings.ToUpper(string(c.Insulation))
	}
	return c.Name
}

func describeEnd(t analysis.Terminal) string {
	words := []string{strings.Replace(string(t.Kind), "rmu", "RMU", 1)}
	if t.Name != "" {
		words[0] = t.Name + ": " + words[0]
	}
	if t.Cables > 0 {
		words[0] += " with " + widget.Count(t.Cables, "cable")
	}
	if t.Clamp != "" {
		words = append(words, "clamp at "+strings.ToUpper(string(t.Clamp)))
	}
	return strings.Join(words, ", ")
}

func placeTable(c analysis.Circuit, places []figure.Place) figure.Table {
	table := figure.Table{Columns: []string{"What", "From A", "95%", "Nearest"}}
	for _, p := range places {
		table.Rows = append(table.Rows, []string{p.Label, widget.Metres(p.Position), "±" + widget.Metres(p.Uncertainty), c.Nearest(p.Position).Name})
	}
	return table
}
