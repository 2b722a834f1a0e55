package comtrade

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/pdstation/pdstation/analysis/si"
	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// maxConfig bounds a configuration, and the text sections of a CFF file.
const maxConfig = 8 << 20

var (
	errConfigSize = fmt.Errorf("the configuration is larger than the limit of %d MiB", maxConfig>>20)
	sectionMark   = regexp.MustCompile(`(?im)^\W*--\W*file\W*type\W*(CFG|INF|HDR|DAT)\b\W*(ASCII|BINARY32|BINARY|FLOAT32)?\W*(\d*)`)
)

// IsConfig reports whether text is a cfg file.
func IsConfig(head []byte) bool {
	return countsLine.Match(bytes.ReplaceAll(head[:min(len(head), 2048)], []byte("\r"), []byte("\n")))
}

// IsCombined reports whether text is a CFF file, which holds configuration and data.
func IsCombined(head []byte) bool { return sectionMark.Match(head[:min(len(head), 2048)]) }

// Decoder turns the bytes of a configuration into text.
type Decoder func(raw []byte, c *wave.Content) string

// Read reads a cfg file and its dat file.
func Read(cfg, dat *source.Source, decode Decoder) (*wave.Content, error) {
	if cfg.Size > maxConfig {
		return nil, errConfigSize
	}
	raw, err := io.ReadAll(cfg.Reader())
	if err != nil {
		return nil, err
	}
	return read(raw, dat.Reader, dat.Size, decode)
}

// ReadCombined reads a CFF file.
func ReadCombined(s *source.Source, decode Decoder) (*wave.Content, error) {
	in := bufio.NewReader(io.LimitReader(s.Reader(), maxConfig))
	var raw []byte
	var offset int64
	end := byte('\n')
	if first, _ := in.Peek(100); bytes.IndexByte(first, end) < 0 && bytes.IndexByte(first, '\r') >= 0 {
		end = '\r'
	}
	for section := ""; ; {
		line, err := in.ReadBytes(end)
		if offset += int64(len(line)); offset == maxConfig {
			return nil, errConfigSize
		}
		if err != nil {
			return nil, errors.New("the CFF file has no DAT section; it is cut short")
		}
		m := sectionMark.FindSubmatch(line)
		if m != nil {
			section = strings.ToUpper(string(m[1]))
		} else if section == "CFG" {
			raw = append(raw, line...)
		}
		if section != "DAT" {
			continue
		}
		size := s.Size - offset
		// A line break may follow the stated bytes of binary data.
		if stated, err := strconv.ParseInt(string(m[3]), 10, 64); err == nil && size-stated <= 2 && !bytes.EqualFold(m[2], []byte("ASCII")) {
			size = min(size, stated)
		}
		return read(raw, func() io.Reader { return io.LimitReader(s.From(offset), size) }, size, decode)
	}
}

func read(raw []byte, open func() io.Reader, size int64, decode Decoder) (*wave.Content, error) {
	c := &wave.Content{}
	cfg, err := parseConfig(decode(raw, c), c)
	if err != nil {
		return nil, err
	}
	d := newData(cfg, c)
	if cfg.dataType == "ASCII" {
		err = d.readASCII(open, size)
	} else {
		err = d.readBinary(open(), size)
	}
	if err != nil {
		return nil, err
	}
	if len(d.stamps) == 0 {
		return nil, errors.New("the data holds no record; fetch it from the recorder again")
	}
	d.accumulateRates()
	d.checkCounts()
	interval, times := d.timeBase()
	for _, a := range cfg.analogs {
		a.Interval, a.Times = interval, times
		c.Channels = append(c.Channels, a.Trace)
	}
	d.describe(interval)
	return c, nil
}

func (d *data) checkCounts() {
	switch held, declared := len(d.stamps), d.declared(); {
	case held < declared:
		d.content.Warn("the configuration declares %d samples but the data holds %d; it is cut short", declared, held)
	case held > declared && declared > 0:
		d.content.Warn("the configuration declares %d samples but the data holds %d; all are read", declared, held)
	}
	if d.changes > maxChanges {
		d.content.Warn("only the first %d changes of the status channels are kept", maxChanges)
	}
	if d.jumps > 0 {
		d.content.Warn("the sample numbers jump %d times, first at record %d; samples may be missing or out of order", d.jumps, d.firstJump)
	}
}

func (d *data) describe(interval float64) {
	c := d.content
	c.Format = fmt.Sprintf("COMTRADE %s, %s", cmp.Or(d.year, "1991"), d.dataType)
	c.Instrument, c.Recorded, c.LineFrequency = d.device, d.start, d.lineFrequency
	c.Note("Station", d.station)
	if !d.start.IsZero() && !d.trigger.IsZero() {
		// A recorder that was never triggered writes a date far from the record.
		after, length := d.trigger.Sub(d.start).Seconds(), interval*float64(len(d.stamps))
		if after >= 0 && after <= max(length, 60) {
			c.Trigger = after
		}
	}
	if len(d.rates) > 1 {
		low, high := d.rates[0].hertz, d.rates[0].hertz
		for _, r := range d.rates {
			low, high = min(low, r.hertz), max(high, r.hertz)
		}
		if low < high {
			c.Note("Sample rates", fmt.Sprintf("%d, from %s to %s", len(d.rates), si.FormatDigits(low, "Hz", 5), si.FormatDigits(high, "Hz", 5)))
		}
	}
}
