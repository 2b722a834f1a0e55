package filterbank

import (
	"slices"
	"sort"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/internal/noise"
)

// stream lays a record's windows end to end, so that short ones share a block.
// Between them the noise's carriers run on for as far as a filter reads.
type stream struct {
	pieces  []piece
	length  int
	margins []float32
	blocks  [2][]float32
}

type piece struct {
	start   int // in the stream
	samples []float32
	offset  int // in the record; negative for a margin
	// unbroken is the stretch of the stream, without margins, that the piece is part of.
	unbroken [2]int
}

func (s *stream) reset(r *analysis.Record, spectrum *noise.Spectrum, before, after int) {
	s.pieces, s.length = s.pieces[:0], 0
	need := len(r.Windows) * (before + after)
	s.margins = slices.Grow(s.margins[:0], need)[:need]
	margins := s.margins
	for windows := r.Windows; len(windows) > 0; {
		// Windows that touch are one stretch.
		n := 1
		for n < len(windows) && windows[n].Offset == windows[n-1].Offset+len(windows[n-1].Volts) {
			n++
		}
		lead, trail := margins[:before], margins[before:before+after]
		margins = margins[before+after:]
		spectrum.Continue(lead, nil, windows[0].Volts)
		spectrum.Continue(nil, trail, windows[n-1].Volts)
		s.add(lead, -1, [2]int{})
		unbroken := [2]int{s.length, s.length + windows[n-1].Offset + len(windows[n-1].Volts) - windows[0].Offset}
		for _, w := range windows[:n] {
			s.add(w.Volts, w.Offset, unbroken)
		}
		s.add(trail, -1, [2]int{})
		windows = windows[n:]
	}
}

func (s *stream) add(samples []float32, offset int, unbroken [2]int) {
	s.pieces = append(s.pieces, piece{s.length, samples, offset, unbroken})
	s.length += len(samples)
}

// from returns the pieces from the one that holds a sample on.
func (s *stream) from(index int) []piece {
	return s.pieces[sort.Search(len(s.pieces), func(i int) bool {
		return s.pieces[i].start+len(s.pieces[i].samples) > index
	}):]
}

// block returns n samples from start on, copied to one of two buffers only if
// they lie in several pieces.
func (s *stream) block(buffer, start, n int) []float32 {
	pieces := s.from(start)
	if len(pieces) > 0 {
		if rest := pieces[0].samples[start-pieces[0].start:]; len(rest) >= n {
			return rest[:n]
		}
	}
	s.blocks[buffer] = slices.Grow(s.blocks[buffer][:0], n)[:n]
	out := s.blocks[buffer]
	var filled int
	for ; len(pieces) > 0 && filled < n; pieces = pieces[1:] {
		filled += copy(out[filled:], pieces[0].samples[start+filled-pieces[0].start:])
	}
	clear(out[filled:])
	return out
}

// place returns what to add to an index of the stream to get the record's, and
// how far the nearest gap is. In a margin, kept is false.
func (s *stream) place(index int) (shift, room int, kept bool) {
	pieces := s.from(index)
	if len(pieces) == 0 || pieces[0].offset < 0 {
		return 0, 0, false
	}
	p := &pieces[0]
	return p.offset - p.start, min(index-p.unbroken[0], p.unbroken[1]-index), true
}
