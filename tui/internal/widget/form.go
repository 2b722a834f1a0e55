package widget

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/charmbracelet/bubbles/cursor"
	"github.com/charmbracelet/bubbles/textinput"
	tea "github.com/charmbracelet/bubbletea"

	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
)

// Field is one row of a [Form].
type Field struct {
	Label, Help string
	Value       string
	// Hint stands in an empty field, to say what leaving it empty means.
	Hint     string
	Required bool
	// Choices, when given, are the only values.
	Choices []string
	// Suggestions are offered by Tab, and so are files when Path is set.
	Suggestions []string
	Path        bool
	// Check refuses a value that is not empty.
	Check func(string) error
}

// The choices of a field that is a switch.
const (
	Off = "no"
	On  = "yes"
)

// Switch returns a field that is on or off.
func Switch(label, help string, on bool) Field {
	f := Field{Label: label, Help: help, Value: Off, Choices: []string{Off, On}}
	if on {
		f.Value = On
	}
	return f
}

// Form is a set of fields. Its exported parts are set before [Form.Open].
type Form struct {
	Title, Intro string
	// Verb is what Enter does, as "save".
	Verb   string
	Fields []Field
	// Submit gets the fields' values, trimmed and checked. It calls done when
	// its work has ended; an error is shown in the form, which stays open.
	Submit func(values []string, done func(error))
	// Closed, if set, is called when the form is left, either way.
	Closed func()

	shell   *ui.Shell
	list    List
	input   textinput.Model
	offers  []string
	problem error
	working bool
}

// Open shows the form as a dialog, at the first value that is lacking.
func (f *Form) Open(shell *ui.Shell) {
	f.shell, f.input = shell, textinput.New()
	f.input.Cursor.SetMode(cursor.CursorStatic)
	f.input.CharLimit = 4096
	f.input.Focus()
	f.focus(max(slices.IndexFunc(f.Fields, func(field Field) bool { return field.Required && field.Value == "" }), 0))
	shell.Open(f)
}

func (f *Form) field() *Field {
	if len(f.Fields) == 0 {
		return &Field{}
	}
	return &f.Fields[f.list.Cursor]
}

func (f *Form) focus(i int) {
	f.list.Cursor, f.offers = (i+len(f.Fields))%max(len(f.Fields), 1), nil
	f.setValue(f.field().Value)
}

func (f *Form) setValue(value string) {
	f.field().Value = value
	f.input.SetValue(value)
	f.input.CursorEnd()
}

func (f *Form) close() {
	f.shell.Close(f)
	if f.Closed != nil {
		f.Closed()
	}
}

// Bindings move between the fields, complete a value and submit.
func (f *Form) Bindings() []ui.Binding {
	field := f.field()
	move := func(step int) { f.focus(f.list.Cursor + step) }
	bindings := []ui.Binding{
		ui.Key("enter", f.Verb, "Accept the values", f.submit).Unless(f.working, "still working"),
		ui.Pair{Label: "↑↓", Back: []string{"up", "shift+tab"}, Forward: []string{"down"}}.Bind("field", "Go to another field", move).
			Unless(len(f.Fields) < 2, "there is no other field"),
	}
	if field.Choices != nil {
		keys := ui.Pair{Label: "←→", Back: []string{"left"}, Forward: []string{"right", " "}}
		bindings = append(bindings, keys.Bind("change", "Change the value", func(step int) {
			n := len(field.Choices)
			f.setValue(field.Choices[(slices.Index(field.Choices, field.Value)+step+n)%n])
		}))
	}
	if field.Path || field.Suggestions != nil {
		bindings = append(bindings, ui.Key("tab", "complete", "Complete the name", f.complete))
	} else {
		bindings = append(bindings, ui.Key("tab", "", "Go to the next field", func() { move(1) }))
	}
	return append(bindings, ui.Key("esc", "back", "Leave the form", f.close))
}

// Typing is false while the form works, so that q quits then.
func (f *Form) Typing() bool { return !f.working }

// Type edits the field.
func (f *Form) Type(key tea.KeyMsg) {
	if f.field().Choices != nil {
		f.shell.Say("Change this value with ←→.")
		return
	}
	f.input, _ = f.input.Update(key)
	f.field().Value, f.offers, f.problem = f.input.Value(), nil, nil
}

func (f *Form) complete() {
	at, field := f.list.Cursor, *f.field()
	ui.Go(f.shell, func() ([]string, error) { return completions(field), nil }, func(offers []string, _ error) {
		if f.list.Cursor != at || f.field().Value != field.Value {
			return
		}
		switch common := commonPrefix(offers); {
		case len(offers) == 0:
			f.shell.Say("No name starts like that.")
		case len(offers) == 1 && common == field.Value:
			f.focus(at + 1)
		case len(common) >= len(field.Value):
			f.setValue(common)
			fallthrough
		default:
			f.offers = offers
		}
	})
}

func (f *Form) submit() {
	values := make([]string, len(f.Fields))
	for i, field := range f.Fields {
		values[i], f.problem = strings.TrimSpace(field.Value), nil
		switch {
		case values[i] == "" && field.Required:
			f.problem = errors.New("this field needs a value")
		case values[i] != "" && field.Check != nil:
			f.problem = field.Check(values[i])
		}
		if f.problem != nil {
			f.focus(i)
			return
		}
		if field.Path {
			values[i] = expandHome(values[i])
		}
	}
	f.working = true
	f.Submit(values, func(err error) {
		if f.working, f.problem = false, err; err == nil {
			f.close()
		} else if errors.Is(err, context.Canceled) {
			f.problem = nil
		}
	})
}

// footnote is what stands under the fields: a problem, the completions or the help.
func (f *Form) footnote() draw.Span {
	switch {
	case f.working:
		return draw.Accent.Of("Working…")
	case len(f.offers) > 1:
		return draw.Faint.Of(strings.Join(lastParts(f.offers), "  "))
	case f.problem != nil:
		return draw.Bad.Of("✘ " + f.problem.Error())
	}
	return draw.Faint.Of(ui.Sentence(f.field().Help))
}

func (f *Form) introRows(theme *draw.Theme, width int) int {
	if f.Intro == "" {
		return 0
	}
	return len(theme.Wrap(f.Intro, width, false)) + 1
}

func (f *Form) footnoteRows(theme *draw.Theme, width int) int {
	return min(max(len(theme.Wrap(f.footnote().Text, width, false)), 2), 6) + 1
}

// Frame asks for room for every field.
func (f *Form) Frame(theme *draw.Theme, width int) (string, int) {
	return f.Title, f.introRows(theme, width) + len(f.Fields) + f.footnoteRows(theme, width)
}

// Draw shows the form.
func (f *Form) Draw(a draw.Area) {
	intro, a := a.Top(min(f.introRows(a.Theme, a.W), a.H/2))
	intro.Paragraph(0, draw.Plain, f.Intro)
	rows, footnote := a.Top(min(len(f.Fields), a.H-min(f.footnoteRows(a.Theme, a.W), a.H/2)))
	var width int
	for _, field := range f.Fields {
		width = max(width, a.Width(field.Label)+2)
	}
	width = min(width, a.W/2)
	f.list.Draw(rows, len(f.Fields), func(i int) draw.Line {
		label := draw.Plain.Of(a.Pad(a.Fit(f.Fields[i].Label, width-1), width))
		return append(draw.Line{label}, f.value(a.Theme, i, a.W-width-4)...)
	})
	note := f.footnote()
	footnote.Paragraph(1, note.Style, note.Text)
}

// value shows a field's value, with the caret in view when it has the focus.
func (f *Form) value(theme *draw.Theme, i, width int) draw.Line {
	field := f.Fields[i]
	var hint draw.Span
	if field.Hint != "" {
		hint = draw.Faint.Of("(" + field.Hint + ")")
	} else if field.Required && len(f.Fields) > 1 {
		hint = draw.Faint.Of("(required)")
	}
	switch focused := i == f.list.Cursor; {
	case field.Choices != nil:
		line := draw.Line{draw.Faint.Of("‹ "), draw.Strong.Of(field.Value), draw.Faint.Of(" ›")}
		if n := len(field.Choices); focused && n > 2 {
			line = append(line, draw.Faint.Of(fmt.Sprintf("  %d of %d", slices.Index(field.Choices, field.Value)+1, n)))
		}
		return line
	case field.Value == "" && focused:
		return draw.Line{draw.Selected.Of(" "), hint}
	case field.Value == "":
		return draw.Line{hint}
	case !focused:
		return draw.Line{draw.Strong.Of(theme.FitTail(field.Value, width))}
	}
	chars := []rune(field.Value + " ")
	at := min(f.input.Position(), len(chars)-1)
	return draw.Line{
		draw.Strong.Of(theme.FitTail(string(chars[:at]), width-2)),
		draw.Selected.Of(string(chars[at])),
		draw.Strong.Of(string(chars[at+1:])),
	}
}
