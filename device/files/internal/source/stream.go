package source

import "bufio"

// Stream reads a source from start to end, and knows how much of it is left.
type Stream struct {
	// Left counts the bytes not yet read.
	Left int64
	in   *bufio.Reader
}

// Stream starts reading the content.
func (s *Source) Stream() *Stream {
	return &Stream{Left: s.Size, in: bufio.NewReaderSize(s.Reader(), headSize)}
}

func (s *Stream) Read(p []byte) (int, error) {
	n, err := s.in.Read(p)
	s.Left -= int64(n)
	return n, err
}

// Peek returns up to n of the next bytes, at most 64 KiB, without taking them.
func (s *Stream) Peek(n int) []byte {
	next, _ := s.in.Peek(n) // fewer bytes tell the caller as much as the error would
	return next
}

// Skip passes over n bytes, or all that are left.
func (s *Stream) Skip(n int64) {
	n = min(max(n, 0), s.Left)
	s.Left -= n
	_, _ = s.in.Discard(int(n)) // the next Read meets the same error
}
