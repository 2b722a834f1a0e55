// Package text keeps text from users, files and devices harmless and readable.
package text

import (
	"bufio"
	"bytes"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	unicodeenc "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Line makes text safe for one line of a terminal. Line breaks and tabs become
// spaces; other control characters and direction overrides become U+FFFD.
func Line(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n' || r == '\r' || r == '\t' || r == '\u2028' || r == '\u2029':
			return ' '
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r):
			return utf8.RuneError
		}
		return r
	}, s)
}

// Lines is [Line] for text whose line feeds are meant.
func Lines(s string) string {
	lines := strings.Split(s, "\n")
	for i := range lines {
		lines[i] = Line(lines[i])
	}
	return strings.Join(lines, "\n")
}

// Cell makes text safe for a CSV cell: what a spreadsheet would run as a
// formula gets a leading apostrophe. Numbers stay as they are.
func Cell(s string) string {
	s = Line(s)
	lead := strings.TrimSpace(s)
	if lead == "" || !strings.ContainsRune("=+-@", rune(lead[0])) {
		return s
	}
	if _, err := strconv.ParseFloat(lead, 64); err == nil {
		return s
	}
	return "'" + s
}

// Decode returns r as UTF-8 without a byte-order mark. It tells UTF-8, UTF-16
// (marked or not) and Windows-1252 apart by the first 64 KiB.
func Decode(r io.Reader) io.Reader {
	const window = 64 << 10
	buffered := bufio.NewReaderSize(r, window)
	head, _ := buffered.Peek(window) // a read error comes back at the first Read
	if bytes.HasPrefix(head, []byte("\xef\xbb\xbf")) {
		_, _ = buffered.Discard(3)
		return buffered
	}
	if order, ok := utf16Order(head); ok {
		return transform.NewReader(buffered, unicodeenc.UTF16(order, unicodeenc.UseBOM).NewDecoder())
	}
	if len(head) == window {
		head = head[:bytes.LastIndexByte(head, '\n')+1] // the window may end inside a character
	}
	if utf8.Valid(head) {
		return buffered
	}
	return transform.NewReader(buffered, charmap.Windows1252.NewDecoder())
}

// utf16Order recognises UTF-16 by its mark, or by the zero byte in each ASCII character.
func utf16Order(head []byte) (unicodeenc.Endianness, bool) {
	var zeros [2]int
	head = head[:min(len(head), 512)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	most := len(head) * 3 / 8
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe")), zeros[1] > most && zeros[0] == 0:
		return unicodeenc.LittleEndian, true
	case bytes.HasPrefix(head, []byte("\xfe\xff")), zeros[0] > most && zeros[1] == 0:
		return unicodeenc.BigEndian, true
	}
	return unicodeenc.LittleEndian, false
}
