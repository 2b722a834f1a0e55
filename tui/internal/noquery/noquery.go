// Package noquery stops bubbletea from asking the terminal for its background
// colour as the program starts. That costs every command 5 s on a terminal that
// does not answer, and swallows what is typed meanwhile. A dumb terminal is not
// asked, so importing this package poses as one until bubbletea has initialised.
package noquery

import (
	_ "github.com/charmbracelet/bubbletea" // initialised before the name is restored

	"github.com/pdstation/pdstation/tui/internal/noquery/early"
)

func init() { early.Restore() }
