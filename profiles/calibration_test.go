package profiles

import (
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
)

func TestProbeCalibrationsAreKeptByInstrument(t *testing.T) {
	t.Setenv("PDSTATION_CONFIG", t.TempDir())
	standard := func(ohms complex128) analysis.Sweep {
		return analysis.ImpedanceSweep([]float64{1e5, 2e5, 3e5, 4e5, 5e5}, slices.Repeat([]complex128{ohms}, 5))
	}
	id := analysis.Identity{Model: "NanoVNA", Serial: "../../7"}
	want := commission.Probe{Time: time.Unix(1e9, 0).UTC(), Open: standard(300i), Load: standard(45 + 9i), Short: standard(2i)}
	if err := (Probes{}).SaveProbe(id, want); err != nil {
		t.Fatal(err)
	}
	if got, err := (Probes{}).Probe(id); err != nil || !reflect.DeepEqual(*got, want) {
		t.Errorf("read back %v, %v", got, err)
	}
	if got, err := (Probes{}).Probe(analysis.Identity{Model: "NanoVNA", Serial: "8"}); got != nil || err != nil {
		t.Errorf("another instrument got %v, %v", got, err)
	}
	_, path := probeFile(id)
	if err := os.WriteFile(path, []byte(`{"open": []}`), 0o644); err != nil {
		t.Fatal(err)
	}
	if _, err := (Probes{}).Probe(id); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("a damaged file gave %v", err)
	}
}
