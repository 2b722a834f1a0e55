package screen

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device/session"
	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// Tool mirrors the public type of that name.
type Tool struct {
	Name, Summary, Help string
	Fields              []Field
	Run                 func(ctx context.Context, values []string, progress func(string)) (figure.Sheet, error)
}

// toolbox lists the tools, and shows the result of one.
type toolbox struct {
	host   Host
	desk   *desk.Desk
	viewer *Viewer
	runs   []*toolRun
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
	// written is the session that the tool made, if it made one.
	written  string
	scroller widget.Scroller
}

func newToolbox(host Host, d *desk.Desk, viewer *Viewer, tools []Tool) *toolbox {
	t := &toolbox{host: host, desk: d, viewer: viewer}
	for _, tool := range tools {
		run := &toolRun{Tool: tool, typed: map[int]string{}}
		t.runs = append(t.runs, run)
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

// offer turns to the first tool that is meant for a kind of file.
func (t *toolbox) offer(kind string) {
	for _, run := range t.runs {
		if run.cancel == nil && slices.ContainsFunc(run.Fields, func(f Field) bool { return f.File }) {
			// What it shows, and what was typed for it, were about other files.
			run.sheet, run.err = nil, nil
			maps.DeleteFunc(run.typed, func(i int, _ string) bool { return run.Fields[i].File })
		}
	}
	t.open = nil
	t.menu.Cursor = max(slices.IndexFunc(t.runs, func(run *toolRun) bool { return run.field(kind) >= 0 }), 0)
}

// listLabel is the first column of an indented list in a help text.
var listLabel = regexp.MustCompile(`^ +\S+  +`)

func (t *toolbox) explain(tool Tool) {
	widget.Tell(t.desk.Shell, tool.Name, func(p *widget.Page) {
		for line := range strings.SplitSeq(tool.inFormWords(cmp.Or(tool.Help, ui.Sentence(tool.Summary))), "\n") {
			label := listLabel.FindString(line)
			p.Hanging(draw.Strong.Of(label), draw.Plain.Of(line[len(label):]))
			if line == "" {
				p.Gap()
			}
		}
	})
}

func (t *toolbox) Bindings() []ui.Binding {
	run := t.open
	switch {
	case run == nil:
		return append(t.menu.Bindings(),
			ui.Key("i", "about", "Explain the chosen tool", func() { t.explain(t.runs[t.menu.Cursor].Tool) }).Unless(len(t.runs) == 0, "there is no tool"))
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
		ui.Key("r", "replay", "Open the session that the tool wrote", func() {
			t.host.Load(desk.Request{Session: run.written, Replay: true}, Map, t.desk.Fail)
		}).Unless(run.written == "", "this tool wrote no session"),
		run.scroller.Binding(ui.UpDown), page,
		widget.Magnify(t.desk.Shell, sheet.Plots),
		ui.Key("s", "keep", "Keep the result for the report, whatever is run later", func() {
			run.kept = true
			t.desk.Keep(run.Name, *run.sheet)
		}).
			Unless(run.sheet == nil, "there is no result to keep").Unless(run.kept, "this result has been kept").
			Unless(!t.desk.HasCircuit(), "a report needs a circuit; press o to open one").
			Unless(run.foreign && run.circuit.Sections != nil, "this result is for another circuit than the open one").
			Unless(run.foreign && len(sheet.Places) > 0, "these places were found without the open circuit; run the tool again with it"),
		ui.Key("i", "about", "Explain the tool", func() { t.explain(run.Tool) }),
	}
}

func (t *toolbox) start(run *toolRun, values []string) {
	d := t.desk
	at := run.field("circuit")
	// The result's places lie on the circuit that the tool is given, or on that
	// of its session. Only a tool that takes neither is about the open one.
	var named string
	circuit, open := d.Circuit, d.Circuit
	if at >= 0 {
		named = values[at]
	}
	if i := run.field("session"); i >= 0 && values[i] != d.SessionPath || i < 0 && at >= 0 && named == "" {
		circuit = analysis.Circuit{}
	}
	var sheet figure.Sheet
	var written string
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
			if i := run.field("output"); err == nil && i >= 0 && session.Is(values[i]) {
				written = values[i]
			}
			return cmp.Or(ctx.Err(), err)
		},
		Done: func(err error) {
			run.cancel, run.sheet, run.err, run.kept, run.written = nil, nil, err, false, written
			if err != nil {
				return
			}
			if named != "" && !d.HasCircuit() {
				d.SetCircuit(circuit, named)
			}
			foreign := circuit.Name != d.Circuit.Name || circuit.Length() != d.Circuit.Length()
			run.sheet, run.circuit, run.foreign = &sheet, circuit, foreign
			run.scroller.Rewind()
			d.Withdraw(run.Name)
			if written != "" {
				d.Say("r replays %s, with its PD map and pulses.", written)
			} else if len(sheet.Places) > 0 && !foreign && d.HasCircuit() {
				d.Try(run.Name, sheet)
				d.Say("On the route and in the report until %s runs again; s keeps it for good.", run.Name)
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
			p.Text(draw.Plain, run.inFormWords(run.err.Error()))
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
	sheet.Notes = slices.Clone(sheet.Notes)
	for i, note := range sheet.Notes {
		sheet.Notes[i] = run.inFormWords(note)
	}
	sheet.Lead = run.inFormWords(sheet.Lead)
	facts := sheet.Facts
	sheet.Facts = nil
	run.scroller.DrawSheet(a, sheet, func(p *widget.Page) {
		p.Answer(sheet)
		p.Gap()
		p.Facts(facts)
	})
}
