package files

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/pdstation/pdstation/device/files/internal/agbin"
	"github.com/pdstation/pdstation/device/files/internal/charset"
	"github.com/pdstation/pdstation/device/files/internal/comtrade"
	"github.com/pdstation/pdstation/device/files/internal/isf"
	"github.com/pdstation/pdstation/device/files/internal/source"
	"github.com/pdstation/pdstation/device/files/internal/table"
	"github.com/pdstation/pdstation/device/files/internal/touchstone"
	"github.com/pdstation/pdstation/device/files/internal/trc"
	"github.com/pdstation/pdstation/device/files/internal/wav"
	"github.com/pdstation/pdstation/device/files/internal/wave"
	"github.com/pdstation/pdstation/device/files/internal/wfm"
)

// binaryFormats are those that their first bytes tell.
var binaryFormats = []struct {
	is   func(head []byte) bool
	read func(*source.Source) (*wave.Content, error)
}{{isf.Is, isf.Read}, {wfm.Is, wfm.Read}, {trc.Is, trc.Read}, {agbin.Is, agbin.Read}, {wav.Is, wav.Read}}

// decode hands a file to the reader of its format.
func decode(s *source.Source, path string, o Options) (*wave.Content, error) {
	if s.Size == 0 {
		return nil, errors.New("the file is empty; save or copy it again")
	}
	for _, format := range binaryFormats {
		if format.is(s.Head) {
			return format.read(s)
		}
	}
	if err := bySignature(s.Head); err != nil {
		return nil, err
	}
	encoding, err := charset.Named(o.Encoding)
	if err != nil {
		return nil, err
	}
	open := func() io.Reader { return encoding.Reader(s.Reader(), s.Head) }
	head, err := io.ReadAll(io.LimitReader(open(), int64(len(s.Head))))
	if err != nil {
		return nil, err
	}
	switch {
	case comtrade.IsCombined(s.Head):
		return comtrade.ReadCombined(s, encoding.String)
	case comtrade.IsCombined(head): // as UTF-16, so its data is text too
		return comtrade.ReadCombined(&source.Source{Size: s.Size, Reader: open}, charset.Encoding{}.String)
	case comtrade.IsConfig(head):
		return readRecord(path, companion(path, ".dat"), encoding)
	case hasExtension(path, ".dat") && isConfig(companion(path, ".cfg")):
		return readRecord(companion(path, ".cfg"), path, encoding)
	case isBinary(head):
		return nil, unknownBinary(path)
	case touchstone.Is(head, path):
		return touchstone.Read(open, path)
	}
	c, err := table.Read(open, table.Options{DecimalComma: o.DecimalComma, Timed: o.Rate > 0})
	if errors.Is(err, table.ErrNoSamples) {
		return nil, fmt.Errorf("%w: %w", ErrUnknownFormat, err)
	}
	if err != nil {
		return nil, err
	}
	encoding.Note(s.Head, c)
	return c, nil
}

// isBinary tells binary data from text with a stray control character or padding.
func isBinary(head []byte) bool {
	var controls int
	for _, b := range bytes.TrimRight(head, "\x00") {
		if b < '\t' {
			controls++
		}
	}
	return controls > 2+len(head)/500
}

// readRecord reads the two files of a COMTRADE record.
func readRecord(cfgPath, datPath string, encoding charset.Encoding) (*wave.Content, error) {
	cfg, err := source.Open(cfgPath)
	if err != nil {
		return nil, err
	}
	defer cfg.Close()
	dat, err := source.Open(datPath)
	if err != nil {
		return nil, fmt.Errorf("its data file %q: %w; keep the cfg and dat files together, under one name", filepath.Base(datPath), err)
	}
	defer dat.Close()
	return comtrade.Read(cfg, dat, encoding.String)
}

func isConfig(path string) bool {
	s, err := source.Open(path)
	if err != nil {
		return false
	}
	defer s.Close()
	return comtrade.IsConfig([]byte(charset.Encoding{}.String(s.Head, &wave.Content{})))
}

// unzipped returns a name without ".gz".
func unzipped(name string) string {
	if strings.EqualFold(filepath.Ext(name), ".gz") {
		return name[:len(name)-len(".gz")]
	}
	return name
}

func hasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(unzipped(path)), extension)
}

// companion returns the file beside path that has another extension, in any
// letter case and gzipped or not; if there is none, the name that it should have.
func companion(path, extension string) string {
	wanted := strings.TrimSuffix(unzipped(path), filepath.Ext(unzipped(path))) + extension
	if _, err := os.Stat(wanted); err == nil {
		return wanted
	}
	entries, _ := os.ReadDir(filepath.Dir(path)) // opening the wanted name will tell what is wrong
	for _, entry := range entries {
		if strings.EqualFold(unzipped(entry.Name()), filepath.Base(wanted)) {
			return filepath.Join(filepath.Dir(path), entry.Name())
		}
	}
	return wanted
}
