package files

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/pdstation/pdstation/analysis"
)

// config writes a cfg of a voltage, a current and a trip signal.
func config(rates, dataType string) string {
	return "North,Relay 7,2013\r\n3,2A,1D\r\n" +
		"1,UA,A,,kV,0.5,1,0,-32767,32767,20000,100,P\r\n" +
		"2,IB,L2,,A,0.01,0,250,-32767,32767,400,1,S\r\n" +
		"1,Trip,,,0\r\n60.000000000\r\n" + rates + "\r\n03/02/2026,10:00:00.000000\r\n03/02/2026,10:00:00.002000\r\n" + dataType + "\r\n1\r\n+1,+1\r\n0,0\r\n"
}

const oneRate = "1\r\n1000.000,4"

// records writes a dat for config. Record i holds -2i and 100i, and the trip comes on in the third.
func records(dataType string, stamps ...uint32) string {
	var b strings.Builder
	for i, stamp := range stamps {
		trip := uint16(min(i/2, 1))
		values := map[string]any{
			"BINARY": []int16{int16(-2 * i), int16(100 * i)}, "BINARY32": []int32{int32(-2 * i), int32(100 * i)}, "FLOAT32": []float32{float32(-2 * i), float32(100 * i)},
		}[dataType]
		if values == nil {
			fmt.Fprintf(&b, "%d,%d,%d,%d,%d\r\n", i+1, stamp, -2*i, 100*i, trip)
		} else {
			b.WriteString(pack(little, uint32(i+1), stamp, values, trip))
		}
	}
	return b.String()
}

func evenRecords(dataType string) string { return records(dataType, 0, 1000, 2000, 3000) }

func combined(dataType string) string {
	return fmt.Sprintf("--- file type: CFG ---\r\n%s--- file type: HDR ---\r\nA remark\r\n--- file type: DAT %s: %d ---\r\n%s\r\n",
		config(oneRate, dataType), dataType, len(evenRecords(dataType)), evenRecords(dataType))
}

func saveRecord(t *testing.T, cfg, dat string) string {
	t.Helper()
	return save(t, "record.cfg", cfg, "RECORD.DAT", dat)
}

func wantRecord(t *testing.T, f *File) {
	t.Helper()
	wantTrace(t, f.Channels[0], analysis.Trace{Name: "UA", Unit: "kV", Interval: 1e-3, Samples: []float32{1, 0, -1, -2}})
	wantSamples(t, f.Channels[1].Samples, 0, 1, 2, 3)
	if !reflect.DeepEqual(f.Status, []Status{{Name: "Trip", Changes: []int{2}}}) || f.LineFrequency != 60 || f.Trigger != 2e-3 {
		t.Errorf("status %v, %g Hz, trigger %g", f.Status, f.LineFrequency, f.Trigger)
	}
}

// The time axis comes from the sample rate and not the line frequency, which is a real number.
func TestRecordInEveryDataType(t *testing.T) {
	for _, dataType := range []string{"ASCII", "BINARY", "BINARY32", "FLOAT32"} {
		path := saveRecord(t, config(oneRate, dataType), evenRecords(dataType))
		zipped := save(t, "r.cfg.gz", gzipped(config(oneRate, dataType)), "r.dat.gz", gzipped(evenRecords(dataType)))
		for _, path := range []string{path, filepath.Join(filepath.Dir(path), "RECORD.DAT"), zipped, save(t, "one", combined(dataType))} {
			f := mustRead(t, path, Options{})
			wantRecord(t, f)
			wantWarning(t, f, "")
			if want := time.Date(2026, 2, 3, 9, 0, 0, 0, time.UTC); !f.Recorded.Equal(want) {
				t.Errorf("recorded %v, want %v", f.Recorded, want)
			}
		}
	}
}

func TestOrdinaryConfigurationsReadAlike(t *testing.T) {
	cfg, wide := config(oneRate, "ASCII"), unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	for _, cfg := range []string{
		"\ufeff" + cfg, encode(t, wide, cfg), strings.ReplaceAll(cfg, "\r\n", "\r"), strings.ReplaceAll(cfg, "\r\n", ",,\n\n"),
		strings.ReplaceAll(cfg, ",", " , "), european(cfg), "Fault on feeder 7\n" + cfg, strings.Replace(cfg, "ASCII", "ascii", 1),
	} {
		wantRecord(t, mustRead(t, saveRecord(t, cfg, evenRecords("ASCII")), Options{}))
	}
	wantRecord(t, readContent(t, encode(t, wide, combined("ASCII"))))
	wantRecord(t, readContent(t, strings.ReplaceAll(combined("ASCII"), "\r\n", "\r")))
}

func TestRecordOf1991(t *testing.T) {
	cfg := "North,7\n1,1A,0D\n1,Ia,A,,A,2,0,0,-100,100\n50\n1\n1000,2\n03/02/98,10:00:00.5\n03/02/98,10:00:00.5\nASCII\n\x1a"
	f := mustRead(t, saveRecord(t, cfg, "1,0,+000005\n2,1000,-000001\n\x1a"), Options{})
	wantTrace(t, f.Primary()[0], analysis.Trace{Name: "Ia", Unit: "A", Interval: 1e-3, Samples: []float32{10, -2}})
	if want := time.Date(1998, 3, 2, 10, 0, 0, 5e8, time.UTC); !f.Recorded.Equal(want) {
		t.Errorf("recorded %v, want %v", f.Recorded, want)
	}
}

func TestPrimaryValues(t *testing.T) {
	f := readContent(t, combined("BINARY"))
	primary := f.Primary()
	wantTrace(t, primary[0], analysis.Trace{Name: "UA", Unit: "V", Interval: 1e-3, Samples: []float32{1000, 0, -1000, -2000}})
	wantTrace(t, primary[1], analysis.Trace{Name: "IB", Unit: "A", Start: 250e-6, Interval: 1e-3, Samples: []float32{0, 400, 800, 1200}})
	if primary[1].Phase != "B" || primary[1].Secondary {
		t.Errorf("got %+v", primary[1])
	}
	wantRecord(t, f)
}

func TestRecordTimes(t *testing.T) {
	const none, twoRates = math.MaxUint32, "2\r\n1000,2\r\n500,4"
	nanoseconds := strings.NewReplacer("00.000000\r", "00.000000000\r", "BINARY\r\n1", "BINARY\r\n1000")
	for name, c := range map[string]struct {
		cfg     string
		stamps  []uint32
		want    []float64 // ms
		warning string
	}{
		"several rates":      {config(twoRates, "BINARY"), []uint32{none, none, none, none}, []float64{0, 1, 3, 5}, ""},
		"old rate continues": {config(twoRates, "BINARY"), []uint32{0, 1000, 2000, 4000}, []float64{0, 1, 2, 4}, ""},
		"counts, not ends":   {config("2\r\n1000,2\r\n500,2", "BINARY"), []uint32{0, 0, 0, 0}, []float64{0, 1, 3, 5}, ""},
		"gap between rates":  {config("2\r\n1000,2\r\n1000,4", "BINARY"), []uint32{0, 1000, 90000, 91000}, []float64{0, 1, 90, 91}, "left 1 gaps"},
		"timestamps only":    {config("0\r\n0,4", "BINARY"), []uint32{500, 1500, none, 4500}, []float64{0, 1, 2.5, 4}, ""},
		"no rate line":       {config("0", "BINARY"), []uint32{0, 2000, 4000, 6000}, []float64{0, 2, 4, 6}, ""},
		"counter wraps":      {config("0\r\n0,4", "BINARY"), []uint32{none - 999, 0, 1000, 2000}, []float64{0, 1, 2, 3}, ""},
		"nanoseconds":        {nanoseconds.Replace(config("0\r\n0,4", "BINARY")), []uint32{0, 1000, 2000, 3000}, []float64{0, 1, 2, 3}, ""},
		"stamps disagree":    {config(oneRate, "BINARY"), []uint32{0, 10, 20, 30}, []float64{0, 1, 2, 3}, "timestamps make it 30 µs"},
	} {
		t.Run(name, func(t *testing.T) {
			f := mustRead(t, saveRecord(t, c.cfg, records("BINARY", c.stamps...)), Options{})
			wantWarning(t, f, c.warning)
			for i, want := range c.want {
				if got := f.Channels[1].Time(i) * 1e3; !near(got, want, 1e-9) {
					t.Errorf("sample %d is at %g ms, want %g", i, got, want)
				}
			}
		})
	}
	wantRefusal(t, saveRecord(t, config("0\r\n0,4", "BINARY"), records("BINARY", none, none, none, none)), "no time base")
}

func TestLostRecordLeavesAGap(t *testing.T) {
	dat := strings.Replace(records("ASCII", 0, 1000, 2000, 3000, 4000), "3,2000,-4,200,1\r\n", "", 1)
	f := mustRead(t, saveRecord(t, config(oneRate, "ASCII"), dat), Options{})
	if wantWarning(t, f, "first at record 3"); !near(f.Channels[0].Time(2), 3e-3, 1e-9) {
		t.Errorf("times %v", f.Channels[0].Times)
	}
}

func TestDeclaredAndHeldCountsAreCompared(t *testing.T) {
	for declared, words := range map[int]string{3: "declares 3 samples but the data holds 4; all are read", 4e9: "holds 4; it is cut short"} {
		for _, dataType := range []string{"ASCII", "BINARY"} {
			f := mustRead(t, saveRecord(t, config(fmt.Sprint("1\r\n1000,", declared), dataType), evenRecords(dataType)), Options{})
			wantWarning(t, f, words)
			wantRecord(t, f)
		}
	}
}

// Leftover bytes may mean that the records are not laid out as the cfg says.
func TestLeftoverBytesAreNeverTrimmedSilently(t *testing.T) {
	f := mustRead(t, saveRecord(t, config(oneRate, "BINARY"), evenRecords("BINARY")+"\x01\x02"), Options{})
	wantWarning(t, f, "2 bytes are left over")
	wantRecord(t, f)
	wantRefusal(t, saveRecord(t, config(oneRate, "BINARY"), "\x01\x02"+evenRecords("BINARY")), "do not divide into the 14-byte records")
	wantRefusal(t, saveRecord(t, config(oneRate, "BINARY"), evenRecords("BINARY32")), "do not divide")
	wantRefusal(t, saveRecord(t, config(oneRate, "BINARY"), evenRecords("ASCII")), "do not divide")
}

func TestMissingValuesAreInterpolated(t *testing.T) {
	for _, c := range [][2]string{
		{"ASCII", strings.Replace(evenRecords("ASCII"), ",-2,", ",99999,", 1)},
		{"ASCII", strings.Replace(evenRecords("ASCII"), ",-2,", ",,", 1)},
		{"BINARY", patch(evenRecords("BINARY"), 14+8, "\x00\x80")},
		{"BINARY32", patch(evenRecords("BINARY32"), 18+8, "\x00\x00\x00\x80")},
	} {
		f := mustRead(t, saveRecord(t, config(oneRate, c[0]), c[1]), Options{})
		wantWarning(t, f, "UA lacks 1 of 4")
		wantRecord(t, f)
	}
}

func TestLegacyCodePages(t *testing.T) {
	for name, page := range map[string]encoding.Encoding{
		"Tensão média": charmap.Windows1252, "Напряжение фазы": charmap.Windows1251, "Ток фазы нейтрали": charmap.CodePage866, "母线电压": simplifiedchinese.GBK,
	} {
		cfg := encode(t, page, strings.Replace(config(oneRate, "ASCII"), "UA", name, 1))
		if got := mustRead(t, saveRecord(t, cfg, evenRecords("ASCII")), Options{}).Channels[0].Name; got != name {
			t.Errorf("got %q, want %q", got, name)
		}
	}
	cfg := encode(t, charmap.Windows1250, strings.Replace(config(oneRate, "ASCII"), "UA", "Napięcie", 1))
	if got := mustRead(t, saveRecord(t, cfg, evenRecords("ASCII")), Options{Encoding: "windows-1250"}).Channels[0].Name; got != "Napięcie" {
		t.Errorf("got %q", got)
	}
}

func TestFaultyRecordsAreRefused(t *testing.T) {
	cfg, dat := config(oneRate, "ASCII"), evenRecords("ASCII")
	wantRefusal(t, save(t, "alone.cfg", cfg), `data file "alone.dat"`)
	wantRefusal(t, save(t, "alone.dat", evenRecords("BINARY")), "cfg file beside it")
	wantRefusal(t, save(t, "cut.cff", combined("ASCII")[:100]), "no DAT section")
	for words, pair := range map[string][2]string{
		"analog channel 2 of 2":             {cfg[:90], dat},
		"analog channel 3 of 3":             {strings.Replace(cfg, "3,2A", "4,3A", 1), dat},
		"where the line frequency belongs":  {strings.Replace(cfg, "3,2A,1D", "2,2A,0D", 1), dat},
		"limit of 4096":                     {strings.Replace(cfg, "2A", "99999999999999999999A", 1), dat},
		`"half" is not a number`:            {strings.Replace(cfg, "0.5", "half", 1), dat},
		"with decimal points":               {strings.Replace(cfg, "0.5", "0,5", 1), dat},
		`data type is "HEX"`:                {config(oneRate, "HEX"), dat},
		"holds no record":                   {cfg, ""},
		"line 2 of the data has 3 fields":   {cfg, strings.Replace(dat, ",100,0", "", 1)},
		"line 1 of the data: there are mor": {cfg, strings.ReplaceAll(dat, "\r\n", ",7\r\n")},
		"though the configuration says":     {cfg, evenRecords("BINARY")},
	} {
		wantRefusal(t, saveRecord(t, pair[0], pair[1]), words)
	}
}
