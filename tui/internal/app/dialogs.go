package app

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

func (m *model) askExport() {
	d := m.desk
	form := &widget.Form{Title: "Export the report", Verb: "export", Fields: []widget.Field{
		{Label: "Name", Value: d.ReportName(), Required: true, Path: true, Help: "no file is replaced: a name that is taken gets a number"},
		widget.Switch("HTML", "one printable page with the verdicts, plots, sites and notes", true),
		widget.Switch("CSV", "a row for each check, site and note, for a spreadsheet", false),
		widget.Switch("JSON", "everything, for programs", false),
	}}
	form.Submit = func(values []string, done func(error)) {
		var formats []string
		for i, format := range desk.Formats {
			// A name typed with an extension asks for that format.
			if values[i+1] == widget.On || strings.HasSuffix(strings.ToLower(values[0]), "."+format) {
				formats = append(formats, format)
			}
		}
		if len(formats) == 0 {
			done(errors.New("choose at least one format"))
			return
		}
		done(nil)
		d.Export(values[0], formats)
	}
	form.Open(m.shell)
}

func (m *model) notes() {
	d := m.desk
	var lines []string
	for _, n := range d.Notes {
		lines = append(lines, n.Time.Local().Format("2 Jan 15:04  ")+m.config.Theme.Clean(n.Text))
	}
	if !d.Writable() {
		widget.Tell(m.shell, "Notes", func(p *widget.Page) {
			p.Text(draw.Plain, strings.Join(lines, "\n"))
			p.Gap()
			p.Text(draw.Faint, widget.Count(len(lines), "note")+". A replay never changes its file: to add one, press o, choose the session, and annotate it.")
		})
		return
	}
	const shown = 5
	if older := len(lines) - shown; older > 0 {
		lines = append([]string{"(" + widget.Count(older, "earlier note") + " in the report)"}, lines[older:]...)
	}
	form := &widget.Form{
		Title: "Notes", Verb: "add", Intro: strings.Join(lines, "\n"),
		Fields: []widget.Field{{Label: "New note", Required: true, Help: "it goes in the report, with the time"}},
		Submit: func(values []string, done func(error)) {
			d.AddNote(values[0], func(err error) {
				done(nil)
				d.Say("Noted.")
				d.Fail(err)
			})
		},
	}
	form.Open(m.shell)
}

func (m *model) askPosition() {
	player, total := m.desk.Feed.Player, m.desk.Feed.Total
	form := &widget.Form{
		Title: "Go to a capture", Verb: "go",
		Fields: []widget.Field{{Label: "Capture", Required: true, Help: fmt.Sprintf("a number from 1 to %d, or a share such as 50%%", total)}},
		Submit: func(values []string, done func(error)) {
			digits, share := strings.CutSuffix(values[0], "%")
			n, err := strconv.Atoi(strings.TrimSpace(digits))
			if share && n >= 0 && n <= 100 {
				n = max(n*total/100, 1)
			} else if share {
				n = 0
			}
			if err != nil || n < 1 || n > total {
				done(fmt.Errorf("give a number from 1 to %d, or a share from 0%% to 100%%", total))
				return
			}
			player.Seek(n)
			done(nil)
		},
	}
	form.Open(m.shell)
}
