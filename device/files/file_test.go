package files

import (
	"bytes"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pdstation/pdstation/analysis"
)

func TestChannelByName(t *testing.T) {
	for _, c := range [][3]string{
		{"CH1,CH 2", "", "CH1"}, {"CH1,CH 2", "ch2", "CH 2"}, {"C2,C1", "1", "C1"}, {"1,2", "CH2", "2"},
		{"Kanal A,Kanal B", "b", "Kanal B"}, {"ia,IA", "IA", "IA"}, {"UA,IA", "2", "IA"}, {"CH1,CH4", "2", ""}, {"UA,IA", "UB", ""},
	} {
		var f File
		for name := range strings.SplitSeq(c[0], ",") {
			f.Channels = append(f.Channels, analysis.Trace{Name: name})
		}
		got, err := f.Channel(c[1])
		if got.Name != c[2] || c[2] == "" && !strings.Contains(err.Error(), strings.ReplaceAll(c[0], ",", ", ")) {
			t.Errorf("%q among %s: got %q, %v", c[1], c[0], got.Name, err)
		}
	}
}

func TestEvenRefusesToMakeUpMostSamples(t *testing.T) {
	if _, err := Even(analysis.Trace{Times: []float64{0, 1, 2, 100}, Samples: make([]float32, 4)}); err == nil {
		t.Error("a long gap was filled")
	}
}

func TestList(t *testing.T) {
	folder := filepath.Dir(save(t, "shot10.csv", "", "shot2.CSV.gz", "", "screen.png", "", "._shot2.csv", "", "r.cfg", config(oneRate, "ASCII"), "r.dat", ""))
	for pattern, want := range map[string][]string{"": {"r.cfg", "shot2.CSV.gz", "shot10.csv"}, "shot1*": {"shot10.csv"}, "absent.csv": {"absent.csv"}, "*.trc": nil} {
		got, err := List(filepath.Join(folder, pattern))
		if !slices.EqualFunc(got, want, func(path, name string) bool { return filepath.Base(path) == name }) || (err != nil) != (want == nil) {
			t.Errorf("%q: got %q, %v", pattern, got, err)
		}
	}
}

func written(t *testing.T, write func(b *bytes.Buffer) error) string {
	t.Helper()
	var b bytes.Buffer
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestWaveformsSurviveExport(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, interval := range []float64{4e-11, 1 / 3e6, 1e-3, 7} {
		want := analysis.Trace{Name: "HFCT, end A", Unit: "V", Start: -3 * interval, Interval: interval, Samples: make([]float32, 300)}
		for i := range want.Samples {
			want.Samples[i] = float32(random.NormFloat64() * random.ExpFloat64() * 1e-3)
		}
		f := &File{Channels: []analysis.Trace{want}}
		table := readContent(t, written(t, func(b *bytes.Buffer) error { return WriteCSV(b, f) }))
		record := readContent(t, written(t, func(b *bytes.Buffer) error { return WriteCOMTRADE(b, nil, f) }))
		wantTrace(t, table.Channels[0], want)
		for _, got := range []*File{table, record} {
			if wantWarning(t, got, ""); !slices.Equal(got.Channels[0].Samples, want.Samples) || !near(got.Channels[0].Interval, interval, 1e-10) {
				t.Errorf("%s changed the samples or their interval of %g", got.Format, interval)
			}
		}
	}
}

func TestRecordSurvivesExport(t *testing.T) {
	want := mustRead(t, saveRecord(t, config("2\r\n1000,2\r\n500,4", "ASCII"), records("ASCII", 0, 1000, 3000, 5000)), Options{})
	var dat bytes.Buffer
	cfg := written(t, func(b *bytes.Buffer) error { return WriteCOMTRADE(b, &dat, want) })
	got := mustRead(t, saveRecord(t, cfg, dat.String()), Options{})
	if got.Format != "COMTRADE 2013, FLOAT32" || !got.Recorded.Equal(want.Recorded) {
		t.Errorf("%s of %v", got.Format, got.Recorded)
	}
	got.Format, got.Recorded, got.Settings = want.Format, want.Recorded, want.Settings
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestSequenceAndSweepSurviveExport(t *testing.T) {
	sequence := readContent(t, trcFile(little, codes, codes))
	if got := readContent(t, written(t, func(b *bytes.Buffer) error { return WriteCSV(b, sequence) })); len(got.Segments) != 2 {
		t.Errorf("%d segments", len(got.Segments))
	}
	for _, want := range []analysis.Sweep{onePort, twoPort} {
		wantSweep(t, readContent(t, written(t, func(b *bytes.Buffer) error { return WriteTouchstone(b, want) })).Sweep, want, 0)
	}
	got := written(t, func(b *bytes.Buffer) error { return WriteCSV(b, &File{Sweep: &onePort}) })
	if want := "Frequency (Hz),S11 real,S11 imaginary\n1000000,0,0.1\n2000000,-1,0\n"; got != want {
		t.Errorf("got %q", got)
	}
}

func TestExportedNamesStayText(t *testing.T) {
	f := &File{Channels: []analysis.Trace{{Name: "=1+1,=2\n@3", Interval: 1, Samples: []float32{1, 2}}}}
	if got := written(t, func(b *bytes.Buffer) error { return WriteCSV(b, f) }); !strings.HasPrefix(got, `Time (s),"'=1+1,`) {
		t.Errorf("got %q", got)
	}
	if got := written(t, func(b *bytes.Buffer) error { return WriteCOMTRADE(b, nil, f) }); !strings.Contains(got, "\n1,'=1+1 =2 @3,") {
		t.Errorf("got %q", got)
	}
}

func TestExportRefusesChannelsOnDifferentTimes(t *testing.T) {
	f := &File{Channels: []analysis.Trace{{Interval: 1, Samples: []float32{1, 2}}, {Interval: 2, Samples: []float32{1, 2}}}}
	if err := WriteCSV(new(bytes.Buffer), f); err == nil || !strings.Contains(err.Error(), "different time bases") {
		t.Errorf("got %v", err)
	}
}
