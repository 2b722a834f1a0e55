package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// axis is a column of times or of sample numbers.
type axis struct {
	column int // among the numeric ones
	// A value v in it stands for the time origin + v*scale. A scale of zero is unknown.
	origin, scale float64
	counts        bool
	clock         *clock
}

// channel is a column of samples.
type channel struct {
	analysis.Trace
	column int
	scale  float64
	axis   *axis // nil when the table has none
}

// plan says what each numeric column is.
type plan struct {
	axes     []*axis
	channels []*channel
}

func (t *table) plan() (plan, error) {
	var p plan
	headings := t.headings()
	if !slices.ContainsFunc(headings, func(h heading) bool { return h.isTime() || isUnit(h.unit) }) {
		if stray := t.strayHeadings(); stray != nil {
			headings = stray
		}
	}
	for i, h := range headings {
		a, err := t.axis(i, headings)
		switch {
		case err != nil:
			return plan{}, err
		case a != nil:
			p.axes = append(p.axes, a)
		default:
			p.channels = append(p.channels, &channel{Trace: analysis.Trace{Name: h.name, Unit: h.unit}, column: i})
		}
	}
	if len(p.channels) == 0 {
		return plan{}, errors.New("the table has times but no samples; export it with a channel switched on")
	}
	if slices.ContainsFunc(p.axes, func(a *axis) bool { return !a.counts }) {
		p.axes = slices.DeleteFunc(p.axes, func(a *axis) bool { return a.counts })
	}
	for _, ch := range p.channels {
		for _, a := range p.axes { // the nearest on the left, or else the first
			if ch.axis == nil || a.column < ch.column {
				ch.axis = a
			}
		}
	}
	t.describe(p.channels)
	t.reportText()
	return p, wave.CheckSize(len(p.channels), 0)
}

// axis returns the axis that a numeric column is, or nil when it holds samples.
func (t *table) axis(i int, headings []heading) (*axis, error) {
	h, column := headings[i], t.numeric[i]
	symbol, _, _ := wave.Unit(cmp.Or(h.unit, t.header.text(timeUnitLabels...)))
	// Side by side, each channel's block of a Tektronix file starts with its own times.
	leads := (i == 0 || t.maker == "Tektronix" && t.numeric[i-1] < column-1) && i+1 < len(t.numeric)
	unnamed := leads && (h == heading{} || key(h.name) == "source")
	switch {
	case leads && (symbol == "Hz" || key(h.name) == "frequency" && h.unit == ""):
		return nil, errors.New("the table is a spectrum, not a waveform; export the waveform, or a sweep as Touchstone")
	case len(headings) == 1 && !h.isTime():
		return nil, nil
	case h.unit == "" && t.counts(column) && (unnamed || h.isTime()), slices.Contains(indexNames, key(h.name)) && h.unit == "" && t.rises(column):
		origin := t.header.quantity(startLabels, "s")
		return &axis{column: i, origin: origin, scale: t.header.interval(), counts: true}, nil
	case h.isTime() && leads, (h.isTime() || unnamed) && t.rises(column):
		return t.timeAxis(i, h)
	}
	return nil, nil
}

func (t *table) timeAxis(i int, h heading) (*axis, error) {
	if symbol, _, _ := wave.Unit(h.name); symbol == "s" && h.unit == "" && len(h.name) > 1 {
		h.unit = h.name
	}
	written := cmp.Or(h.unit, t.header.text(timeUnitLabels...))
	symbol, scale, _ := wave.Unit(written)
	switch {
	case t.options.Timed:
	case written == "" && t.maker == "":
		t.content.Warn("column %d is read as time in seconds, though no heading gives its unit; if that is wrong, head it as \"Time (us)\" or give --rate", t.numeric[i]+1)
	case written != "" && symbol != "s":
		return nil, fmt.Errorf("the time unit %s of column %d is unknown; head it as \"Time (us)\" or give --rate", wave.Excerpt(written), t.numeric[i]+1)
	}
	return &axis{column: i, scale: scale}, nil
}

// reportText warns of columns that have a heading but no numbers.
func (t *table) reportText() {
	above := t.filledAbove(t.first)
	if above < 0 || t.maker != "" || t.separator == ' ' {
		return
	}
	for column, name := range t.rows[above] {
		cell := cellAt(t.rows[t.first], column)
		if _, k := t.parse(cell); k == words && len(name) > 0 && !slices.Contains(t.numeric, column) {
			t.content.Warn("column %s is left out, since it holds text such as %s", wave.Excerpt(name), wave.Excerpt(cell))
		}
	}
}

// describe completes the channels from the settings in the header.
func (t *table) describe(channels []*channel) {
	n := len(channels)
	names, units, probes := t.header.each(nameLabels, n), t.header.each(unitLabels, n), t.header.each(probeLabels, n)
	for i, ch := range channels {
		if symbol, factor, _ := wave.Unit(ch.Name); ch.Unit == "" && units[i] == "" && (symbol == "V" || symbol == "A" && factor != 1) {
			ch.Unit = ch.Name
		}
		generic := slices.Contains([]string{"", "voltage", "value", "volt"}, key(ch.Name))
		if generic && names[i] != "" {
			ch.Name = names[i]
		}
		ch.Unit, ch.scale, _ = wave.Unit(cmp.Or(ch.Unit, units[i]))
		ch.Probe = probeFactor(probes[i])
		if ch.axis == nil && t.header.text("memorylength") != "" && t.header.text("verticalscale") != "" {
			t.content.Warn("the samples are the converter's codes and not volts; for volts, save them with their times")
			ch.Unit, ch.scale, ch.Probe = "codes", 1, 0
		}
	}
	if key(t.header.text("ptfmt", "pointformat")) == "env" {
		t.content.Warn(wave.PeakDetect)
	}
}
