package app

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// drawHeader shows the circuit, the links and the mode. Where room is short,
// the ports' names go first, then the circuit's.
func (m *model) drawHeader(a draw.Area) {
	d := m.desk
	title := draw.Line{draw.Strong.Of("pdstation")}
	if d.HasCircuit() {
		title = draw.Line{draw.Strong.Of(a.Fit(d.Circuit.Name, a.W/3)), draw.Faint.Of(" · " + widget.Metres(d.Circuit.Length()))}
	}
	right := slices.Concat(m.links(true), m.mode(a.W))
	if a.LineWidth(title...)+a.LineWidth(right...) > a.W {
		right = slices.Concat(m.links(false), m.mode(min(a.W, wide-1)))
	}
	a.Sub(0, 0, a.Right(0, right...), 1).Text(0, 0, title...)
}

func (m *model) links(named bool) (line draw.Line) {
	if !m.desk.Connected() {
		return nil
	}
	for _, end := range desk.Ends {
		line = append(line, draw.Strong.Of("  "+string(end)+" "))
		switch unit := m.desk.Units.At(end); {
		case unit == nil:
			line = append(line, draw.Faint.Of("none"))
		case !unit.Link().Up:
			line = append(line, draw.Bad.Of("✘ down"))
		case named && m.desk.Demo == nil:
			line = append(line, draw.Good.Of("●"), draw.Plain.Of(" "+portName(unit.Link().Address)))
		default:
			line = append(line, draw.Good.Of("●"), draw.Plain.Of(" up"))
		}
	}
	return line
}

// portName keeps the part of an address that tells it from another.
func portName(address string) string {
	address, _, _ = strings.Cut(address, "?")
	if _, host, ok := strings.Cut(address, "://"); ok {
		address = host
	}
	return strings.TrimPrefix(address, "/dev/")
}

// wide is the header that has room for the session's name.
const wide = 130

func (m *model) mode(width int) (line draw.Line) {
	d, feed := m.desk, m.desk.Feed
	add := func(style draw.Style, text string) { line = append(line, draw.Plain.Of("  "), style.Of(text)) }
	if d.Emulated {
		add(draw.Caution, "EMULATED")
	}
	switch {
	case feed.Mode == desk.Replaying || d.ReadOnly:
		add(draw.Accent, "REPLAY")
	case feed.Held:
		add(draw.Selected, " HELD ")
	case d.Connected():
		add(draw.Good, "LIVE")
	}
	switch elapsed := time.Since(feed.Since); {
	case !d.Writable():
	case feed.Mode == desk.Monitoring && feed.Position > 0 && !feed.Recording:
		add(draw.Bad, "✘ NOT RECORDING")
	case feed.Mode == desk.Monitoring && width >= 70:
		add(draw.Bad, fmt.Sprintf("● REC %02d:%02d:%02d", int(elapsed.Hours()), int(elapsed.Minutes())%60, int(elapsed.Seconds())%60))
	case d.Unsaved != "":
		add(draw.Bad, "✘ NOT SAVED")
	case feed.Mode != desk.Replaying && d.Connected():
		add(draw.Bad, "● REC")
	}
	if width >= wide && d.SessionPath != "" {
		add(draw.Faint, filepath.Base(d.SessionPath))
	}
	return line
}
