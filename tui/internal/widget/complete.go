package widget

import (
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"
)

const separator = string(filepath.Separator)

// completions lists the suggestions and the files that start like a field's value.
func completions(field Field) []string {
	starts := func(name, typed string) bool { return strings.HasPrefix(strings.ToLower(name), strings.ToLower(typed)) }
	var offers []string
	for _, s := range field.Suggestions {
		if starts(s, field.Value) {
			offers = append(offers, s)
		}
	}
	if !field.Path {
		return offers
	}
	folder, typed := filepath.Split(field.Value)
	entries, _ := os.ReadDir(filepath.Clean(expandHome(folder))) // an unreadable folder offers nothing
	for _, entry := range entries {
		name := entry.Name()
		if !starts(name, typed) || typed == "" && name[0] == '.' {
			continue
		}
		if info, err := os.Stat(expandHome(folder + name)); err == nil && info.IsDir() {
			name += separator
		}
		offers = append(offers, folder+name)
	}
	return offers
}

// expandHome does for a leading ~ what a shell would.
func expandHome(path string) string {
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
		return home + path[1:]
	}
	return path
}

func commonPrefix(names []string) string {
	if len(names) == 0 {
		return ""
	}
	prefix := names[0]
	for _, name := range names {
		for !strings.HasPrefix(name, prefix) {
			_, size := utf8.DecodeLastRuneInString(prefix)
			prefix = prefix[:len(prefix)-size]
		}
	}
	return prefix
}

// lastParts drops the folders from the first few dozen paths.
func lastParts(paths []string) []string {
	parts := make([]string, min(len(paths), 60))
	for i := range parts {
		parts[i] = paths[i][strings.LastIndex(strings.TrimSuffix(paths[i], separator), separator)+1:]
	}
	return parts
}
