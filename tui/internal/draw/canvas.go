// Package draw is the grid of cells on which every screen is drawn. All text
// enters through it, so nothing can overflow its area or carry an escape
// sequence to the terminal.
package draw

import (
	"image"
	"strings"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

// cell is one column of a row. The zero value is blank.
type cell struct {
	marks string // what follows char in the same grapheme
	char  rune
	style Style
}

// covered fills the second column of a wide character.
const covered rune = -1

// Canvas is one frame.
type Canvas struct {
	theme         *Theme
	width, height int
	cells         []cell
}

// NewCanvas returns a canvas of no size.
func NewCanvas(theme *Theme) *Canvas { return &Canvas{theme: theme} }

// Reset blanks the canvas at a new size and returns all of it.
func (c *Canvas) Reset(width, height int) Area {
	c.width, c.height = max(width, 0), max(height, 0)
	c.cells = append(c.cells[:0], make([]cell, c.width*c.height)...)
	return Area{Theme: c.theme, W: c.width, H: c.height, canvas: c, clip: image.Rect(0, 0, c.width, c.height)}
}

// String returns the rows, without trailing blanks, joined by line feeds.
func (c *Canvas) String() string { return c.rows(0) }

// Frame is [Canvas.String] with rows long enough to cover the frame before,
// which bubbletea does not erase on a terminal that reports no size.
func (c *Canvas) Frame() string { return c.rows(c.width - 1) }

func (c *Canvas) rows(least int) string {
	var out strings.Builder
	out.Grow(2 * len(c.cells))
	for y := range c.height {
		if y > 0 {
			out.WriteByte('\n')
		}
		c.writeRow(&out, c.cells[y*c.width:(y+1)*c.width], least)
	}
	return out.String()
}

func (c *Canvas) writeRow(out *strings.Builder, row []cell, least int) {
	const reset = "\x1b[0m"
	for len(row) > max(least, 0) && row[len(row)-1].blank() {
		row = row[:len(row)-1]
	}
	var active string
	for _, cell := range row {
		if cell.char == covered {
			continue
		}
		if on := c.theme.on[cell.style]; on != active {
			if active != "" {
				out.WriteString(reset)
			}
			out.WriteString(on)
			active = on
		}
		out.WriteRune(max(cell.char, ' '))
		out.WriteString(cell.marks)
	}
	if active != "" {
		out.WriteString(reset)
	}
}

func (c cell) blank() bool { return (c.char == 0 || c.char == ' ') && c.style != Selected }

// put sets a cell, blanking the other half of a wide character that it lands on.
func (c *Canvas) put(x, y int, value cell) {
	i := y*c.width + x
	if c.cells[i].char == covered && value.char != covered {
		c.cells[i-1] = cell{}
	}
	if x+1 < c.width && c.cells[i+1].char == covered {
		c.cells[i+1] = cell{}
	}
	c.cells[i] = value
}

// Area is a rectangle of a canvas with its own coordinates. What is drawn
// outside it is dropped.
type Area struct {
	*Theme
	W, H   int
	canvas *Canvas
	origin image.Point
	clip   image.Rectangle
}

// Sub returns a part of the area. It may reach outside, as a scrolled page does.
func (a Area) Sub(x, y, width, height int) Area {
	a.origin = a.origin.Add(image.Pt(x, y))
	a.W, a.H = max(width, 0), max(height, 0)
	a.clip = a.clip.Intersect(image.Rectangle{a.origin, a.origin.Add(image.Pt(a.W, a.H))})
	return a
}

// Top splits the area below its first rows.
func (a Area) Top(rows int) (top, rest Area) {
	rows = min(max(rows, 0), a.H)
	return a.Sub(0, 0, a.W, rows), a.Sub(0, rows, a.W, a.H-rows)
}

// Bottom splits the area above its last rows.
func (a Area) Bottom(rows int) (rest, bottom Area) { return a.Top(a.H - rows) }

// Left splits the area after its first columns, with a rule between the parts.
func (a Area) Left(columns int) (left, rest Area) {
	for y := range a.H {
		a.Set(columns+1, y, Faint, '│')
	}
	return a.Sub(0, 0, columns, a.H), a.Sub(columns+3, 0, a.W-columns-3, a.H)
}

// Below returns what is left of the area under its first rows.
func (a Area) Below(rows int) Area {
	_, rest := a.Top(rows)
	return rest
}

// Hidden reports whether none of the area is on the screen.
func (a Area) Hidden() bool { return a.clip.Empty() }

// Set draws one of the program's own symbols, a column wide.
func (a Area) Set(x, y int, style Style, symbol rune) {
	if a.ASCII && symbol >= utf8.RuneSelf {
		symbol = rune(a.Clean(string(symbol))[0])
	}
	a.put(x, y, 1, cell{char: symbol, style: style})
}

func (a Area) put(x, y, columns int, value cell) {
	p := a.origin.Add(image.Pt(x, y))
	if !p.In(a.clip) || p.X+columns > a.clip.Max.X {
		return
	}
	a.canvas.put(p.X, p.Y, value)
	for i := 1; i < columns; i++ {
		a.canvas.put(p.X+i, p.Y, cell{char: covered, style: value.style})
	}
}

// at returns a cell, or nil if it is outside the area.
func (a Area) at(x, y int) *cell {
	if p := a.origin.Add(image.Pt(x, y)); p.In(a.clip) {
		return &a.canvas.cells[p.Y*a.canvas.width+p.X]
	}
	return nil
}

// Fade makes all that has been drawn faint, as the background of a dialog.
func (a Area) Fade() {
	for y := range a.H {
		for x := range a.W {
			if c := a.at(x, y); c != nil {
				c.style = Faint
			}
		}
	}
}

// Free reports whether a run of cells lies inside the area with nothing but
// shading in it or in the cell on either side.
func (a Area) Free(x, y, columns int) bool {
	for i := x - 1; i <= x+columns; i++ {
		if c := a.at(i, y); c != nil && c.char != 0 && c.style != Expected {
			return false
		}
	}
	return x >= 0 && x+columns <= a.W
}

// Text draws spans from a column, shortened to fit, and returns the next column.
func (a Area) Text(x, y int, spans ...Span) int {
	for _, span := range spans {
		for rest := a.Fit(a.Clean(span.Text), a.W-x); rest != ""; {
			grapheme, columns := rest[:1], 1
			if rest[0] >= utf8.RuneSelf || len(rest) > 1 && rest[1] >= utf8.RuneSelf {
				grapheme, _, columns, _ = uniseg.FirstGraphemeClusterInString(rest, -1)
			}
			rest = rest[len(grapheme):]
			if columns > 0 {
				char, size := utf8.DecodeRuneInString(grapheme)
				a.put(x, y, columns, cell{grapheme[size:], char, span.Style})
				x += columns
			}
		}
	}
	return x
}

// Right draws spans against the right edge and returns their first column.
func (a Area) Right(y int, spans ...Span) int {
	x := max(a.W-a.LineWidth(spans...), 0)
	a.Text(x, y, spans...)
	return x
}

// Paragraph draws wrapped text from a row and returns the next row.
func (a Area) Paragraph(y int, style Style, text string) int {
	for _, line := range a.Wrap(text, a.W, false) {
		a.Text(0, y, style.Of(line))
		y++
	}
	return y
}

// Fill repeats a symbol along a row, from one column up to another.
func (a Area) Fill(from, to, y int, style Style, symbol rune) {
	for x := max(from, 0); x < min(to, a.W); x++ {
		a.Set(x, y, style, symbol)
	}
}

// Heading draws a titled rule across the first row and returns the rest.
func (a Area) Heading(spans ...Span) Area {
	a.Fill(a.Text(0, 0, spans...)+1, a.W, 0, Faint, '─')
	return a.Below(1)
}

// Box blanks the area, frames it and returns its inside.
func (a Area) Box(title string) Area {
	for y := range a.H {
		for x := range a.W {
			a.put(x, y, 1, cell{})
		}
		left, fill, right := '│', rune(0), '│'
		switch y {
		case 0:
			left, fill, right = '╭', '─', '╮'
		case a.H - 1:
			left, fill, right = '╰', '─', '╯'
		}
		a.Fill(0, a.W, y, Accent, fill)
		a.Set(0, y, Accent, left)
		a.Set(a.W-1, y, Accent, right)
	}
	a.Sub(2, 0, a.W-4, 1).Text(0, 0, Strong.Of(" "+title+" "))
	return a.Sub(2, 1, a.W-4, a.H-2)
}
