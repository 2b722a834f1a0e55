package session

import (
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"math"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/session/internal/pack"
	"github.com/pdstation/pdstation/profiles"
)

func TestFormat1OpensWhole(t *testing.T) {
	s := read(t, "../../testdata/formats/session-1.pds")
	for n := range s.entries() {
		frame, err := s.blob("SELECT entry FROM journal WHERE n = ?", n+1)
		must(t, err)
		stored, err := pack.FromJSON[json.RawMessage](frame)
		must(t, err)
		// A key that has been renamed since would be dropped in silence.
		strict := json.NewDecoder(strings.NewReader(string(stored)))
		strict.DisallowUnknownFields()
		must(t, strict.Decode(new(entry)))
	}

	r, err := s.Report(t.Context(), nil)
	must(t, err)
	counts := [...]int{len(r.Checks), len(r.Units), len(r.Notes), len(r.Results), len(r.Runs), len(r.Location.Gaps), len(r.Warnings)}
	if counts != [...]int{9, 2, 1, 1, 3, 1, 0} || len(r.Location.Sites) != 1 || math.Abs(r.Location.Sites[0].Position-200) > 2 {
		t.Errorf("counts %v, sites %+v", counts, r.Location.Sites)
	}

	sum := crc32.NewIEEE()
	add := func(c analysis.Capture) {
		for _, record := range []*analysis.Record{c.A, c.B} {
			for i := 0; record != nil && i < len(record.Windows); i++ {
				must(t, binary.Write(sum, binary.LittleEndian, record.Windows[i].Volts))
			}
		}
	}
	for i := range s.Len() {
		c, err := s.Capture(i)
		must(t, err)
		add(c)
	}
	for _, check := range r.Checks {
		evidence, err := s.Evidence(check.Name)
		must(t, err)
		for _, c := range evidence.Captures {
			add(c)
		}
	}
	if got, want := sum.Sum32(), uint32(0xf300fe39); got != want {
		t.Errorf("the samples' checksum is %#x, want %#x", got, want)
	}

	file, err := profiles.Load("../../testdata/formats/circuit-1.toml")
	must(t, err)
	stored := s.Circuit()
	if file.Length() != 600 || file.A != stored.A || file.B != stored.B || file.Sensor != stored.Sensor || file.Power.Sheath != stored.Power.Sheath ||
		file.Sections[0].Then != stored.Sections[0].Then || file.Sections[2].Cable != stored.Sections[2].Cable {
		t.Errorf("the circuit file reads as %+v, and read as %+v", file, stored)
	}
}
