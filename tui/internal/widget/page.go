// Package widget holds the parts that the screens share: pages of text and
// plots, lists, the route and forms.
package widget

import (
	"fmt"
	"math"
	"strings"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/chart"
	"github.com/pdstation/pdstation/tui/internal/draw"
)

// readable is the most columns that running text takes.
const readable = 110

// Page is a column of text, tables and plots that may be taller than the screen.
type Page struct {
	// Printed keeps tables and long words whole, however wide that makes the page.
	Printed bool
	theme   *draw.Theme
	width   int
	height  int
	blocks  []block
}

// block is a line of text, or else a drawing.
type block struct {
	line draw.Line
	draw func(draw.Area)
	rows int
}

// NewPage starts an empty page.
func NewPage(theme *draw.Theme, width int) *Page { return &Page{theme: theme, width: width} }

// Height returns the rows taken so far, without a gap at the end.
func (p *Page) Height() int {
	if p.endsInGap() {
		return p.height - 1
	}
	return p.height
}

func (p *Page) endsInGap() bool {
	n := len(p.blocks)
	return n > 0 && p.blocks[n-1].line == nil && p.blocks[n-1].draw == nil
}

// Width returns the columns that the page needs.
func (p *Page) Width() int {
	width := p.width
	for _, b := range p.blocks {
		width = max(width, p.theme.LineWidth(b.line...))
	}
	return width
}

// Line adds one row.
func (p *Page) Line(spans ...draw.Span) {
	p.blocks = append(p.blocks, block{line: spans, rows: 1})
	p.height++
}

// Drawing adds rows that a function fills.
func (p *Page) Drawing(rows int, fill func(draw.Area)) {
	p.blocks = append(p.blocks, block{draw: fill, rows: rows})
	p.height += rows
}

// Gap adds a blank row, unless the page is empty or ends in one.
func (p *Page) Gap() {
	if p.height > 0 && !p.endsInGap() {
		p.Line()
	}
}

// Text adds wrapped text, if there is any.
func (p *Page) Text(style draw.Style, text string) { p.Hanging(draw.Span{}, style.Of(text)) }

// Hanging adds wrapped text, if there is any, to the right of a label.
func (p *Page) Hanging(label, text draw.Span) {
	if text.Text == "" {
		return
	}
	indent := p.theme.Width(label.Text)
	for _, line := range p.theme.Wrap(text.Text, min(p.width, readable)-indent, p.Printed) {
		p.Line(label, text.Style.Of(line))
		label = draw.Plain.Of(strings.Repeat(" ", indent))
	}
}

// Facts adds labelled values in two columns.
func (p *Page) Facts(facts []figure.Fact) {
	var width int
	for _, f := range facts {
		width = max(width, p.theme.Width(f.Label))
	}
	width = min(width, p.width/2)
	for _, f := range facts {
		label := f.Label
		if p.theme.Width(label) > width || f.Value == "" {
			p.Text(draw.Faint, label)
			label = ""
		}
		p.Hanging(draw.Faint.Of(p.theme.Pad(label, width+2)), draw.Plain.Of(f.Value))
	}
}

// Table adds a table under its title; one that is too wide, row by row as facts.
func (p *Page) Table(t figure.Table) {
	width := p.width
	if p.Printed {
		width = math.MaxInt
	}
	p.Text(draw.Strong, t.Title)
	layout, fits := layOut(p.theme, t, width)
	if !fits {
		for _, row := range t.Rows {
			facts := make([]figure.Fact, min(len(row), len(t.Columns)))
			for i := range facts {
				facts[i] = figure.Fact{Label: t.Columns[i], Value: row[i]}
			}
			p.Facts(facts)
			p.Gap()
		}
		return
	}
	for _, line := range layout.wrapped(t.Columns) {
		p.Line(draw.Faint.Of(line))
	}
	for _, row := range t.Rows {
		for _, line := range layout.wrapped(row) {
			p.Line(draw.Plain.Of(line))
		}
	}
}

// Plot adds a chart.
func (p *Page) Plot(plot figure.Plot, rows int) {
	p.Drawing(rows, func(a draw.Area) { chart.Draw(a.Sub(0, 0, p.width, rows), plot, chart.Options{}) })
}

// Answer adds a sheet's title, verdict and lead.
func (p *Page) Answer(s figure.Sheet) {
	p.Text(draw.Strong, s.Title)
	if s.Verdict == "" {
		p.Text(draw.Plain, s.Lead)
		return
	}
	badge := Badge(s.Verdict)
	if s.Lead == "" {
		p.Line(badge)
	}
	p.Hanging(badge.Style.Of(badge.Text+"  "), draw.Plain.Of(s.Lead))
}

// Details adds the rest of a sheet, with its plots if they are given rows.
func (p *Page) Details(s figure.Sheet, plotRows int) {
	p.Gap()
	p.Facts(s.Facts)
	for _, t := range s.Tables {
		p.Gap()
		p.Table(t)
	}
	p.Gap()
	for _, note := range s.Notes {
		p.Hanging(draw.Caution.Of("Note: "), draw.Plain.Of(note))
	}
	if plotRows > 0 {
		for _, plot := range s.Plots {
			p.Gap()
			p.Plot(plot, plotRows)
		}
	}
}

// Draw shows the page from a row down.
func (p *Page) Draw(a draw.Area, top int) {
	y := -top
	for _, b := range p.blocks {
		switch part := a.Sub(0, y, a.W, b.rows); {
		case part.Hidden():
		case b.draw != nil:
			b.draw(part)
		default:
			part.Text(0, 0, b.line...)
		}
		y += b.rows
	}
}

// Badge spells out a verdict, so that it never rests on colour.
func Badge(v figure.Verdict) draw.Span {
	mark := Mark(v)
	return mark.Style.Of(fmt.Sprintf("%s %s", mark.Text, strings.ToUpper(string(v))))
}

// Mark is the one-column symbol of a verdict.
func Mark(v figure.Verdict) draw.Span {
	switch v {
	case figure.Pass:
		return draw.Good.Of("✔")
	case figure.Warn:
		return draw.Caution.Of("!")
	case figure.Fail:
		return draw.Bad.Of("✘")
	}
	return draw.Faint.Of("·")
}

// Diagram adds a drawing made of text, if there is one, under a blank row.
func (p *Page) Diagram(art string) {
	if art == "" {
		return
	}
	p.Gap()
	for line := range strings.SplitSeq(art, "\n") {
		p.Line(draw.Plain.Of(line))
	}
}

// Route adds the drawing of a route.
func (p *Page) Route(r Route) {
	rows := r.Rows(p.theme, p.width)
	p.Drawing(rows, func(a draw.Area) { r.Draw(a.Sub(0, 0, p.width, rows)) })
}
