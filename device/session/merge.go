package session

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/commission"
)

// Merge makes a new session of all that is whole in the given sessions of one
// circuit, in order of time and with nothing twice. A step that one laptop
// skipped or could not decide keeps what another had found. It changes no source,
// and returns what it had to leave behind as damaged. Progress may be nil.
func Merge(ctx context.Context, path string, sources []string, progress func(done, total int)) (lost []string, err error) {
	if _, err := os.Lstat(path); err == nil {
		return nil, fmt.Errorf("%s: %w; choose a new name for the merged session", path, fs.ErrExist)
	}
	var m merger
	for _, name := range sources {
		source, err := OpenReadOnly(name)
		if err != nil {
			return nil, err
		}
		defer func() { _ = source.Close() }()
		if err := m.include(source); err != nil {
			return nil, err
		}
	}
	if m.into, err = openWritable(path, true); err != nil {
		return nil, err
	}
	if err = m.copyJournal(); err == nil {
		err = m.copyCaptures(ctx, progress)
	}
	if err = errors.Join(err, m.into.Close()); err != nil {
		_ = os.Remove(path) // half a merge would pass for a whole one
	}
	return m.lost, err
}

type merger struct {
	sources []*Session
	into    *Session
	lost    []string
}

// include accepts a session whose circuit is, or once was, that of the others.
func (m *merger) include(s *Session) error {
	for _, other := range m.sources {
		if a, b := other.Circuit(), s.Circuit(); !s.had(a) && !other.had(b) {
			return fmt.Errorf("%s (%q, %.0f m) and %s (%q, %.0f m) have different circuit data; if they are one circuit, give each the same file with 'pdstation note SESSION --circuit FILE'",
				other.path, a.Name, a.Length(), s.path, b.Name, b.Length())
		}
	}
	m.sources, m.lost = append(m.sources, s), append(m.lost, s.damage...)
	return nil
}

func (m *merger) copyJournal() error {
	type sourced struct {
		entry
		from *Session
	}
	var all []sourced
	for _, s := range m.sources {
		for _, e := range s.entries() {
			all = append(all, sourced{e, s})
		}
	}
	slices.SortStableFunc(all, func(a, b sourced) int { return a.Time.Compare(b.Time) })
	// decided holds the ID of each step's latest run that came to a finding.
	seen, decided := map[string]bool{}, map[string]string{}
	for _, e := range all {
		// A laptop that starts later with the old circuit file must not undo a correction.
		if seen[e.ID] || e.Circuit != nil && e.ID == e.from.entries()[0].ID && m.into.had(*e.Circuit) {
			continue
		}
		// Nor must one that had no unit at an end, or could not tell, undo a finding that it knew nothing of.
		if c := e.Check; c != nil && c.Finding != commission.Skipped && c.Finding != commission.CannotTell {
			decided[c.Name] = e.ID
		} else if c != nil && decided[c.Name] != "" && !slices.ContainsFunc(e.from.entries(), func(own entry) bool { return own.ID == decided[c.Name] }) {
			continue
		}
		seen[e.ID] = true
		evidence, err := e.from.evidence(e.entry)
		if err != nil {
			m.lost = append(m.lost, fmt.Sprintf("%s: the raw data of an entry of %s is damaged", e.from.path, e.Time.Format("2006-01-02 15:04")))
		}
		if err := m.into.commit(e.entry, evidence); err != nil {
			return err
		}
	}
	return nil
}

// had reports whether a circuit is the session's, or once was.
func (s *Session) had(c analysis.Circuit) bool {
	return slices.ContainsFunc(s.circuits(), func(own analysis.Circuit) bool { return sameCircuit(own, c) })
}

// stored is where a capture lies in one of the sources.
type stored struct {
	place
	from  *Session
	index int
}

// order lists the captures of all sources, run by run.
func (m *merger) order() (all []stored) {
	rank := map[string]int{}
	for i, e := range m.into.entries() {
		rank[e.ID] = i
	}
	for _, s := range m.sources {
		for i := range s.Len() {
			at, err := s.place(i)
			if err != nil {
				at = place{s.path, i} // reading it fails too, which reports the loss
			}
			all = append(all, stored{at, s, i})
		}
	}
	slices.SortStableFunc(all, func(a, b stored) int { return rank[a.run] - rank[b.run] })
	return all
}

func (m *merger) copyCaptures(ctx context.Context, progress func(done, total int)) error {
	all, copied, damaged := m.order(), map[place]bool{}, map[place]bool{}
	for done, c := range all {
		if err := ctx.Err(); err != nil {
			return err
		}
		if progress != nil {
			progress(done, len(all))
		}
		if copied[c.place] {
			continue
		}
		frame, _, err := c.from.readCapture(c.index)
		if err != nil {
			damaged[c.place] = true
			continue
		}
		if err := m.into.insertCapture(c.place, frame); err != nil {
			return err
		}
		copied[c.place] = true
		delete(damaged, c.place)
	}
	if len(damaged) > 0 {
		m.lost = append(m.lost, fmt.Sprintf("%d damaged captures were left out", len(damaged)))
	}
	return nil
}
