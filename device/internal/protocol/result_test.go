package protocol

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
)

func smallRecord() *analysis.Record {
	const step float32 = 1.5e-4
	volts := func(codes ...float32) []float32 {
		for i := range codes {
			codes[i] *= step
		}
		return codes
	}
	return &analysis.Record{
		Start: 12.5, Interval: 2e-8, Length: 100, Step: step, FullScale: 32767 * step, FerriteOn: true,
		Mains:      analysis.Mains{Frequency: 50, Phase: 1},
		Injections: []analysis.Injection{{Time: 1e-6, Volts: -5, Width: 1e-7}},
		Windows: []analysis.Window{
			{Offset: 3, Volts: volts(-32768, 32767, 0), Noise: true},
			{Offset: 98, Volts: volts(1, -1), Second: volts(12345, -3)},
		},
	}
}

func TestRecordsSurviveEncoding(t *testing.T) {
	if got, err := decodeRecord(encodeRecord(smallRecord())); err != nil || !reflect.DeepEqual(got, smallRecord()) {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestImpossibleRecordsAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*analysis.Record){
		"too long":            func(r *analysis.Record) { r.Length = maxSamples + 1 },
		"no time base":        func(r *analysis.Record) { r.Interval = 0 },
		"no number":           func(r *analysis.Record) { r.Start = math.NaN() },
		"injection outside":   func(r *analysis.Record) { r.Injections[0].Time = 1 },
		"window outside":      func(r *analysis.Record) { r.Windows[1].Offset = 99 },
		"overlapping windows": func(r *analysis.Record) { r.Windows[1].Offset = 5 },
		"samples missing":     func(r *analysis.Record) { r.Windows[1].Second = []float32{0} },
		"samples to spare":    func(r *analysis.Record) { r.Windows[1].Second = []float32{0, 0, 0} },
	} {
		r := smallRecord()
		spoil(r)
		if _, err := decodeRecord(encodeRecord(r)); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestAnotherVersionIsRefusedByName(t *testing.T) {
	if _, _, err := decodeIdentity([]byte{2}); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Error(err)
	}
}

func FuzzMessages(f *testing.F) {
	f.Add(encodeRecord(smallRecord()))
	f.Add(encodeSweep(analysis.ImpedanceSweep([]float64{1e5, 1e6}, []complex128{10, 20i})))
	f.Add(encodeIdentity(analysis.Identity{Serial: "1\x1b"}, 11520))
	f.Add(append(pack(dataHeader{1, minChunk}), make([]byte, 100)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		if r, err := decodeRecord(data); err == nil {
			again, err := decodeRecord(encodeRecord(r))
			if _, printable := json.Marshal(r); err != nil || printable != nil || r.Kept() > r.Length || !reflect.DeepEqual(again, r) {
				t.Fatalf("accepted %+v", r)
			}
		}
		if s, err := decodeSweep(data); err == nil && len(encodeSweep(s)) != len(data) {
			t.Fatalf("accepted %+v", s)
		}
		id, _, _ := decodeIdentity(data)
		if strings.ContainsAny(id.Maker+id.Model+id.Serial+id.Firmware+decodeRefusal(data).message, "\x1b\a\r\n\u009b") {
			t.Fatal("a control character got through")
		}
		const size = 2*minChunk + 36
		transfer := &transfer{1, make([]byte, size), make([]bool, 3), size}
		transfer.accept(data)
		if _, gaps := transfer.gaps(size); gaps != transfer.missing {
			t.Fatalf("%d bytes are missing, but %d would be asked for", transfer.missing, gaps)
		}
	})
}
