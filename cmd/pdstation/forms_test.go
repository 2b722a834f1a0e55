package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/tui"
)

func TestFormRunsItsTool(t *testing.T) {
	all := forms()
	form := all[slices.IndexFunc(all, func(f tui.Tool) bool { return f.Name == "impedance" })]
	fill := func(typed map[string]string) (values []string) {
		for _, f := range form.Fields {
			value, given := typed[f.Name]
			if !given {
				value = f.Default
			}
			values = append(values, value)
		}
		return values
	}
	typed := map[string]string{"sweep": "../../testdata/cases/impedance/lec-parallel-earth.s1p", "position": "lec"}
	if sheet, err := form.Run(t.Context(), fill(typed), func(string) {}); err != nil || sheet.Verdict != "fail" || len(sheet.Plots) == 0 {
		t.Errorf("got %q, %v", sheet.Lead, err)
	}
	if position := form.Fields[1]; !slices.Equal(position.Suggestions, []string{"plec", "lec"}) {
		t.Errorf("%s offers %q", position.Name, position.Suggestions)
	}
	if _, err := form.Run(t.Context(), fill(nil), func(string) {}); err == nil {
		t.Error("an empty form ran")
	}
}

func TestEveryFieldIsExplained(t *testing.T) {
	for _, form := range forms() {
		for _, f := range form.Fields {
			if strings.TrimSuffix(f.Help, " (; between several)") == "" {
				t.Errorf("%s: the field %s has no help", form.Name, f.Name)
			}
		}
	}
}
