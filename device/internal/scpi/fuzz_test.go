package scpi

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/pdstation/pdstation/device/internal/link"
)

// script replies with fixed bytes, whatever it is asked.
type script struct{ io.Reader }

func (script) Write(p []byte) (int, error) { return len(p), nil }
func (script) Close() error                { return nil }

func scripted(t *testing.T, replies []byte) *port {
	conn := link.NewConn(script{bytes.NewReader(replies)})
	t.Cleanup(conn.Close)
	return &port{in: &link.Reader{Conn: conn}, name: "A,B,C,D"}
}

var dialects = []dialect{rigol("DS1054Z"), rigol("DHO804"), keysight(), siglentLegacy(), siglent(), tektronix("MSO44")}

func FuzzWaveform(f *testing.F) {
	descriptor := append([]byte("WAVEDESC"), make([]byte, 338)...)
	descriptor[116], descriptor[159], descriptor[167], descriptor[179], descriptor[331] = 2, 0x3f, 0x42, 0x30, 0x3f
	for i, replies := range []string{
		"0,2,4,1,1e-8,0,0,0.04,3,127\n#14abcd\n",
		"1,2,1000,1,1e-8,0,0,1e-4,0,32768\n2\n#14abcd\n",
		"4\n+0,+0,+4,+1,1E-8,0,0,0.04,0.1,+128\n#800000004\x00bcd\n",
		"C1:VDIV 5.00E-01V\n-1mV\n1.00GSa/s\nDAT2,#9000000004abcd\n\n",
		"#3346" + string(descriptor) + "\n1000\n#12ab\n\n",
		"2\n2\n1e-9\n0\n1\n1e-4\n0\n0\n#14abcd\r\n",
	} {
		f.Add(uint8(i), []byte(replies))
	}
	f.Fuzz(func(t *testing.T, which uint8, replies []byte) {
		synctest.Test(t, func(t *testing.T) {
			d := dialects[int(which)%len(dialects)]
			_, _ = d.complaint(t.Context(), scripted(t, replies)) // it must only return
			w, err := d.read(t.Context(), scripted(t, replies), 1)
			if err != nil {
				return
			}
			r := w.record()
			volts := r.Windows[0].Volts
			if sum := float64(slices.Max(volts)-slices.Min(volts)+r.FullScale) + r.Start + r.Interval; math.IsNaN(sum*0) || r.Step <= 0 || r.Length > len(replies) {
				t.Errorf("record %+v", r)
			}
		})
	})
}

func FuzzLine(f *testing.F) {
	for _, line := range []string{"*IDN SIGLENT,SDS1102CML,SDS1,5.01", "TEKTRONIX,TDS 2024,0,CF:91.1CT", "SARA 1.00GSa/s", "9.9E37"} {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		if value, ok := parseNumber(line); ok && !(math.Abs(value) < 9e37) {
			t.Errorf("%q reads as %g", line, value)
		}
		if id, ok := parseIdentity(line); ok {
			if d, err := chooseDialect(id); err == nil && d.read == nil || strings.ContainsRune(id.Model, '\x1b') {
				t.Errorf("identity %+v", id)
			}
		}
	})
}

func TestNumbersWithHeadersAndUnits(t *testing.T) {
	for reply, want := range map[string]float64{"SARA 1.00GSa/s": 1e9, "500MSa": 5e8, "C1:OFST -2.5mV": -2.5e-3, "+1.0E+01": 10, "14Kpts": 14e3} {
		if got, ok := parseNumber(reply); !ok || math.Abs(got/want-1) > 1e-12 {
			t.Errorf("%q reads as %g, %v", reply, got, ok)
		}
	}
}

func TestTooDeepAMemoryIsRefusedUnread(t *testing.T) {
	_, err := readRigol(t.Context(), scripted(t, []byte("0,2,50000001,1,1e-9,0,0,0.04,0,127\n")), 1, false)
	if err == nil || !strings.Contains(err.Error(), "lower the oscilloscope's memory depth") {
		t.Error(err)
	}
}
