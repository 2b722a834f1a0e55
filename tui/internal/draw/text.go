package draw

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rivo/uniseg"
	"golang.org/x/text/unicode/norm"

	"github.com/pdstation/pdstation/analysis/text"
)

// Span is text in one style.
type Span struct {
	Style Style
	Text  string
}

// Line is a row of spans.
type Line []Span

// Of returns text in this style.
func (s Style) Of(text string) Span { return Span{s, text} }

// spellings holds the ASCII for each symbol. Those used in drawings take one column.
var spellings = func() map[rune]string {
	table := map[rune]string{
		'Ω': "ohm", '\u2126': "ohm", '±': "+/-", '°': "deg", '…': "...", '≥': ">=", '≤': "<=", 'ß': "ss",
		'Δ': "d", 'σ': "sigma", 'ε': "eps", 'τ': "tau", 'φ': "phi", 'π': "pi", 'ω': "w", '√': "sqrt", '∞': "inf",
		'α': "alpha", 'β': "beta", 'δ': "delta", 'æ': "ae", 'Æ': "AE", '↑': "up", '↓': "down", '←': "left", '→': "right",
	}
	for ascii, symbols := range map[string]string{
		"-": "─╌┄–—−", ".": "·", "=": "━═", "|": "│║▏", ":": "┊╎┆░", "+": "┌┐└┘├┤┬┴┼╭╮╰╯╔╗╚╝╤╧╪╫┯┷┿✔✓", "x": "✘✗×",
		"#": "┃▣■█▌▐▓▒", "o": "○◯◎ø", "*": "●•◆◇", "^": "▲△", "v": "▼▽", "<": "◀◄‹", ">": "▶►▸›",
		"u": "µμ", "~": "≈", "'": "‘’", `"`: "“”", "/": "╱", `\`: "╲", "O": "Ø", " ": "\u00a0",
	} {
		for _, r := range symbols {
			table[r] = ascii
		}
	}
	return table
}()

// phrases are spelt as a whole. Arrows get words, since < and > are keys of their own.
var phrases = strings.NewReplacer("↑↓", "up/dn", "←→", "left/right", " · ", " - ", " → ", " -> ")

// Clean returns text as it will be shown: harmless to the terminal, on one
// line, and spelt in ASCII if the theme asks for that.
func (t *Theme) Clean(s string) string {
	if printableASCII(s) {
		return s
	}
	s = text.Line(s)
	if !t.ASCII {
		return s
	}
	var out strings.Builder
	for _, r := range phrases.Replace(s) {
		if spelling, ok := spellings[r]; ok {
			out.WriteString(spelling)
			continue
		}
		for _, part := range norm.NFKD.String(string(r)) {
			switch {
			case part < utf8.RuneSelf:
				out.WriteRune(part)
			case !unicode.IsMark(part):
				out.WriteByte('?')
			}
		}
	}
	return out.String()
}

func printableASCII(s string) bool {
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return false
		}
	}
	return true
}

// Width returns the columns that text takes.
func (t *Theme) Width(s string) int {
	if printableASCII(s) {
		return len(s)
	}
	return uniseg.StringWidth(t.Clean(s))
}

// LineWidth returns the columns that spans take.
func (t *Theme) LineWidth(spans ...Span) int {
	var width int
	for _, s := range spans {
		width += t.Width(s.Text)
	}
	return width
}

// Pad fills text with spaces on the right, up to a width.
func (t *Theme) Pad(s string, width int) string {
	return s + strings.Repeat(" ", max(width-t.Width(s), 0))
}

// Fit shortens text to a width, marking what was cut from its end.
func (t *Theme) Fit(s string, width int) string {
	if t.Width(s) <= width {
		return s
	}
	head, _ := split(t.Clean(s), width-1)
	return head + t.cutMark(width)
}

// FitTail is [Theme.Fit] for paths, whose end matters most.
func (t *Theme) FitTail(s string, width int) string {
	if t.Width(s) <= width {
		return s
	}
	for s = t.Clean(s); s != "" && t.Width(s) >= width; {
		_, s, _, _ = uniseg.FirstGraphemeClusterInString(s, -1)
	}
	return t.cutMark(width) + s
}

func (t *Theme) cutMark(width int) string {
	switch {
	case width < 1:
		return ""
	case t.ASCII:
		return "~"
	}
	return "…"
}

// split cuts clean text after as many whole characters as fit in a width.
func split(s string, width int) (head, tail string) {
	for tail = s; tail != ""; {
		_, rest, columns, _ := uniseg.FirstGraphemeClusterInString(tail, -1)
		if width -= columns; width < 0 {
			break
		}
		tail = rest
	}
	return s[:len(s)-len(tail)], tail
}

// Wrap breaks text at spaces and line feeds into lines of a width. A longer
// word is broken too, unless it is to stay whole so that it can be copied.
func (t *Theme) Wrap(s string, width int, wholeWords bool) []string {
	width = max(width, 2)
	var lines []string
	for paragraph := range strings.SplitSeq(s, "\n") {
		rest := t.Clean(paragraph)
		for {
			head, tail := split(rest, width)
			if tail == "" {
				break
			}
			cut := strings.LastIndexByte(rest[:len(head)+1], ' ')
			if cut <= 0 && wholeWords {
				word, _, _ := strings.Cut(tail, " ")
				cut = len(head) + len(word)
			} else if cut <= 0 {
				cut = max(len(head), 1)
			}
			if strings.TrimSpace(rest[cut:]) == "" {
				rest = rest[:cut]
				break
			}
			lines = append(lines, rest[:cut])
			rest = strings.TrimLeft(rest[cut:], " ")
		}
		lines = append(lines, rest)
	}
	return lines
}
