package draw

import (
	"io"
	"os"
	"strings"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
)

// Style is the role of a piece of text. The theme decides how a role looks.
type Style uint8

// The roles. Those from Curve on colour the series of a chart in turn.
const (
	Plain Style = iota
	Strong
	Faint
	Accent
	Selected
	Good
	Caution
	Bad
	Expected
	Curve
	styles = Curve + curves
	curves = 5
)

// CurveStyle returns the style of a chart's nth series.
func CurveStyle(n int) Style { return Curve + Style(n%curves) }

// look is how a style appears. Every colour is a mid-tone that reads on both
// black and white, so the terminal need not be asked for its background.
type look struct {
	colour256, colour16 string
	bold, reverse       bool
}

var looks = [styles]look{
	Strong:    {bold: true},
	Faint:     {colour256: "244"},
	Accent:    {colour256: "32", colour16: "6", bold: true},
	Selected:  {reverse: true, bold: true},
	Good:      {colour256: "28", colour16: "2", bold: true},
	Caution:   {colour256: "166", colour16: "5", bold: true},
	Bad:       {colour256: "196", colour16: "1", bold: true},
	Expected:  {colour256: "65", colour16: "2"},
	Curve:     {colour256: "32", colour16: "6"},
	Curve + 1: {colour256: "166", colour16: "1"},
	Curve + 2: {colour256: "133", colour16: "5"},
	Curve + 3: {colour256: "64", colour16: "2"},
	Curve + 4: {colour256: "30", colour16: "4"},
}

// Theme turns styles into escape sequences. The zero value writes none.
type Theme struct {
	// ASCII replaces every other character with its nearest spelling.
	ASCII bool
	// Colour is set when curves can be told apart by colour.
	Colour bool
	on     [styles]string
}

// NewTheme returns the theme for a terminal, heeding NO_COLOR.
func NewTheme(terminal io.Writer, ascii bool) *Theme {
	renderer := lipgloss.NewRenderer(terminal)
	theme := &Theme{ASCII: ascii, Colour: renderer.ColorProfile() != termenv.Ascii}
	if os.Getenv("TERM") == "dumb" {
		return theme
	}
	if !theme.Colour {
		renderer.SetColorProfile(termenv.ANSI) // keeps bold and reverse
	}
	for i, l := range looks {
		style := renderer.NewStyle().Bold(l.bold).Reverse(l.reverse)
		if theme.Colour && l.colour256 != "" {
			style = style.Foreground(lipgloss.CompleteColor{TrueColor: l.colour256, ANSI256: l.colour256, ANSI: l.colour16})
		}
		theme.on[i], _, _ = strings.Cut(style.Render("x"), "x")
	}
	return theme
}
