package screen

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// Field mirrors the public type of that name.
type Field struct {
	Name, Help, Default             string
	Suggestions                     []string
	Required, Switch, File, Several bool
}

// sessionCircuit stands in a form for a circuit that has no file of its own.
const sessionCircuit = "the session's circuit"

// field returns the index of the field with a name, or -1.
func (t Tool) field(name string) int {
	return slices.IndexFunc(t.Fields, func(f Field) bool { return f.Name == name })
}

var flagName = regexp.MustCompile(`--[a-z][a-z0-9-]*`)

// inFormWords rewrites the flags in a command's message as the form's fields.
func (t Tool) inFormWords(message string) string {
	return flagName.ReplaceAllStringFunc(message, func(flag string) string {
		if name := flag[len("--"):]; t.field(name) >= 0 {
			return "‹" + name + "›"
		}
		return flag
	})
}

// filesFor shares the open files out over a tool's fields. Of exactly two, a
// tool that takes two gets both: left with one, it would answer another question.
func (v *Viewer) filesFor(fields []Field) map[int]string {
	var takers []int
	for i, f := range fields {
		if f.File {
			takers = append(takers, i)
		}
	}
	switch {
	case v.file == nil || len(takers) == 0:
		return nil
	case fields[takers[0]].Several:
		return map[int]string{takers[0]: strings.Join(v.given, "; ")}
	case len(takers) > 1 && len(v.given) == 2:
		return map[int]string{takers[0]: v.given[0], takers[1]: v.given[1]}
	}
	return map[int]string{takers[0]: v.file.Path}
}

// prefill returns what a tool's fields hold until the user changes them.
func (t *toolbox) prefill(fields []Field) []string {
	d, v := t.desk, t.viewer
	values, files := make([]string, len(fields)), v.filesFor(fields)
	for i, f := range fields {
		switch {
		case f.Switch && f.Default == "true":
			values[i] = widget.On
		case f.Switch:
			values[i] = widget.Off
		case f.Name == "circuit" && d.HasCircuit():
			values[i] = cmp.Or(d.CircuitPath, sessionCircuit)
		case f.Name == "session" && d.SessionPath != "":
			values[i] = d.SessionPath
		case f.Name == "rate" && v.rate > 0:
			values[i] = quantityField("", "", v.rate, "Hz").Value
		default:
			values[i] = cmp.Or(files[i], f.Default)
		}
	}
	return values
}

func (t *toolbox) ask(run *toolRun) {
	if len(run.Fields) == 0 {
		t.start(run, nil)
		return
	}
	form := &widget.Form{Title: run.Name, Intro: ui.Sentence(run.Summary), Verb: "run"}
	prefilled := t.prefill(run.Fields)
	for i, f := range run.Fields {
		help := run.inFormWords(f.Help)
		field := widget.Field{Label: f.Name, Help: help, Required: f.Required, Suggestions: f.Suggestions, Path: f.Suggestions == nil}
		if !f.Required || f.Suggestions != nil {
			field.Hint = help
		}
		if f.Switch {
			field = widget.Switch(f.Name, help, false)
		} else if f.Name == "circuit" {
			field.Suggestions = profiles.Examples()
		}
		typed, changed := run.typed[i]
		if field.Value = prefilled[i]; changed {
			field.Value = typed
		}
		form.Fields = append(form.Fields, field)
	}
	form.Closed = func() {
		for i, field := range form.Fields {
			if run.typed[i] = field.Value; field.Value == prefilled[i] {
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
