// Package table reads samples from delimited text: the CSV and text exports of
// oscilloscopes, and plain columns. It has no reader for each maker. It finds
// the punctuation and the numeric columns from the rows themselves, and then
// looks above and beside them for names, units and settings.
package table

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// widestTable is the most columns that count as channels when they have no headings.
const widestTable = 64

// Options settle what a table leaves open.
type Options struct {
	DecimalComma bool
	// Timed is set when the caller has the sample rate, so that faulty times do not matter.
	Timed bool
}

type table struct {
	*layout
	open    func() io.Reader
	options Options
	header  settings
	maker   string
	content *wave.Content
}

// Read reads the UTF-8 table that each call of open returns from its start.
// Without a time base, the channels' Interval is zero.
func Read(open func() io.Reader, o Options) (*wave.Content, error) {
	head, err := readHead(open())
	if err != nil {
		return nil, err
	}
	l, err := findLayout(head, o.DecimalComma)
	if err != nil {
		return nil, err
	}
	t := &table{layout: l, open: open, options: o, content: &wave.Content{}}
	if len(l.numeric) > widestTable && !l.headsTimes(l.filledAbove(l.first)) {
		return t.content, t.readRecords()
	}
	t.header = l.settings()
	t.maker = l.maker(t.header)
	t.content.Format = strings.TrimSpace(t.maker + " CSV")
	t.content.Instrument = t.header.text(modelLabels...)
	if t.maker == "LeCroy" && strings.HasPrefix(key(string(head[0])), "lecroy") {
		t.content.Instrument = string(l.rows[0][0])
	}
	return t.content, t.readColumns()
}

func (t *table) readColumns() error {
	p, err := t.plan()
	if err != nil {
		return err
	}
	rows, err := t.countRows(len(p.channels))
	if err != nil {
		return err
	}
	for _, ch := range p.channels {
		ch.Samples = make([]float32, 0, rows)
	}
	if err := t.pass(p, 1+rows/keptTimes); err != nil {
		return err
	}
	for _, ch := range p.channels {
		if err := t.setTimes(ch); err != nil {
			return err
		}
	}
	t.checkLength(len(p.channels[0].Samples))
	for _, ch := range p.channels {
		if t.content.Segments == nil {
			trim(&ch.Trace)
		}
		t.content.Channels = append(t.content.Channels, ch.Trace)
	}
	return nil
}

// countRows returns how many rows there are at most. That costs little, sizes
// the channels exactly, and refuses a table past the limit before it takes memory.
func (t *table) countRows(samplesEach int) (int, error) {
	lines, size, err := source.CountLines(t.open(), wave.MaxSamples/samplesEach+t.first+1)
	rows := max(lines-t.first, 1)
	if err == nil && int64(rows)*int64(samplesEach) > size*2/3+1<<20 { // a sample takes two bytes at least
		err = fmt.Errorf("most of its %d lines lack the %d columns of the first rows; split the file into its tables", lines, len(t.numeric))
	}
	return rows, cmp.Or(err, wave.CheckSize(1, int64(rows-1)*int64(samplesEach)))
}

// pass reads every row, keeping each stride-th time.
func (t *table) pass(p plan, stride int) error {
	for _, a := range p.axes {
		a.clock = newClock(stride)
	}
	rows := t.reader(t.open(), t.content)
	for rows.next() {
		for _, a := range p.axes {
			if n := rows.row[a.column]; wave.Finite(n.Value) {
				a.clock.add(n, rows.lines.Number)
			} else if a == p.axes[0] && !t.options.Timed {
				return fmt.Errorf("line %d has no time in column %d; mend or remove that line", rows.lines.Number, t.numeric[a.column]+1)
			}
		}
		for _, ch := range p.channels {
			ch.Samples = append(ch.Samples, sample(rows.row[ch.column].Value, ch.scale))
		}
	}
	return rows.err
}

// sample scales a value. SCPI instruments write 9.9E37 for over range and 9.91E37 for no value.
func sample(value, scale float64) float32 {
	switch size := math.Abs(value); {
	case size == 9.91e37:
		return wave.Missing
	case size >= 9.89e37:
		return float32(math.Inf(int(math.Copysign(1, value))))
	}
	return float32(value * scale)
}

// trim drops the missing samples at both ends, where one channel is shorter than the table.
func trim(t *analysis.Trace) {
	from, to := 0, len(t.Samples)
	for from < to && math.IsNaN(float64(t.Samples[from])) {
		from++
	}
	for from < to && math.IsNaN(float64(t.Samples[to-1])) {
		to--
	}
	if from == to || t.Times != nil && len(t.Times) != len(t.Samples) {
		return
	}
	t.Start, t.Samples = t.Time(from), t.Samples[from:to]
	if t.Times != nil {
		t.Times = t.Times[from:to]
	}
}

// checkLength compares the rows with the count in the header.
func (t *table) checkLength(rows int) {
	stated := t.header.count(lengthLabels...) * max(t.header.count("segments"), 1)
	switch {
	case stated == 0 || rows == stated || t.content.Segments != nil && rows%stated == 0:
	case rows < stated:
		t.content.Warn("the header states %d samples but the file holds %d; it is cut short, or only a part was exported", stated, rows)
	default:
		t.content.Warn("the header states %d samples but the file holds %d; all are read", stated, rows)
	}
}

// readRecords reads a bare table with one record a row, as segments of one channel.
func (t *table) readRecords() error {
	t.content.Format = "CSV, one record a row"
	count, err := t.countRows(len(t.numeric))
	if err != nil {
		return err
	}
	samples := make([]float32, 0, count*len(t.numeric))
	rows := t.reader(t.open(), t.content)
	for rows.next() {
		for _, n := range rows.row {
			samples = append(samples, sample(n.Value, 1))
		}
	}
	if records := len(samples) / len(rows.row); records > 1 {
		t.content.Segments = make([]float64, records)
	}
	t.content.Channels = []analysis.Trace{{Samples: samples}}
	return rows.err
}
