package profiles_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/profiles"
)

const (
	poweredRoute = `[[section]]
insulation = "xlpe"
length_m = 2000
then = "rmu"
then_name = "School"
[[section]]
insulation = "xlpe"
length_m = 1000
[power]
`
	powerCable = `core_ohm_per_km = [0.125, 0.75]
sheath_ohm_per_km = [0.75, 0.6875]
core_sheath_ohm_per_km = [0.0625, 0.6875]
between_phases_ohm_per_km = [0.0625, 0.625]
insulation_uf_per_km = 0.25
jacket_uf_per_km = 1
`
	farmBranch = "[[power.branch]]\nfrom = \"school\"\nto = \"Farm\"\nlength_m = 800\nphases = \"b\"\n"
)

func TestBondingSpellings(t *testing.T) {
	for want, spellings := range map[analysis.Bonding][]string{
		analysis.BothEnds:     {"", "both-ends", "Solid", "SBBE", "both ends"},
		analysis.CrossBonded:  {"cross", "cross-bonded", "XB"},
		analysis.SendingEnd:   {"sending-end", "single-point-sending", "single point at A", "SPBS", "near_end"},
		analysis.ReceivingEnd: {"receiving", "single-point-receiving-end", "far-end", "SPBR"},
		analysis.MidPoint:     {"middle", "mid-point", "single-point-middle", "SPBM"},
	} {
		for _, spelling := range spellings {
			c, err := profiles.Parse("f", fmt.Appendf(nil, "%sbonding = %q", poweredRoute, spelling))
			if err != nil || c.Power.Bonding != want {
				t.Errorf("%q: %v, want %s", spelling, err, want)
			}
		}
	}
}

func TestBranchedFeederSurvivesFormatting(t *testing.T) {
	text := poweredRoute + "earthing_ohm = 2\ncable_tolerance_percent = 10\nphase_tolerance_deg = 0.5\n" + powerCable + "[[power.section]]\nnumber = 2\n" + powerCable +
		farmBranch + powerCable + "[[power.load]]\nat = \"Farm\"\nkw = 30\n[[power.load]]\nat = \"B\"\nkw = 900\nkvar = 200\nphases = \"C, A\"\n"
	first, err := profiles.Parse("f", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	if want := []analysis.PowerLoad{{At: "Farm", Active: 30e3, Reactive: 10e3}, {At: "B", Active: 900e3, Reactive: 200e3, Phases: "AC"}}; !reflect.DeepEqual(first.Power.Loads, want) {
		t.Errorf("loads %+v", first.Power.Loads)
	}
	if second, err := profiles.Parse("f", profiles.Format(first)); err != nil || !reflect.DeepEqual(first.Power, second.Power) {
		t.Errorf("%v\n%+v\n%+v", err, first.Power, second.Power)
	}
}

func TestMistakesInThePowerTable(t *testing.T) {
	for text, want := range map[string]string{
		`bonding = "single-point"`:                                           "line 10: say which point",
		`bonding = "cros"`:                                                   `did you mean "cross"`,
		"core_ohm_per_km = [0.1, 0.7]":                                       "sheath_ohm_per_km needs two numbers",
		strings.Replace(powerCable, "0.75]", "0.11]", 1):                     "earth return",
		"[[power.section]]\nnumber = 3":                                      "from 1 to 2",
		"[[power.load]]\nat = \"Schol\"\nkw = 1":                             `line 11: at = "Schol" is no place on the route or on an earlier branch; did you mean "School"?`,
		farmBranch + farmBranch:                                              "a new name",
		"bonding = \"cross\"\n" + farmBranch:                                 "only three phases",
		strings.Repeat("[[power.load]]\nat = \"B\"\n", 101):                  "limit of 100",
		farmBranch + "[[power.load]]\nat = \"Farm\"\nkw = 1\nphases = \"A\"": "use letters from B",
	} {
		if _, err := profiles.Parse("f", []byte(poweredRoute+text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v, want %q", text, err, want)
		}
	}
}
