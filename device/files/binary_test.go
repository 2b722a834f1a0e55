package files

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
)

// Each fixture stores codes as half a volt each, less one volt, 1 ns apart from -2 ns.
var (
	codes      = []int16{-2, 0, 3, 100}
	codedVolts = []float32{-2, -1, 0.5, 49}
	codeBytes  = []int8{-2, 0, 3, 100}
)

func codedTrace(name string) analysis.Trace {
	return analysis.Trace{Name: name, Unit: "V", Start: -2e-9, Interval: 1e-9, Samples: codedVolts}
}

func isfFile(coding, curve string) string {
	return `:WFMPRE:NR_PT 4;:WFMPRE:` + coding + `;WFID "Ch2, DC coupling; 4 points";PT_FMT Y;PT_ORDER LINEAR;XUNIT "s";XINCR 1.0E-9;XZERO 1.0E-9;PT_OFF 3;` +
		`YUNIT "V";YMULT 500.0E-3;YOFF 4.0;YZERO 1.0;:CURVE ` + curve
}

var plainISF = isfFile("BYT_NR 2;ENCDG BINARY;BN_FMT RI;BYT_OR MSB", pack(big, "#18", codes))

// wfmFile writes frames with one sample of padding on each side.
func wfmFile(version int, order binary.ByteOrder, format int32, frames ...any) string {
	vertical, horizontal, update := []int{166, 168, 168}[version-1], []int{478, 480, 488}[version-1], []int{766, 768, 784}[version-1]
	size := uint32(len(pack(order, frames[0])) / 4)
	mark := map[binary.ByteOrder]string{little: "\x0f\x0f", big: "\xf0\xf0"}[order]
	curve := fields(order, 30, map[int]any{14: []uint32{size, 5 * size, 6 * size, 6 * size}})
	content := fields(order, update+24, map[int]any{
		0: fmt.Sprintf("%s:WFM#00%d", mark, version), 15: uint8(size), 16: uint32(update + 54*len(frames)), 40: "HFCT", 72: uint32(len(frames) - 1), 122: int32(2),
		vertical: []float64{0.5, -1}, vertical + 20: "V", vertical + 72: format,
		horizontal: []float64{1e-9, -2.25e-9}, horizontal + 20: "s", update + 4: 0.25,
	}) + curve
	content += strings.Repeat(fields(order, 24, map[int]any{4: 0.75}), len(frames)-1) + strings.Repeat(curve, len(frames)-1)
	for _, frame := range frames {
		padding := strings.Repeat("\x55", int(size))
		content += pack(order, padding, frame, padding)
	}
	return content
}

func trcFile(order binary.ByteOrder, segments ...any) string {
	var triggers, samples string
	for i, segment := range segments {
		if samples += pack(order, segment); len(segments) > 1 {
			triggers += pack(order, float64(i), -2e-9+float64(i)*1e-10)
		}
	}
	count := int32(4 * len(segments))
	return "#9000000000" + fields(order, 346, map[int]any{
		0: "WAVEDESC", 16: "LECROY_2_3", 32: int16(len(samples)/int(count) - 1), 34: map[binary.ByteOrder]int16{little: 1}[order],
		36: int32(346), 40: int32(4), 48: int32(len(triggers)), 60: int32(len(samples)), 76: "LECROYWR\xa9\x00\xff\x1b", 116: count, 128: count - 1,
		144: int32(len(segments)), 156: []float32{0.5, 1}, 176: float32(1e-9), 180: -2e-9, 196: "V", 244: "S", 328: float32(10), 344: int16(2),
	}) + "text" + triggers + samples
}

// binWaveform writes one waveform of a BIN file, with a buffer of each given type.
func binWaveform(magic, label string, segment int32, bufferTypes ...int16) string {
	origin := map[byte]float64{'A': -2e-9, 'R': 2e-9}[magic[0]]
	content := fields(little, 140, map[int]any{0: []int32{140, int32(len(bufferTypes)), int32(len(bufferTypes)), 4}, 32: []float64{1e-9, origin}, 48: []int32{2, 1}, 112: label, 136: segment})
	for _, bufferType := range bufferTypes {
		if magic[2:] == "03" {
			content += pack(little, int32(16), bufferType, int16(4), int64(16), codedVolts)
		} else {
			content += pack(little, int32(12), bufferType, int16(4), int32(16), codedVolts)
		}
	}
	return content
}

func binFile(magic string, waveforms ...string) string {
	if magic[2:] == "03" {
		magic += "\x00\x00\x00\x00"
	}
	return pack(little, magic, int32(0), int32(len(waveforms)), strings.Join(waveforms, ""))
}

var plainBIN = binFile("AG10", binWaveform("AG10", "1", 0, 1))

// wavFile writes two channels at 48 kHz.
func wavFile(order binary.ByteOrder, tag uint16, bits int, samples any) string {
	data, riff := pack(order, samples), map[binary.ByteOrder]string{little: "RIFF", big: "RIFX"}[order]
	return pack(order, riff, uint32(0), "WAVEJUNK", uint32(1), "x\x00fmt ", uint32(40), tag, uint16(2), uint32(48000), uint32(0), uint16(bits/4), uint16(bits),
		fields(order, 24, map[int]any{8: uint32(1)}), "data", uint32(len(data)), data)
}

var plainWAV = wavFile(little, 1, 16, []int16{-16384, 0, 8192, 0})

func TestBinaryFormats(t *testing.T) {
	lecroy := codedTrace("C3")
	lecroy.Probe = 10
	first := pack(little, fields(little, 320, map[int]any{
		0: "WAVEDESC", 16: "LECROY_1_0", 32: []int16{1, 1}, 36: int32(320), 48: int32(8), 92: int32(4), 120: []float32{0.5, 1},
		134: float32(1e-9), 138: -2e-9, 154: "V", 202: "S", 278: float32(10), 296: int16(3),
	}), codes)
	for name, c := range map[string]struct {
		content string
		want    analysis.Trace
	}{
		"ISF":               {plainISF, codedTrace("Ch2")},
		"ISF, short keys":   {strings.NewReplacer("WFMPRE", "WFMP", "YMULT", "YMU", "XINCR", "XIN", "CURVE", "CURV").Replace(plainISF) + "\n", codedTrace("Ch2")},
		"ISF, bytes":        {isfFile("BYT_N 1;ENC BIN;BN_F RI", pack(big, "#14", codeBytes)), codedTrace("Ch2")},
		"ISF, floats":       {isfFile("BYT_N 4;ENC BIN;BN_F FP;BYT_O LSB", pack(little, "#216", []float32{-2, 0, 3, 100})), codedTrace("Ch2")},
		"ISF, unsigned":     {strings.Replace(isfFile("BYT_N 1;BN_F RP", "#0\x7e\x80\x83\xe4\n"), "YOFF 4", "YOFF 132", 1), codedTrace("Ch2")},
		"ISF, text":         {isfFile("BYT_N 1;ENC ASC", "-2,0,3,100\r\n"), codedTrace("Ch2")},
		"WFM 1, big-endian": {wfmFile(1, big, 0, codes), codedTrace("HFCT")},
		"WFM 2, floats":     {wfmFile(2, little, 4, []float32{-2, 0, 3, 100}), codedTrace("HFCT")},
		"WFM 3, bytes":      {wfmFile(3, little, 7, codeBytes), codedTrace("HFCT")},
		"WFM 3, gzipped":    {gzipped(wfmFile(3, big, 1, []int32{-2, 0, 3, 100})), codedTrace("HFCT")},
		"TRC":               {trcFile(little, codes), lecroy},
		"TRC, big-endian":   {trcFile(big, codes), lecroy},
		"TRC, bytes":        {trcFile(big, codeBytes)[11:], lecroy},
		"TRC, template 1":   {first, lecroy},
		"Keysight":          {plainBIN, codedTrace("1")},
		"Keysight, logic":   {binFile("AG03", binWaveform("AG03", "POD1", 0, 6), binWaveform("AG03", "2", 0, 1)), codedTrace("2")},
		"Rigol":             {binFile("RG01", binWaveform("RG01", "", 1, 1), binWaveform("RG01", "", 1, 1)), codedTrace("CH1")},
		"Rigol DHO":         {binFile("RG03", binWaveform("RG03", "CH4", 1, 1)), codedTrace("CH4")},
	} {
		t.Run(name, func(t *testing.T) {
			f := readContent(t, c.content)
			wantTrace(t, f.Channels[0], c.want)
			wantWarning(t, f, "")
		})
	}
}

func TestWAV(t *testing.T) {
	for _, content := range []string{
		plainWAV,
		wavFile(big, 1, 16, []int16{-16384, 0, 8192, 0}),
		wavFile(little, 1, 8, []uint8{64, 128, 160, 128}),
		wavFile(little, 0xfffe, 24, "\x00\x00\xc0\x00\x00\x00\x00\x00\x20\x00\x00\x00"),
		wavFile(little, 1, 32, []int32{-1 << 30, 0, 1 << 29, 0}),
		wavFile(little, 3, 64, []float64{-0.5, 0, 0.25, 0}),
		pack(little, "RF64\xff\xff\xff\xffWAVEds64", uint32(16), []uint64{0, 8}, patch(plainWAV, len(plainWAV)-12, "\xff\xff\xff\xff")[12:], "LIST"),
	} {
		f := readContent(t, content)
		wantTrace(t, f.Channels[0], analysis.Trace{Name: "CH1", Unit: "FS", Interval: 1.0 / 48000, Samples: []float32{-0.5, 0.25}})
		wantSamples(t, f.Channels[1].Samples, 0, 0)
		wantWarning(t, f, "")
	}
}

func TestBinarySequences(t *testing.T) {
	other := []int16{2, 2, 2, 2}
	segment := func(label string, number int32) string { return binWaveform("AG10", label, number, 1) }
	for _, c := range []struct {
		content string
		start   float64
	}{
		{wfmFile(3, little, 0, other, other, codes), -1.5e-9},
		{trcFile(big, other, other, codes), -1.8e-9},
		{binFile("AG10", segment("1", 1), segment("2", 1), segment("1", 2), segment("2", 2), segment("1", 3), segment("2", 3)), -2e-9},
	} {
		f := readContent(t, c.content)
		segments := f.Split(f.Channels[0])
		if len(segments) != 3 || !near(segments[2].Start, c.start, 1e-9) {
			t.Fatalf("%s: got %+v", f.Format, segments)
		}
		wantSamples(t, segments[2].Samples, codedVolts...)
		cut := readContent(t, c.content[:len(c.content)-4])
		if wantWarning(t, cut, "cut short"); len(cut.Segments) != 2 {
			t.Errorf("%s cut short: %d segments, want the 2 whole ones", f.Format, len(cut.Segments))
		}
	}
}

func TestSeveralWaveformsInOneFile(t *testing.T) {
	f := readContent(t, plainISF+strings.Replace(plainISF, "PT_FMT Y", "PT_FMT ENV", 1))
	wantTrace(t, f.Channels[1], codedTrace("Ch2 #2"))
	wantWarning(t, f, "peak detect")
	f = readContent(t, binFile("AG10", binWaveform("AG10", "1", 0, 2, 3)))
	wantTrace(t, f.Channels[1], codedTrace("1 min"))
	wantWarning(t, f, "peak detect")
}

func TestPaddingOfAStoppedAcquisitionIsNoPulse(t *testing.T) {
	content := patch(trcFile(little, codes), 11+60, pack(little, int32(16))) + pack(little, []int16{-32768, -32768, -32768, -32768})
	f := readContent(t, patch(content, 11+116, pack(little, int32(8))))
	wantWarning(t, f, "lacks 4 of 8")
	wantSamples(t, f.Channels[0].Samples, -2, -1, 0.5, 49, 49, 49, 49, 49)
}

// However a file is cut, it is refused or comes with a warning, and what is read is right.
func TestEveryTruncationIsReported(t *testing.T) {
	wfm := wfmFile(3, little, 0, codes)
	for _, content := range []string{plainISF, wfm[:len(wfm)-2], trcFile(little, codes), plainBIN, plainWAV, gzipped(plainTable)} {
		whole, err := readBytes([]byte(content))
		if err != nil {
			t.Fatal(err)
		}
		for size := range len(content) {
			if f, err := readBytes([]byte(content[:size])); err == nil {
				wantWarning(t, f, "cut short")
				wantSamples(t, f.Channels[0].Samples, whole.Channels[0].Samples[:len(f.Channels[0].Samples)]...)
			}
		}
	}
}

// A label with bytes that are not UTF-8, and stale ones after its NUL, must not stop the samples.
func TestLabelsNeverBlockSamples(t *testing.T) {
	if f := readContent(t, trcFile(little, codes)); f.Instrument != "LECROYWR©" {
		t.Errorf("instrument %q", f.Instrument)
	}
	if f := readContent(t, binFile("AG10", binWaveform("AG10", "\x1b[2J\xff", 0, 1))); strings.Contains(f.Channels[0].Name, "\x1b") {
		t.Errorf("name %q", f.Channels[0].Name)
	}
}

// Rigol's firmware has written wrong offsets into WFM files, so they are not read at all.
func TestUnsupportedFilesSayWhatToExport(t *testing.T) {
	zeros := strings.Repeat("\x00\x01\x00\x00", 50)
	for _, c := range [][3]string{
		{"a", "\x01\xff\xff\xff\xa6\xa5\x38\x00DS1054Z" + zeros, "Rigol WFM file"},
		{"a", "\xa5\xa5\x00\x00" + zeros, "save it as CSV"},
		{"a.wfm", "\x02" + zeros, "save it as CSV"},
		{"a.bin", zeros, "Siglent"},
		{"a.csv", "PK\x03\x04" + zeros, "save the sheet as CSV"},
		{"a", zeros, "known format"},
		{"a", binFile("RG01", fields(little, 144, map[int]any{0: int32(144), 32: 1e-12})), "placeholders"},
		{"a", binFile("AG10", binWaveform("AG10", "POD1", 0, 6)), "no analog waveform"},
		{"a", patch(wfmFile(3, little, 0, codes), 122, "\x06"), "digital waveform"},
		{"a", wfmFile(3, little, 0, codes) + "tekmeta!IQ_centerFrequency", "IQ data"},
		{"a", patch(wfmFile(3, little, 0, codes), 9, "9"), "version"},
		{"a", patch(trcFile(little, codes), 11+244, "Hz"), "not a waveform in time"},
		{"a", patch(trcFile(little, codes), 11+156, pack(little, float32(math.NaN()))), "damaged"},
		{"a", wavFile(little, 2, 16, codes), "compressed"},
	} {
		wantRefusal(t, save(t, c[0], c[1]), c[2])
	}
}
