// Package source gives the format readers a file of known size that they can
// read more than once, whether or not it is compressed.
package source

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"
)

const (
	// MaxSize bounds a file, unpacked.
	MaxSize = 16 << 30
	// Samples pack by 3 to 30 times. Past harmlessSize, maxExpansion marks a gzip bomb.
	maxExpansion = 100
	harmlessSize = 32 << 20
	keptSize     = 8 << 20
	headSize     = 64 << 10
)

// Source is the unpacked content of a file.
type Source struct {
	Size int64
	// Head is the first 64 KiB, by which a format is recognised.
	Head []byte
	// Reader returns the content from its start.
	Reader func() io.Reader

	file *os.File
}

// Bytes returns a source that holds data.
func Bytes(data []byte) *Source {
	return &Source{
		Size:   int64(len(data)),
		Head:   data[:min(len(data), headSize)],
		Reader: func() io.Reader { return bytes.NewReader(data) },
	}
}

// Open opens a regular file. Its errors leave the path to the caller.
func Open(path string) (*Source, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, withoutPath(err)
	case info.IsDir():
		return nil, errors.New("this is a folder; name a file in it")
	case !info.Mode().IsRegular():
		return nil, errors.New("this is a pipe or a device; save the data to a file first")
	case info.Size() > MaxSize:
		return nil, errTooLarge
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	s, err := New(file, info.Size())
	if err != nil {
		return nil, errors.Join(withoutPath(err), file.Close())
	}
	s.file = file
	return s, nil
}

var errTooLarge = fmt.Errorf("the file is larger than the limit of %d GiB; save a shorter record", MaxSize>>30)

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// New returns the content of r, unpacked if it is gzipped.
func New(r io.ReaderAt, size int64) (*Source, error) {
	s := &Source{Size: size, Head: make([]byte, min(size, headSize))}
	s.Reader = func() io.Reader { return io.NewSectionReader(r, 0, size) }
	if _, err := io.ReadFull(s.Reader(), s.Head); err != nil {
		return nil, err
	}
	if bytes.HasPrefix(s.Head, []byte{0x1f, 0x8b, 8}) {
		return s.unpack()
	}
	return s, nil
}

// Close releases the file.
func (s *Source) Close() {
	if s.file != nil {
		_ = s.file.Close() // nothing was written, so nothing can be lost
	}
}

// From returns the content from an offset on.
func (s *Source) From(offset int64) io.Reader {
	r := s.Reader()
	if seeker, ok := r.(io.Seeker); ok {
		if _, err := seeker.Seek(offset, io.SeekStart); err != nil {
			return failed{err}
		}
	} else if _, err := io.CopyN(io.Discard, r, offset); err != nil {
		return failed{err}
	}
	return r
}

// unpack runs through a gzip stream once to check and measure it. A small one
// is kept in memory; a large one is unpacked afresh by each reader.
func (s *Source) unpack() (*Source, error) {
	packed := &counter{Reader: s.Reader()}
	r := gunzip(packed)
	var kept bytes.Buffer
	size, err := io.CopyN(&kept, r, keptSize)
	for err == nil {
		var n int64
		n, err = io.CopyN(io.Discard, r, 1<<20)
		switch size += n; {
		case size > MaxSize:
			return nil, errTooLarge
		case size > max(harmlessSize, maxExpansion*packed.count):
			return nil, fmt.Errorf("the gzip file unpacks to over %d times its size, past the limit; if it is a real record, unpack it first", maxExpansion)
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("the gzip file is cut short or damaged after %d bytes (%w); copy it again", size, err)
	}
	if size == int64(kept.Len()) {
		return Bytes(kept.Bytes()), nil
	}
	return &Source{
		Size:   size,
		Head:   bytes.Clone(kept.Bytes()[:headSize]),
		Reader: func() io.Reader { return gunzip(s.Reader()) },
	}, nil
}

func gunzip(packed io.Reader) io.Reader {
	r, err := gzip.NewReader(packed)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		return failed{err}
	}
	return r
}

type failed struct{ err error }

func (f failed) Read([]byte) (int, error) { return 0, f.err }

type counter struct {
	io.Reader
	count int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.count += int64(n)
	return n, err
}
