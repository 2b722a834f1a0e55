package wave

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Header is a block of binary fields, read by their offsets. What lies past its end reads as zero.
type Header struct {
	Bytes []byte
	Order binary.ByteOrder
}

// ReadHeader reads a header of a given size. The name says in an error what is cut short.
func ReadHeader(r io.Reader, size int, order binary.ByteOrder, name string) (Header, error) {
	h := Header{make([]byte, size), order}
	if _, err := io.ReadFull(r, h.Bytes); err != nil {
		return h, fmt.Errorf("the file ends within its %s; it is cut short, so copy it again", name)
	}
	return h, nil
}

func (h Header) field(at, size int) []byte {
	if at+size > len(h.Bytes) {
		return make([]byte, size)
	}
	return h.Bytes[at : at+size]
}

// Int reads an unsigned field of 1, 2, 4 or 8 bytes, up to 2⁶².
func (h Header) Int(at, size int) int64 {
	return int64(min(unsigned(h.field(at, size), h.Order), 1<<62))
}

// Double reads a float64.
func (h Header) Double(at int) float64 { return math.Float64frombits(h.Order.Uint64(h.field(at, 8))) }

// Single reads a float32, as the decimal that it stands for.
func (h Header) Single(at int) float64 {
	return Decimal(float64(math.Float32frombits(h.Order.Uint32(h.field(at, 4)))))
}

// Decimal returns the short decimal that a value stands for if it has been
// through float32, so that an interval of 1 ns does not come out as 0.99999997 ns.
func Decimal(x float64) float64 {
	if float64(float32(x)) != x {
		return x
	}
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', -1, 32), 64)
	return short
}

// Text reads a label. Instruments leave stale bytes after its NUL, and no label may stop a file from being read.
func (h Header) Text(at, size int) string {
	raw, _, _ := bytes.Cut(h.field(at, size), []byte{0})
	if !utf8.Valid(raw) {
		raw, _ = charmap.Windows1252.NewDecoder().Bytes(raw) // every byte has a meaning or a replacement
	}
	return strings.TrimSpace(string(raw))
}

func unsigned(b []byte, order binary.ByteOrder) (u uint64) {
	if order == binary.BigEndian {
		for _, digit := range b {
			u = u<<8 | uint64(digit)
		}
		return u
	}
	for i, digit := range b {
		u |= uint64(digit) << (8 * i)
	}
	return u
}

// Kind is how the bits of a sample are to be taken.
type Kind int

// The kinds of samples.
const (
	Signed Kind = iota
	Unsigned
	Float
)

// Coding says how samples are stored. A stored x stands for x*Gain + Offset.
type Coding struct {
	Kind         Kind
	Size         int64 // bytes
	Order        binary.ByteOrder
	Gain, Offset float64
}

// Check makes sure that samples can be decoded.
func (c Coding) Check() error {
	if c.Size < 1 || c.Size > 8 || c.Kind == Float && c.Size != 4 && c.Size != 8 {
		return fmt.Errorf("the header gives samples of %d bytes, which is not supported; export as CSV", c.Size)
	}
	if c.Gain == 0 || !Finite(c.Gain+c.Offset) {
		return fmt.Errorf("the header gives a vertical scale of %g and an offset of %g; the file is damaged", c.Gain, c.Offset)
	}
	return nil
}

func (c Coding) decode(b []byte) float32 {
	u := unsigned(b, c.Order)
	x := float64(u)
	switch {
	case c.Kind == Signed:
		x = float64(int64(u<<(64-8*c.Size)) >> (64 - 8*c.Size))
	case c.Kind == Float && c.Size == 4:
		x = float64(math.Float32frombits(uint32(u)))
	case c.Kind == Float:
		x = math.Float64frombits(u)
	}
	return float32(x*c.Gain + c.Offset)
}

// Read fills channels, all of one length, from samples that take turns among them.
func (c Coding) Read(r io.Reader, channels ...[]float32) error {
	size := int(c.Size)
	frame := size * len(channels)
	buffer := make([]byte, frame*min(len(channels[0]), 1+1<<16/frame))
	for i := 0; i < len(channels[0]); {
		block := buffer[:min(len(buffer), frame*(len(channels[0])-i))]
		if _, err := io.ReadFull(r, block); err != nil {
			return fmt.Errorf("reading the samples: %w", err)
		}
		for ; len(block) > 0; i++ {
			for _, samples := range channels {
				samples[i], block = c.decode(block[:size]), block[size:]
			}
		}
	}
	return nil
}

// Held compares the count of samples or segments that a header states with
// what the file has room for, and returns how many to read.
func (c *Content) Held(what string, stated, room int64) (int64, error) {
	switch {
	case stated <= 0:
		return 0, fmt.Errorf("the header states no %s; save the waveform again after an acquisition", what)
	case room <= 0:
		return 0, fmt.Errorf("the header states %d %s but the file holds none; it is cut short, so copy it again", stated, what)
	case room < stated:
		c.Warn("the header states %d %s but the file holds %d; it is cut short", stated, what, room)
	}
	return min(stated, room), nil
}

// TimeUnit returns the seconds in a header's horizontal unit, and refuses what is not time.
func TimeUnit(written string) (float64, error) {
	symbol, factor, _ := Unit(written)
	if written != "" && symbol != "s" {
		return 0, fmt.Errorf("the horizontal unit is %s, so this is not a waveform in time; save the channel itself", Excerpt(written))
	}
	return factor, nil
}

// PeakDetect is the warning for samples that alternate between the extremes of each interval.
const PeakDetect = "the samples are pairs of minimum and maximum (peak detect or envelope), so pulse shapes and arrival times are coarse; acquire in sample mode"
