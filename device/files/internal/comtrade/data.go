package comtrade

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// valueSizes gives the bytes of an analog value in each data type.
var valueSizes = map[string]int{"ASCII": 0, "BINARY": 2, "BINARY32": 4, "FLOAT32": 4}

// maxRecords bounds a record; each costs a timestamp besides its samples.
const maxRecords = 1 << 25

// maxChanges bounds the changes that are kept of all status channels.
const maxChanges = 1 << 20

// data gathers the records of a dat file.
type data struct {
	*config
	content *wave.Content
	// stamps are the timestamps in ticks, NaN where missing.
	stamps  []float64
	states  []bool
	changes int
	// number is the latest sample number. jumps counts those that were not one
	// more than the last, of which the first was in record firstJump.
	number           float64
	jumps, firstJump int
}

func newData(cfg *config, c *wave.Content) *data {
	for _, name := range cfg.statusNames {
		c.Status = append(c.Status, wave.Status{Name: name})
	}
	return &data{config: cfg, content: c, states: make([]bool, len(cfg.statusNames))}
}

func (d *data) reserve(records int64) error {
	if records > maxRecords {
		return fmt.Errorf("the data holds more than the limit of %d records; save a shorter record", maxRecords)
	}
	if err := wave.CheckSize(len(d.analogs), records); err != nil {
		return err
	}
	d.stamps = make([]float64, 0, records)
	for i := range d.analogs {
		d.analogs[i].Samples = make([]float32, 0, records)
	}
	return nil
}

func (d *data) addRecord(number, stamp float64) {
	if len(d.stamps) > 0 && number != d.number+1 && (number != 0 || d.number != math.MaxUint16) {
		if d.jumps++; d.jumps == 1 {
			d.firstJump = len(d.stamps) + 1
		}
	}
	d.number, d.stamps = number, append(d.stamps, stamp)
}

// add appends the stored value x. The type's mark for a missing value is a true
// value to a recorder that declares it within its range.
func (a *analog) add(x, missing float64) {
	if x == missing && (x < a.least || x > a.most) {
		x = math.NaN()
	}
	a.Samples = append(a.Samples, float32(a.a*x+a.b))
}

func (d *data) addState(channel int, on bool) {
	status := &d.content.Status[channel]
	if len(d.stamps) == 1 {
		status.Initial = on
	} else if on != d.states[channel] {
		if d.changes++; d.changes <= maxChanges {
			status.Changes = append(status.Changes, len(d.stamps)-1)
		}
	}
	d.states[channel] = on
}

func (d *data) readASCII(open func() io.Reader, size int64) error {
	count, _, err := source.CountLines(text.Decode(open()), maxRecords)
	if err != nil {
		return err
	}
	width := 2 + len(d.analogs) + len(d.states)
	if err := d.reserve(min(int64(count), size/int64(2+len(d.analogs))+1)); err != nil {
		return err
	}
	lines := source.NewLines(text.Decode(open()))
	row := make([]float64, 0, width)
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if len(bytes.Trim(line, " \t,;")) == 0 {
			continue
		}
		row, err = parseRow(row[:0], line, width)
		switch {
		case lines.Unended && len(d.stamps) > 0 && (err != nil || len(row) < width):
			d.content.Warn("the data ends in the middle of line %d, which is left out", lines.Number)
		case err != nil:
			return fmt.Errorf("line %d of the data: %w", lines.Number, err)
		case len(row) < 2+len(d.analogs):
			return fmt.Errorf("line %d of the data has %d fields where the configuration calls for %d; check that the two files belong together", lines.Number, len(row), width)
		default:
			d.addRow(row)
		}
	}
	return lines.Err()
}

func (d *data) addRow(row []float64) {
	d.addRecord(row[0], row[1])
	for i := range d.analogs {
		missing := 99999.0
		if row[2+i] == 999999 { // as in 1991
			missing = 999999
		}
		d.analogs[i].add(row[2+i], missing)
	}
	states := row[2+len(d.analogs):]
	if len(states) < len(d.states) {
		d.content.Warn("the data has fewer status channels than the %d of the configuration; check that the two files belong together", len(d.states))
	}
	for i, state := range states {
		d.addState(i, state > 0)
	}
}

// parseRow appends the fields of a line to row, with NaN for an empty one.
func parseRow(row []float64, line []byte, width int) ([]float64, error) {
	separator, point := []byte{','}, byte('.')
	if i := bytes.IndexAny(line, ";\t"); i >= 0 && !bytes.Contains(line[:i], separator) {
		if separator = line[i : i+1]; bytes.Contains(line, []byte{','}) {
			point = ','
		}
	}
	for cell := range bytes.SplitSeq(line, separator) {
		n := wave.Number{Value: math.NaN()}
		cell = bytes.Trim(cell, " \t\"")
		switch {
		case n.Scan(cell, point) != len(cell):
			return row, fmt.Errorf("%s is not a number, though the configuration says ASCII", wave.Excerpt(cell))
		case len(row) < width:
			row = append(row, n.Value)
		case len(cell) > 0:
			return row, fmt.Errorf("there are more fields than the %d that the configuration calls for; check that the two files belong together", width)
		}
	}
	return row, nil
}

func (d *data) readBinary(r io.Reader, size int64) error {
	valueSize := valueSizes[d.dataType]
	record := make([]byte, 8+valueSize*len(d.analogs)+2*((len(d.states)+15)/16))
	records := size / int64(len(record))
	if err := d.reserve(records); err != nil {
		return err
	}
	in := bufio.NewReader(r)
	for range records {
		if _, err := io.ReadFull(in, record); err != nil {
			return err
		}
		if len(d.stamps) >= d.declared() && d.declared() > 0 && isPadding(record) {
			continue
		}
		d.addBinary(record, valueSize)
	}
	rest, err := io.ReadAll(io.LimitReader(in, size%int64(len(record))))
	if err != nil {
		return err
	}
	// The sample numbers show whether the records are where the configuration puts them.
	if 2*d.jumps >= len(d.stamps) && (len(rest) > 0 || len(d.stamps) < d.declared()-1 || len(d.stamps) > d.declared()+1) {
		return fmt.Errorf("the %d bytes of data do not divide into the %d-byte records that the configuration describes; check its channel counts and data type, and that the two files belong together", size, len(record))
	}
	if len(rest) > 0 {
		d.content.Warn("%d bytes are left over after the last whole record of %d bytes; the data is cut short or padded", len(rest), len(record))
	}
	return nil
}

// isPadding tells the bytes with which old recorders fill the last block of a file.
func isPadding(record []byte) bool { return len(bytes.Trim(record, "\x1a\x00")) == 0 }

func (d *data) addBinary(record []byte, valueSize int) {
	order := binary.LittleEndian
	stamp := float64(order.Uint32(record[4:]))
	if stamp == math.MaxUint32 {
		stamp = math.NaN()
	}
	d.addRecord(float64(order.Uint32(record)), stamp)
	values := record[8:]
	for i := range d.analogs {
		switch d.dataType {
		case "BINARY":
			d.analogs[i].add(float64(int16(order.Uint16(values))), math.MinInt16)
		case "BINARY32":
			d.analogs[i].add(float64(int32(order.Uint32(values))), math.MinInt32)
		default:
			d.analogs[i].add(float64(math.Float32frombits(order.Uint32(values))), -math.MaxFloat32)
		}
		values = values[valueSize:]
	}
	for i := range d.states {
		d.addState(i, values[i/8]>>(i%8)&1 == 1)
	}
}
