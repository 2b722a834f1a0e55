package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// MaxLine bounds a line of text. A file with one record a row has long ones.
const MaxLine = 4 << 20

// Lines reads text line by line, whether lines end in LF, CR LF or CR.
type Lines struct {
	// Number counts the lines read so far.
	Number int
	// Unended is set when the latest line had no line break, as in a file cut short.
	Unended bool

	r      io.Reader
	buffer []byte
	rest   []byte
	end    byte
	err    error
}

// NewLines returns a reader of the lines of r.
func NewLines(r io.Reader) *Lines {
	buffered := bufio.NewReaderSize(r, headSize)
	head, _ := buffered.Peek(headSize) // a read error comes back at the first Read
	l := &Lines{r: buffered, buffer: make([]byte, headSize), end: '\n'}
	if bytes.Count(head, []byte{'\r'}) > 2*bytes.Count(head, []byte{'\n'}) && !bytes.Contains(head, []byte("\r\n")) {
		l.end = '\r'
	}
	return l
}

// Next returns the next line without its line break. It is valid until the next call.
func (l *Lines) Next() ([]byte, bool) {
	i := bytes.IndexByte(l.rest, l.end)
	for i < 0 && l.err == nil {
		l.fill()
		i = bytes.IndexByte(l.rest, l.end)
	}
	line := l.rest
	switch {
	case i >= 0:
		line, l.rest = line[:i], line[i+1:]
	case len(line) == 0 || l.Err() != nil:
		return nil, false
	default:
		l.rest, l.Unended = nil, true
	}
	for len(line) > 0 && isPadding(line[len(line)-1]) {
		line = line[:len(line)-1]
	}
	l.Number++
	return line, true
}

// isPadding tells what may trail a line: CR, DOS's end-of-file mark and NULs that fill a sector.
func isPadding(b byte) bool { return b == '\r' || b == 0x1a || b == 0 }

func (l *Lines) fill() {
	if len(l.rest) >= MaxLine {
		l.err = fmt.Errorf("line %d is longer than the limit of %d MiB; save one sample a row", l.Number+1, MaxLine>>20)
		return
	}
	if len(l.rest) == len(l.buffer) {
		l.buffer = make([]byte, 2*len(l.buffer))
	}
	kept := copy(l.buffer, l.rest)
	n, err := l.r.Read(l.buffer[kept:])
	l.rest, l.err = l.buffer[:kept+n], err
}

// Err returns what stopped the reading early, if anything.
func (l *Lines) Err() error {
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}

// CountLines counts the lines and bytes of r, stopping early once there are more lines than most.
func CountLines(r io.Reader, most int) (count int, size int64, err error) {
	l := NewLines(r)
	for count = 1; l.err == nil && count <= most; size += int64(len(l.rest)) {
		l.rest = nil
		l.fill()
		count += bytes.Count(l.rest, []byte{l.end})
	}
	return count, size, l.Err()
}
