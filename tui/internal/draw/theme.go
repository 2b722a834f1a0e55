package draw

import (
	"io"
	"os"
	"slices"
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

// look is how a style appears. Its three colours are for any background, for a
// dark one and for a light one. The first is a mid-tone that reads on both
// black and white, so the terminal need not be asked which it has.
type look struct {
	colours       [3]string
	basic         string // on terminals with 16 colours
	bold, reverse bool
}

var (
	blue   = [3]string{"32", "39", "25"}
	orange = [3]string{"166", "214", "130"}
)

var looks = [styles]look{
	Strong:    {bold: true},
	Faint:     {colours: [3]string{"244", "246", "241"}},
	Accent:    {colours: blue, basic: "6", bold: true},
	Selected:  {reverse: true, bold: true},
	Good:      {colours: [3]string{"28", "41", "22"}, basic: "2", bold: true},
	Caution:   {colours: orange, basic: "5", bold: true},
	Bad:       {colours: [3]string{"196", "203", "160"}, basic: "1", bold: true},
	Expected:  {colours: [3]string{"65", "65", "65"}, basic: "2"},
	Curve:     {colours: blue, basic: "6"},
	Curve + 1: {colours: orange, basic: "1"},
	Curve + 2: {colours: [3]string{"133", "177", "90"}, basic: "5"},
	Curve + 3: {colours: [3]string{"64", "112", "64"}, basic: "2"},
	Curve + 4: {colours: [3]string{"30", "44", "23"}, basic: "4"},
}

// Theme turns styles into escape sequences. The zero value writes none.
type Theme struct {
	// ASCII replaces every other character with its nearest spelling.
	ASCII bool
	// Colour is set when curves can be told apart by colour.
	Colour bool
	on     [styles]string
}

// NewTheme returns the theme for a terminal, heeding NO_COLOR. The background
// is "dark", "light", or anything else when it is not known.
func NewTheme(terminal io.Writer, background string, ascii bool) *Theme {
	renderer := lipgloss.NewRenderer(terminal)
	theme := &Theme{ASCII: ascii, Colour: renderer.ColorProfile() != termenv.Ascii}
	if os.Getenv("TERM") == "dumb" {
		return theme
	}
	if !theme.Colour {
		renderer.SetColorProfile(termenv.ANSI) // keeps bold and reverse
	}
	palette := slices.Index([]string{"dark", "light"}, background) + 1
	for i, l := range looks {
		style := renderer.NewStyle().Bold(l.bold).Reverse(l.reverse)
		if colour := l.colours[palette]; theme.Colour && colour != "" {
			style = style.Foreground(lipgloss.CompleteColor{TrueColor: colour, ANSI256: colour, ANSI: l.basic})
		}
		theme.on[i], _, _ = strings.Cut(style.Render("x"), "x")
	}
	return theme
}
