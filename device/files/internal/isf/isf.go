// Package isf reads Tektronix ISF files: the instrument's waveform preamble as
// text, then its curve. A file may hold several of those in a row.
package isf

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

const maxPreamble = 8 << 10

var (
	signature = regexp.MustCompile(`(?i)^\s*:?(WFMP|WFMO|WFMI|BYT_N|NR_P)[A-Z_]*[: ]`)
	curveMark = regexp.MustCompile(`(?i)[;:\n]\s*CURVE?\s+`)
	entry     = regexp.MustCompile(`(\w+) +("[^"]*"|[^;\r\n]*)`)
)

// Is reports whether a file starts like an ISF file.
func Is(head []byte) bool { return signature.Match(head[:min(len(head), 256)]) }

// preamble holds the entries by the short form of their keys.
type preamble map[string]string

var shortKeys = []string{"BYT_N", "BYT_O", "BN_F", "ENC", "NR_P", "WFI", "PT_F", "PT_O", "XUN", "XIN", "XZE", "YUN", "YMU", "YOF", "YZE", "WFMTYPE"}

func parsePreamble(text string) preamble {
	p := preamble{}
	for _, m := range entry.FindAllStringSubmatch(text, -1) {
		for _, key := range shortKeys {
			if strings.HasPrefix(strings.ToUpper(m[1]), key) && !strings.HasPrefix(strings.ToUpper(m[1]), "PT_OR") {
				p[key] = strings.Trim(m[2], `" `)
			}
		}
	}
	return p
}

func (p preamble) number(key string) float64 {
	x, _ := wave.Real(p[key])
	return x
}

func (p preamble) is(key, start string) bool {
	return strings.HasPrefix(strings.ToUpper(p[key]), start)
}

type reader struct {
	*source.Stream
	content *wave.Content
	total   int64 // samples so far
}

// Read reads an ISF file.
func Read(s *source.Source) (*wave.Content, error) {
	r := &reader{Stream: s.Stream(), content: &wave.Content{Format: "Tektronix ISF"}}
	for {
		if err := r.readRecord(); err != nil {
			return nil, err
		}
		switch rest := r.Peek(256); {
		case Is([]byte(strings.TrimPrefix(string(rest), ";"))):
		case strings.Trim(string(rest), " \r\n;\x00") != "":
			r.content.Warn("%d bytes after the curve are left out", r.Left)
			return r.content, nil
		default:
			return r.content, nil
		}
	}
}

func (r *reader) readRecord() error {
	head := r.Peek(maxPreamble)
	mark := curveMark.FindIndex(head)
	if mark == nil {
		return errors.New("no curve follows the preamble; the file is cut short, so copy it again")
	}
	p := parsePreamble(string(head[:mark[0]]))
	r.Skip(int64(mark[1]))
	seconds, err := wave.TimeUnit(p["XUN"])
	if err != nil {
		return err
	}
	if p.is("WFMTYPE", "DIG") || p.is("PT_F", "XY") {
		return errors.New("the file holds a digital or XY waveform; save an analog channel")
	}
	for _, key := range []string{"XIN", "XZE", "PT_O", "YMU", "YOF", "YZE"} {
		if _, ok := wave.Real(p[key]); !ok && (p[key] != "" || key == "YMU") {
			return fmt.Errorf("the preamble's %s is %s, not a number; the file is damaged", key, wave.Excerpt(p[key]))
		}
	}
	name, settings, _ := strings.Cut(p["WFI"], ",")
	t := analysis.Trace{Name: name, Unit: p["YUN"], Interval: p.number("XIN") * seconds}
	t.Start = p.number("XZE")*seconds - p.number("PT_O")*t.Interval
	if t.Samples, err = r.readCurve(p); err != nil {
		return err
	}
	r.total += int64(len(t.Samples))
	if p.is("PT_F", "ENV") {
		r.content.Warn(wave.PeakDetect)
	}
	wave.Unprefix(&t)
	r.content.Note(cmp.Or(name, "Settings"), strings.TrimSpace(settings))
	r.content.Channels = append(r.content.Channels, t)
	if len(r.content.Channels) > wave.MaxChannels {
		return wave.CheckSize(len(r.content.Channels), 0)
	}
	return nil
}

func (r *reader) readCurve(p preamble) ([]float32, error) {
	coding := wave.Coding{Size: int64(p.number("BYT_N")), Order: binary.BigEndian, Gain: p.number("YMU")}
	coding.Offset = p.number("YZE") - p.number("YOF")*coding.Gain
	if p.is("BYT_O", "LSB") {
		coding.Order = binary.LittleEndian
	}
	if p.is("BN_F", "RP") {
		coding.Kind = wave.Unsigned
	} else if p.is("BN_F", "FP") {
		coding.Kind = wave.Float
	}
	stated := int64(min(p.number("NR_P"), 1<<40))
	if p.is("ENC", "ASC") {
		return r.readText(coding, stated)
	}
	if err := coding.Check(); err != nil {
		return nil, err
	}
	length, err := r.blockLength()
	if err != nil {
		return nil, err
	}
	count := length / coding.Size
	if stated != 0 && count != stated && (count != 2*stated || !p.is("PT_F", "ENV")) {
		r.content.Warn("the preamble states %d samples but the curve has %d", stated, count)
	}
	count, err = r.content.Held("samples", count, r.Left/coding.Size)
	if err = cmp.Or(err, wave.CheckSize(1, r.total+count)); err != nil {
		return nil, err
	}
	samples := make([]float32, count)
	err = coding.Read(r, samples)
	r.Skip(length - count*coding.Size)
	return samples, err
}

// blockLength reads "#", a count of digits, and that many digits. "#0" runs to the end of the file.
func (r *reader) blockLength() (int64, error) {
	head := r.Peek(17)
	if len(head) > 2 && head[0] == '#' {
		digits, err := strconv.ParseUint(string(head[1:2]), 16, 8)
		if err == nil && digits == 0 {
			r.Skip(2)
			return r.Left - 1, nil
		}
		length, err := strconv.ParseUint(string(head[2:min(2+int(digits), len(head))]), 10, 62)
		if err == nil {
			r.Skip(2 + int64(digits))
			return int64(length), nil
		}
	}
	return 0, fmt.Errorf("the curve starts with %s where its length belongs; the file is damaged", wave.Excerpt(head))
}

// readText reads a curve of numbers with commas between them, to the end of the file.
func (r *reader) readText(coding wave.Coding, stated int64) ([]float32, error) {
	var samples []float32
	for in := bufio.NewReader(r); ; {
		cell, err := in.ReadSlice(',')
		if code, ok := wave.Real(strings.Trim(string(cell), ",;\r\n ")); ok {
			samples = append(samples, float32(code*coding.Gain+coding.Offset))
		} else if len(strings.TrimSpace(string(cell))) > 0 {
			return nil, fmt.Errorf("sample %d of the curve is %s, not a number; the file is damaged", len(samples)+1, wave.Excerpt(cell))
		}
		if errors.Is(err, io.EOF) {
			_, err = r.content.Held("samples", max(stated, int64(len(samples))), int64(len(samples)))
			return samples, err
		}
		if err = cmp.Or(err, wave.CheckSize(1, r.total+max(stated, int64(len(samples))))); err != nil {
			return nil, err
		}
	}
}
