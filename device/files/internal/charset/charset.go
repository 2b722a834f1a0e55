// Package charset decodes the text of instrument files. Beyond what
// text.Decode tells apart, it knows the Cyrillic and Chinese code pages in which
// many recorders name their channels.
package charset

import (
	"bytes"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/pdstation/pdstation/analysis/text"
	"github.com/pdstation/pdstation/device/files/internal/wave"
)

// Encoding is a code page. The zero value detects it from the text.
type Encoding struct {
	page encoding.Encoding
}

// Named returns the code page of a name such as "windows-1251", or the zero value for "".
func Named(name string) (Encoding, error) {
	if name == "" {
		return Encoding{}, nil
	}
	page, err := htmlindex.Get(name)
	if err != nil {
		return Encoding{}, fmt.Errorf("the encoding %q is unknown; try utf-8, windows-1250, windows-1251, windows-1252, ibm866, gbk or shift_jis", name)
	}
	return Encoding{page}, nil
}

// Reader returns r, which starts with head, as UTF-8.
func (e Encoding) Reader(r io.Reader, head []byte) io.Reader {
	if e.page == nil {
		e.page, _ = guess(head)
	}
	if e.page != nil {
		r = e.page.NewDecoder().Reader(r)
	}
	return text.Decode(r)
}

// Note tells in c which code page was guessed for a text, if any.
func (e Encoding) Note(head []byte, c *wave.Content) {
	if _, name := guess(head); name != "" && e.page == nil {
		c.Note("Names read as", name+"; if they look wrong, give --encoding")
	}
}

// String decodes a short text, with a [Encoding.Note] in c.
func (e Encoding) String(raw []byte, c *wave.Content) string {
	e.Note(raw, c)
	decoded, _ := io.ReadAll(e.Reader(bytes.NewReader(raw), raw)) // decoders replace what they cannot read
	return string(decoded)
}

// guess names the legacy code page of a text, if it is in one. Western text has
// its accented letters one or two at a time, Cyrillic has whole words of them,
// and Chinese has pairs of bytes from a wider range.
func guess(raw []byte) (encoding.Encoding, string) {
	raw = raw[:bytes.LastIndexAny(raw, "\r\n")+1]
	if utf8.Valid(raw) || bytes.IndexByte(raw, 0) >= 0 || bytes.HasPrefix(raw, []byte("\xef\xbb\xbf")) {
		return nil, ""
	}
	var high, inWords, inOddRuns, windowsLetters, dosLetters, run int
	for _, b := range raw {
		if b < utf8.RuneSelf {
			if run > 2 {
				inWords += run
			}
			inOddRuns, run = inOddRuns+run%2*run, 0
			continue
		}
		high, run = high+1, run+1
		if b >= 0xc0 || b == 0xa8 || b == 0xb8 || b == 0xb9 {
			windowsLetters++
		}
		if b < 0xb0 || b >= 0xe0 && b <= 0xf1 {
			dosLetters++
		}
	}
	switch {
	case 3*inWords < high:
	case 20*windowsLetters >= 19*high:
		return charmap.Windows1251, "windows-1251"
	case dosLetters == high:
		return charmap.CodePage866, "ibm866"
	case 10*inOddRuns < high:
		return simplifiedchinese.GBK, "gbk"
	}
	return nil, "windows-1252"
}
