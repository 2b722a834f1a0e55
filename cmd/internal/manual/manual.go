// Package manual puts measured tables into the pages under docs/.
package manual

import (
	"fmt"
	"os"
	"strings"
)

// Rewrite replaces what stands between <!-- name --> and the next <!-- end --> in a page.
func Rewrite(page, name, table string) error {
	text, err := os.ReadFile(page)
	if err != nil {
		return fmt.Errorf("%w; run this from the top of the repository", err)
	}
	begin, end := "<!-- "+name+" -->\n", "<!-- end -->"
	before, rest, _ := strings.Cut(string(text), begin)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return fmt.Errorf("%s lacks the markers %q and %q", page, begin, end)
	}
	return os.WriteFile(page, []byte(before+begin+table+end+after), 0o644)
}
