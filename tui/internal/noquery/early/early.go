// Package early hides the terminal's name while bubbletea initialises.
//
// Go initialises packages in the order of their paths, each once its imports
// are ready. This one needs only os, and sorts before os/signal, which
// bubbletea imports; so it runs first. It must import nothing else.
package early

import "os"

var term, hadTerm = os.LookupEnv("TERM")

func init() { _ = os.Setenv("TERM", "dumb") }

// Restore puts the terminal's name back.
func Restore() {
	if hadTerm {
		_ = os.Setenv("TERM", term)
	} else {
		_ = os.Unsetenv("TERM")
	}
}
