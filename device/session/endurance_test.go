package session

import (
	"runtime"
	"testing"

	"go.uber.org/goleak"

	"github.com/pdstation/pdstation/analysis/monitor"
	"github.com/pdstation/pdstation/device"
	"github.com/pdstation/pdstation/device/emulator"
)

func TestTenThousandRecordsInFlatMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("takes about a minute")
	}
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	const records = 10000
	e, err := emulator.New(circuit, emulator.Config{Seed: 1, PDs: []emulator.Source{{Position: 400, Charge: 2e-9, Rate: 5000, Steady: true}}})
	must(t, err)
	server, err := e.Serve(emulator.Wire{Transport: emulator.InProcess})
	must(t, err)
	units, err := device.OpenUnits(t.Context(), server.A, server.B)
	must(t, err)
	s, err := Open(tempPath(t), circuit)
	must(t, err)
	_, err = s.db.Exec("PRAGMA synchronous = off") // the disk's speed is not on trial
	must(t, err)

	// The heap is read a third of the way, when the list of latest pulses is full, and at the end.
	var heap []uint64
	result, err := monitor.Live(t.Context(), circuit, units, s, monitor.Options{Records: records, Duration: 0.8e-3, Publish: func(state monitor.State) {
		if len(heap) == 0 && state.Position > records/3 || state.Position == records {
			var stats runtime.MemStats
			runtime.GC()
			runtime.GC() // pooled buffers outlive one collection
			runtime.ReadMemStats(&stats)
			heap = append(heap, stats.HeapAlloc)
		}
	}})
	must(t, err)
	if s.Len() != records || len(result.Sites) != 1 || result.Sites[0].Count < records {
		t.Errorf("%d captures stored; sites %+v", s.Len(), result.Sites)
	}
	t.Logf("heap in bytes: %v", heap)
	if growth := int64(heap[len(heap)-1] - heap[0]); growth > 2<<20 {
		t.Errorf("the heap grew by %d bytes", growth)
	}
	must(t, s.Close())
	must(t, units.Close())
	must(t, server.Close())
}
