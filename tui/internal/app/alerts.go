package app

import (
	"fmt"
	"strings"

	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
)

// alerts says what is wrong with the links and the recording.
func alerts(d *desk.Desk) []string {
	var list, problems []string
	for _, end := range desk.Ends {
		if unit := d.Units.At(end); unit != nil {
			if link := unit.Link(); !link.Up {
				list = append(list, fmt.Sprintf("Unit %s is down, and reconnects by itself: %s", end, link.Problem))
				problems = append(problems, link.Problem)
			}
		}
	}
	switch {
	case len(problems) == 2 && problems[0] == problems[1]:
		list = []string{"Both units are down, and reconnect by themselves: " + problems[0]}
	case len(problems) == 0 && d.Feed.Problem != "":
		list = []string{"No data: " + d.Feed.Problem}
	}
	if d.Feed.Failure != nil && d.Feed.Shown != nil {
		list = append(list, "Stopped: "+d.Feed.Failure.Error())
	}
	if len(d.Damage) > 0 {
		list = append(list, "Session "+strings.Join(d.Damage, "; ")+"; merge on tab 6 copies what is whole to a new one")
	}
	if problem := d.RecordingProblem(); d.Unsaved != "" {
		list = append(list, ui.Sentence(problem)+" Before you quit, e exports the checks and notes to another disk")
	} else if problem != "" {
		list = append(list, problem)
	}
	return list
}

// drawAlerts writes the alerts under the tabs, and returns the rest of the area.
func drawAlerts(a draw.Area, alerts []string) draw.Area {
	const indent = 2
	room := max(a.H/4, len(alerts))
	for i, alert := range alerts {
		lines := a.Wrap(ui.Sentence(alert), a.W-indent, false)
		rows := min(len(lines), room/(len(alerts)-i))
		lines[rows-1] = strings.Join(lines[rows-1:], " ") // so that a cut shows
		a.Set(0, 0, draw.Caution, '!')
		for y, line := range lines[:rows] {
			a.Text(indent, y, draw.Caution.Of(line))
		}
		a, room = a.Below(rows), room-rows
	}
	return a
}
