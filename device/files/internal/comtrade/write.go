package comtrade

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// Write writes a record of 2013 whose channels share a time base. Its FLOAT32
// data keeps every sample exactly. With dat nil, cfg receives one CFF file.
func Write(cfg, dat io.Writer, c *wave.Content) error {
	first := c.Channels[0]
	length := first.Time(len(first.Samples)-1) - first.Time(0)
	// A tick is a power of ten that lets the last timestamp fit in 31 bits.
	tick := math.Pow10(int(math.Ceil(math.Log10(max(length, first.Interval) / math.MaxInt32))))
	if first.Interval >= 1e-4 {
		tick = max(tick, 1e-6)
	}
	configuration := formatConfig(c, tick)
	recordSize := 8 + 4*len(c.Channels) + 2*((len(c.Status)+15)/16)
	if dat == nil {
		dat = cfg
		configuration = fmt.Sprintf("--- file type: CFG ---\n%s--- file type: INF ---\n--- file type: HDR ---\n--- file type: DAT FLOAT32: %d ---\n",
			configuration, recordSize*len(first.Samples))
	}
	_, err := io.WriteString(cfg, strings.ReplaceAll(configuration, "\n", "\r\n"))
	return errors.Join(err, writeData(dat, c, tick))
}

// label makes text fit for a field, and harmless when a spreadsheet opens the file.
func label(s string) string {
	return text.Cell(strings.NewReplacer(",", " ", ";", " ", `"`, "'").Replace(text.Line(s)))
}

func formatConfig(c *wave.Content, tick float64) string {
	var b strings.Builder
	station := ""
	for _, s := range c.Settings {
		if s.Label == "Station" {
			station = s.Value
		}
	}
	fmt.Fprintf(&b, "%s,%s,2013\n", label(station), label(cmp.Or(c.Instrument, "pdstation")))
	fmt.Fprintf(&b, "%d,%dA,%dD\n", len(c.Channels)+len(c.Status), len(c.Channels), len(c.Status))
	for i, t := range c.Channels {
		side := "P"
		if t.Secondary {
			side = "S"
		}
		fmt.Fprintf(&b, "%d,%s,%s,,%s,1,0,%.9g,%g,%g,%.9g,1,%s\n", i+1, label(t.Name), label(t.Phase), label(cmp.Or(t.Unit, "NONE")),
			t.Skew*1e6, slices.Min(t.Samples), slices.Max(t.Samples), cmp.Or(t.Ratio, 1), side)
	}
	for i, s := range c.Status {
		fmt.Fprintf(&b, "%d,%s,,,0\n", i+1, label(s.Name))
	}
	first := c.Channels[0]
	if fmt.Fprintf(&b, "%g\n", c.LineFrequency); first.Times == nil {
		fmt.Fprintf(&b, "1\n%.12g,%d\n", 1/first.Interval, len(first.Samples))
	} else {
		fmt.Fprintf(&b, "0\n0,%d\n", len(first.Samples))
	}
	start := c.Recorded
	if start.IsZero() {
		start = time.Unix(0, 0).UTC()
	}
	// The digits of the dates set the unit of the timestamps.
	layout, unit := "02/01/2006,15:04:05.000000", 1e-6
	if tick < unit {
		layout, unit = layout+"000", 1e-9
	}
	trigger := start.Add(time.Duration(math.Round((c.Trigger - first.Time(0)) * 1e9)))
	fmt.Fprintf(&b, "%s\n%s\nFLOAT32\n%.6g\n", start.Format(layout), trigger.Format(layout), tick/unit)
	zone := strings.Replace(start.Format("-07:00"), ":", "h", 1)
	fmt.Fprintf(&b, "%s,%s\nF,3\n", zone, zone) // nothing vouches for the clock or its leap seconds
	return b.String()
}

func writeData(w io.Writer, c *wave.Content, tick float64) error {
	out := bufio.NewWriter(w)
	first, order := c.Channels[0], binary.LittleEndian
	states := make([]byte, 2*((len(c.Status)+15)/16))
	var record []byte
	for i := range first.Samples {
		record = order.AppendUint32(record[:0], uint32(i+1))
		record = order.AppendUint32(record, uint32(math.Round((first.Time(i)-first.Time(0))/tick)))
		for _, t := range c.Channels {
			record = order.AppendUint32(record, math.Float32bits(t.Samples[i]))
		}
		for k, s := range c.Status {
			if _, changes := slices.BinarySearch(s.Changes, i); changes || i == 0 && s.Initial {
				states[k/8] ^= 1 << (k % 8)
			}
		}
		record = append(record, states...)
		if _, err := out.Write(record); err != nil {
			return err
		}
	}
	return out.Flush()
}
