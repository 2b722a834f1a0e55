package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui"
)

// forms offers every tool in the TUI, with a field for each argument and flag.
func forms() []tui.Tool {
	var all []tui.Tool
	for i, t := range tools() {
		all = append(all, tui.Tool{
			Name: t.command.Name(), Summary: t.command.Short, Fields: append(t.argumentFields(), t.flagFields()...),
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

func (t tool) argumentFields() (fields []tui.Field) {
	var offered bool
	for i, word := range t.arguments() {
		field := tui.Field{Name: strings.ToLower(strings.Trim(word, "[].")), Help: "path to read", Required: word[0] != '['}
		switch {
		case i == 0 && t.command.ValidArgs != nil:
			field.Help = "one of " + strings.Join(t.command.ValidArgs, ", ")
		case field.Name == "type":
			field.Help = "a cable type from the catalogue"
		default:
			// The first path is the one that a file in view fills in.
			field.File, offered = !offered && field.Name != "session", true
		}
		if strings.Contains(word, "...") {
			field.Help = "paths to read, with ; between them"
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
		_, help := pflag.UnquoteUsage(f)
		field := tui.Field{Name: f.Name, Help: help, Default: shownDefault(f), Required: isRequired(f), Switch: f.Value.Type() == "bool"}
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
				return figure.Sheet{}, err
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
