package profiles

import (
	"fmt"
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
