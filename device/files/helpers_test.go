package files

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
)

// save writes pairs of names and contents into a new folder, and returns the first one's path.
func save(t testing.TB, pairs ...string) string {
	t.Helper()
	folder := t.TempDir()
	for i := 0; i < len(pairs); i += 2 {
		if err := os.WriteFile(filepath.Join(folder, pairs[i]), []byte(pairs[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(folder, pairs[0])
}

func mustRead(t testing.TB, path string, o Options) *File {
	t.Helper()
	f, err := Read(path, o)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// readContent reads content under a name that tells nothing.
func readContent(t testing.TB, content string) *File {
	t.Helper()
	return mustRead(t, save(t, "file", content), Options{})
}

func wantRefusal(t *testing.T, path, words string) {
	t.Helper()
	_, err := Read(path, Options{})
	if err == nil || !strings.Contains(err.Error(), words) || !strings.HasPrefix(err.Error(), path) {
		t.Errorf("got error %v, want one with the path and %q", err, words)
	}
}

// wantWarning checks for a warning with the given words, or for none at all if they are empty.
func wantWarning(t *testing.T, f *File, words string) {
	t.Helper()
	if all := strings.Join(f.Warnings, "\n"); !strings.Contains(all, words) || words == "" && all != "" {
		t.Errorf("got warnings %q, want %q", f.Warnings, words)
	}
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*math.Abs(want) }

func wantSamples(t *testing.T, got []float32, want ...float32) {
	t.Helper()
	same := len(got) == len(want)
	for i := 0; same && i < len(got); i++ {
		same = near(float64(got[i]), float64(want[i]), 1e-6) || math.Abs(float64(got[i]-want[i])) < 1e-12
	}
	if !same {
		t.Errorf("got samples %v, want %v", got, want)
	}
}

func wantTrace(t *testing.T, got, want analysis.Trace) {
	t.Helper()
	if got.Name != want.Name || got.Unit != want.Unit || got.Probe != want.Probe || got.Times != nil ||
		!near(got.Start, want.Start, 1e-9) || !near(got.Interval, want.Interval, 1e-9) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	wantSamples(t, got.Samples, want.Samples...)
}

// pack lays out strings and fixed-size values end to end.
func pack(order binary.ByteOrder, values ...any) string {
	var b bytes.Buffer
	for _, v := range values {
		if s, ok := v.(string); ok {
			v = []byte(s)
		}
		if err := binary.Write(&b, order, v); err != nil {
			panic(err)
		}
	}
	return b.String()
}

// fields lays out values at their offsets in a block of zeros.
func fields(order binary.ByteOrder, size int, values map[int]any) string {
	block := make([]byte, size)
	for at, v := range values {
		copy(block[at:], pack(order, v))
	}
	return string(block)
}

// patch overwrites content at an offset.
func patch(content string, at int, with string) string {
	return content[:at] + with + content[at+len(with):]
}

func gzipped(content string) string {
	var b bytes.Buffer
	w, _ := gzip.NewWriterLevel(&b, gzip.BestSpeed)
	_, _ = w.Write([]byte(content))
	_ = w.Close()
	return b.String()
}

var (
	little binary.ByteOrder = binary.LittleEndian
	big    binary.ByteOrder = binary.BigEndian
)
