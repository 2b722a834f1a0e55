package screen

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"strconv"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// Tool mirrors the public type of that name.
type Tool struct {
	Name, Summary string
	Fields        []Field
	Run           func(ctx context.Context, values []string, progress func(string)) (figure.Sheet, error)
}

// Field mirrors the public type of that name.
type Field struct {
	Name, Help, Default    string
	Required, Switch, File bool
}

// sessionCircuit stands in a form for a circuit that has no file of its own.
const sessionCircuit = "the session's circuit"

// toolbox lists the tools, and shows the result of one.
type toolbox struct {
	desk   *desk.Desk
	viewer *Viewer
	menu   widget.Menu
	open   *toolRun // nil while the list is in view
}

// toolRun is a tool with what was last typed for it and what came of that.
type toolRun struct {
	Tool
	// typed holds the values that the user changed, by field.
	typed  map[int]string
	cancel context.CancelFunc // set while it runs
	sheet  *figure.Sheet
	err    error
	// circuit is the one that the result's places lie on; foreign is set if it is not the open one.
	circuit       analysis.Circuit
	foreign, kept bool
	scroller      widget.Scroller
}

func newToolbox(d *desk.Desk, viewer *Viewer, tools []Tool) *toolbox {
	t := &toolbox{desk: d, viewer: viewer}
	for _, tool := range tools {
		run := &toolRun{Tool: tool, typed: map[int]string{}}
		t.menu.Items = append(t.menu.Items, widget.Item{Name: tool.Name, Summary: tool.Summary, Do: func() {
			if run.sheet != nil || run.cancel != nil {
				t.open = run
			} else {
				t.ask(run)
			}
		}})
	}
	return t
}

func (t *toolbox) Bindings() []ui.Binding {
	run := t.open
	switch {
	case run == nil:
		return t.menu.Bindings()
	case run.cancel != nil:
		return []ui.Binding{ui.Key("esc", "cancel", "Stop the tool", run.cancel)}
	}
	var sheet figure.Sheet
	if run.sheet != nil {
		sheet = *run.sheet
	}
	page := run.scroller.Binding(ui.PageKeys)
	page.Short = ""
	return []ui.Binding{
		ui.Key("enter", "change", "Change the values and run the tool again", func() { t.ask(run) }),
		ui.Key("esc", "tools", "Go back to the list of tools", func() { t.open = nil }),
		run.scroller.Binding(ui.UpDown), page,
		widget.Magnify(t.desk.Shell, sheet.Plots),
		ui.Key("s", "keep", "Keep the result for the report", func() { t.keep(run) }).
			Unless(run.sheet == nil, "there is no result to keep").Unless(run.kept, "this result has been kept").
			Unless(!t.desk.HasCircuit(), "a report needs a circuit; press o to open one").
			Unless(run.foreign && run.circuit.Sections != nil, "this result is for another circuit than the open one").
			Unless(run.foreign && len(sheet.Places) > 0, "these places were found without the open circuit; run the tool again with it"),
	}
}

func (t *toolbox) keep(run *toolRun) {
	run.kept = true
	t.desk.Keep(run.Name, *run.sheet)
}

// prefill returns what a field holds until the user changes it.
func (t *toolbox) prefill(f Field) string {
	d, v := t.desk, t.viewer
	switch {
	case f.Switch && f.Default == "true":
		return widget.On
	case f.Switch:
		return widget.Off
	case f.Name == "circuit" && d.HasCircuit():
		return cmp.Or(d.CircuitPath, sessionCircuit)
	case f.Name == "session" && d.SessionPath != "":
		return d.SessionPath
	case f.File && v.file != nil:
		return v.file.Path
	case f.Name == "rate" && v.rate > 0:
		return quantityField("", "", v.rate, "Hz").Value
	}
	return f.Default
}

func (t *toolbox) ask(run *toolRun) {
	if len(run.Fields) == 0 {
		t.start(run, nil)
		return
	}
	form := &widget.Form{Title: run.Name, Intro: ui.Sentence(run.Summary), Verb: "run"}
	for i, f := range run.Fields {
		field := widget.Field{Label: f.Name, Help: f.Help, Required: f.Required, Path: true}
		if !f.Required {
			field.Hint = f.Help
		}
		if f.Switch {
			field = widget.Switch(f.Name, f.Help, false)
		} else if f.Name == "circuit" {
			field.Suggestions = profiles.Examples()
		}
		typed, changed := run.typed[i]
		if field.Value = t.prefill(f); changed {
			field.Value = typed
		}
		form.Fields = append(form.Fields, field)
	}
	form.Closed = func() {
		for i, f := range run.Fields {
			if run.typed[i] = form.Fields[i].Value; run.typed[i] == t.prefill(f) {
				delete(run.typed, i)
			}
		}
	}
	form.Submit = func(values []string, done func(error)) {
		for i, f := range run.Fields {
			if f.Switch {
				values[i] = strconv.FormatBool(values[i] == widget.On)
			}
		}
		done(nil)
		t.start(run, values)
	}
	form.Open(t.desk.Shell)
}

func (t *toolbox) start(run *toolRun, values []string) {
	d := t.desk
	at := slices.IndexFunc(run.Fields, func(f Field) bool { return f.Name == "circuit" })
	// The result's places lie on the circuit that the tool is given, or on that
	// of its session. Only a tool that takes neither is about the open one.
	var named string
	circuit, open := d.Circuit, d.Circuit
	if at >= 0 {
		named = values[at]
	}
	if i := slices.IndexFunc(run.Fields, func(f Field) bool { return f.Name == "session" }); i >= 0 && values[i] != d.SessionPath || i < 0 && at >= 0 && named == "" {
		circuit = analysis.Circuit{}
	}
	var sheet figure.Sheet
	t.open = run
	run.cancel = d.Start(desk.Job{
		Doing: "Running " + run.Name,
		Work: func(ctx context.Context, progress func(string)) (err error) {
			if named == sessionCircuit {
				if values[at], err = temporaryCircuit(open); err != nil {
					return err
				}
				defer func() { _ = os.Remove(values[at]) }()
			}
			if sheet, err = run.Run(ctx, values, progress); err == nil && named != "" && named != sessionCircuit {
				circuit, err = profiles.Load(named)
			}
			return cmp.Or(ctx.Err(), err)
		},
		Done: func(err error) {
			run.cancel, run.sheet, run.err, run.kept = nil, nil, err, false
			if err != nil {
				return
			}
			if named != "" && !d.HasCircuit() {
				d.SetCircuit(circuit, named)
			}
			foreign := circuit.Name != d.Circuit.Name || circuit.Length() != d.Circuit.Length()
			run.sheet, run.circuit, run.foreign = &sheet, circuit, foreign
			run.scroller.Rewind()
			if len(sheet.Places) > 0 && !foreign && d.HasCircuit() {
				t.keep(run)
			}
		},
	})
}

func temporaryCircuit(c analysis.Circuit) (string, error) {
	file, err := os.CreateTemp("", "pdstation-*.toml")
	if err != nil {
		return "", err
	}
	_, err = file.Write(profiles.Format(c))
	return file.Name(), errors.Join(err, file.Close())
}

func (t *toolbox) Draw(a draw.Area) {
	switch run := t.open; {
	case run == nil && len(t.menu.Items) == 0:
		empty(a, "This program has no tools.", "")
	case run == nil:
		t.menu.Draw(a)
	case run.cancel != nil:
		empty(a, "Running "+run.Name+"…", "The other tabs work meanwhile. Esc stops it.")
	case errors.Is(run.err, context.Canceled):
		empty(a, "Stopped.", "Enter runs "+run.Name+" again.")
	case run.err != nil:
		run.scroller.Draw(a, func(p *widget.Page) {
			p.Text(draw.Bad, "✘ "+run.Name+" could not do it")
			p.Gap()
			p.Text(draw.Plain, run.err.Error())
			p.Gap()
			p.Text(draw.Faint, "Enter goes back to the form, with what you typed.")
		})
	default:
		t.drawResult(a, run)
	}
}

func (t *toolbox) drawResult(a draw.Area, run *toolRun) {
	sheet := *run.sheet
	if len(sheet.Places) > 0 {
		r := widget.Route{Circuit: run.circuit, Findings: sheet.Places}
		if !run.foreign {
			r.Sites = t.desk.Sites()
		}
		a = r.Draw(a).Below(1)
	}
	facts := sheet.Facts
	sheet.Facts = nil
	run.scroller.DrawSheet(a, sheet, func(p *widget.Page) {
		p.Answer(sheet)
		p.Gap()
		p.Facts(facts)
	})
}
