package relay

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis"
)

// quantity says how to know the channels of currents or of voltages.
type quantity struct {
	name, unit string
	// symbol matches the start of such a channel's name, for files without units.
	symbol *regexp.Regexp
}

var (
	currents = quantity{"currents", "A", regexp.MustCompile(`(^|[^A-Z])(I|CURR)`)}
	voltages = quantity{"voltages", "V", regexp.MustCompile(`(^|[^A-Z])[UV]`)}
)

// labels are the ways of naming three phases.
var labels = []string{"ABC", "123", "RST", "RYB", "UVW"}

var (
	// phaseName finds the label in names such as IA, "J1 -IB", UL2E, I_L3, "Va1" and "Phase C current".
	phaseName = regexp.MustCompile(`(?:^|[^A-Z0-9])(?:(?:[IUV]|CURRENT|VOLTAGE|PHASE|PH)[ _.-]*(?:L|PHASE|PH)?|L|[IUV]_?P)[ _.-]*(?:([A-Z])[NEGWXYZ]?(?:$|[^A-Z])|([123])[NEG]?(?:$|[^A-Z0-9]))`)
	// derived matches channels that are no phase's own waveform.
	derived = regexp.MustCompile(`L[123][ _-]*L?[123]|[UV][ _]?(AB|BC|CA|A-B|B-C|C-A)|RMS|MAG|ANGLE`)
)

func (q quantity) holds(t analysis.Trace) bool {
	name := strings.ToUpper(t.Name)
	return !derived.MatchString(name) && (strings.EqualFold(t.Unit, q.unit) || t.Unit == "" && q.symbol.MatchString(name))
}

func label(t analysis.Trace) string {
	if t.Phase != "" {
		return t.Phase
	}
	if match := phaseName.FindStringSubmatch(strings.ToUpper(t.Name)); match != nil {
		return match[1] + match[2]
	}
	return ""
}

// sets lists the complete three-phase sets, those that carry a signal first.
func (q quantity) sets(channels []analysis.Trace) [][]analysis.Trace {
	var live, flat [][]analysis.Trace
	for _, letters := range labels {
		var byPhase [3][]analysis.Trace
		for _, t := range channels {
			if l := label(t); q.holds(t) && len(l) == 1 && strings.Contains(letters, l) {
				p := strings.Index(letters, l)
				byPhase[p] = append(byPhase[p], t)
			}
		}
		for k := range min(len(byPhase[0]), len(byPhase[1]), len(byPhase[2])) {
			set := []analysis.Trace{byPhase[0][k], byPhase[1][k], byPhase[2][k]}
			if slices.ContainsFunc(set, varies) {
				live = append(live, set)
			} else {
				flat = append(flat, set)
			}
		}
	}
	return append(live, flat...)
}

func varies(t analysis.Trace) bool {
	return slices.ContainsFunc(t.Samples, func(x float32) bool { return x != t.Samples[0] })
}

// choose returns the named channels, or else the first set found, or else nil.
func (q quantity) choose(channels []analysis.Trace, names []string) (set []analysis.Trace, note string, err error) {
	if len(names) == 0 {
		sets := q.sets(channels)
		if len(sets) == 0 {
			return nil, "", nil
		}
		if len(sets) > 1 {
			note = fmt.Sprintf("The record has %d sets of phase %s, and %s are used; --%s names others.", len(sets), q.name, list(sets[0]), q.name)
		}
		return sets[0], note, nil
	}
	if len(names) != 3 {
		return nil, "", fmt.Errorf("name three %s, for phases A, B and C, not %d", q.name, len(names))
	}
	var taken []int
	for _, name := range names {
		k := slices.IndexFunc(channels, func(t analysis.Trace) bool { return strings.EqualFold(t.Name, strings.TrimSpace(name)) })
		switch {
		case k < 0:
			return nil, "", fmt.Errorf("no channel is called %q; the record has %s", name, list(channels))
		case slices.Contains(taken, k):
			return nil, "", fmt.Errorf("channel %s is named twice among the %s", channels[k].Name, q.name)
		}
		set, taken = append(set, channels[k]), append(taken, k)
	}
	return set, "", nil
}

func channelNames(channels []analysis.Trace) []string {
	names := make([]string, len(channels))
	for i, t := range channels {
		names[i] = t.Name
	}
	return names
}

func list(channels []analysis.Trace) string {
	const most = 16
	if len(channels) > most {
		return fmt.Sprintf("%s and %d more", list(channels[:most]), len(channels)-most)
	}
	return strings.Join(channelNames(channels), ", ")
}
