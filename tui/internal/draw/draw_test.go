package draw

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/muesli/termenv"
	"github.com/rivo/uniseg"
	"pgregory.net/rapid"
)

func TestTextStaysInsideAndHarmless(t *testing.T) {
	pieces := []string{"a", " ", "\x1b[2J", "\x1b]0;x\a", "\u009b", "\n", "\t", "電", "é", "e\u0301", "\u202e", "Ω", "😀", "\xff"}
	rapid.Check(t, func(t *rapid.T) {
		theme := &Theme{ASCII: rapid.Bool().Draw(t, "ascii")}
		canvas := NewCanvas(theme)
		width := rapid.IntRange(0, 12).Draw(t, "width")
		a := canvas.Reset(width, 1)
		for range 3 {
			text := strings.Join(rapid.SliceOf(rapid.SampledFrom(pieces)).Draw(t, "text"), "")
			a.Text(rapid.IntRange(-3, 12).Draw(t, "x"), 0, Plain.Of(text))
		}
		row := canvas.String()
		if uniseg.StringWidth(row) > width {
			t.Fatalf("%q is wider than %d", row, width)
		}
		if strings.ContainsFunc(row, func(r rune) bool { return unicode.IsControl(r) || r == '\u202e' || theme.ASCII && r > '~' }) {
			t.Fatalf("%q has a character that must not reach the terminal", row)
		}
	})
}

func TestWrap(t *testing.T) {
	for _, c := range []struct {
		text  string
		whole bool
		want  []string
	}{
		{"one two three", false, []string{"one two", "three"}},
		{"a\nb", false, []string{"a", "b"}},
		{"see /a/long/path now", false, []string{"see", "/a/long", "/path", "now"}},
		{"see /a/long/path now", true, []string{"see", "/a/long/path", "now"}},
		{"電纜電纜電", false, []string{"電纜電", "纜電"}},
	} {
		if got := new(Theme).Wrap(c.text, 7, c.whole); !slices.Equal(got, c.want) {
			t.Errorf("Wrap(%q) = %q, want %q", c.text, got, c.want)
		}
	}
}

func TestASCIIKeepsTheMeaning(t *testing.T) {
	got := (&Theme{ASCII: true}).Clean("Müller: 22 Ω ± 3 µs, 90°")
	if want := "Muller: 22 ohm +/- 3 us, 90deg"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNoColourKeepsOnlyBoldAndReverse(t *testing.T) {
	t.Setenv("TERM", "xterm-256color")
	t.Setenv("CLICOLOR_FORCE", "1")
	t.Setenv("NO_COLOR", "")
	if theme := NewTheme(new(strings.Builder), "", false); theme.on[Good] == theme.on[Bad] {
		t.Error("with colour, good and bad look alike")
	}
	t.Setenv("NO_COLOR", "1")
	for style, on := range NewTheme(new(strings.Builder), "", false).on {
		if !slices.Contains([]string{"", "\x1b[1m", "\x1b[1;7m"}, on) {
			t.Errorf("style %d writes %q", style, on)
		}
	}
}

// The contrast is that of WCAG 2, for which 3 is the least for graphics and large text.
func TestColoursReadOnTheirBackgrounds(t *testing.T) {
	const black, white = 0.0, 1.0
	for style, l := range looks {
		for palette, backgrounds := range [][]float64{{black, white}, {black}, {white}} {
			code, err := strconv.Atoi(l.colours[palette])
			if err != nil {
				continue
			}
			r, g, b := termenv.ConvertToRGB(termenv.ANSI256Color(code)).LinearRgb()
			luminance := 0.2126*r + 0.7152*g + 0.0722*b
			for _, background := range backgrounds {
				if contrast := math.Exp(math.Abs(math.Log((luminance + 0.05) / (background + 0.05)))); contrast < 3.5 {
					t.Errorf("style %d: colour %d has contrast %.1f on luminance %g", style, code, contrast, background)
				}
			}
		}
	}
}
