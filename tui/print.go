package tui

import (
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// Print writes a sheet as plain text, with or without its plots.
func Print(w io.Writer, sheet figure.Sheet, plots bool) error {
	return printSheet(w, sheet, plots, &draw.Theme{})
}

// PrintASCII is [Print] for consoles that show only ASCII.
func PrintASCII(w io.Writer, sheet figure.Sheet, plots bool) error {
	return printSheet(w, sheet, plots, &draw.Theme{ASCII: true})
}

func printSheet(w io.Writer, sheet figure.Sheet, plots bool, theme *draw.Theme) error {
	width, plotRows := 100, 0
	if file, ok := w.(*os.File); ok {
		if columns, _, err := term.GetSize(int(file.Fd())); err == nil && columns >= 40 {
			width = min(columns, 120)
		}
	}
	if plots {
		plotRows = 16
	}
	page := widget.NewPage(theme, width)
	page.Printed = true
	page.Answer(sheet)
	page.Details(sheet, plotRows)
	canvas := draw.NewCanvas(theme)
	page.Draw(canvas.Reset(page.Width(), page.Height()), 0)
	_, err := fmt.Fprintln(w, strings.TrimRight(canvas.String(), "\n"))
	return err
}
