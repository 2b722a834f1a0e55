package files

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// readBytes is Read without a file.
func readBytes(data []byte) (*File, error) {
	s, err := source.New(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	o := Options{Untimed: true}
	c, err := decode(s, "", o)
	if err != nil {
		return nil, err
	}
	return finish(c, o)
}

func fuzz(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(keepsPromises)
}

// keepsPromises checks that whatever is read from data is what File describes, and can be used.
func keepsPromises(t *testing.T, data []byte) {
	file, err := readBytes(data)
	if err != nil {
		return
	}
	words := slices.Concat(file.Warnings, []string{file.Format, file.Instrument})
	for _, c := range file.Channels {
		words = append(words, c.Name, c.Unit)
		numbers := append([]float64{c.Start, c.Interval, c.Probe, c.Ratio, c.Skew, file.Trigger, c.Time(len(c.Samples) - 1)}, c.Times...)
		if slices.ContainsFunc(numbers, func(x float64) bool { return !wave.Finite(x) }) ||
			slices.ContainsFunc(c.Samples, func(v float32) bool { return !wave.Finite(float64(v)) }) ||
			c.Times != nil && (len(c.Times) != len(c.Samples) || !slices.IsSorted(c.Times)) ||
			len(c.Samples)%max(len(file.Segments), 1) != 0 {
			t.Fatalf("%d segments of %+v", len(file.Segments), c)
		}
		_, _ = Even(c)
	}
	if strings.ContainsFunc(strings.Join(words, ""), unicode.IsControl) {
		t.Fatalf("control characters in %q", words)
	}
	if _, err := file.Recorded.MarshalJSON(); err != nil {
		t.Fatal(err)
	}
	if s := file.Sweep; s != nil && (len(s.S11) == 0 || len(s.S11) != len(s.Frequencies) || !slices.IsSorted(s.Frequencies)) {
		t.Fatalf("sweep %+v", s)
	}
	_, _ = WriteCSV(io.Discard, file), WriteCOMTRADE(io.Discard, nil, file)
}

// Sizes and counts go wrong at their extremes, which a short run of the fuzzer may miss.
func TestExtremeBytesInEveryField(t *testing.T) {
	segments := binFile("AG03", binWaveform("AG03", "1", 1, 1), binWaveform("AG03", "1", 2, 1))
	for _, content := range []string{plainISF, wfmFile(3, little, 0, codes, codes), trcFile(big, codes, codes), segments, plainWAV, combined("FLOAT32"), twoPortFile} {
		for at := range len(content) - 1 {
			for _, extreme := range []string{"\x00", "\xff\x7f", "9"} {
				keepsPromises(t, []byte(patch(content, at, extreme)))
			}
		}
	}
}

func FuzzTable(f *testing.F) {
	seeds := []string{plainTable + plainRows, european(plainTable), ramp("%g", 12, 1e-3, 5), strings.Repeat("1,", 70)}
	for _, c := range vendorTables {
		seeds = append(seeds, c.content)
	}
	slices.Sort(seeds)
	fuzz(f, seeds...)
}

func FuzzTouchstone(f *testing.F) {
	fuzz(f, onePortFile, twoPortFile, "# Hz H DB R 50\n1 1 0 2 0 3 0 4 0\n", "[Version] 2.0\n[Number of Ports] 2\n[Matrix Format] Upper\n1 1 0 2 0 3 0\n")
}

func FuzzCOMTRADE(f *testing.F) {
	fuzz(f, combined("ASCII"), combined("BINARY"), combined("FLOAT32"),
		strings.Replace(combined("ASCII"), oneRate, "2\r\n1000,2\r\n500,4", 1), strings.Replace(combined("BINARY32"), oneRate, "0\r\n0,4", 1))
}

func FuzzISF(f *testing.F) { fuzz(f, plainISF, plainISF+plainISF, isfFile("ENC ASC", "1,2,3,4")) }

func FuzzWFM(f *testing.F) {
	fuzz(f, wfmFile(1, big, 0, codes), wfmFile(3, little, 7, codeBytes, codeBytes))
}

func FuzzTRC(f *testing.F) { fuzz(f, trcFile(little, codes), trcFile(big, codeBytes, codeBytes)) }

func FuzzBIN(f *testing.F) {
	fuzz(f, plainBIN, binFile("RG03", binWaveform("RG03", "CH1", 1, 2, 3), binWaveform("RG03", "CH1", 2, 2, 3)))
}

func FuzzWAV(f *testing.F) { fuzz(f, plainWAV, wavFile(big, 3, 32, codedVolts)) }

func FuzzGzip(f *testing.F) { fuzz(f, gzipped(plainTable), gzipped(plainBIN)) }
