package profiles

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis"
)

// maxTaps bounds both the branches and the loads of a feeder.
const maxTaps = 100

type branchFile struct {
	From    string   `toml:"from"`
	To      string   `toml:"to"`
	Length  *float64 `toml:"length_m"`
	Phases  string   `toml:"phases,omitempty"`
	Bonding string   `toml:"bonding,omitempty"`
	powerCableFile
}

type loadFile struct {
	At       string   `toml:"at"`
	Active   *float64 `toml:"kw"`
	Reactive *float64 `toml:"kvar"`
	Phases   string   `toml:"phases,omitempty"`
}

// readFeeder adds the branches and loads to c.Power.
func (f powerFile) readFeeder(d *document, c analysis.Circuit) {
	if len(f.Branches) > maxTaps || len(f.Loads) > maxTaps {
		d.fail("power", "more than the limit of %d branches or %d loads; lump the small ones together", maxTaps, maxTaps)
		return
	}
	phasesAt := slices.Repeat([]string{"ABC"}, len(c.Nodes()))
	place := func(key, name string) (present string) {
		node, known := c.Node(name)
		if !known {
			d.fail(key, "%s = %q is no place on the route or on an earlier branch; %s", lastPart(key), name, suggest(name, c.Nodes()))
		}
		return phasesAt[node]
	}
	for i, b := range f.Branches {
		key := fmt.Sprint("power.branch.", i)
		present := place(key+".from", b.From)
		branch := analysis.PowerBranch{
			From: strings.TrimSpace(b.From), To: strings.TrimSpace(b.To),
			Length:     d.required(key+".length_m", b.Length, 1, maxRouteLength),
			Phases:     phases(d, key+".phases", b.Phases, present),
			PowerCable: b.cable(d, key),
		}
		if b.Bonding != "" {
			branch.Bonding = bonding(d, key+".bonding", b.Bonding)
		}
		if _, taken := c.Node(branch.To); taken || branch.To == "" {
			d.fail(key+".to", "to must give the branch's far end a new name; a feeder with a closed ring cannot be described")
		}
		present = cmp.Or(branch.Phases, present)
		if present != "ABC" && cmp.Or(branch.Bonding, c.Power.Bonding) == analysis.CrossBonded {
			d.fail(key+".bonding", "only three phases can be cross-bonded; give this branch a bonding of its own")
		}
		phasesAt = append(phasesAt, present)
		c.Power.Branches = append(c.Power.Branches, branch)
	}
	for i, l := range f.Loads {
		key := fmt.Sprint("power.load.", i)
		active := d.required(key+".kw", l.Active, 0.01, 1e6)
		c.Power.Loads = append(c.Power.Loads, analysis.PowerLoad{
			At:       strings.TrimSpace(l.At),
			Active:   active * 1e3,
			Reactive: d.number(key+".kvar", l.Reactive, active/3, -1e6, 1e6) * 1e3, // power factor 0.95
			Phases:   phases(d, key+".phases", l.Phases, place(key+".at", l.At)),
		})
	}
}

// phases returns the letters of a value in order, checking that each is present.
func phases(d *document, key, value, present string) string {
	letters := []rune(strings.NewReplacer(" ", "", ",", "").Replace(strings.ToUpper(value)))
	slices.Sort(letters)
	for _, letter := range letters {
		if !strings.ContainsRune(present, letter) {
			d.fail(key, "phases cannot be %q; use letters from %s, the phases at that place", value, present)
			return ""
		}
	}
	return string(slices.Compact(letters))
}
