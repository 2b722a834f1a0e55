// Package ui is what a screen needs from the program around it: key bindings,
// dialogs, the status line, and a way to work off the interface's goroutine.
package ui

import (
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/pdstation/pdstation/tui/internal/draw"
)

// Screen is a tab or a dialog. Neither method may block.
type Screen interface {
	Bindings() []Binding
	Draw(draw.Area)
}

// Typist is a screen that takes text, so that no letter is a command in it.
type Typist interface {
	// Typing reports whether it takes text now.
	Typing() bool
	// Type gets the keys that none of the screen's bindings has.
	Type(tea.KeyMsg)
}

// Dialog is a screen shown in a box over the others.
type Dialog interface {
	Screen
	// Frame returns the title, and the rows wanted at a width.
	Frame(theme *draw.Theme, width int) (title string, rows int)
}

// FullScreen is the rows that a dialog asks for to get all the room there is.
const FullScreen = 1 << 20

// Binding says what some keys do. The footer and the help are made from it.
type Binding struct {
	// Label is how the keys are written; Short is the word beside it in the
	// footer, or empty to leave it to the help.
	Label, Short, Help string
	// Why says why the keys cannot act now.
	Why string
	// Urgent puts it at the front of the footer, where it always has room.
	Urgent bool

	back, forward []string
	do            func(step int)
}

// Key binds one key, named as bubbletea names it.
func Key(key, short, help string, do func()) Binding {
	label := key
	if key == " " {
		label = "space"
	}
	return Binding{Label: label, Short: short, Help: help, forward: []string{key}, do: func(int) { do() }}
}

// Pair is the keys for the two directions of one action.
type Pair struct {
	Label         string
	Back, Forward []string
}

// The pairs that mean the same on every screen.
var (
	UpDown    = Pair{"↑↓", []string{"up", "k"}, []string{"down", "j"}}
	LeftRight = Pair{"←→", []string{"left", "h"}, []string{"right", "l"}}
	PageKeys  = Pair{"pgup/dn", []string{"pgup", "shift+up", "K"}, []string{"pgdown", "shift+down", "J"}}
	HomeEnd   = Pair{"home/end", []string{"home"}, []string{"end", "G"}}
	PlusMinus = Pair{"+-", []string{"-", "_"}, []string{"+", "="}}
)

// Bind calls do with -1 for the first direction and +1 for the second.
func (p Pair) Bind(short, help string, do func(step int)) Binding {
	return Binding{Label: p.Label, Short: short, Help: help, back: p.Back, forward: p.Forward, do: do}
}

// Unless disables the binding for a reason. The first reason given stands.
func (b Binding) Unless(disabled bool, why string) Binding {
	if disabled && b.Why == "" {
		b.Why = why
	}
	return b
}

// First makes the binding urgent.
func (b Binding) First() Binding {
	b.Urgent = true
	return b
}

// step returns the direction that a key means, or zero if it is not this binding's.
func (b Binding) step(key string) int {
	switch {
	case slices.Contains(b.back, key):
		return -1
	case slices.Contains(b.forward, key):
		return 1
	}
	return 0
}
