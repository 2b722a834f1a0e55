package profiles_test

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/profiles"
)

const described = `
[a]
kind = "reactor"
parts = { inductance_uh = 2000, capacitance_nf = 0.1 }
[b]
parts.ring = { inner_radius_mm = 53, outer_radius_mm = 70, length_mm = 25, permeability = 2200 }
[[section]]
insulation = "xlpe"
length_m = 100
geometry = { conductor_radius_mm = 10.3, conductor_screen_mm = 0.7, insulation_screen_mm = 1.1, screen_radius_mm = 15.6 }
then = "branch"
then_parts = { length_m = 80, end = "open" }
[[section]]
cable = "xlpe-20kv-1x240"
length_m = 100
geometry = { formation = "Flat", spacing_mm = 200 }
`

func TestGeometryAndPartsAreRead(t *testing.T) {
	c, err := profiles.Parse("c", []byte(described))
	if err != nil {
		t.Fatal(err)
	}
	if got := c.Sections[0].Cable; math.Abs(got.Impedance-13.5) > 0.05 || math.Abs(got.Velocity/162.7e6-1) > 0.01 {
		t.Errorf("the geometry gives %+v", got)
	}
	if g := c.Sections[1].Cable.Geometry; g.Spacing != 0.2 || g.ConductorArea != 240e-6 || g.Formation != "flat" {
		t.Errorf("the catalogue's geometry was amended to %+v", g)
	}
	if c.A.Parts.Inductance != 2e-3 || math.Abs(c.B.Parts.Ferrite-5.45e-6) > 0.01e-6 || c.Sections[0].Then.Parts.Length != 80 {
		t.Errorf("parts are %+v, %+v, %+v", c.A.Parts, c.B.Parts, c.Sections[0].Then.Parts)
	}
	again, err := profiles.Parse("c", profiles.Format(c))
	if err != nil || again.A != c.A || !reflect.DeepEqual(again.Sections[0], c.Sections[0]) ||
		!reflect.DeepEqual(again.Sections[1].Cable.Geometry, c.Sections[1].Cable.Geometry) {
		t.Errorf("read back as %+v, %v", again, err)
	}
}

func TestImpossibleGeometryAndPartsAreNamed(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"screen_radius_mm = 15.6", "screen_radius_mm = 11", "line 10: screen radius (11 mm) leaves no room"},
		{"conductor_radius_mm = 10.3,", "", "line 10: conductor radius is missing"},
		{"spacing_mm = 200", "spacing_mm = 20", "line 16: spacing (20 mm) is less"},
		{"spacing_mm = 200", "permittivity = 0", "line 16: permittivity is 0"},
		{`end = "open"`, `leads = "coaxial"`, `line 12: leads does not apply to the kind "branch"`},
		{"length_m = 80, ", "", "line 12: the end of a branch needs its length_m"},
		{"outer_radius_mm = 70", "outer_radius_mm = 50", "line 6: outer_radius_mm must exceed"},
	} {
		_, err := profiles.Parse("c", []byte(strings.Replace(described, c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestCatalogueIsPlausibleAndSourced(t *testing.T) {
	t.Setenv("PDSTATION_CONFIG", t.TempDir())
	types, err := profiles.Catalogue()
	if err != nil || len(types) < 30 {
		t.Fatalf("%d types, %v", len(types), err)
	}
	seen := map[string]bool{}
	for _, c := range types {
		if seen[c.Name] || c.Source == "" || c.Impedance < 6 || c.Impedance > 45 || c.Velocity < 100e6 || c.Velocity > 195e6 {
			t.Errorf("%+v", c)
		}
		seen[c.Name] = true
	}
}
