package files

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/pdstation/pdstation/analysis"
)

// rows writes four samples 1 µs apart from -2 µs. The format takes, by
// position: 1 the seconds, 2 the volts, 3 the index, 4 microseconds, 5 millivolts.
func rows(format string) string {
	var b strings.Builder
	for i, v := range tableVolts {
		fmt.Fprintf(&b, format+"\n", float64(i-2)*1e-6, v, i, float64(i-2), 1000*v)
	}
	return b.String()
}

var (
	tableVolts = []float32{0.25, -1.5, 2.125, 0.5}
	plainRows  = rows("%[1]e,%[2]g")
	plainTable = "Time (s),Sensor (V)\n" + plainRows
)

func european(table string) string { return strings.NewReplacer(",", ";", ".", ",").Replace(table) }

var vendorTables = map[string]struct {
	content, format, name, unit string
	probe                       float64
}{
	"Rigol with an index": {"X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2.000000e-06,1.000000e-06\n" + rows("%[3]d,%[2]e,0.1,"), "Rigol CSV", "CH1", "V", 0},
	"Rigol without index": {"X,CH1,Start,Increment,\n,Volt,-2e-06,1e-06,\n" + rows(",%[2]e,"), "Rigol CSV", "CH1", "V", 0},
	"Rigol with times":    {"X,CH1,\nSecond,Volt,\n" + rows("%[1]e,%[2]e,"), "Rigol CSV", "CH1", "V", 0},
	"Rigol, bare X":       {"X,CH 1 (V),CH 2 (V)\n" + rows("%.8[1]f,%.3[2]f,8.40"), "Rigol CSV", "CH 1", "V", 0},
	"Rigol, X of input":   {"Time,X(CH1),X(CH2)\nSecond,Volt,Volt\n" + rows("%[1]e,%[2]e,1"), "CSV", "CH1", "V", 0},
	"Rigol tInc":          {"CH4V,t0 =-2.000000e-06, tInc = 1.000000e-06,\n" + rows("%[2]e,,"), "Rigol CSV", "CH4", "V", 0},
	"Rigol tInc, times":   {"Time(s),CH1(V),t0 = -2e-06s, tInc = 1e-06s,\n" + rows("%[1]g,%+[2]E,,"), "Rigol CSV", "CH1", "V", 0},
	"Rigol DHO":           {"Time(s),CH2V\n" + plainRows, "Rigol CSV", "CH2", "V", 0},
	"Siglent": {"Record Length,Analog:4\nSample Interval,CH2:1.000000E-06\nVertical Units,CH2:V,\nModel Number,SDS1104X-E\nSource,CH2\nSecond,Value\n" + plainRows,
		"Siglent CSV", "CH2", "V", 0},
	"Siglent without names": {"Record Length,Analog:4\nSample Rate,1000000.0\nHorizontal Scale, 0.000010000\nSecond,Volt\n" + plainRows, "Siglent CSV", "CH1", "V", 0},
	"Siglent side by side": {"Record Length,4,,Source,CH2\nSample Interval,CH2:0.000001,,Second,Volt\nVertical Unit,CH2:V,,-0.000002,0.25\n" +
		"Vertical Scale,CH2:1.00,,-0.000001,-1.5\n,,,0.000000,2.125\n,,,0.000001,0.5\n", "Siglent CSV", "CH2", "V", 0},
	"Keysight":             {"x-axis,1,2\nsecond,Volt,Volt\n" + rows("%+[1]E,%+[2]E,+0.0E+00"), "Keysight CSV", "1", "V", 0},
	"Keysight, late start": {"x-axis,3\nsecond,Volt\n-4E-06,\n-3E-06,\n" + plainRows + "2E-06,\n", "Keysight CSV", "3", "V", 0},
	"Keysight Infiniium": {"Revision:,0\nStart:,0\nPoints:,4\nXInc:,1E-06\nXOrg:,-2E-06\nXUnits:,second\nYUnits:,Volt\nTime:,10:11:12\nMax Bandwidth:,6E9\nData:,\n" + rows("%[2]E"),
		"Keysight CSV", "CH1", "V", 0},
	"Keysight Infiniium XY": {",Channel 1\nPoints:,4\nXInc:,1E-06\nXOrg:,-2E-06\nXUnits:,second\nYUnits:,Volt\nData:,\n" + plainRows, "Keysight CSV", "CH1", "V", 0},
	"Tektronix": {"Model,MDO3024\n\nHorizontal Units,s,\nSample Interval,1e-06,\nRecord Length,4,\nProbe Attenuation,10,1\nVertical Units,V,A\n,,\nLabel,,\nTIME,CH1,CH2\n" + rows("%[1]e,%[2]g,3"),
		"Tektronix CSV", "CH1", "V", 10},
	"Tektronix, two time columns": {"Model,MSO54\nVertical Units,V,,Vertical Units,V\n\nTIME,CH3,,TIME,CH4\n" + rows("%[1]e,%[2]g,,%[1]e,7"), "Tektronix CSV", "CH3", "V", 0},
	"Tektronix side by side": {"Record Length,4.0e+00,,-0.000002,  0.25,\nTrigger Point,2.0e+00,,-0.000001, -1.5,\nSource,CH2,, 0.000000,  2.125,\nProbe Atten,10.000000,, 0.000001,  0.5,\n",
		"Tektronix CSV", "CH2", "", 10},
	"Tektronix DPO7000": {"\"Record Length\",4,\"Points\",-2e-006,0.25\n\"Trigger Point\",2,\"Samples\",-1e-006,-1.5\n\"\",,,0,2.125\n,,,1e-006,0.5\n", "Tektronix CSV", "CH1", "", 0},
	"LeCroy":            {"LECROYWR625Zi;61392;Waveform\nSegments;1;SegmentSize;4\nSegment;TrigTime;TimeSinceSegment1\n#1;07-Mar-2021 07:39:21;0   \nTime;Ampl\n" + european(plainRows), "LeCroy CSV", "Ampl", "", 0},
	"LeCroy, long list": {"LECROYWP7,1,Waveform\n" + strings.Repeat("#1,07-Mar-2021 07:39:21,0\n", 1200) + "Time,Ampl\n" + plainRows, "LeCroy CSV", "Ampl", "", 0},
	"circuit simulator": {"time (s)\tV(out)\n" + rows("%[1]e\t%[2]e"), "CSV", "V(out)", "V", 0},
	"LeCroy with blanks": {"LECROYWR104\xa9\xcb 52137 Waveform\nSegments 1 SegmentSize 4\n#1 03-Apr-2017 14:53:22 0  \nTime Ampl\n" + rows("%[1]e %[2]g"),
		"LeCroy CSV", "Ampl", "", 0},
	"PicoScope": {european("Zeit,Kanal A,Kanal B\n(us),(mV),(V)\n\n" + rows("%.8[4]f,%.8[5]f,1.0")), "PicoScope CSV", "Kanal A", "V", 0},
}

func TestVendorTables(t *testing.T) {
	for name, c := range vendorTables {
		t.Run(name, func(t *testing.T) {
			f := readContent(t, c.content)
			if f.Format != c.format {
				t.Errorf("format %q, want %q", f.Format, c.format)
			}
			wantTrace(t, f.Channels[0], analysis.Trace{Name: c.name, Unit: c.unit, Probe: c.probe, Start: -2e-6, Interval: 1e-6, Samples: tableVolts})
			wantWarning(t, f, "")
		})
	}
}

func encode(t *testing.T, e encoding.Encoding, s string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(s)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func TestOrdinaryTablesReadAlike(t *testing.T) {
	micro := "Time (µs),Sensor (mV)\n" + rows("%[4]g,%[5]g")
	for name, content := range map[string]string{
		"plain":            plainTable,
		"gzipped":          gzipped(plainTable),
		"prefixes":         micro,
		"capitals":         "TIME (US),Sensor (MV)\n" + rows("%[4]g,%[5]g"),
		"byte-order mark":  "\ufeff" + micro,
		"Windows-1252":     encode(t, charmap.Windows1252, micro),
		"UTF-16":           encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), micro),
		"CR LF":            strings.ReplaceAll(plainTable, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(plainTable, "\n", "\r"),
		"no last break":    strings.TrimSpace(plainTable),
		"padded with NUL":  plainTable + "\x1a\x00\x00\x00\x00",
		"semicolons":       european(plainTable),
		"tabs":             strings.ReplaceAll(plainTable, ",", "\t"),
		"aligned":          "  Time (s)   Sensor (V)\n" + rows("  %[1]e   %8[2]g"),
		"blanks, commas":   "Time (s) Sensor (V)\n" + strings.ReplaceAll(rows("%[1]e %[2]e"), ".", ","),
		"quoted commas":    "\"Time (s)\",\"Sensor (V)\"\n" + strings.ReplaceAll(rows(`"%[1]e","%[2]e"`), ".", ","),
		"thousands":        "Time (us);Sensor (mV)\n-2,0;250,0\n-1,0;-1.500,0\n0,0;2.125,0\n1,0;500,0\n",
		"title":            "Feeder 7, end A\n2026\n\n" + plainTable,
		"sep line":         "sep=;\n" + european(plainTable),
		"blank rows":       strings.ReplaceAll(plainTable, "\n", "\n,\n\n"),
		"commented header": "# saved by a script\n# time [s], Sensor [V]\n" + plainRows,
		"units row":        "Time,Sensor\nus,mV\n" + rows("%[4]g,%[5]g"),
		"dashes row":       "Time (s),Sensor (V)\n-,-\n" + plainRows,
		"suffixes":         "time_us,Sensor_mV\n" + rows("%[4]g,%[5]g"),
		"in":               "in s,Sensor in V\n" + plainRows,
		"remark below":     "time_us,Sensor_mV\n# probe on the earth lead, by day\n" + rows("%[4]g,%[5]g"),
		"types row":        "Time (s),Sensor (V)\nfloat,float\n" + plainRows,
		"numpy's header":   "# time_us Sensor_mV\n" + rows("%[4]g,%[5]g"),
		"header in commas": "time (us),Sensor (mV)\n" + rows("%[4]g;%[5]g"),
		"hyphens":          "time-us,Sensor-mV\n" + rows("%[4]g,%[5]g"),
		"other brackets":   "time {us} local,<mV> Sensor\n" + rows("%[4]g,%[5]g"),
		"row numbers":      ",Time (s),Sensor (V)\n" + rows("%[3]d,%[1]e,%[2]g"),
		"time last":        "Sensor (V),Time (s)\n" + rows("%[2]g,%[1]e"),
		"true minus":       strings.ReplaceAll(micro, "-", "−"),
		"header repeated":  strings.Replace(plainTable, "2.125\n", "2.125\nTime (s),Sensor (V)\n", 1),
	} {
		t.Run(name, func(t *testing.T) {
			f := readContent(t, content)
			wantTrace(t, f.Channels[0], analysis.Trace{Name: "Sensor", Unit: "V", Start: -2e-6, Interval: 1e-6, Samples: tableVolts})
			wantWarning(t, f, "")
		})
	}
}

// ramp writes n rows whose value is their index, with times in the given format, leaving out one row.
func ramp(format string, n int, interval float64, without int) string {
	var b strings.Builder
	b.WriteString("Time (s),U (V)\n")
	for i := range n {
		if i != without {
			fmt.Fprintf(&b, format+",%d.00\n", float64(i)*interval, i)
		}
	}
	return b.String()
}

func TestFaultyTablesWarn(t *testing.T) {
	whole := ramp("%.6e", 20, 1e-6, -1)
	for name, c := range map[string]struct {
		content, warning string
		samples          []float32
	}{
		"no headings":    {plainRows, "read as time in seconds", tableVolts},
		"footer":         {plainTable + "Total,1.375\n", "line 6, column 1", tableVolts},
		"empty cell":     {strings.Replace(plainTable, "-1.5", "", 1), "lacks 1 of 4", []float32{0.25, 1.1875, 2.125, 0.5}},
		"error cell":     {strings.Replace(plainTable, "-1.5", "#DIV/0!", 1), "lacks 1 of 4", []float32{0.25, 1.1875, 2.125, 0.5}},
		"over range":     {strings.Replace(plainTable, "2.125", "∞", 1), "over range at 1", []float32{0.25, -1.5, 0.5, 0.5}},
		"under range":    {strings.Replace(plainTable, "-1.5", "-Infini", 1), "over range at 1", []float32{0.25, 0.25, 2.125, 0.5}},
		"SCPI overflow":  {strings.Replace(plainTable, "-1.5", "-9.9E+37", 1), "over range at 1", []float32{0.25, 0.25, 2.125, 0.5}},
		"fewer rows":     {"Record Length,2500\n" + plainTable, "states 2500 samples but the file holds 4", tableVolts},
		"wrong interval": {"Sample Interval,5e-9\n" + plainTable, "states 5 ns", tableVolts},
		"text column":    {"Time (s),U (V),Remark\n" + rows("%[1]e,%[2]g,good"), `"Remark" is left out`, tableVolts},
		"cut in a cell":  {whole[:len(whole)-5], "middle of line 21", nil},
		"cut in a row":   {whole[:len(whole)-10], "middle of line 21", nil},
		"mixed marks":    {"Time (s);U\n0.0;1.5\n0.1;1,250\n0.2;1.5\n0.3;1.5\n", `"1,250" is read as 1250`, []float32{1.5, 1250, 1.5, 1.5}},
		"raw codes":      {"Memory Length,4,\nVertical Units,V,\nVertical Scale,2.0,\nSampling Period,1e-6,\nWaveform Data,\n" + rows("%[3]d,"), "codes and not volts", []float32{0, 1, 2, 3}},
	} {
		t.Run(name, func(t *testing.T) {
			f := readContent(t, c.content)
			wantWarning(t, f, c.warning)
			if got := f.Channels[0].Samples; c.samples != nil {
				wantSamples(t, got, c.samples...)
			} else if len(got) != 19 {
				t.Errorf("%d samples, want the 19 whole ones", len(got))
			}
		})
	}
}

func TestFaultyTablesAreRefused(t *testing.T) {
	for content, words := range map[string]string{
		"":                                     "is empty",
		"Time (s),U (V)\n":                     "no rows of numbers",
		"time,U\n" + rows("%[4]g us,%[5]g mV"): "units beside their numbers",
		"Time (s)\n0.1\n0.2\n":                 "no samples",
		"U\n1,25\n3,5\n2,75\n":                 "--decimal-comma",
		"Time (h),U\n0.1,2\n0.2,3":             `time unit "h"`,
		"Time,U\n0,001,1,25\n0,002,1,5\n0,003,2,5\n":                  "both decimals and columns",
		"Frequency (Hz),Level\n1e3,2\n2e3,3\n":                        "spectrum",
		"Time (s),U\n0.5,1\n0.5,2\n0.5,3\n":                           "does not advance",
		ramp("%e", 9, 1, -1) + "1.5,2\n":                              "line 11: the time goes backwards",
		ramp("%e", 20, 1, -1) + "20,2,5\n21,3\n":                      "line 22 holds more numbers",
		strings.Replace(plainTable, "-1.5", "1.5x", 1):                `line 3, column 2: "1.5x"`,
		strings.Replace(plainTable, "-2.000000e-06", "", 1):           "line 2 has no time",
		strings.Replace(plainTable, "-2.000000e-06", "about zero", 1): "line 2, column 1",
	} {
		wantRefusal(t, save(t, "trace.csv", content), words)
	}
}

func TestTimeBaseIsNeverGuessed(t *testing.T) {
	for _, content := range []string{rows("%[2]g"), rows("%[3]d,%[2]g"), "Id,CH1\n" + rows("%[3]d,%[2]g"), "Time,CH1\n" + rows("%[3]d,%[2]g"), rows("%[2]g,%[2]g")} {
		path := save(t, "bare.csv", content)
		if _, err := Read(path, Options{}); !errors.Is(err, ErrNoTimeBase) {
			t.Errorf("%q: got %v", content, err)
		}
		wantTrace(t, mustRead(t, path, Options{Untimed: true}).Channels[0], analysis.Trace{Name: "CH1", Samples: tableVolts})
		wantTrace(t, mustRead(t, path, Options{Rate: 1e8}).Channels[0], analysis.Trace{Name: "CH1", Interval: 1e-8, Samples: tableVolts})
	}
	wantWarning(t, mustRead(t, save(t, "timed.csv", plainTable), Options{Rate: 1e8}), "replaces the file's own time base of 1 MHz")
}

func TestDecimalCommaInOneColumn(t *testing.T) {
	wantSamples(t, mustRead(t, save(t, "u.csv", "U\n1,25\n3,5\n2,75\n"), Options{Rate: 1, DecimalComma: true}).Channels[0].Samples, 1.25, 3.5, 2.75)
	wantSamples(t, mustRead(t, save(t, "u.csv", "1,05\n-0,5\n2,75\n"), Options{Rate: 1}).Channels[0].Samples, 1.05, -0.5, 2.75)
}

func TestRoundedTimesAreEven(t *testing.T) {
	for _, c := range []struct {
		format   string
		rows     int
		interval float64
	}{{"%.3e", 5000, 4e-10}, {"%.9f", 3000, 1.25e-9}, {"%.9f", 3000, 4e-10}, {"%g", 70000, 1 / 3e6}} {
		f := readContent(t, ramp(c.format, c.rows, c.interval, -1))
		if got := f.Channels[0]; got.Times != nil || !near(got.Interval, c.interval, 1e-5) {
			t.Errorf("%+v: interval %g, warnings %q", c, got.Interval, f.Warnings)
		}
	}
}

func TestMissingRowIsFound(t *testing.T) {
	for _, c := range []struct {
		format string
		rows   int
	}{{"%.6e", 100}, {"%.6f", 1000}, {"%.9f", 70000}} {
		f := readContent(t, ramp(c.format, c.rows, 1e-6, 50))
		wantWarning(t, f, "before line 52 is 2 µs")
		even, err := Even(f.Channels[0])
		if err != nil || len(even.Samples) != c.rows || !near(even.Interval, 1e-6, 1e-9) || !near(float64(even.Samples[50]), 50, 1e-6) {
			t.Errorf("%+v: %d samples %g apart, %v", c, len(even.Samples), even.Interval, err)
		}
	}
}

func TestSequencesInTables(t *testing.T) {
	f := readContent(t, plainTable+rows("%[1]e,%[3]d"))
	segments := f.Split(f.Channels[0])
	if len(segments) != 2 {
		t.Fatalf("%d segments", len(segments))
	}
	wantTrace(t, segments[1], analysis.Trace{Name: "Sensor", Unit: "V", Start: -2e-6, Interval: 1e-6, Samples: []float32{0, 1, 2, 3}})

	f = mustRead(t, save(t, "rows.txt", strings.Repeat("1,", 99)+"2\n"+strings.Repeat("3,", 99)+"4\n"), Options{Rate: 1e6})
	if segments = f.Split(f.Channels[0]); len(segments) != 2 || len(segments[1].Samples) != 100 || segments[1].Samples[99] != 4 {
		t.Errorf("one record a row gave %+v", segments)
	}
}

func TestChannelThatStartsLate(t *testing.T) {
	var b strings.Builder
	b.WriteString("x-axis,1,2\nsecond,Volt,Volt\n")
	for i := range 1500 {
		fmt.Fprintf(&b, "%dE-06,1.0,\n", i)
	}
	f := readContent(t, b.String()+"1500E-06,1.0,2.0\n1501E-06,1.0,3.0\n")
	wantTrace(t, f.Channels[1], analysis.Trace{Name: "2", Unit: "V", Start: 1.5e-3, Interval: 1e-6, Samples: []float32{2, 3}})
}

// A reader that ignores a 10x probe is out by ten, and so is one that applies it twice.
func TestProbeIsShownAndNotAppliedTwice(t *testing.T) {
	got := readContent(t, "Probe Attenuation,10X\nTime (s),CH1 (V)\n0,28.8\n1e-6,0\n").Channels[0]
	wantTrace(t, got, analysis.Trace{Name: "CH1", Unit: "V", Probe: 10, Interval: 1e-6, Samples: []float32{28.8, 0}})
}

func BenchmarkTable(b *testing.B) {
	content := ramp("%.9e", 1e6, 1e-9, -1)
	path := save(b, "long.csv", content)
	b.SetBytes(int64(len(content)))
	for b.Loop() {
		mustRead(b, path, Options{})
	}
}
