package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui"
)

// forms offers every tool in the TUI, with a field for each argument and flag.
func forms() []tui.Tool {
	var all []tui.Tool
	for i, t := range tools() {
		all = append(all, tui.Tool{
			Name: t.command.Name(), Summary: t.command.Short, Help: reflowed(t.command.Long),
			Fields: append(t.argumentFields(), t.flagFields()...),
			Run: func(ctx context.Context, values []string, progress func(string)) (figure.Sheet, error) {
				return tools()[i].runForm(&job{ctx: ctx, progress: progress}, values)
			},
		})
	}
	return all
}

// arguments returns the words of the usage line that are neither flags nor their values.
func (t tool) arguments() (words []string) {
	var afterFlag bool
	for _, word := range strings.Fields(t.command.Use)[1:] {
		isFlag := strings.HasPrefix(strings.TrimLeft(word, "["), "-")
		if !isFlag && !afterFlag && word != "[flags]" {
			words = append(words, word)
		}
		afterFlag = isFlag && !strings.HasSuffix(word, "]")
	}
	return words
}

// reflowed joins the lines of a help text's paragraphs, for a screen of any width. Indented lines stay apart.
func reflowed(help string) string { return wrappedLine.ReplaceAllString(help, "$1 $2") }

var wrappedLine = regexp.MustCompile(`(\S)\n(\S)`)

// argumentFields describes the words of the usage lines.
var argumentFields = map[string]tui.Field{
	"a":       {File: true, Help: "what was recorded at end A"},
	"b":       {File: true, Help: "what was recorded at end B; empty for one end alone"},
	"file":    {File: true, Help: "an instrument's file"},
	"second":  {File: true, Help: "the second file, for a method that takes two"},
	"sweep":   {File: true, Help: "a Touchstone file"},
	"record":  {File: true, Help: "a relay's COMTRADE record"},
	"session": {Help: "a session file"},
	"later":   {Help: "later sessions; empty if the steps were repeated in the first"},
	"output":  {Help: "the new file"},
	"type":    {Help: "a cable type, which Tab offers; or give the dimensions below"},
	"method":  {Help: "how it was measured, which Tab offers; Esc and i explain each"},
	"port":    {Help: "a port to ask for its identity; empty to list them all"},
}

func (t tool) argumentFields() (fields []tui.Field) {
	for i, word := range t.arguments() {
		name := strings.ToLower(strings.Trim(word, "[]."))
		field := argumentFields[name]
		field.Name, field.Required, field.Several = name, word[0] != '[', strings.Contains(word, "...")
		if field.Several {
			field.Help += " (; between several)"
		}
		if name == "type" {
			types, _ := profiles.Catalogue() // the tool itself reports a catalogue that cannot be read
			for _, cable := range types {
				field.Suggestions = append(field.Suggestions, cable.Name)
			}
		} else if i == 0 {
			field.Suggestions = t.command.ValidArgs
		}
		fields = append(fields, field)
	}
	return fields
}

// flags lists the tool's flags, the required ones first.
func (t tool) flags() []*pflag.Flag {
	var required, others []*pflag.Flag
	t.command.Flags().SortFlags = false
	t.command.Flags().VisitAll(func(f *pflag.Flag) {
		switch {
		case isRequired(f):
			required = append(required, f)
		case !f.Hidden && !strings.HasPrefix(f.Usage, "with --json"):
			others = append(others, f)
		}
	})
	return append(required, others...)
}

func (t tool) flagFields() (fields []tui.Field) {
	for _, f := range t.flags() {
		kind, help := pflag.UnquoteUsage(f)
		field := tui.Field{Name: f.Name, Help: help, Default: shownDefault(f), Required: isRequired(f), Switch: f.Value.Type() == "bool"}
		if choices := strings.Split(kind, "|"); len(choices) > 1 {
			field.Suggestions, field.Help = choices, strings.Join(choices, " or ")+": "+help
		}
		if repeats(f) {
			field.Help += " (; between several)"
		}
		fields = append(fields, field)
	}
	return fields
}

func shownDefault(f *pflag.Flag) string {
	if f.DefValue == "0" || f.DefValue == "0s" || repeats(f) {
		return ""
	}
	return f.DefValue
}

func repeats(f *pflag.Flag) bool {
	_, ok := f.Value.(pflag.SliceValue)
	return ok
}

// runForm runs a fresh tool on the values of its form.
func (t tool) runForm(j *job, values []string) (figure.Sheet, error) {
	count := len(t.arguments())
	for _, value := range values[:count] {
		j.args = append(j.args, several(value)...)
	}
	for i, f := range t.flags() {
		typed := []string{strings.TrimSpace(values[count+i])}
		if typed[0] == "" || typed[0] == shownDefault(f) {
			continue
		}
		if repeats(f) {
			typed = several(typed[0])
		}
		for _, value := range typed {
			if err := t.command.Flags().Set(f.Name, value); err != nil {
				return figure.Sheet{}, fmt.Errorf("--%s: %w", f.Name, cmp.Or(errors.Unwrap(err), err))
			}
		}
	}
	if err := validateFlags(t.command); err != nil {
		return figure.Sheet{}, err
	}
	if err := t.command.ValidateArgs(j.args); err != nil {
		return figure.Sheet{}, fmt.Errorf("%s %w", t.command.Use, err)
	}
	r, err := t.run(j)
	if err != nil {
		return figure.Sheet{}, err
	}
	return j.sheet(r), nil
}

// several splits a field at semicolons, unless it is the name of a file as it stands.
func several(value string) (parts []string) {
	if _, err := os.Stat(value); err == nil {
		return []string{value}
	}
	for part := range strings.SplitSeq(value, ";") {
		if part = strings.TrimSpace(part); part != "" {
			parts = append(parts, part)
		}
	}
	return parts
}
