package profiles_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/profiles"
)

func ExampleLoad() {
	circuit, err := profiles.Load("feeder")
	if err != nil {
		panic(err)
	}
	fmt.Println(circuit.Name, circuit.Length(), circuit.Nearest(650).Name)
	// Output: Feeder 7 1801 J2
}

const plain = "name = \"Süd\"\n[a]\nkind = \"rmu\"\n[[section]]\ninsulation = \"pilc\"\nlength_m = 100\n"

func TestCircuitsSurviveFormatting(t *testing.T) {
	cases, _ := filepath.Glob("../testdata/cases/*/circuit.toml")
	if len(cases) == 0 {
		t.Fatal("no reference circuits")
	}
	for _, path := range append(cases, profiles.Examples()...) {
		first, err := profiles.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		second, err := profiles.Parse(path, profiles.Format(first))
		if err != nil || !reflect.DeepEqual(first, second) {
			t.Errorf("%s: read back as %+v, %v; want %+v", path, second, err, first)
		}
	}
}

func TestMistakesNameTheLineAndTheRemedy(t *testing.T) {
	t.Setenv("PDSTATION_CONFIG", t.TempDir())
	for _, c := range []struct{ text, want string }{
		{plain + "velocity_m_per_s = 160", `line 7: unknown key "velocity_m_per_s"; did you mean "velocity_m_per_us"?`},
		{plain + "[sensr]\nlow_cut_khz = 1", `line 7: unknown key "sensr"; did you mean "sensor"?`},
		{plain + "velocity_m_per_us = 0.55", "line 7: velocity_m_per_us is 0.55; it must lie between"},
		{plain + "impedance_ohm = nan", "line 7: impedance_ohm is NaN"},
		{plain + "impedance_ohm = 11,5", "line 7: "},
		{plain + "impedance_ohm = \"11\"", "line 7: the value is of the wrong kind"},
		{plain + "LENGTH_M = 5", "line 7: this key already stands on line 6"},
		{plain + "geometry = { depth_m = 1, Depth_m = 2 }", "line 7: this key already stands on line 7"},
		{"section = [\n{ insulation = 'xlpe', length_m = 1 },\n{ insulation = 'xlpe', length_m = -1 }]", "line 3: length_m is -1"},
		{plain + "then = \"rmu\"", "line 7: the last section ends at B"},
		{plain + "\n[[section]]\ninsulation = \"xlpe\"", "line 8: length_m is missing"},
		{plain + "[[section]]\nlength_m = 1\ncable = \"pilc-10kv-3cor\"", `line 9: cable "pilc-10kv-3cor" is not in the catalogue; did you mean "pilc-10kv-3core"?`},
		{plain + "[[section]]\nlength_m = 1", "line 7: this cable has no type"},
		{plain + "[b]\nkind = \"substaton\"", `line 8: kind cannot be "substaton"; did you mean "substation"?`},
		{plain + "[b]\ncables = 0", "line 8: cables is 0"},
		{"format = 2\n" + plain, "line 1: this is circuit format 2"},
		{"", "line 1: the circuit has no cable"},
		{strings.Repeat("[[section]]\n", 1001), "line 1001: more than the limit"},
		{strings.Repeat("a.", 200_000) + "b = 1", `line 1: unknown key "a"`},
		{strings.Repeat("#", 1<<20), "larger than the limit"},
	} {
		_, err := profiles.Parse("c.toml", []byte(c.text))
		if err == nil || !strings.Contains(err.Error(), "c.toml: "+c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestOtherEncodingsAndCasesReadAlike(t *testing.T) {
	want, err := profiles.Parse("c", []byte(plain))
	if err != nil {
		t.Fatal(err)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	unmarked, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(plain)
	latin, _ := charmap.Windows1252.NewEncoder().String(plain)
	shouted := strings.Replace(strings.ToUpper(plain), "SÜD", "Süd", 1)
	for _, text := range []string{"\ufeff" + plain, utf16, unmarked, latin, shouted, strings.ReplaceAll(plain, " ", "\u00a0"), strings.ReplaceAll(plain, "\n", "\r\n")} {
		if got, err := profiles.Parse("c", []byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q read as %+v, %v", text, got, err)
		}
	}
}

func TestNoSectionIsLostToItsLetterCase(t *testing.T) {
	const keys = "\ninsulation = 'xlpe'\nlength_m = 100\n"
	c, err := profiles.Parse("c", []byte("[[section]]"+keys+"[[Section]]"+keys+"[[section]]"+keys))
	if err != nil || c.Length() != 300 {
		t.Errorf("%g m, %v", c.Length(), err)
	}
}

func TestSaveReplacesOnlyWhenAsked(t *testing.T) {
	path := filepath.Join(t.TempDir(), "c.toml")
	circuit, _ := profiles.Load("pilc")
	if err := profiles.Save(path, circuit, false); err != nil {
		t.Fatal(err)
	}
	circuit.Name = "changed"
	if err := profiles.Save(path, circuit, false); !errors.Is(err, fs.ErrExist) {
		t.Errorf("second save: %v", err)
	}
	if err := profiles.Save(path, circuit, true); err != nil {
		t.Fatal(err)
	}
	circuit.Sections[0].Length = -1
	if err := profiles.Save(path, circuit, true); err == nil {
		t.Error("saved a negative length")
	}
	if got, err := profiles.Load(path); err != nil || got.Name != "changed" {
		t.Errorf("read back %q, %v", got.Name, err)
	}
}

func TestOwnCableTypesCanBeNamed(t *testing.T) {
	t.Setenv("PDSTATION_CONFIG", t.TempDir())
	own := profiles.CableType{Cable: analysis.Cable{Name: "Drum 12", Insulation: analysis.XLPE, Impedance: 27, Velocity: 181e6}}
	if _, err := profiles.SaveCable(own); err != nil {
		t.Fatal(err)
	}
	if _, err := profiles.SaveCable(own); err == nil {
		t.Error("a name was used twice")
	}
	c, err := profiles.Parse("c", []byte("[[section]]\ncable = \"drum 12\"\nlength_m = 5"))
	if err != nil || c.Sections[0].Cable != own.Cable {
		t.Errorf("got %+v, %v", c.Sections, err)
	}
}

func TestSettingsAndRecentSessions(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PDSTATION_CONFIG", dir)
	path := filepath.Join(dir, "settings.toml")
	if err := os.WriteFile(path, []byte("ascii = true\nsession_limit_mb = 500"), 0o600); err != nil {
		t.Fatal(err)
	}
	if s, err := profiles.LoadSettings(); err != nil || !s.ASCII || s.SessionLimit != 500e6 || s.Theme != "auto" {
		t.Errorf("got %+v, %v", s, err)
	}
	for _, p := range []string{path, dir, filepath.Join(dir, "gone"), path} {
		if err := profiles.RememberSession(p); err != nil {
			t.Fatal(err)
		}
	}
	if got := profiles.RecentSessions(); !reflect.DeepEqual(got, []string{path, dir}) {
		t.Errorf("recent sessions are %q", got)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(plain))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := profiles.Parse("c", data)
		if err != nil {
			return
		}
		if _, err := profiles.Parse("c", profiles.Format(c)); err != nil {
			t.Errorf("an accepted circuit does not read back: %v", err)
		}
	})
}
