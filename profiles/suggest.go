package profiles

import (
	"fmt"
	"reflect"
	"strings"
)

// suggest offers the choice nearest to a misspelt word, or else all of them.
func suggest(typed string, choices []string) string {
	typed = strings.ToLower(typed)
	best, least := "", len(typed)/3+2
	for _, choice := range choices {
		distance := editDistance(typed, strings.ToLower(choice))
		if strings.HasPrefix(choice, typed+"_") { // the unit was left off
			distance = 1
		}
		if distance < least {
			best, least = choice, distance
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	return "use one of " + strings.Join(choices, ", ")
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			change := diagonal
			if a[i] != b[j] {
				change++
			}
			diagonal = row[j+1]
			row[j+1] = min(change, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// keysBeside lists the keys that the file struct t allows in the place of the
// last part of path.
func keysBeside(t reflect.Type, path []string) []string {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	var keys []string
	for _, field := range reflect.VisibleFields(t) {
		key, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		if len(path) > 1 && strings.EqualFold(key, path[0]) {
			return keysBeside(field.Type, path[1:])
		}
		if key != "" {
			keys = append(keys, key)
		}
	}
	return keys
}
