package report

import (
	"bytes"
	"cmp"
	"html/template"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/text"
)

var (
	// inks are told apart by colour-blind readers; dashes and glyphs do that in print.
	inks = []color.Color{
		color.RGBA{0x00, 0x62, 0xa3, 0xff}, color.RGBA{0xd5, 0x5e, 0x00, 0xff}, color.RGBA{0x00, 0x8a, 0x63, 0xff},
		color.RGBA{0xb5, 0x5a, 0x94, 0xff}, color.RGBA{0x55, 0x55, 0x55, 0xff},
	}
	dashes   = [][]vg.Length{nil, {4, 1.5}, {1.5, 1.5}, {6, 2, 1, 2}}
	glyphs   = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.CrossGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{}}
	bandInk  = color.RGBA{0xd9, 0xec, 0xdc, 0xff}
	gridInk  = color.Gray{0xe4}
	markInk  = color.Gray{0x70}
	sansFont = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9}
)

// plotSVG draws a plot, twice as wide if it stands alone. The SVG writer
// escapes all text, so the result is safe in a page.
func plotSVG(f figure.Plot, alone bool) (template.HTML, error) {
	p := plot.New()
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = gridInk, gridInk
	p.Add(grid)
	var key legend
	if f.Band != nil {
		outline := slices.Concat(runs(f, f.Band.X, f.Band.High)...)
		slices.Reverse(outline)
		if band, err := plotter.NewPolygon(append(outline, slices.Concat(runs(f, f.Band.X, f.Band.Low)...)...)); err == nil && len(outline) > 0 {
			band.Color, band.Width = bandInk, 0
			p.Add(band)
			key = append(key, legendEntry{cmp.Or(f.Band.Name, "expected"), band})
		}
	}
	for i, s := range f.Series {
		if sample := addSeries(p, s, runs(f, s.X, s.Y), i); sample != nil && s.Name != "" {
			key = append(key, legendEntry{s.Name, sample})
		}
	}
	if p.X.Min > p.X.Max {
		return `<p class="aside">Nothing to draw.</p>`, nil
	}
	setAxis(&p.X, f.X, 0)
	setAxis(&p.Y, f.Y, 0.05)
	p.Add(marks(f.Marks))

	width := vg.Length(320)
	if alone {
		width = 660
	}
	canvas := vgsvg.New(width, 190)
	p.Draw(key.draw(draw.Crop(draw.New(canvas), 0, -4, 2, -2), p.X.Tick.Label))
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return "", err
	}
	_, element, _ := bytes.Cut(svg.Bytes(), []byte("<svg"))
	element = bytes.ReplaceAll(element, []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,sans-serif"))
	return template.HTML("<svg" + string(element)), nil
}

// runs splits a curve where a point is missing or lies off a logarithmic axis.
func runs(f figure.Plot, x, y figure.Values) []plotter.XYs {
	drawable := func(a figure.Axis, v float64) bool { return math.Abs(v) < math.MaxFloat32 && (!a.Log || v > 0) }
	all := []plotter.XYs{nil}
	for i := range min(len(x), len(y)) {
		last := &all[len(all)-1]
		if drawable(f.X, x[i]) && drawable(f.Y, y[i]) {
			*last = append(*last, plotter.XY{X: x[i], Y: y[i]})
		} else if len(*last) > 0 {
			all = append(all, nil)
		}
	}
	return slices.DeleteFunc(all, func(run plotter.XYs) bool { return len(run) == 0 })
}

// addSeries draws the i-th series and returns its sample for the legend, or nil if it is empty.
func addSeries(p *plot.Plot, s figure.Series, runs []plotter.XYs, i int) (sample plot.Thumbnailer) {
	ink := inks[i%len(inks)]
	for _, run := range runs {
		if s.Scatter || len(run) == 1 {
			points := &plotter.Scatter{XYs: run, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: 1.5, Shape: glyphs[i%len(glyphs)]}}
			p.Add(points)
			sample = points
		} else {
			line := &plotter.Line{XYs: run, LineStyle: draw.LineStyle{Color: ink, Width: 0.9, Dashes: dashes[i%len(dashes)]}}
			p.Add(line)
			sample = line
		}
	}
	return sample
}

// marks draws labelled vertical lines.
type marks []figure.Mark

// Plot implements plot.Plotter.
func (m marks) Plot(c draw.Canvas, p *plot.Plot) {
	style := p.X.Tick.Label
	style.Rotation, style.XAlign, style.YAlign, style.Color, style.Font.Size = math.Pi/2, draw.XRight, draw.YTop, markInk, 7
	var labelled []vg.Length
	for _, mark := range m {
		if !(mark.X >= p.X.Min && mark.X <= p.X.Max) {
			continue
		}
		x := c.X(p.X.Norm(mark.X))
		c.StrokeLine2(draw.LineStyle{Color: markInk, Width: 0.5, Dashes: []vg.Length{1, 2}}, x, c.Min.Y, x, c.Max.Y)
		x = min(x, c.Max.X-8)
		if !slices.ContainsFunc(labelled, func(other vg.Length) bool { return max(x-other, other-x) < 8 }) {
			c.FillText(style, vg.Point{X: x, Y: c.Max.Y}, text.Line(mark.Label))
			labelled = append(labelled, x)
		}
	}
}

// legend runs along the top of a plot, where it hides no data.
type legend []legendEntry

type legendEntry struct {
	name   string
	sample plot.Thumbnailer
}

// draw returns the part of the canvas that is left.
func (l legend) draw(c draw.Canvas, style draw.TextStyle) draw.Canvas {
	if len(l) < 2 {
		return c
	}
	const row, sampleWidth = 11, 14
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	at := vg.Point{X: c.Min.X, Y: c.Max.Y - row/2}
	for _, e := range l[:min(len(l), 12)] {
		name := text.Line(e.name)
		width := sampleWidth + style.Width(name) + 14
		if at.X > c.Min.X && at.X+width > c.Max.X {
			at = vg.Point{X: c.Min.X, Y: at.Y - row}
		}
		box := vg.Rectangle{Min: at.Sub(vg.Point{Y: 3}), Max: at.Add(vg.Point{X: sampleWidth, Y: 3})}
		e.sample.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: box})
		c.FillText(style, at.Add(vg.Point{X: sampleWidth + 3}), name)
		at.X += width
	}
	c.Max.Y = at.Y - row
	return c
}
