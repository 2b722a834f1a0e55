// The race detector allocates by itself, which spoils these counts.

//go:build !race

package files

import (
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// allocated returns the bytes that work asks for, whether or not it keeps them.
func allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestPastTheLimitsIsRefusedCheaply(t *testing.T) {
	const huge = "\x00\x00\x00\x7f"
	wide := "Time (s)" + strings.Repeat(",U", 4000) + "\n" + strings.Repeat("0"+strings.Repeat(",1", 4000)+"\n", 3)
	for words, content := range map[string]string{
		"over 100 times":             strings.Repeat(gzipped(strings.Repeat("0\n", 1<<19)), 4096),
		"longer than the limit":      strings.Repeat("1", source.MaxLine+1),
		"channels are more than":     "Time (s)" + strings.Repeat(",U", 5000) + "\n0" + strings.Repeat(",1", 5000) + "\n",
		"lack the 4001 columns":      wide + strings.Repeat("\n", 60000),
		"lack the 2 columns":         plainTable + strings.Repeat("\n", 4<<20),
		"limit of 1048576 lines":     onePortFile + strings.Repeat("3 0 0\n", 1<<20),
		"frames, more than":          patch(wfmFile(3, little, 0, codes), 72, huge),
		"equal segments":             patch(trcFile(little, codes), 11+144, huge),
		"claims a size":              patch(plainBIN, 12, huge),
		"larger than the limit of 8": "--- file type: CFG ---\n" + strings.Repeat("padding\n", 1<<20),
	} {
		path := save(t, "file", content)
		if bytes := allocated(func() { wantRefusal(t, path, words) }); bytes > 100<<20 {
			t.Errorf("%s: %d MiB were allocated", words, bytes>>20)
		}
	}
}

func TestLyingHeadersCostNoMemory(t *testing.T) {
	const huge = "\x00\x00\x00\x0f"
	for _, content := range []string{
		isfFile("BYT_N 2", pack(big, "#9500000000", codes)),
		patch(wfmFile(3, little, 0, codes), 826, huge),
		patch(patch(trcFile(little, codes), 11+60, huge), 11+116, huge),
		patch(plainBIN, 160, huge),
		patch(plainWAV, len(plainWAV)-12, huge),
		"Record Length,250000000\n" + plainTable,
	} {
		if bytes := allocated(func() { wantWarning(t, readContent(t, content), "cut short") }); bytes > 4<<20 {
			t.Errorf("%.12q: %d MiB were allocated", content, bytes>>20)
		}
	}
}

func TestTooManySamplesAreRefusedUnread(t *testing.T) {
	path := save(t, "long.wav", patch(plainWAV, len(plainWAV)-12, "\x00\x00\x00\xf0"))
	if err := os.Truncate(path, 2*wave.MaxSamples+1024); err != nil {
		t.Skip("no room for a sparse file:", err)
	}
	if bytes := allocated(func() { wantRefusal(t, path, "limit of 268435456 samples") }); bytes > 4<<20 {
		t.Errorf("%d MiB were allocated", bytes>>20)
	}
}

func TestLongTableTakesLittleMoreThanItsSamples(t *testing.T) {
	const count = 500000
	path := save(t, "long.csv", ramp("%.9f", count, 1e-9, -1))
	if bytes := allocated(func() { mustRead(t, path, Options{}) }); bytes > 4*count+4<<20 {
		t.Errorf("%d bytes a row were allocated", bytes/count)
	}
}
