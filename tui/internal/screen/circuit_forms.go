package screen

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/profiles"
	"github.com/pdstation/pdstation/tui/internal/ui"
	"github.com/pdstation/pdstation/tui/internal/widget"
)

// linePrefix is where an error places a mistake in a file, which a form has not.
var linePrefix = regexp.MustCompile(`(?m)^circuit(:\d+)*: `)

// quantityField holds a positive value in a unit; an empty unit means a bare number.
func quantityField(label, help string, value float64, unit string) widget.Field {
	field := widget.Field{Label: label, Help: help, Check: func(typed string) error {
		v, err := strconv.ParseFloat(typed, 64)
		if unit != "" {
			v, err = si.Parse(typed, unit)
		} else if err != nil {
			err = fmt.Errorf("%q is not a number; write it with a decimal point", typed)
		}
		if err == nil && !(v > 0) {
			err = errors.New("the value must be above zero")
		}
		return err
	}}
	switch {
	case value == 0:
	case unit == "" || unit == "m":
		field.Value = strings.TrimSpace(fmt.Sprintf("%.9g %s", value, unit))
	default:
		field.Value = si.FormatDigits(value, unit, 6)
	}
	return field
}

// quantity reads what a [quantityField] has checked; an empty field gives zero.
func quantity(typed, unit string) float64 {
	v, _ := si.Parse(typed, unit)
	return v
}

func countField(label, help string, value int) widget.Field {
	field := quantityField(label, help, float64(value), "")
	field.Check = func(typed string) error {
		if n, err := strconv.Atoi(typed); err != nil || n < 1 {
			return fmt.Errorf("%q is not a whole number above zero", typed)
		}
		return nil
	}
	return field
}

func required(f widget.Field) widget.Field {
	f.Required = true
	return f
}

func hinted(hint string, f widget.Field) widget.Field {
	f.Hint = hint
	return f
}

// choiceField offers words, the first of them when value is empty.
func choiceField[T ~string](label, help string, value T, choices ...T) widget.Field {
	field := widget.Field{Label: label, Help: help, Value: string(cmp.Or(value, choices[0]))}
	for _, c := range choices {
		field.Choices = append(field.Choices, string(c))
	}
	return field
}

// form opens a form whose values are applied to the circuit.
func (c *circuit) form(title string, fields []widget.Field, apply func(*analysis.Circuit, []string)) {
	form := &widget.Form{Title: title, Verb: "accept", Fields: fields, Submit: func(values []string, done func(error)) {
		done(c.change(func(d *analysis.Circuit) { apply(d, values) }))
	}}
	form.Open(c.desk.Shell)
}

func (c *circuit) edit() {
	draft := c.draft()
	switch i := c.section(); {
	case i >= 0:
		last := i == len(draft.Sections)-1
		c.editSection(fmt.Sprintf("Section %d", i+1), draft.Sections[i], last, func(d *analysis.Circuit, s analysis.Section) { d.Sections[i] = s })
	case c.list.Cursor == nameRow:
		c.editName(draft)
	case c.list.Cursor == endARow:
		c.editEnd(analysis.A, draft.A)
	default:
		c.editEnd(analysis.B, draft.B)
	}
}

func (c *circuit) editName(draft analysis.Circuit) {
	c.form("Name and sensor", []widget.Field{
		{Label: "Circuit's name", Value: draft.Name, Required: true, Help: "as it should stand on the report"},
		required(quantityField("Sensor's transfer", "volts out for each ampere through the clamp", draft.Sensor.Transfer, "V/A")),
		quantityField("Low cut-off", "from the sensor's data sheet, as 50 kHz", draft.Sensor.LowCut, "Hz"),
		required(quantityField("High cut-off", "from the sensor's data sheet, as 5 MHz", draft.Sensor.HighCut, "Hz")),
	}, func(d *analysis.Circuit, v []string) {
		d.Name, d.Sensor = v[0], analysis.Sensor{Transfer: quantity(v[1], "V/A"), LowCut: quantity(v[2], "Hz"), HighCut: quantity(v[3], "Hz")}
	})
}

func (c *circuit) editEnd(end analysis.End, t analysis.Terminal) {
	c.form("End "+string(end), []widget.Field{
		{Label: "Name", Value: t.Name, Hint: "end " + string(end), Help: "the name by which a crew knows the place"},
		choiceField("Kind", "what the cable ends in", t.Kind, analysis.RMU, analysis.Substation, analysis.Open, analysis.Short, analysis.Reactor),
		hinted("typical", countField("Cables", "the MV cables on the busbar, this one included", t.Cables)),
		choiceField("Clamp", "plec is round the cable, past the last earth connection; lec is round that connection", t.Clamp, analysis.PLEC, analysis.LEC),
	}, func(d *analysis.Circuit, v []string) {
		t := analysis.Terminal{Name: v[0], Kind: analysis.Kind(v[1]), Cables: int(quantity(v[2], "")), Clamp: analysis.Clamp(v[3])}
		if end == analysis.A {
			d.A = t
		} else {
			d.B = t
		}
	})
}

func (c *circuit) add() {
	sections := c.draft().Sections
	at := min(max(c.list.Cursor-firstSectionRow+1, 0), len(sections))
	like := analysis.Section{Cable: sections[max(at-1, 0)].Cable}
	c.editSection(fmt.Sprintf("New section %d", at+1), like, at == len(sections), func(d *analysis.Circuit, s analysis.Section) {
		d.Sections, c.list.Cursor = slices.Insert(d.Sections, at, s), at+firstSectionRow
	})
}

// withCables reads the catalogue, with the user's own types.
func (c *circuit) withCables(use func([]analysis.Cable)) {
	ui.Go(c.desk.Shell, profiles.Catalogue, func(types []profiles.CableType, err error) {
		c.desk.Fail(err)
		var cables []analysis.Cable
		for _, t := range types {
			cables = append(cables, t.Cable)
		}
		if len(cables) > 0 {
			use(cables)
		}
	})
}

func cableField(cables []analysis.Cable, chosen analysis.Cable) widget.Field {
	var names []string
	for _, cable := range cables {
		names = append(names, cableName(cable))
	}
	return choiceField("Cable", "a type from the catalogue", cableName(chosen), names...)
}

func namedCable(cables []analysis.Cable, name string) analysis.Cable {
	return cables[slices.IndexFunc(cables, func(c analysis.Cable) bool { return cableName(c) == name })]
}

func (c *circuit) editSection(title string, s analysis.Section, last bool, store func(*analysis.Circuit, analysis.Section)) {
	c.withCables(func(cables []analysis.Cable) {
		// The section's own cable comes first, so that values given in its file are kept.
		cables = slices.Insert(slices.DeleteFunc(cables, func(k analysis.Cable) bool { return k.Name == s.Cable.Name }), 0, s.Cable)
		fields := []widget.Field{
			required(quantityField("Length", "of this section alone, as 310 m or 1.2 km", s.Length, "m")),
			cableField(cables, s.Cable),
			hinted("the cable's", quantityField("Impedance", "in ohms, if you know better than the cable type", 0, "Ω")),
			hinted("the cable's", quantityField("Velocity", "in m/µs, if you know better than the cable type", 0, "")),
		}
		if !last {
			fields = append(fields,
				choiceField("Then comes", "what joins it to the next section", s.Then.Kind,
					analysis.Joint, analysis.RMU, analysis.Substation, analysis.Branch, analysis.CrossBond, analysis.Earthed, analysis.Ferrite),
				widget.Field{Label: "Its name", Value: s.Then.Name, Hint: "a number", Help: "the name by which a crew knows the joint or station"},
				hinted("typical", countField("Its cables", "at a station or branch: the MV cables that meet there, the route's two included", s.Then.Cables)))
		}
		c.form(title, fields, func(d *analysis.Circuit, v []string) {
			s := analysis.Section{Length: quantity(v[0], "m"), Cable: namedCable(cables, v[1])}
			s.Cable.Impedance = cmp.Or(quantity(v[2], "Ω"), s.Cable.Impedance)
			s.Cable.Velocity = cmp.Or(quantity(v[3], "")*1e6, s.Cable.Velocity)
			if !last {
				s.Then = analysis.Junction{Kind: analysis.Kind(v[4]), Name: v[5], Cables: int(quantity(v[6], ""))}
			}
			store(d, s)
		})
	})
}

// create begins a circuit of one section between two RMUs.
func (c *circuit) create() {
	if len(c.edits) > 0 {
		c.host.Show(Circuit)
		c.desk.Say("First save this circuit with s, or take its changes back with u.")
		return
	}
	c.withCables(func(cables []analysis.Cable) {
		c.form("New circuit", []widget.Field{
			{Label: "Name", Required: true, Help: "as it should stand on the report"},
			required(quantityField("First section", "its length from end A, as 310 m; you add the others next", 0, "m")),
			cableField(cables, cables[0]),
		}, func(d *analysis.Circuit, v []string) {
			*d = analysis.Circuit{
				Name: v[0], A: analysis.Terminal{Kind: analysis.RMU}, B: analysis.Terminal{Kind: analysis.RMU},
				Sections: []analysis.Section{{Length: quantity(v[1], "m"), Cable: namedCable(cables, v[2])}},
			}
			c.fresh, c.list.Cursor = true, firstSectionRow
			c.host.Show(Circuit)
		})
	})
}
