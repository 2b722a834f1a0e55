package screen

import (
	"fmt"
	"slices"

	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/analysis/locate"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/tui/internal/chart"
	"github.com/pdstation/pdstation/tui/internal/desk"
	"github.com/pdstation/pdstation/tui/internal/draw"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// The views of the PD map.
const (
	chargeView = iota
	historyView
	phaseView
	shapeView
	trendView
	templateView
	detailView
)

// mapGutter is the width of the map's charge labels.
const mapGutter = 3

var mapViews = []string{"Map", "Time", "Phase", "Shape", "Trend", "Templates", "Details"}

// pdMap shows where the discharges come from.
type pdMap struct {
	host     Host
	desk     *desk.Desk
	waveform *waveform
	view     int
	sites    widget.List
	details  widget.Scroller
}

// plots returns the charts of a view.
func (m *pdMap) plots(view int) []figure.Plot {
	s := m.desk.Feed.Shown
	switch {
	case s == nil:
	case view == chargeView:
		return []figure.Plot{s.Charge}
	case view == historyView:
		return []figure.Plot{s.History}
	case view == phaseView && len(s.Phases) > 0:
		return []figure.Plot{s.Phases[min(m.sites.Cursor, len(s.Phases)-1)]}
	case view == shapeView:
		return []figure.Plot{s.Shapes}
	case view == trendView:
		return []figure.Plot{s.RateTrend, s.ChargeTrend}
	case view == templateView:
		return s.Templates
	}
	return nil
}

func (m *pdMap) Bindings() []ui.Binding {
	d := m.desk
	sites := len(d.Sites())
	const none = "no PD site has been found"
	upDown := m.sites.Binding("site", "Choose a site", sites).Unless(sites == 0, none)
	if m.view >= templateView {
		upDown = m.details.Binding(ui.UpDown)
	}
	return []ui.Binding{
		ui.LeftRight.Bind("view", "Show another view", func(step int) {
			m.view = (m.view + step + len(mapViews)) % len(mapViews)
			m.details.Rewind()
		}).Unless(d.Feed.Shown == nil, "there are no captures to show"),
		upDown,
		ui.Key("enter", "pulses", "Show the waveforms of the chosen site's pulses", m.openSite).Unless(sites == 0, none),
		ui.Key("a", "analysis", "Change the method, threshold or denoising, and analyse again", m.askSettings).Unless(!d.HasCircuit(), "no circuit is open"),
		widget.Magnify(d.Shell, m.plots(m.view)),
	}
}

func (m *pdMap) openSite() {
	result := m.desk.Feed.Shown.Result.Result
	site := min(m.sites.Cursor, len(result.Sites)-1)
	var pulses []int
	for i, p := range result.Pulses {
		if p.Site == site {
			pulses = append(pulses, i)
		}
	}
	if len(pulses) == 0 {
		m.desk.Say("This site has no pulse among the latest %d; seek back in the recording to see one.", locate.MaxPulses)
		return
	}
	m.waveform.showPulses(result, pulses, len(pulses)-1, fmt.Sprintf("site %d", site+1), func() { m.host.Show(Map) })
	m.host.Show(Waveform)
}

func (m *pdMap) Draw(a draw.Area) {
	d, s := m.desk, m.desk.Feed.Shown
	r := route(d)
	r.Distances = a.H >= 30
	if a.H >= 14 {
		if len(r.Sites)+len(r.Findings) == 0 {
			a = a.Below(1) // where the first site will stand
		}
		// The route lines up with the position axis of the map below it.
		line := a.Sub(mapGutter-1, 0, a.W-mapGutter+1, a.H)
		a = a.Below(line.H - r.Draw(line).H)
	}
	if s == nil {
		noCaptures(a, d)
		return
	}
	if a.H >= 24 {
		a = a.Below(1)
	}
	x := widget.DrawChoices(a, m.view, mapViews...)
	a.Fill(x+1, a.W, 0, draw.Faint, '─')
	switch a = a.Below(1); m.view {
	case detailView:
		m.details.Draw(a, func(p *widget.Page) { m.describe(p, s) })
	case templateView:
		charts, table := a.Top(a.H * 3 / 5)
		drawAcross(charts, s.Templates)
		m.details.Draw(table, func(p *widget.Page) { p.Table(templateTable(s.Result.Templates)) })
	default:
		m.drawCharts(m.drawSites(a, s))
	}
}

// drawSites fills the bottom of an area with the sites and the doubts about
// them, and returns the rest.
func (m *pdMap) drawSites(a draw.Area, s *desk.Snapshot) draw.Area {
	r := s.Result
	a, foot := a.Bottom(1)
	foot.Text(0, 0, m.summary(s)...)
	if len(r.Sites) == 0 || r.Reason != "" {
		page := widget.NewPage(a.Theme, a.W)
		page.Answer(figure.Sheet{Verdict: s.Sheet.Verdict, Lead: s.Sheet.Lead})
		a, foot = a.Bottom(min(page.Height(), 3))
		page.Draw(foot, 0)
	}
	if len(r.Sites) > 0 {
		a, foot = a.Bottom(min(len(r.Sites), max(a.H/4, 2)) + 1)
		// Where a crew must go matters more than the largest charge.
		m.sites.DrawTable(foot, s.Sheet.Tables[0], "Largest")
	}
	return a
}

// summary gives a doubt if there is one, and otherwise what the result rests on.
func (m *pdMap) summary(s *desk.Snapshot) draw.Line {
	r := s.Result
	doubts := slices.Clone(r.Warnings)
	if len(r.Sites) > 0 {
		if note := r.Sites[min(m.sites.Cursor, len(r.Sites)-1)].Note; note != "" {
			doubts = slices.Insert(doubts, 0, note)
		}
	}
	doubts = slices.DeleteFunc(doubts, func(doubt string) bool { return doubt == s.Notice })
	switch {
	case s.Analysed < s.Position:
		return draw.Line{draw.Accent.Of(fmt.Sprintf("Analysing: these are the sites after %d of %d captures.", s.Analysed, s.Position))}
	case len(doubts) > 0:
		return draw.Line{draw.Caution.Of(fmt.Sprintf("! %s in Details: ", widget.Count(len(doubts), "note"))), draw.Plain.Of(doubts[0])}
	}
	method := string(r.Method)
	if r.SingleEnded {
		method = "one end"
	}
	text := fmt.Sprintf("%s · %d located, %d from outside · %s", widget.Count(r.Captures, "capture"), r.Located, r.Rejected.OutsideA+r.Rejected.OutsideB, method)
	if r.SensitivityPC > 0 {
		text += " · finds " + si.Format(r.SensitivityPC*1e-12, "C") + " and up"
	}
	return draw.Line{draw.Faint.Of(text)}
}

// drawCharts shows the view, and on a large screen two others below it.
func (m *pdMap) drawCharts(a draw.Area) {
	if a.W >= 120 && a.H >= 26 && m.view == chargeView {
		var others draw.Area
		a, others = a.Top(a.H * 11 / 20)
		left, right := others.Below(1).Left(a.W / 2)
		m.drawView(left, phaseView)
		m.drawView(right, historyView)
	}
	m.drawView(a, m.view)
}

func (m *pdMap) drawView(a draw.Area, view int) {
	switch plots := m.plots(view); {
	case view == chargeView:
		chart.Draw(a.Sub(0, 0, a.W-2, a.H), plots[0], chart.Options{Gutter: mapGutter, Piles: true})
	case view == phaseView && len(plots) == 0:
		empty(a, "No site yet, so no phase-resolved pattern.", "")
	case view == phaseView && len(plots[0].Series) == 0:
		empty(a, "Cannot tell the mains phase.", "These records have no phase reference.")
	case view == phaseView:
		chart.Draw(a, plots[0], chart.Options{FirstCurve: m.sites.Cursor})
	case a.H >= 24:
		widget.DrawPlots(a, plots...)
	default:
		drawAcross(a, plots)
	}
}

// drawAcross sets plots side by side.
func drawAcross(a draw.Area, plots []figure.Plot) {
	for i, plot := range plots {
		width := (a.W+2)/len(plots) - 2
		widget.DrawPlots(a.Sub(i*(width+2), 0, width, a.H), plot)
	}
}

func (m *pdMap) describe(p *widget.Page, s *desk.Snapshot) {
	p.Answer(s.Sheet)
	p.Details(s.Sheet, 0)
	if demo := m.desk.Demo; demo != nil {
		p.Gap()
		for _, pd := range demo.PDs {
			p.Text(draw.Faint, fmt.Sprintf("The demo planted %s at %s.", si.Format(pd.Charge, "C"), widget.Metres(pd.Position)))
		}
	}
}

func templateTable(templates []locate.Template) figure.Table {
	table := figure.Table{Columns: []string{"End", "Shape", "Class", "Pulses", "From", "In the bank"}}
	for _, t := range templates {
		origin, position, active := "model", "-", widget.Off
		if t.Learnt {
			origin = "learnt"
		}
		if t.Position != nil {
			position = widget.Metres(*t.Position)
		}
		if t.Active {
			active = widget.On
		}
		table.Rows = append(table.Rows, []string{string(t.End), origin, string(t.Class), fmt.Sprint(t.Count), position, active})
	}
	return table
}
