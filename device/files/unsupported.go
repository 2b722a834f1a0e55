package files

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

const (
	rigolWFM = "this is a Rigol WFM file, whose layout and scaling change with model and firmware; load it on the oscilloscope and save it as CSV or BIN"
	workbook = "this is a spreadsheet or an archive; save the sheet as CSV, or unpack the archive"
	picture  = "this is a picture, which holds no samples; save the waveform as CSV"
)

// unsupported lists the formats that people may have in hand but that are not
// read, with what to do instead. An extension counts only for a binary file
// that no reader and no signature claims.
var unsupported = []struct {
	signatures, extensions []string
	advice                 string
}{
	{[]string{"\xa5\xa5", "\xa1\xa5\x00\x00", "\x01\xff\xff\xff"}, nil, rigolWFM},
	{[]string{"PK\x03\x04", "\xd0\xcf\x11\xe0", "7z\xbc\xaf", "Rar!"}, nil, workbook},
	{[]string{"\x89PNG", "\xff\xd8\xff", "GIF8"}, []string{".bmp", ".tif"}, picture},
	{[]string{"\x89HDF"}, nil, "this is an HDF5 file; save the waveform as BIN or CSV"},
	{[]string{"MATLAB "}, []string{".mat"}, "this is a MATLAB file; export the waveform as CSV"},
	{[]string{"TDSm"}, nil, "this is a TDMS file; export the waveform as CSV"},
	{[]string{"SQLite format"}, nil, "this is a database; if it is a session, open it with pdstation replay"},
	{nil, []string{".wfm"}, "this is not a Tektronix WFM file; if it is Rigol's, load it on the oscilloscope and save it as CSV or BIN"},
	{nil, []string{".psdata"}, "this is a PicoScope data file; open it in PicoScope and save it as CSV or text"},
	{nil, []string{".bin"}, "this is not a Keysight or Rigol BIN file; if it is Siglent's or another maker's, save the waveform as CSV"},
	{nil, []string{".dat"}, "if this is COMTRADE data, keep its cfg file beside it, under the same name"},
}

// bySignature returns the advice for a file that starts like an unsupported format, or nil.
func bySignature(head []byte) error {
	for _, format := range unsupported {
		if slices.ContainsFunc(format.signatures, func(s string) bool { return bytes.HasPrefix(head, []byte(s)) }) {
			return errors.New(format.advice)
		}
	}
	return nil
}

// unknownBinary returns the error for a binary file that nothing recognises.
func unknownBinary(path string) error {
	for _, format := range unsupported {
		if slices.Contains(format.extensions, strings.ToLower(filepath.Ext(unzipped(path)))) {
			return errors.New(format.advice)
		}
	}
	return fmt.Errorf("%w; export it as CSV, Touchstone or COMTRADE", ErrUnknownFormat)
}
